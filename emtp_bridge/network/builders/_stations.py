"""The nodes of a pipeline or a wire, which are named by their distance along it and made where they are needed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._errors import InputError, require_finite, suggestion
from ...components.sections._section import Section
from .._elements import Segment
from .._graph import Network
from .._plan import Course, Place, Point, length_of, part_of, points_at

Distance = float | str


def distance_of(key: str, at: Distance, length: float) -> float:
    if isinstance(at, str):
        if at not in ("start", "end"):
            raise InputError(f"must be a distance, 'start' or 'end'. {suggestion(at, ('start', 'end'))}", key)
        return 0.0 if at == "start" else length
    require_finite(**{key: at})
    if not 0 <= at <= length + 0.5:
        raise InputError(f"{at:g} m is not on the route, which is {length:.0f} m long.", key)
    return min(at, length)


class Stations:
    """One route of a network. Its nodes are ``NAME.start``, ``NAME.end``, and ``NAME.METRES`` between those."""

    def __init__(self, network: Network, name: str, role: str, points: Sequence[Point], **attributes: object) -> None:
        self._network, self._name, self._role, self._points = network, name, role, points
        self._attributes, self.length = attributes, length_of(points)
        self._edges = {
            data["course"].start: (u, v, key)
            for u, v, key, data in network.edges(keys=True, data=True)
            if "course" in data and data["course"].route == name
        }

    def name(self, distance: float) -> str:
        label = "start" if distance < 0.5 else "end" if distance > self.length - 0.5 else str(round(distance))
        return f"{self._name}.{label}"

    def place(self, distance: float) -> Place:
        x, y = points_at(self._points, np.array(distance))
        return Place(self._name, self._role, (float(x), float(y)), distance)

    def lay(self, section: Section, start: float, end: float) -> None:
        self._lay(Segment(section, end - start), start, end, self.name(start), self.name(end))

    def node(self, distance: float) -> str:
        """The segment there is cut in two if need be."""
        if (name := self.name(distance)) not in self._network:
            segment, course, first, last = self._take(max(start for start in self._edges if start < distance))
            self._lay(replace(segment, length=distance - course.start), course.start, distance, first, name)
            self._lay(replace(segment, length=course.end - distance), distance, course.end, name, last)
        return name

    def open(self, distance: float) -> tuple[str, str]:
        """Part the route at a node, and return the nodes before and after the gap."""
        before = self.node(distance)
        segment, course, _, last = self._take(min(self._edges, key=lambda start: abs(start - distance)))
        self._lay(segment, course.start, course.end, f"{before}.after", last)
        return before, f"{before}.after"

    def _take(self, start: float) -> tuple[Segment, Course, str, str]:
        u, v, key = self._edges.pop(start)
        data = self._network.edges[u, v, key]
        self._network.remove_edge(u, v, key)
        self._network.graph["_names"].discard(key)
        return data["element"], data["course"], data["start"], v if data["start"] == u else u

    def _lay(self, segment: Segment, start: float, end: float, first: str, last: str) -> None:
        name, course = self.name(start), Course(self._name, self._role, part_of(self._points, start, end), start)
        self._network.add_segment(name, segment, [first], [last], labels=None, course=course, **self._attributes)
        self._edges[start] = first, last, f"{name}.{segment.conductors[0]}"
