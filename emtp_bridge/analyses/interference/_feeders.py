"""Overhead lines and cable routes as sources of interference: their phases, towers and spans under one set of names."""

from dataclasses import dataclass

import networkx as nx
import numpy as np

from ..._arrays import Array
from ..._errors import InputError, require_choice
from ...components.sections._section import Section
from ...network._graph import EARTH
from ...network._plan import Point
from ...network.builders._cable_route import CableRoute
from ...network.builders._overhead_line import OverheadLine


@dataclass(frozen=True, eq=False)
class Feeder:
    """``cores`` gives the conductor of each phase. A cable's joints count as its towers.

    ``screens`` are the conductors that are earthed at both ends.
    """

    name: str
    section: Section
    route: tuple[Point, ...]
    cores: dict[str, str]
    distances: Array
    points: list[Point]
    sheaths: dict[str, str]
    screens: tuple[str, ...]

    @property
    def last(self) -> int:
        return len(self.points) - 1

    def span(self, k: int) -> str:
        """The one that arrives at tower k."""
        return f"{self.name}.{'section' if self.sheaths else 'span'}{k}"

    def footing(self, k: int) -> str:
        return f"{self.name}.{k}.{'earthing' if self.sheaths else 'footing'}"

    def terminal(self, k: int) -> str:
        return f"{self.name}.{k}.{'bond' if self.sheaths else 'tower'}"

    def struck(self, k: int, phase: str) -> str:
        """The node to which a phase faults."""
        return f"{self.name}.{k}.{self.sheaths[phase]}" if self.sheaths.get(phase, EARTH) != EARTH else self.terminal(k)

    def edges(self, phases: list[str] | None = None) -> set[str]:
        return {f"{self.span(k + 1)}.{self.cores[phase]}" for k in range(self.last) for phase in phases or self.cores}


def feeders_of(network: nx.MultiGraph) -> dict[str, Feeder]:
    found = {}
    for route in network.graph.get("routes", ()):
        if isinstance(route, OverheadLine):
            cores, points, sheaths = {phase: phase for phase in route.phases}, list(route.towers), {}
            screens = tuple(route.shield_wires)
        elif isinstance(route, CableRoute) and route.route:
            kept, points = route.section.conductors, [route._point(k) for k in range(len(route.lengths) + 1)]
            cables = route._cables or [cable for cable in route.section._cables.values() if cable.conductors[0] in kept]
            cores = {cable.name: cable.conductors[0] for cable in cables}
            sheaths = {cable.name: cable.conductors[1] if route._cables else EARTH for cable in cables}
            screens = (*(route._screens if len(route._earthed_joints()) > 1 else ()), *route.continuity)
        else:
            continue
        found[route.name] = Feeder(
            route.name, route.section, tuple(route.route), cores, np.array(route._distances), points, sheaths, screens
        )
    return found


def feeder_named(feeders: dict[str, Feeder], name: str) -> Feeder:
    if not feeders:
        raise InputError("needs an overhead line, or a cable route that has a route on the plan.", "line")
    require_choice("line", name, feeders)
    if not feeders[name].cores:
        raise InputError(f"{name!r} has no phases. List them in the line.", "line")
    return feeders[name]
