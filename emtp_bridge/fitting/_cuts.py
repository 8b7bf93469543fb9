"""The search for passivity violations over frequency, and the least change of a fit that removes them.

Passivity is convex in a fit's coefficients. So each violation found gives a linear condition that every passive
model meets, and the conditions accumulate (Kelley's cutting planes).
"""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
import scipy

from .._arrays import Array, log_grid

# The margin of each round, beside the first. Cutting planes close in slowly, and a wider margin ends that.
WIDENINGS = (1.0,) * 8 + tuple(1.2**k for k in range(1, 33))
_MOST_CONDITIONS = 2500  # A fit that needs more is far from passive, and each further round would take seconds.
# Weights that span many decades give singular values as small, for the very changes that leave the DC value alone.
_ROUNDING = 1e-13
_MOST_PRODUCTS = 1200  # The most conditions in ``LeastProductChange``.
_SLACK = 1e-10  # It keeps the inner products of conditions that are nearly the same positive definite.
_MOST_IDLE = 4  # A condition is dropped after so many rounds in which it did not bind.
_ZOOMS, _ZOOM_POINTS = 3, 7  # A minimum is refined so many times, each with so many points between its neighbours.
_POINTS_AT_ONCE = 20_000  # Frequencies in one batch, which bounds the memory.
_NEIGHBOURS = 0.75, 1, 1.33  # A violation is mended at these multiples of its frequency.


def sweep_around(poles: Array, low: float, high: float) -> Array:
    """Angular frequencies from zero to far beyond the poles and the band, finer across each resonance."""
    sizes = np.append(abs(poles), [low, high])
    resonant = poles[poles.imag > -2 * poles.real]
    across = resonant.imag[:, None] + resonant.real[:, None] * np.linspace(-2, 2, 17)
    return np.unique(np.concatenate([[0.0], log_grid(sizes.min() / 1e3, sizes.max() * 1e3, 24), across.ravel()]))


def lowest_points(margin: Callable[[Array], Array], omega: Array) -> tuple[Array, Array]:
    """The local minima of a function sampled at ``omega``. Those that might hide a negative value are refined."""
    values = np.concatenate([margin(part) for part in np.array_split(omega, len(omega) // _POINTS_AT_ONCE + 1)])
    around = np.concatenate([values[1:2], values, values[-2:-1]])
    minima = np.flatnonzero((values <= around[:-2]) & (values <= around[2:]))
    places, lowest = omega[minima], values[minima]
    # A minimum may dip below zero between samples if it is smaller than the rise to its higher neighbour.
    may_dip = lowest < np.maximum(around[:-2], around[2:])[minima] - lowest
    low = omega[np.maximum(minima[may_dip] - 1, 0)]
    high = omega[np.minimum(minima[may_dip] + 1, len(omega) - 1)]
    for _ in range(_ZOOMS if may_dip.any() else 0):
        trial = np.linspace(low, high, _ZOOM_POINTS, axis=1)
        found = margin(trial.ravel()).reshape(trial.shape)
        rows, best = np.arange(len(trial)), found.argmin(axis=1)
        better = found[rows, best] < lowest[may_dip]
        places[may_dip] = np.where(better, trial[rows, best], places[may_dip])
        lowest[may_dip] = np.minimum(found[rows, best], lowest[may_dip])
        low, high = trial[rows, np.maximum(best - 1, 0)], trial[rows, np.minimum(best + 1, _ZOOM_POINTS - 1)]
    return places, lowest


def places_to_mend(places: Array, lowest: Array, most: int = 40) -> Array:
    """The worst violations, each with a neighbour on either side, so that it does not just move aside."""
    worst = np.argsort(lowest)[:most]
    return np.unique(np.outer(places[worst[lowest[worst] < 0]], _NEIGHBOURS))


class LeastChange:
    """The change of coefficients, of shape (terms, responses), that adds least to a fit's weighted error."""

    def __init__(self, design: Array) -> None:
        """``design`` holds the least-squares matrix of each response, or one for all."""
        scale = np.linalg.norm(design, axis=1, keepdims=True)
        _, values, vectors = np.linalg.svd(design / scale, full_matrices=False)
        self._spread = vectors.swapaxes(1, 2) / np.maximum(values, _ROUNDING)[:, None, :] / scale.swapaxes(1, 2)
        self._conditions: list[Array] = []
        self._idle = np.zeros(0, int)

    def meeting(self, gradients: Array, bounds: Array) -> Array | None:
        """Add the conditions Σ gradient·change ≥ bound and solve, or return None if they cannot all hold.

        This least-distance problem is the dual of a non-negative least-squares one (Lawson and Hanson, 1974).
        """
        rows = (gradients.transpose(2, 0, 1) @ self._spread).swapaxes(0, 1).reshape(len(bounds), -1)
        lengths = np.linalg.norm(rows, axis=1)
        if not np.all(lengths > 0):
            return None
        self._conditions += list(np.column_stack([rows, bounds]) / lengths[:, None])
        if len(self._conditions) > _MOST_CONDITIONS:
            return None
        system = np.array(self._conditions).T
        unit = system[-1].max()
        system[-1] /= unit
        target = np.zeros(len(system))
        target[-1] = 1
        try:
            multipliers = scipy.optimize.nnls(system, target, maxiter=50 * len(self._conditions))[0]
        except RuntimeError:
            return None
        idle = np.where(multipliers > 0, 0, np.append(self._idle, np.zeros(len(bounds), int)) + 1)
        self._conditions, self._idle = list(compress(self._conditions, idle < _MOST_IDLE)), idle[idle < _MOST_IDLE]
        residual = system @ multipliers - target
        if residual[-1] > -1e-13:
            return None
        change = (-unit * residual[:-1] / residual[-1]).reshape(gradients.shape[2], -1, 1)
        return (self._spread @ change)[:, :, 0].T


class Share(NamedTuple):
    """A change of the gains of these ``responses`` costs ‖triangle·change·scales‖²."""

    responses: Array
    scales: Array
    triangle: Array


class LeastProductChange:
    """As ``LeastChange``, for conditions that are products: Re Σ columns[k]·entries[e]·change[k, e] ≥ bound.

    Their inner products follow from those of the factors, so the work does not grow with terms × responses.
    """

    def __init__(self, shares: Sequence[Share]) -> None:
        self._shares, self._spreads = shares, [np.linalg.inv(share.triangle) for share in shares]
        self._columns = np.zeros((0, len(shares[0].triangle)), complex)
        self._entries = np.zeros((0, sum(len(share.responses) for share in shares)), complex)
        self._bounds, self._idle = np.zeros(0), np.zeros(0, int)

    def meeting(self, columns: Array, entries: Array, bounds: Array) -> Array | None:
        """Add the conditions and solve, or return None if there are too many."""
        columns, entries = np.vstack([self._columns, columns]), np.vstack([self._entries, entries])
        idle, bounds = np.append(self._idle, np.zeros(len(bounds), int)), np.append(self._bounds, bounds)
        if len(bounds) > _MOST_PRODUCTS:
            return None
        factors = [
            (columns @ spread, entries[:, share.responses] / share.scales)
            for share, spread in zip(self._shares, self._spreads, strict=True)
        ]
        gram = np.zeros((len(bounds), len(bounds)))
        for left, right in factors:
            real, imaginary = (np.ascontiguousarray(part) for part in (left.real, left.imag))
            mixed = (real @ imaginary.T) * (right.real @ right.imag.T)
            gram += (real @ real.T) * (right.real @ right.real.T) - mixed - mixed.T
            gram += (imaginary @ imaginary.T) * (right.imag @ right.imag.T)
        lengths = np.sqrt(np.maximum(np.diag(gram), 1e-300))
        # The dual problem: the least ½·λᵀ·gram·λ - boundsᵀ·λ with λ ≥ 0.
        root = np.linalg.cholesky(gram / np.outer(lengths, lengths) + _SLACK * np.eye(len(gram)))
        wanted = scipy.linalg.solve_triangular(root, bounds / lengths, lower=True)
        try:
            multipliers = scipy.optimize.nnls(root.T, wanted, maxiter=50 * len(gram))[0] / lengths
        except RuntimeError:
            return None
        idle = np.where(multipliers > 0, 0, idle + 1)
        kept = idle < _MOST_IDLE
        self._columns, self._entries, self._bounds, self._idle = columns[kept], entries[kept], bounds[kept], idle[kept]
        change = np.empty((columns.shape[1], entries.shape[1]))
        for share, spread, (left, right) in zip(self._shares, self._spreads, factors, strict=True):
            change[:, share.responses] = spread @ ((left.T * multipliers) @ right).real / share.scales
        return change
