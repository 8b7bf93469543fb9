"""A circuit with its pipelines coupled to its lines, in elements that every engine has.

The soil beside a pipe is at Σ a·V of the towers' voltages, where a is the mutual resistance over the footing's own.
That and the shift of the pipe's earth to it are ideal transformers, each written as a network of resistors, some of
them negative.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from ..._arrays import Array
from ..._limits import COUPLED_TOWERS
from .._circuit import Branch, Circuit
from .._elements import SignedResistor, TwoTerminal
from .._graph import EARTH
from .._plan import VICTIMS
from .._routes import require_plan_lengths
from ._exposures import Cells
from ._ground import Ground, footings_of
from ._points import Points

_SOIL_CONDUCTANCE, _SHIFT_RESISTANCE = 1e3, 1e-5


def coupled(circuit: Circuit, observed: Collection[str] = ()) -> Circuit:
    """The ``observed`` nodes may include the soil beside a pipe's node. A circuit without a pipe stays as it is."""
    if not circuit.soil_nodes:
        return circuit
    require_plan_lengths(circuit)
    cells = Cells(circuit)
    branches = _Soil(circuit, cells).branches(observed)
    return Circuit(branches, (*(line for line in circuit.lines if not line.course), *cells.lines()), circuit.loose)


class _Soil:
    def __init__(self, circuit: Circuit, cells: Cells) -> None:
        self._circuit, self._cells, self._points = circuit, cells, Points(cells.mesh)
        footings, starts = footings_of(circuit), {branch.name: branch.start for branch in circuit.branches}
        COUPLED_TOWERS.require(len(footings))
        self._towers, self._ratios = [starts[footing.name] for footing in footings], dict[str, Array]()
        currents = np.diag([1 / footing.resistance for footing in footings])
        self._at_points = Ground(self._points, footings).beside(currents).real

    def branches(self, observed: Collection[str]) -> tuple[Branch[TwoTerminal], ...]:
        """The circuit's own, and the transformers. It also puts the runs of pipe behind theirs."""
        mesh, points, found = self._cells.mesh, self._points, list[Branch[TwoTerminal]]()
        for k, line in enumerate(mesh.lines):
            on_line = np.flatnonzero(points.line == k)
            for node, at in zip(line.starts + line.ends, on_line[[0, -1]], strict=True) if len(on_line) else ():
                if f"{node}.soil" in observed:
                    self._ratios[f"{node}.soil"] = self._at_points[at]
        for branch in self._circuit.branches:
            if self._towers and branch.place and branch.place.role in VICTIMS:
                soil, inner = f"{branch.name}.soil", f"{branch.name}.shifted"
                self._ratios[soil] = self._at_points[points.nearest(branch.place.route, branch.place.distance)]
                found += _shift(branch.start, inner, soil)
                branch = replace(branch, start=inner)
            found.append(branch)
        for k, run in enumerate(self._cells.runs):
            if self._towers and mesh.is_victim[run.pieces.start]:
                name, starts = (
                    f"{mesh.lines[run.line].name}.run{k}",
                    points.starts[run.pieces.start - points.pieces[0] :][: len(mesh.length[run.pieces])],
                )
                means = (self._at_points[starts] + self._at_points[starts + 1]) / 2
                self._ratios[f"{name}.soil"] = np.average(means, axis=0, weights=mesh.length[run.pieces])
                found += [
                    *_shift(run.starts[0], f"{name}.a", f"{name}.soil"),
                    *_shift(run.ends[0], f"{name}.b", f"{name}.soil"),
                ]
                run.starts, run.ends = (f"{name}.a",), (f"{name}.b",)
        if self._ratios:
            turns = np.hstack([np.eye(len(self._ratios)), -np.array(list(self._ratios.values()))])
            found += _resistors("soil", [*self._ratios, *self._towers], _SOIL_CONDUCTANCE * turns.T @ turns)
        return tuple(found)


def _shift(outer: str, inner: str, soil: str) -> Iterator[Branch[TwoTerminal]]:
    """Holds the inner node at the outer one's voltage above the soil."""
    return _resistors(inner, [outer, inner, soil], np.outer([1, -1, -1], [1, -1, -1]) / _SHIFT_RESISTANCE)


def _resistors(name: str, nodes: Sequence[str], matrix: Array) -> Iterator[Branch[TwoTerminal]]:
    """The network that has this nodal matrix."""
    whole = np.column_stack([matrix, -matrix.sum(axis=1)])
    for i, j in combinations(range(len(nodes) + 1), 2):
        if whole[i, j]:
            yield Branch(
                f"{name}.{i}_{j}",
                SignedResistor(float(-1 / whole[i, j])),
                nodes[i],
                EARTH if j == len(nodes) else nodes[j],
            )
