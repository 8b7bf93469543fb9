"""A pipeline with its earthing, joints and coating defects, as edges of the network."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..._errors import (
    InputError,
    located,
    require_at_least,
    require_positive,
    require_positive_if_given,
)
from ...components._arrester_curve import ArresterCurve
from ...components._layers import LayerStack
from ...components._members import Member
from ...components._soil import Soil
from ...components.sections._section import Section
from ...physics.grounding._surface_potential import holiday_resistance
from .._electrodes import Electrode
from .._elements import Arrester, Capacitor, Link, Resistor
from .._graph import EARTH, Network, require_name
from .._plan import Point, checked_route, length_of, nearest
from .._switches import OPEN_RESISTANCE
from ._earthing import Earthing, earthing_element
from ._stations import Distance, Stations, distance_of, pipeline_named

_FURTHEST_BRANCH = 5.0  # In m, from a branch's first point to its trunk.
_SHORTEST_STRETCH = 1.0  # In m.


@dataclass(frozen=True, kw_only=True)
class Stretch:
    """From ``start`` to ``end`` a pipeline has another ``type``, ``soil`` or ``depth``, or is at a ``height`` (m)."""

    start: Distance
    end: Distance
    type: LayerStack | None = None
    soil: Soil | None = None
    depth: float | None = None
    height: float | None = None

    def __post_init__(self) -> None:
        if self.depth is not None and self.height is not None:
            raise InputError("and depth exclude each other. Give one.", "height")
        require_positive_if_given(depth=self.depth, height=self.height)


@dataclass(frozen=True)
class PipeEarthing:
    """A ``resistance`` (Ω) or an electrode, behind the capacitance (F) of a ``decoupler`` if it has one.

    At a joint it is on the side of the start, unless it is ``after_joint``.
    """

    at: Distance
    resistance: Earthing
    _: KW_ONLY
    decoupler: float | None = None
    after_joint: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.resistance, Electrode):
            require_at_least(0, resistance=self.resistance)
        require_positive_if_given(decoupler=self.decoupler)


@dataclass(frozen=True)
class InsulatingJoint:
    """It has 1 GΩ, and may be bridged by an ``arrester`` and by the capacitance (F) of a ``decoupler``."""

    at: Distance
    _: KW_ONLY
    arrester: ArresterCurve | None = None
    decoupler: float | None = None

    def __post_init__(self) -> None:
        require_positive_if_given(decoupler=self.decoupler)


@dataclass(frozen=True)
class CoatingDefect:
    """A round hole of some ``area`` (m²)."""

    at: Distance
    area: float

    def __post_init__(self) -> None:
        require_positive(area=self.area)


@dataclass(frozen=True)
class Pipeline:
    """A pipe of one ``type`` along a ``route`` of plan points, with its axis at a ``depth`` (m) in the ``soil``.

    A place on it is a distance from its start (m), or "start" or "end". Its nodes are ``NAME.start``, ``NAME.end``,
    and ``NAME.METRES`` wherever something is attached and at the distances in ``nodes``. It may begin on another
    pipeline, which it ``branches_from``. ``earth`` is as in a section.
    """

    name: str
    type: LayerStack
    _: KW_ONLY
    route: Sequence[Point]
    depth: float
    soil: Soil
    earth: str = "wise-xue"
    stretches: Sequence[Stretch] = ()
    earthing: Sequence[PipeEarthing] = ()
    joints: Sequence[InsulatingJoint] = ()
    defects: Sequence[CoatingDefect] = ()
    nodes: Sequence[Distance] = ()
    branches_from: str | None = None

    def __post_init__(self) -> None:
        require_name(self.name)
        require_positive(depth=self.depth)
        object.__setattr__(self, "route", checked_route(self.route))
        for key in ("stretches", "earthing", "joints", "defects", "nodes"):
            object.__setattr__(self, key, tuple(getattr(self, key)))
        _ = self._sections

    @property
    def length(self) -> float:
        """The length of its route, in metres."""
        return length_of(self.route)

    def add_to(self, network: Network) -> None:
        """Add the pipe and all that is attached to it."""
        added = Network()
        stations = Stations(added, self.name, "pipe", self.route)
        for start, end, section in self._sections:
            stations.lay(section, start, end)
        for k, at in enumerate(self.nodes):
            stations.node(distance_of(f"nodes[{k}]", at, self.length))
        for key, add in (("joints", _add_joint), ("earthing", add_earthing), ("defects", self._add_defect)):
            for k, item in enumerate(getattr(self, key)):
                with located(f"{key}[{k}]"):
                    add(added, stations, distance_of("at", item.at, self.length), item)
        if self.branches_from is not None:
            trunk = pipeline_named(network, "branches_from", self.branches_from)
            (along,), (apart,) = nearest(trunk.plan, np.array(self.route[:1]))
            if apart > _FURTHEST_BRANCH:
                raise InputError(f"is {apart:.0f} m from this route's first point. Begin on it.", "branches_from")
            junction = Stations(network, trunk.name, "pipe", trunk.plan).node(along)
            added.connect(f"{self.name}.junction", Link(), junction, stations.name(0))
        network._merge(added)

    def _section_at(self, distance: float) -> Section:
        return next(section for _, end, section in self._sections if distance <= end)

    @cached_property
    def _sections(self) -> list[tuple[float, float, Section]]:
        found, reached = [], 0.0
        usual = single_section(self.name, "pipe", self.type, -self.depth, self.soil, self.earth)
        for k, stretch in enumerate(self.stretches):
            with located(f"stretches[{k}]"):
                start, end = (distance_of(key, getattr(stretch, key), self.length) for key in ("start", "end"))
                if start < reached or end < start + _SHORTEST_STRETCH:
                    raise InputError("must be at least 1 m long, and begin where the one before has ended, or later.")
                y = stretch.height or -(stretch.depth or self.depth)
                stack, soil = stretch.type or self.type, stretch.soil or self.soil
                if start >= reached + _SHORTEST_STRETCH:
                    found.append((reached, usual))
                    reached = start
                found.append((reached, single_section(self.name, "pipe", stack, y, soil, self.earth)))
                reached = end
        if self.length >= reached + _SHORTEST_STRETCH:
            found.append((reached, usual))
        edges = pairwise([*(start for start, _ in found), self.length])
        return [(start, end, section) for (start, end), (_, section) in zip(edges, found, strict=True)]

    def _add_defect(self, network: Network, stations: Stations, at: float, defect: CoatingDefect) -> None:
        section, node = self._section_at(at), stations.node(at)
        if (depth := -section.members[0].y) < 0:
            raise InputError("is above ground, where a defect touches no soil.", "at")
        assert section.soil is not None
        resistance = holiday_resistance(section.soil._medium_at(depth).resistivity, defect.area)
        network.connect(f"{node}.defect", Resistor(resistance), node)
        network._mark([(node, EARTH, f"{node}.defect")], place=stations.place(at))


def single_section(route: str, member: str, stack: LayerStack, y: float, soil: Soil, earth: str) -> Section:
    if len(stack.conductors) != 1:
        raise InputError(f"has {len(stack.conductors)} conductors, and a {member} has one.", "type")
    try:
        return Section([Member(member, stack, x=0, y=y)], soil=soil, earth=earth, name=route)
    except InputError as error:
        key = ("height" if y > 0 else "depth") if error.key.endswith(".y") else error.key.replace("members[0]", "type")
        raise InputError(
            error.problem.replace(
                "Give the height of its centre, negative if it is buried.", "Give the level of its axis."
            ),
            key,
        ) from None


def _add_joint(network: Network, stations: Stations, at: float, joint: InsulatingJoint) -> None:
    if stations.name(at) in (stations.name(0), stations.name(stations.length)):
        raise InputError("is at an end of the pipe, which is insulated already. Remove it, or extend the route.", "at")
    if f"{stations.name(at)}.after" in network:
        raise InputError("has a joint already.", "at")
    nodes = stations.open(at)
    network.connect(f"{nodes[0]}.joint", Resistor(OPEN_RESISTANCE), *nodes)
    network._mark([(*nodes, f"{nodes[0]}.joint")], measure="joint")
    if joint.arrester:
        network.connect(f"{nodes[0]}.arrester", Arrester(joint.arrester), *nodes)
    if joint.decoupler:
        network.connect(f"{nodes[0]}.bridge", Capacitor(joint.decoupler), *nodes)


def add_earthing(
    network: Network, stations: Stations, at: float, earthing: PipeEarthing, name: str = "earthing"
) -> None:
    top = node = stations.node(at) + ".after" * earthing.after_joint
    if node not in network:
        raise InputError("is set, and there is no joint here.", "after_joint")
    if earthing.decoupler:
        network.connect(top := f"{node}.decoupler", Capacitor(earthing.decoupler), node, top)
        network._mark([(node, top, top)], measure="added")
    network.connect(f"{node}.{name}", earthing_element(earthing.resistance), top)
    network._mark([(top, EARTH, f"{node}.{name}")], place=stations.place(at), measure="added")
