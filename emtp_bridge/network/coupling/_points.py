"""The points at which results are given along pipes and wires."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from ..._arrays import Array
from .._plan import VICTIMS
from ._mesh import Mesh


@dataclass(frozen=True, eq=False)
class Points:
    """Both ends of each piece of the pipes and wires: one more for each line than it has pieces."""

    mesh: Mesh

    @cached_property
    def pieces(self) -> Array:
        return np.flatnonzero(self.mesh.is_victim)

    @cached_property
    def starts(self) -> Array:
        """The point at which each of ``pieces`` begins. It ends at the next."""
        lines = self.mesh.line[self.pieces]
        return np.arange(len(lines)) + lines - lines[0]

    def spread(self, at_starts: Array, at_ends: Array) -> Array:
        values = np.empty((self.starts[-1] + 2, *at_starts.shape[1:]), at_starts.dtype)
        values[self.starts + 1], values[self.starts] = at_ends, at_starts
        return values

    @cached_property
    def mean(self) -> "scipy.sparse.csr_array":
        """From a value for each piece to one for each point."""
        rows, columns = np.append(self.starts, self.starts + 1), np.tile(np.arange(len(self.starts)), 2)
        return scipy.sparse.csr_array((1 / np.bincount(rows)[rows], (rows, columns)))

    @cached_property
    def line(self) -> Array:
        return self.spread(*[self.mesh.line[self.pieces]] * 2)

    @cached_property
    def position(self) -> Array:
        return self.spread(self.mesh.a[self.pieces], self.mesh.b[self.pieces])

    @cached_property
    def along(self) -> Array:
        return self.spread(self.mesh.along[self.pieces], (self.mesh.along + self.mesh.plan_length)[self.pieces])

    @cached_property
    def of_route(self) -> dict[str, slice]:
        names = [course.route for course in self.mesh.courses]
        edges = np.searchsorted(self.line, np.arange(len(names) + 1))
        firsts = {name: k for k, name in reversed(list(enumerate(names)))}
        lasts = {name: k for k, name in enumerate(names) if self.mesh.courses[k].role in VICTIMS}
        return {name: slice(int(edges[firsts[name]]), int(edges[last + 1])) for name, last in lasts.items()}

    def nearest(self, route: str, distance: float) -> int:
        on_route = self.of_route[route]
        return on_route.start + int(abs(self.along[on_route] - distance).argmin())

    @cached_property
    def kind(self) -> Array:
        """Each one's place in the mesh's sections."""
        return self.mesh.kinds[self.line]

    @cached_property
    def depth(self) -> Array:
        """It is 0 above ground."""
        return np.array([max(0.0, -section.members[0].y) for section in self.mesh.sections])[self.kind]

    def resistivity(self, *, at_surface: bool) -> Array:
        found = np.zeros(len(self.mesh.sections))
        for kind, first in zip(*np.unique(self.kind, return_index=True), strict=True):
            soil = self.mesh.sections[kind].soil
            assert soil is not None
            found[kind] = soil._medium_at(1e-6 if at_surface else max(1e-6, self.depth[first])).resistivity
        return found[self.kind]
