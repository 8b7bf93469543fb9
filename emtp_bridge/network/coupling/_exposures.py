"""Inductive and capacitive coupling for transients: what faces a span is taken with it as one line of many conductors.

Each piece of a route joins the cell of the nearest piece that it faces on an earlier route. A piece that also faces
another span, as inside a bend, borrows a part of that span's length. The part stays in series with the rest, so at low
frequency all this is the same as the phasors' network.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from ..._arrays import Array
from ..._limits import COUPLED_CONDUCTORS
from ...components.sections._mutual import mutual_of, shares_charge
from ...components.sections._section import Section
from ...components.sections._side_by_side import Exposure, Facing, Part
from ...physics._free_space import MU0
from .._circuit import Circuit, Line
from .._elements import Segment
from ._ground import apart_by
from ._mesh import Mesh, Overlaps, mesh_of

_FREQUENCY, _PIECE, _LONGEST_ALONE = 50.0, 25.0, 250.0
_WEAKEST = 2e-3  # A coupling below this share of a route's strongest is left out.


@dataclass(eq=False)
class Run:
    """A length of one of the mesh's lines, within one cell. It stands for the ``pieces``."""

    line: int
    cell: int
    pieces: slice
    length: float
    starts: tuple[str, ...] = ()
    ends: tuple[str, ...] = ()
    lent: list["Run"] = field(default_factory=list)


class Cells:
    def __init__(self, circuit: Circuit) -> None:
        self.mesh = mesh = mesh_of(circuit, _PIECE, None, _cuts_at_towers(mesh_of(circuit, np.inf, None)))
        self._overlaps, self._weights = _significant(mesh, mesh.overlaps(_FREQUENCY))
        cells = _cells(mesh, self._overlaps)
        changes = np.flatnonzero(np.diff(cells, prepend=-1) | np.diff(mesh.line, prepend=-1))
        whole_runs = [
            Run(int(mesh.line[first]), int(cells[first]), slice(first, last), float(mesh.length[first:last].sum()))
            for first, last in zip(changes, [*changes[1:], len(cells)], strict=True)
        ]
        self._facing = self._pair(whole_runs, np.searchsorted(changes, np.arange(len(cells)), "right") - 1)
        self.runs = [part for run in whole_runs for part in (run, *run.lent)]
        counts = Counter[int]()
        for run, following in zip(self.runs, [*self.runs[1:], None], strict=True):
            line = mesh.lines[run.line]
            counts[run.line] += 1
            run.starts = run.starts or line.starts
            if following and following.line == run.line:
                run.ends = following.starts = tuple(f"{edge}.part{counts[run.line]}" for edge in line.edges)
            else:
                run.ends = line.ends

    def _pair(self, runs: list[Run], run_of: Array) -> dict[int, list[tuple[Run, Run, Array]]]:
        """For each cell, the runs in it that face each other, and which overlaps are theirs."""
        ones, others = run_of[self._overlaps.one], run_of[self._overlaps.other]
        totals, codes = np.bincount(ones, self._weights, len(runs)), ones * len(runs) + others
        order = np.argsort(codes, kind="stable")
        in_cell, facing = {(run.line, run.cell): run for run in runs}, defaultdict(list)
        borrowed: dict[tuple[Run, int], Run] = {}
        for rows in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if len(order) else ():
            one, other, weight = runs[ones[rows[0]]], runs[others[rows[0]]], self._weights[rows].sum()
            if other.cell != one.cell and (other.line, one.cell) in in_cell:
                other = in_cell[other.line, one.cell]
            elif other.cell != one.cell:
                if weight < _WEAKEST * totals[ones[rows[0]]] / 10:
                    continue
                if (other, one.cell) not in borrowed:
                    other.lent.append(Run(other.line, one.cell, other.pieces, 0.0))
                other = borrowed.setdefault((other, one.cell), other.lent[-1])
                other.length += weight
            facing[one.cell].append((one, other, rows))
        # A borrowed part needs the length for its own impedance to outweigh the coupling, or the cell is not passive.
        for run in runs:
            wishes = np.maximum([0.4 * run.length, *(part.length for part in run.lent)], 0.02 * run.length)
            for part, length in zip([run, *run.lent], run.length * wishes / wishes.sum(), strict=True):
                part.length = float(length)
        return facing

    def section(self, run: Run) -> Section:
        return self.mesh.sections[self.mesh.kinds[run.line]]

    def lines(self) -> Iterator[Line]:
        cells = defaultdict(list)
        for run in self.runs:
            cells[run.cell].append(run)
        counts = Counter[str]()
        for cell, runs in cells.items():
            groups = [runs] if self._facing.get(cell) else [[run] for run in runs]
            for group in groups:
                name, length = self.mesh.lines[group[0].line].name, round(max(run.length for run in group), 3)
                section = self._exposure(cell, group, length) if self._facing.get(cell) else self.section(group[0])
                counts[name] += 1
                name += f".part{counts[name]}" * (counts[name] > 1)
                starts, ends = (
                    tuple(node for run in group for node in getattr(run, key)) for key in ("starts", "ends")
                )
                yield Line(
                    name,
                    Segment(section, length),
                    tuple(f"{name}.{conductor}" for conductor in section.conductors),
                    starts,
                    ends,
                )

    def _exposure(self, cell: int, runs: list[Run], length: float) -> Exposure:
        routes = [self.mesh.courses[run.line].route for run in runs]
        labels = [
            f"{route}#{routes[:k].count(route) + 1}" if routes.count(route) > 1 else route
            for k, route in enumerate(routes)
        ]
        parts = tuple(
            Part(label, self.section(run), _rounded(run.length / length))
            for label, run in zip(labels, runs, strict=True)
        )
        COUPLED_CONDUCTORS.require(
            sum(len(part.section.conductors) for part in parts), self.mesh.lines[runs[0].line].name
        )
        facings = []
        for one, other, rows in self._facing[cell]:
            overlaps, first, second = self._overlaps.where(rows), self.section(one), self.section(other)
            for (i, a), (j, b) in product(enumerate(first.members), enumerate(second.members)):
                nodes, weights = mutual_of(first, a, b).weights(overlaps.offset + a.x * overlaps.cosine - b.x)
                series, shunt = (
                    tuple(
                        map(
                            _rounded,
                            np.bincount(
                                nodes.ravel(), (weights * (factor * overlaps.length / length)[:, None]).ravel()
                            ),
                        )
                    )
                    for factor in (overlaps.cosine, shares_charge(first, a, second, b))
                )
                facings.append(Facing((runs.index(one), runs.index(other)), (i, j), series, shunt))
        return Exposure((), parts=parts, facings=tuple(facings), name="_".join(dict.fromkeys(routes)))


def _rounded(value: float) -> float:
    """So that like cells are equal, and share a model."""
    return round(float(value), 7)


def _cuts_at_towers(mesh: Mesh) -> dict[str, Array]:
    """Where each route crosses the lines at right angles to a span through its ends."""
    sources = np.flatnonzero(~mesh.is_victim)
    origins = np.concatenate([mesh.a[sources], mesh.b[sources]])
    turns = np.tile((mesh.plan_length / (mesh.b - mesh.a))[sources], 2)
    found = defaultdict(list)
    for leg in mesh.legs:
        before, slope = ((leg.origin - origins) * turns).real, (turns / leg.turn).real
        at = -before[abs(slope) > 1e-6] / slope[abs(slope) > 1e-6]
        found[mesh.courses[mesh.line[leg.pieces.start]].route].append(
            mesh.along[leg.pieces.start] + at[(at > 0) & (at < leg.length)]
        )
    return {route: apart_by(np.concatenate(parts), 0.1) for route, parts in found.items()}


def _significant(mesh: Mesh, overlaps: Overlaps) -> tuple[Overlaps, Array]:
    """Those that matter, and for each its length times about its share of a conductor's own impedance."""
    highest = max(max(section.soil._resistivities) for section in mesh.sections if section.soil)
    strength = np.log1p(highest / (np.pi * _FREQUENCY * MU0) / (overlaps.offset**2 + 25)) / 16
    counted = abs(overlaps.cosine)
    for one, other, rows in mesh.pairs(overlaps):
        if any(shares_charge(one, a, other, b) for a in one.members for b in other.members):
            counted[rows] = np.maximum(counted[rows], abs(overlaps.offset[rows]) < 200)
    induced, strongest = mesh.is_victim[overlaps.one] & ~mesh.is_victim[overlaps.other], np.zeros(mesh.route[-1] + 1)
    np.maximum.at(strongest, mesh.route[overlaps.one[induced]], (strength * counted)[induced])
    kept = strength * counted > _WEAKEST * np.where(induced, strongest[mesh.route[overlaps.one]], 1)
    return overlaps.where(kept), (strength * counted * overlaps.length)[kept]


def _cells(mesh: Mesh, overlaps: Overlaps) -> Array:
    stretch = np.where(mesh.is_victim, (mesh.along - mesh.along[mesh.firsts[mesh.line]]) // _LONGEST_ALONE, 0)
    cells = np.cumsum((np.diff(mesh.line, prepend=0) != 0) | (np.diff(stretch, prepend=0) != 0))
    whole = overlaps.length > 0.02 * np.minimum(mesh.plan_length[overlaps.one], _PIECE)
    for route in range(1, mesh.route[-1] + 1):
        facing = overlaps.where((mesh.route[overlaps.one] == route) & (mesh.route[overlaps.other] < route) & whole)
        order = np.argsort(-abs(facing.offset), kind="stable")
        cells[facing.one[order]] = cells[facing.other[order]]
    return cells
