"""Modified nodal analysis of a circuit's linear part, at many complex frequencies."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from .._arrays import Array
from .._errors import SimulationError
from .._limits import COUPLINGS
from .._progress import advance
from ..network._circuit import Branch, Circuit, is_ideal
from ..network._electrodes import Electrode
from ..network._elements import (
    Arrester,
    Capacitor,
    CurrentSource,
    Inductor,
    Resistor,
    Segment,
    Source,
    TwoTerminal,
    VoltageSource,
)
from ..network._graph import EARTH
from ..network._multiport import Multiport
from ..network._probes import Probe
from ..network._switches import OPEN_RESISTANCE, Contact, Gap, Switch, starts_closed
from ..physics._telegrapher import Terminals

LineModels = Callable[[Array], Mapping[Any, Terminals]]  # By segment, and by any electrode that a model stands for.

_ENTRIES_AT_ONCE = 400_000
_WIDEST_BAND = 60


def leakage(element: Arrester | Contact) -> float:
    """The part that is linear, in S: an arrester's least slope, or an open switch."""
    if not isinstance(element, Arrester):
        return 1 / OPEN_RESISTANCE
    currents, voltages = element.curve._polyline
    return float((np.diff(currents) / np.diff(voltages)).min())


def admittance_of(element: TwoTerminal, s: Array, models: Mapping[Any, Terminals]) -> Array | float:
    match element:
        case Electrode():
            return models[element].open[:, 0, 0] if element in models else element._admittance(s)
        case Capacitor():
            return s * element.capacitance
        case Inductor():
            return 1 / (s * element.inductance)
        case Arrester() | Switch() | Gap():
            return leakage(element)
        case Resistor() | VoltageSource() | CurrentSource() if element.resistance:
            return 1 / element.resistance
    return 0.0


class NodalSystem:
    """The unknowns are the node voltages, and the currents of links and ideal voltage sources.

    They are renumbered to give a narrow band, so the work grows only in proportion to a route's length. Where the
    soil couples distant nodes the band is wide and mostly empty, and a sparse solver is used.
    """

    def __init__(self, circuit: Circuit) -> None:
        COUPLINGS.require(sum(len(line.starts) ** 2 for line in circuit.lines))
        ideal = [branch for branch in circuit.branches if is_ideal(branch.element)]
        self._nodes = {EARTH: -1} | {node: k for k, node in enumerate(circuit.nodes)}
        self._currents = {branch.name: k for k, branch in enumerate(ideal, start=len(circuit.nodes))}
        self._size = len(circuit.nodes) + len(ideal)
        self._multiports = circuit.multiports
        self._segments: list[Segment | Multiport] = [*circuit.segments, *circuit.multiports]

        # Each stamp adds sign·values[value] at (row, column). Value 0 is 1, then come elements, then segments.
        stamps: list[tuple[int, int, int, int]] = []
        elements: dict[TwoTerminal, int] = defaultdict(lambda: len(elements) + 1)
        for branch in circuit.branches:
            ends = (self._nodes[branch.start], 1), (self._nodes[branch.end], -1)
            if (k := self._currents.get(branch.name)) is not None:
                stamps += [stamp for node, sign in ends for stamp in ((node, k, 0, sign), (k, node, 0, sign))]
            else:
                value = elements[branch.element]
                stamps += [(i, j, value, one * other) for i, one in ends for j, other in ends]
        self._elements = list(elements)
        firsts = np.cumsum([len(elements) + 1, *(4 * len(segment.conductors) ** 2 for segment in self._segments)])
        first_of = dict(zip(self._segments, firsts, strict=False))
        for line in circuit.lines:
            pins = [self._nodes[node] for node in line.starts + line.ends]
            pairs = ((i, j) for i in pins for j in pins)
            stamps += [(i, j, value, 1) for value, (i, j) in enumerate(pairs, start=first_of[line.segment])]

        rows, columns, values, signs = np.array([stamp for stamp in stamps if min(stamp[:2]) >= 0]).T
        pattern = scipy.sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(self._size, self._size))
        self._order = scipy.sparse.csgraph.reverse_cuthill_mckee(pattern, symmetric_mode=True)
        rows, columns = np.argsort(self._order)[[rows, columns]]
        self._band, self._sparse = int(abs(rows - columns).max()), None
        if self._band > _WIDEST_BAND and self._size * self._band > 3 * pattern.nnz:
            places, slots = np.unique(columns * self._size + rows, return_inverse=True)
            self._sparse = places % self._size, np.searchsorted(places, self._size * np.arange(self._size + 1))
        else:  # The places are those of LAPACK's band storage.
            in_band = columns * (3 * self._band + 1) + 2 * self._band + rows - columns
            places, slots = np.unique(in_band, return_inverse=True)
        self._places = places
        self._scatter = scipy.sparse.coo_array((signs, (slots, values)), shape=(len(places), firsts[-1])).tocsr()

    def between(self, start: str, end: str) -> Array:
        """The vector that reads the voltage of start above end, or feeds 1 A into start from end."""
        vector = np.zeros(self._size + 1)
        vector[self._nodes[start]] += 1
        vector[self._nodes[end]] -= 1
        return vector[:-1]

    def drive(self, source: Branch[Source]) -> Array:
        """The right-hand side for a source of 1 V or 1 A."""
        if source.name in self._currents:
            return self._current(source.name)
        norton = 1 / source.element.resistance if isinstance(source.element, VoltageSource) else 1
        return norton * self.between(source.start, source.end)

    def reading(self, probe: Probe) -> Array:
        return self._current(probe.through) if probe.through else self.between(*probe.nodes)

    def _current(self, name: str) -> Array:
        return np.eye(1, self._size, self._currents[name])[0]

    def transfer(self, s: Array, lines: LineModels, drives: Sequence[Array], readings: Sequence[Array]) -> Array:
        """Each reading for each drive, of shape (len(s), readings, drives)."""
        right = np.asfortranarray(np.array(drives, complex).T[self._order])
        return self._read(s, lines, lambda _: right, readings)

    def response(
        self, s: Array, lines: LineModels, drives: Sequence[Array], sizes: Array, readings: Sequence[Array]
    ) -> Array:
        """Each reading for all the drives together, whose ``sizes`` have a row for each s."""
        right = np.array(drives, complex).T[self._order]
        return self._read(s, lines, lambda k: right @ sizes[k, :, None], readings)[:, :, 0]

    def _read(self, s: Array, lines: LineModels, right: Callable[[int], Array], readings: Sequence[Array]) -> Array:
        left, cases = scipy.sparse.csr_array(np.array(readings)[:, self._order]), right(0).shape[1]
        result = np.empty((len(s), len(readings), cases), complex)
        batch = max(1, _ENTRIES_AT_ONCE // (sum(self._scatter.shape) + self._size * cases))
        for first in range(0, len(s), batch):
            advance("Solving the network", first / len(s))
            part = s[first : first + batch]
            solutions = np.empty((self._size, len(part), cases), complex)
            for k, matrix in enumerate(self._matrices(part, lines)):
                solutions[:, k] = self._solve(matrix, right(first + k), part[k])
            found = left @ solutions.reshape(self._size, -1)
            result[first : first + batch] = found.reshape(len(readings), len(part), -1).swapaxes(0, 1)
        if not np.all(np.isfinite(result)):
            raise SimulationError("The network's equations overflowed. Check the sizes of its values.")
        return result

    def solution(self, s: Array, lines: LineModels, drives: Sequence[Array]) -> dict[tuple[str, str], Array]:
        """At one s, for each drive: each voltage under (NODE, "v"), and each known current under (NAME, "i")."""
        right = np.asfortranarray(np.array(drives, complex).T[self._order])
        found = self._solve(self._matrices(s, lines)[0], right, s[0])[np.argsort(self._order)]
        return {
            (name, kind): found[k]
            for kind, own in (("v", self._nodes), ("i", self._currents))
            for name, k in own.items()
            if k >= 0
        }

    def _solve(self, matrix: Array, right: Array, s: complex) -> Array:
        if self._sparse:
            try:
                return scipy.sparse.linalg.splu(
                    scipy.sparse.csc_array((matrix, *self._sparse)), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01
                ).solve(right)
            except RuntimeError:
                raise SimulationError(f"The network has no single solution at {s.imag / (2 * np.pi):g} Hz.") from None
        banded = np.zeros(self._size * (3 * self._band + 1), complex)
        banded[self._places] = matrix
        _, _, solution, failed = scipy.linalg.lapack.zgbsv(
            self._band, self._band, banded.reshape(self._size, -1).T, right, overwrite_ab=True
        )
        if failed:
            raise SimulationError(self._singular(failed - 1, s))
        return solution

    def _matrices(self, s: Array, lines: LineModels) -> Array:
        """A row for each s, with the matrix's entries that are not zero."""
        terminals = {one: one._model.terminals(s) for one in self._multiports} | dict(lines(s))
        lumped = np.broadcast_arrays(
            np.ones_like(s), *(admittance_of(element, s, terminals) for element in self._elements)
        )
        values = np.vstack([lumped, *(terminals[segment].nodal().reshape(len(s), -1).T for segment in self._segments)])
        return np.ascontiguousarray((self._scatter @ values).T)

    def _singular(self, column: int, s: complex) -> str:
        name = [*self._nodes, *self._currents][1 + self._order[column]]
        return f"The network has no single solution at {name!r} at {s.imag / (2 * np.pi):g} Hz."


def at_rest(circuit: Circuit) -> Circuit:
    """With a resistor for each switch as it starts, and for each arrester's leakage."""

    def linear(element: TwoTerminal) -> TwoTerminal:
        if isinstance(element, Contact):
            return Resistor(element.resistance if starts_closed(element) else OPEN_RESISTANCE)
        return Resistor(1 / leakage(element)) if isinstance(element, Arrester) else element

    return replace(
        circuit, branches=tuple(replace(branch, element=linear(branch.element)) for branch in circuit.branches)
    )
