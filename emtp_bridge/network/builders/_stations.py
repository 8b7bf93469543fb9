"""The nodes of a pipeline or a wire, which are named by their distance along it and made where they are needed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import networkx as nx
import numpy as np

from ..._errors import InputError, require_choice, require_finite, suggestion
from ...components.sections._section import Section
from .._elements import Segment
from .._graph import Network
from .._plan import Course, Place, Point, length_of, part_of, points_at
from .._routes import require_plan_length

Distance = float | str

_HALF_STEP = 0.5  # In m. Nodes are named in whole metres, so places that round alike are one node.
_SAME_DISTANCE = 1e-3  # In m.


def distance_of(key: str, at: Distance, length: float) -> float:
    if isinstance(at, str):
        if at not in ("start", "end"):
            raise InputError(f"must be a distance, 'start' or 'end'. {suggestion(at, ('start', 'end'))}", key)
        return 0.0 if at == "start" else length
    require_finite(**{key: at})
    if not 0 <= at <= length + _HALF_STEP:
        raise InputError(f"{at:g} m is not on the route, which is {length:.0f} m long.", key)
    return min(at, length)


@dataclass(frozen=True, eq=False)
class LaidPipe:
    """A pipeline as the graph now holds it: its ``plan``, and each cross-section with the distance where it starts."""

    name: str
    plan: Sequence[Point]
    sections: list[tuple[float, Section]]

    @property
    def length(self) -> float:
        return length_of(self.plan)

    def section_at(self, distance: float) -> Section:
        """Where two meet, the earlier one."""
        return next((section for start, section in reversed(self.sections) if start < distance), self.sections[0][1])


def pipeline_named(network: nx.MultiGraph, key: str, name: str) -> LaidPipe:
    pipes = [data for *_, data in network.edges(data=True) if "plan" in data and data["course"].role == "pipe"]
    require_choice(key, name, dict.fromkeys(data["course"].route for data in pipes))
    parts = sorted((data for data in pipes if data["course"].route == name), key=lambda data: data["course"].start)
    sections: list[tuple[float, Section]] = []
    for data in parts:
        if not isinstance(segment := data["element"], Segment):
            raise InputError(f"{data['segment']!r} is a fitted model, which cannot be cut. Put a segment there.", key)
        if not sections or segment.section is not sections[-1][1]:
            sections.append((data["course"].start, segment.section))
    return LaidPipe(name, parts[0]["plan"], sections)


class Stations:
    """One pipeline or wire of a network. New nodes are ``NAME.start``, ``NAME.end``, and ``NAME.METRES`` between.

    Each edge has its ``course``, and the ``plan`` of the whole route.
    """

    def __init__(self, network: Network, name: str, role: str, points: Sequence[Point], **attributes: object) -> None:
        self._network, self._name, self._role, self._points = network, name, role, points
        self._attributes, self.length = attributes, length_of(points)
        self._edges = {
            data["course"].start: (u, v, key)
            for u, v, key, data in network.edges(keys=True, data=True)
            if "course" in data and data["course"].route == name
        }
        self._nodes = self._laid_nodes()

    def name(self, distance: float) -> str:
        """The name that a new node gets at that distance."""
        if distance < _HALF_STEP:
            return f"{self._name}.start"
        return f"{self._name}.{'end' if distance > self.length - _HALF_STEP else round(distance)}"

    def place(self, distance: float) -> Place:
        x, y = points_at(self._points, np.array(distance))
        return Place(self._name, self._role, (float(x), float(y)), distance)

    def lay(self, section: Section, start: float, end: float) -> None:
        first, last = (self._nodes.setdefault(name, name) for name in (self.name(start), self.name(end)))
        self._lay(Segment(section, end - start), start, end, first, last)

    def node(self, distance: float) -> str:
        """The node at a distance, for which the segment there is cut in two if need be."""
        if (name := self.name(distance)) not in self._nodes:
            start = max((start for start in self._edges if start < distance), default=None)
            if start is None or self._read(start)[1].end < distance:
                raise InputError(
                    f"{self._name!r} has been taken out at {distance:.0f} m, so nothing can join it there."
                )
            require_plan_length(self.name(start), *self._read(start)[:2])
            segment, course, first, last = self._take(start)
            self._lay(replace(segment, length=distance - course.start), course.start, distance, first, name)
            self._lay(replace(segment, length=course.end - distance), distance, course.end, name, last)
            self._nodes[name] = name
        return self._nodes[name]

    def open(self, distance: float) -> tuple[str, str]:
        """Part the route at a node, and return the nodes before and after the gap."""
        before = self.node(distance)
        segment, course, _, last = self._take(min(self._edges, key=lambda start: abs(start - distance)))
        self._lay(segment, course.start, course.end, f"{before}.after", last)
        return before, f"{before}.after"

    def _laid_nodes(self) -> dict[str, str]:
        """The node that lies at each station, whatever it is called. At a joint it is the one before the gap."""
        nodes, starts = dict[str, str](), sorted(self._edges)
        for start, following in zip(starts, [*starts[1:], self.length], strict=False):
            _, course, first, last = self._read(start)
            nodes.setdefault(self.name(start), first)
            nodes[self.name(following if abs(following - course.end) < _SAME_DISTANCE else course.end)] = last
        return nodes

    def _read(self, start: float) -> tuple[Segment, Course, str, str]:
        u, v, key = self._edges[start]
        data = self._network.edges[u, v, key]
        return data["element"], data["course"], data["start"], v if data["start"] == u else u

    def _take(self, start: float) -> tuple[Segment, Course, str, str]:
        found = self._read(start)
        u, v, key = self._edges.pop(start)
        self._network.remove_edge(u, v, key)
        self._network.graph["_names"].discard(key)
        return found

    def _lay(self, segment: Segment, start: float, end: float, first: str, last: str) -> None:
        name, course = self.name(start), Course(self._name, self._role, part_of(self._points, start, end), start)
        facts = {"course": course, "plan": self._points} | self._attributes
        self._network.add_segment(name, segment, [first], [last], labels=None, **facts)
        self._edges[start] = first, last, f"{name}.{segment.conductors[0]}"
