"""A cross-section of a route in the graph, with the currents that the network gives its conductors there."""

from dataclasses import dataclass
from functools import cached_property
from math import isclose

import networkx as nx
import numpy as np

from ..._arrays import Array
from ..._errors import InputError, located, require_choice
from ...components._waveforms import Sine
from ...components.sections._section import Section
from ...network._circuit import Circuit, read_circuit
from ...network._routes import LaidRoute, Span, routes_of
from ..steady_state._driven_route import DrivenRoute
from ..steady_state._request import SteadyState
from ..steady_state._solver import solve_steady_state
from ._request import Fields

_ROUNDING = 1e-9  # Of a route's length, by which its end may be overshot.


@dataclass(frozen=True, eq=False)
class RouteCut:
    """The place at some ``share`` of the length of a ``span``."""

    network: nx.MultiGraph
    circuit: Circuit
    route: LaidRoute
    span: Span
    share: float
    asked: Fields

    @property
    def labels(self) -> dict[str, str]:
        """The conductor of the route that lies in each place of the section. They differ where cables change places."""
        return dict(zip(self.span.segment.conductors, self.span.labels, strict=True))

    @cached_property
    def induced(self) -> dict[str, dict[str, complex]]:
        """For 1 A in each conductor of the request's circuits, the current in each conductor that no circuit has."""
        given = [name for phases in self.asked._phases_in(self.span.segment.section) for name in phases]
        phases = list(dict.fromkeys([*given, *self.route.labels("phase")]))
        driven = DrivenRoute(self.route, self.circuit, phases, self.asked.frequency)
        currents = driven.solve(np.eye(len(given), len(phases))).currents
        edges = {label: self.span.edge(label) for label in self.span.labels}
        here = {label: self._between(currents[edge], currents[f"{edge},end"]) for label, edge in edges.items()}
        # Charging currents change what was fed on its way, and the request's currents are those at this place.
        per_ampere = np.linalg.inv([here[name] for name in given])
        found = {label: values @ per_ampere for label, values in here.items() if label not in phases}
        return {name: {label: values[k] for label, values in found.items()} for k, name in enumerate(given)}

    @cached_property
    def steady_state(self) -> dict[str, Array]:
        """The voltage and the current that the network's own sources give each conductor."""
        solved = solve_steady_state(self.network, SteadyState(self.asked.frequency))
        line, voltages, currents = self.span.line, solved.voltages, solved.currents
        return {
            label: self._between(
                np.array([voltages[start], currents[edge]]), np.array([voltages[end], currents[f"{edge},end"]])
            )
            for label, edge, start, end in zip(self.span.labels, line.edges, line.starts, line.ends, strict=True)
        }

    def _between(self, start: Array, end: Array) -> Array:
        """A span is so short beside a wavelength that its phasors change along a straight line."""
        return start + self.share * (end - start)


def section_of(asked: Fields, cut: RouteCut | None) -> Section:
    section = cut.span.segment.section if cut else asked.section
    assert section is not None
    return section


def cut_of(network: nx.MultiGraph, asked: Fields) -> RouteCut | None:
    """None for a request that gives its own section. Nothing is solved yet."""
    if asked.route is None:
        return None
    circuit = read_circuit(network)
    with located("fields"):
        routes = routes_of(network, circuit)
        require_choice("route", asked.route, routes)
        route = routes[asked.route]
        route.require_whole("route")
        spans = list(route.spans.values())
        ends = np.cumsum([span.segment.length for span in spans])
        at = ends[-1] / 2 if asked.at is None else asked.at
        if at > ends[-1] * (1 + _ROUNDING):
            raise InputError(f"{at:g} m is not on the route, which is {ends[-1]:.0f} m long.", "at")
        index = int(np.searchsorted(ends[:-1], at))
        span = spans[index]
        waveforms = (source.element.waveform for source in circuit.sources)
        is_fed = any(isinstance(wave, Sine) and isclose(wave.frequency, asked.frequency) for wave in waveforms)
        if not (asked.circuits or is_fed):
            raise InputError(
                f"are missing. Give them, or feed the network from a sine of {asked.frequency:g} Hz.", "circuits"
            )
        asked._phases_in(span.segment.section)
    return RouteCut(network, circuit, route, span, 1 - (ends[index] - at) / span.segment.length, asked)
