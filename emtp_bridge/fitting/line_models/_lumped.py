"""A short line as a cascade of π cells whose Z(s) and Y(s) are fitted."""

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
import scipy

from ..._arrays import Array
from ...physics._telegrapher import Modes, Terminals
from .._immittance import NEGLIGIBLE, coupling, fit_passive
from .._rational import Rational
from ._target import SERIES_TOLERANCE, Target

Blocks = tuple[tuple[Array, Rational], ...]
Weighted = tuple[Array, Array, Array]  # Values of s, the matrices there, and their importance.

_WIDEST_RANGE = 1e-7  # Further below the highest frequency, Y is a difference of terms that rounding would spoil.
_NEAR_DC, _FAR_BELOW = 0.03, 1e-4  # Between these shares of the lowest frequency, the samples stand for DC.
_BEFORE_FITTING = 0.8  # The share of the tolerance that the cells may use, which leaves room for the fits.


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
        modes = Modes.of(z, y)
        # The admittance with the middle shorted is taken from Z, since Y is nearly singular towards DC.
        both = np.array([modes.ladder_terminals(1.0, self.cells).open, _shorted(modes, z, self.cells)])
        return Terminals(*(self.transform.T @ both @ self.transform))


def _shorted(modes: Modes, z: Array, cells: int) -> Array:
    angle = np.arcsinh(modes.gamma / (2 * cells))
    return modes._matrix(modes.gamma * np.cosh(angle) / np.tanh(cells * angle)) @ np.linalg.inv(z)


def cells_needed(target: Target, tolerance: float, most: int) -> int | None:
    """The fewest cells that are within the tolerance before any fitting, if ``most`` are enough."""

    def enough(cells: int) -> bool:
        return target.accuracy(target.modes.ladder_terminals(target.length, cells)).excess(tolerance) < _BEFORE_FITTING

    counts = np.unique(np.geomspace(1, most, 24).round().astype(int)).tolist()
    return counts[bisect_left(counts[:-1], True, key=enough)] if enough(most) else None


def fit_lumped(target: Target, cells: int, tolerance: float, *, of_coils: bool = False) -> LumpedModel:
    """``of_coils`` makes Z one block with real poles, which coupled resistances and inductances can hold."""
    transform = target.normalised(target.loops)

    def fit_blocks(s: Array, matrices: Array, importance: Array) -> Blocks:
        count, labels = scipy.sparse.csgraph.connected_components(coupling(matrices) > NEGLIGIBLE, directed=False)
        return tuple(
            (loops, fit_passive(s, matrices[:, loops[:, None], loops], importance, tolerance, proportional=True))
            for loops in (np.flatnonzero(labels == label) for label in range(count))
        )

    def of_one_metre() -> tuple[Blocks, Blocks]:
        series, shunt = _samples(target, transform, tolerance)
        if not of_coils:
            return fit_blocks(*series), fit_blocks(*shunt)
        whole = np.arange(len(transform)), fit_passive(*series, tolerance, proportional=True, real=True)
        return (whole,), fit_blocks(*shunt)

    series, shunt = (
        tuple((loops, fit.scaled(target.length)) for loops, fit in blocks)
        for blocks in target.once(("lumped", tolerance, of_coils), of_one_metre)
    )
    return LumpedModel(transform, series, shunt, cells)


def _samples(target: Target, transform: Array, tolerance: float) -> tuple[Weighted, Weighted]:
    """The weighted samples of Z and of Y.

    Where the band asks for DC they go on below it, and there the resistance has its own tolerance.
    """
    frequencies, z, y = (part[::2] for part in (target.frequencies, target.z, target.y))
    if target.below and target.reaches_dc:
        slow = np.flatnonzero(target.below[0] > target.band[0] * _FAR_BELOW)[::2]
        frequencies, z, y = (
            np.concatenate([below[slow], part]) for below, part in zip(target.below, (frequencies, z, y), strict=True)
        )
    importance, inverse = target.importance(np.arange(len(transform)), frequencies), np.linalg.inv(transform)
    s, z = 2j * np.pi * frequencies, transform @ z @ transform.T
    # A core's resistance is the small difference of two entries where the sheath's is far higher.
    sizes = np.sqrt(abs(np.diag(z[0])))
    cancelling = 1 / np.linalg.svd(z[0] / np.outer(sizes, sizes), compute_uv=False)[-1]
    at_dc = (
        target.reaches_dc
        * cancelling
        * tolerance
        / (SERIES_TOLERANCE / 2)
        / (1 + frequencies / (_NEAR_DC * target.band[0]))
    )
    # Y alone must be passive, so the fit should not follow the earth admittance's negative conductance.
    y = inverse.T @ y @ inverse
    conductances, vectors = np.linalg.eigh(y.real)
    y = y - (vectors * np.minimum(conductances, 0)[:, None, :]) @ vectors.swapaxes(1, 2)
    removed = (importance < 1) * np.maximum(-conductances[:, 0], 0) / abs(y).max(axis=(1, 2))
    resolved = np.minimum(1, frequencies / (_WIDEST_RANGE * frequencies[-1]))
    return (s, z, np.maximum(importance, at_dc)), (s, y, resolved / (1 / importance + removed / tolerance))
