"""A short line as a cascade of π cells whose Z(s) and Y(s) are fitted."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from .._arrays import Array
from ..physics._line import Modes, Terminals
from ._immittance import coupling, fit_passive
from ._rational import Rational
from ._target import Target

Blocks = tuple[tuple[Array, Rational], ...]


@dataclass(frozen=True, eq=False)
class LumpedModel:
    """The whole length's Z and Y for the loop voltages transform·v, each in blocks of the loops that it couples."""

    transform: Array
    series: Blocks
    shunt: Blocks
    cells: int

    kind = "lumped"
    shortest_delay = math.inf

    @property
    def order(self) -> int:
        return sum(fit.order for _, fit in self.series + self.shunt)

    @property
    def structure(self) -> str:
        return f"{self.cells} π cell{'s' if self.cells > 1 else ''}"

    def terminals(self, s: Array) -> Terminals:
        z, y = np.zeros((2, len(s), *self.transform.shape), complex)
        for matrices, blocks in ((z, self.series), (y, self.shunt)):
            for loops, fit in blocks:
                matrices[:, loops[:, None], loops] = fit(s)
        both = np.array(Modes.of(z, y).ladder_terminals(1.0, self.cells))
        return Terminals(*(self.transform.T @ both @ self.transform))


def cells_needed(target: Target, tolerance: float, most: int) -> int | None:
    """The fewest cells that are within the tolerance before any fitting, if ``most`` are enough."""
    for cells in np.unique(np.geomspace(1, most, 24).round().astype(int)):
        if target.accuracy(target.modes.ladder_terminals(target.length, cells)).excess(tolerance) < 0.8:
            return int(cells)
    return None


def fit_lumped(target: Target, cells: int, tolerance: float, *, of_coils: bool = False) -> LumpedModel:
    """``of_coils`` makes Z one block with real poles, which coupled resistances and inductances can hold."""
    transform = target.normalised(target.loops)
    s, importance = target.s[::2], target.importance(np.arange(len(transform)))[::2]

    def fit_blocks(matrices: Array) -> Blocks:
        count, labels = scipy.sparse.csgraph.connected_components(coupling(matrices) > 1e-9, directed=False)
        return tuple(
            (loops, fit_passive(s, matrices[:, loops[:, None], loops], importance, tolerance, proportional=True))
            for loops in (np.flatnonzero(labels == label) for label in range(count))
        )

    z, y = (matrices[::2] * target.length for matrices in target.transformed(transform))
    if of_coils:
        whole = np.arange(len(transform)), fit_passive(s, z, importance, tolerance, proportional=True, real=True)
        return LumpedModel(transform, (whole,), fit_blocks(y), cells)
    return LumpedModel(transform, fit_blocks(z), fit_blocks(y), cells)
