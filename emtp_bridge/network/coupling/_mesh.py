"""The segments that lie on the plan, cut into short straight pieces, and which of those face each other.

Each piece is projected at right angles on every leg of the other routes. So one inside a bend is exposed to both legs,
and one in the wedge outside it to neither. Section 3.1 of Furlan (2015). Plan points are complex numbers here.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._arrays import Array, ragged
from ..._errors import InputError
from ..._limits import PIECES
from ...components.sections._mutual import own_terms
from ...components.sections._section import Section
from ...physics._free_space import MU0
from .._circuit import Circuit, Line
from .._elements import Segment
from .._plan import VICTIMS, Course

_LONGEST_SAMPLE = 25.0
_MOST_PHASE = 0.1  # γ times the length of a piece.
_SKIN_DEPTHS = 10  # Routes of one rank that are further apart are not coupled. A pipe and a line always are.
_BLOCK = 64
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


class Overlaps(NamedTuple):
    """A ``length`` of the piece ``one`` lies ``offset`` to the right of the piece ``other``, at an angle of that
    cosine.
    """

    one: Array
    other: Array
    length: Array
    cosine: Array
    offset: Array

    def where(self, chosen: Array) -> "Overlaps":
        return Overlaps(*(values[chosen] for values in self))


class _Leg(NamedTuple):
    pieces: slice
    origin: complex
    turn: complex  # It lays the leg along the real axis.
    length: float


@dataclass(frozen=True, eq=False)
class Mesh:
    """For each piece: its ``line``, its ends ``a`` and ``b``, and the distance ``along`` its route at which it begins.

    The lines are in the order of their routes, and ``kinds`` has each one's place in ``sections``.
    """

    lines: Sequence[Line]
    courses: Sequence[Course]
    sections: Sequence[Section]
    kinds: Array
    line: Array
    a: Array
    b: Array
    along: Array

    @cached_property
    def plan_length(self) -> Array:
        return abs(self.b - self.a)

    @cached_property
    def length(self) -> Array:
        """Of the conductors, which may be longer than their course."""
        given = np.array([line.segment.length for line in self.lines if isinstance(line.segment, Segment)])
        return self.plan_length * (given / np.bincount(self.line, self.plan_length))[self.line]

    @cached_property
    def firsts(self) -> Array:
        """Each line's first piece, and then the number of pieces."""
        return np.searchsorted(self.line, np.arange(len(self.lines) + 1))

    @cached_property
    def is_victim(self) -> Array:
        return np.array([course.role in VICTIMS for course in self.courses])[self.line]

    @cached_property
    def route(self) -> Array:
        numbers = {name: k for k, name in enumerate(dict.fromkeys(course.route for course in self.courses))}
        return np.array([numbers[course.route] for course in self.courses])[self.line]

    @cached_property
    def legs(self) -> list[_Leg]:
        direction = (self.b - self.a) / self.plan_length
        bends = (abs(np.diff(direction)) > 1e-6) | (abs(self.a[1:] - self.b[:-1]) > 1e-2) | (np.diff(self.route) != 0)
        found = []
        for first, last in pairwise([0, *(np.flatnonzero(bends) + 1), len(self.a)]):
            whole = self.b[last - 1] - self.a[first]
            found.append(_Leg(slice(first, last), self.a[first], abs(whole) / whole, abs(whole)))
        return found

    def overlaps(self, frequency: float) -> Overlaps:
        """A pipe is projected on a line. Between two of a rank, both projections count half."""
        piece, k = ragged(counts := np.ceil(self.plan_length / _LONGEST_SAMPLE - 1e-6).astype(int))
        step = ((self.b - self.a) / counts)[piece]
        starts = self.a[piece] + k * step
        padded = np.pad(starts + step / 2, (0, -len(starts) % _BLOCK), "edge").reshape(-1, _BLOCK)
        centres = padded.mean(axis=1)
        radii = abs(padded - centres[:, None]).max(axis=1) + _LONGEST_SAMPLE
        highest = max(max(section.soil._resistivities) for section in self.sections if section.soil)
        reach, found = _SKIN_DEPTHS * np.sqrt(highest / (np.pi * frequency * MU0)), []
        for leg in self.legs:
            local, victim = (centres - leg.origin) * leg.turn, self.is_victim[leg.pieces.start]
            near = (abs(local.real - leg.length / 2) < leg.length / 2 + radii) & (
                ~victim | (abs(local.imag) < reach + radii)
            )
            samples = (_BLOCK * np.flatnonzero(near)[:, None] + np.arange(_BLOCK)).ravel()
            samples = samples[samples < len(piece)]
            sampled_pieces = piece[samples]
            samples = samples[
                ((sampled_pieces < leg.pieces.start) | (sampled_pieces >= leg.pieces.stop))
                & (self.is_victim[sampled_pieces] >= victim)
            ]
            one = self._project(leg, piece[samples], starts[samples], step[samples])
            peers = self.is_victim[one.one] == victim
            found.append(one._replace(length=one.length / (1 + peers)).where(~peers | (abs(one.offset) < reach)))
        overlaps = Overlaps(*map(np.concatenate, zip(*found, strict=True)))
        self._check_clearance(overlaps)
        return overlaps

    def _project(self, leg: _Leg, pieces: Array, starts: Array, steps: Array) -> Overlaps:
        starts, steps = (starts - leg.origin) * leg.turn, steps * leg.turn
        edges = np.append(((self.a[leg.pieces] - leg.origin) * leg.turn).real, leg.length)
        # A sample at right angles is given a little width, so that one on an edge counts half to either side.
        width = np.where(abs(steps.real) > 1e-2, steps.real, 1e-2)
        begin = starts.real + (steps.real - width) / 2
        low, high = np.minimum(begin, begin + width), np.maximum(begin, begin + width)
        first = np.maximum(np.searchsorted(edges, low, "right") - 1, 0)
        sample, k = ragged(np.maximum(np.minimum(np.searchsorted(edges, high), len(edges) - 1) - first, 0))
        target = first[sample] + k
        ends = np.clip((edges[[target, target + 1]] - begin[sample]) / width[sample], 0, 1)
        shares = abs(ends[1] - ends[0])
        sample, target, ends, shares = (values[..., shares > 1e-7] for values in (sample, target, ends, shares))
        places = ends[0] + np.outer(_GAUSS, ends[1] - ends[0])
        size = abs(steps[sample])
        once = pieces[sample], leg.pieces.start + target, size * shares / 2, steps.real[sample] / size
        offsets = -(starts.imag[sample] + places * steps.imag[sample])
        return Overlaps(*(np.tile(values, 2) for values in once), offset=offsets.ravel())  # type: ignore[misc]

    def pairs(self, overlaps: Overlaps) -> Iterator[tuple[Section, Section, Array]]:
        """The sections that face each other, and which of the overlaps are theirs."""
        codes = self.kinds[self.line[overlaps.one]] * len(self.sections) + self.kinds[self.line[overlaps.other]]
        for code in np.unique(codes):
            one, other = divmod(int(code), len(self.sections))
            yield self.sections[one], self.sections[other], np.flatnonzero(codes == code)

    def _check_clearance(self, overlaps: Overlaps) -> None:
        for one, other, rows in self.pairs(overlaps):
            parallel = overlaps.where(rows[(abs(overlaps.cosine[rows]) > 0.9999) & (abs(overlaps.offset[rows]) < 100)])
            for a in one.members:
                for b in other.members:
                    apart = np.hypot(parallel.offset + a.x * parallel.cosine - b.x, a._level - b._level)
                    if parallel.length[inside := apart < a.type.radius + b.type.radius].sum() > 5:
                        first, second = (
                            self.courses[self.line[k[inside][0]]].route for k in (parallel.one, parallel.other)
                        )
                        raise InputError(
                            f"{first!r} and {second!r} run in the same place, from "
                            f"{self.along[parallel.one[inside]].min():.0f} m along the first. "
                            "Move one aside or to another level."
                        )


def mesh_of(circuit: Circuit, longest: float, s: complex | None, cuts: Mapping[str, Array] | None = None) -> Mesh:
    """Pipes and wires get pieces of at most ``longest``, and all are short beside a wavelength at s, if that is given.

    ``cuts`` has further distances along some routes at which a piece must end.
    """
    placed = [(line.course, line) for line in circuit.lines if line.course]
    placed.sort(key=lambda both: (both[0].role in VICTIMS, both[0].role, both[0].route, both[0].start))
    by_identity, numbers = dict[int, int](), dict[Section, int]()
    for course, line in placed:
        assert isinstance(line.segment, Segment)
        if id(section := line.segment.section) not in by_identity:
            _require_earth(course.route, section)
            by_identity[id(section)] = numbers.setdefault(section, len(numbers))
    kinds = np.array([by_identity[id(line.segment.section)] for _, line in placed if isinstance(line.segment, Segment)])
    shortest = [np.inf if s is None else _MOST_PHASE / _largest_gamma(section, s) for section in numbers]
    rows = []
    for k, (course, _) in enumerate(placed):
        most, along = min(shortest[kinds[k]], longest if course.role in VICTIMS or s is None else np.inf), course.start
        extra = (cuts or {}).get(course.route)
        for a, b in pairwise(complex(*point) for point in course.points):
            marks = [0.0, size := abs(b - a)]
            if extra is not None:
                marks[1:1] = extra[slice(*np.searchsorted(extra, [along + 0.05, along + size - 0.05]))] - along
            rows += [(k, a + (b - a) * x / size, (b - a) / size, along + x, y - x, most) for x, y in pairwise(marks)]
            along += size
    owners, origins, direction, begins, sizes, most_of = map(np.array, zip(*rows, strict=True))
    counts = np.maximum(np.ceil(sizes / most_of - 1e-6), 1)
    PIECES.require(counts.sum(), "resolution")
    row, nth = ragged(counts.astype(int))
    step = (sizes / counts)[row]
    starts = origins[row] + direction[row] * nth * step
    courses, lines = zip(*placed, strict=True)
    return Mesh(
        lines,
        courses,
        list(numbers),
        kinds,
        owners[row],
        starts,
        starts + direction[row] * step,
        begins[row] + nth * step,
    )


def _largest_gamma(section: Section, s: complex) -> float:
    per_metre = own_terms(section, np.array([s]))
    return float(np.sqrt(abs(np.linalg.eigvals(np.linalg.solve(per_metre.shunt[0], per_metre.series[0]))).max()))


def _require_earth(route: str, section: Section) -> None:
    if section.soil is None or section._formulation.sampled or section.earth == "lossless":
        raise InputError(
            f"{route!r} has earth = {section.earth!r}, which gives no coupling between routes. Choose 'wise-xue'."
        )
