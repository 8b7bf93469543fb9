"""Relaxed vector fitting with weights and common poles.

Gustavsen and Semlyen, IEEE Trans. Power Delivery 14(3), 1999; relaxation by Gustavsen, same journal 21(3), 2006;
one QR factorisation for each response by Deschrijver, Mrozowski, Dhaene and De Zutter, IEEE MWCL 18(6), 2008.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._arrays import Array
from ._rational import Rational, basis, order_of, stacked, state_equations

_LEAST_DAMPING = 1e-6  # The damping ratio that keeps a pole off the imaginary axis.
_PAIRS_FROM_ORDER = 8  # A growing fit gains real poles below this order, and pairs from there.
_NEW_PAIR, _NEW_REAL_POLE = -0.7 + 0.7j, -1.01  # As multiples of the angular frequency of the worst error.
_BETTER = 0.9  # A higher order counts as better if it leaves less than this share of the error.
_PATIENCE = 8  # The search ends this many orders above the best fit.
_POLE_REACH = 10.0  # Poles stay within this factor of the samples, beyond which the data cannot place them.


@dataclass(frozen=True, eq=False)
class Samples:
    """Responses of shape (len(s), count) at rising s = jω, with weights that broadcast to that shape.

    ``terms`` counts the polynomial terms of the model: none, a constant, or a constant and a proportional one.
    """

    s: Array
    values: Array
    weights: Array
    terms: int = 1

    def columns(self, poles: Array, s: Array | None = None) -> Array:
        """The basis with the polynomial terms after it. The proportional one is 1 at the highest sample."""
        s = self.s if s is None else s
        return np.hstack([basis(s, poles), (s[:, None] / abs(self.s[-1])) ** np.arange(self.terms)])

    def design(self, poles: Array) -> Array:
        """The real least-squares matrix of each response, or one for all where they share their weights."""
        return stacked(self.weights.T[:, :, None] * self.columns(poles), axis=1)


@dataclass(frozen=True, eq=False)
class Fit:
    """``coefficients`` has a row for each of ``Samples.columns``. ``misfit`` is the worst weighted error at each s."""

    samples: Samples
    poles: Array
    coefficients: Array
    misfit: Array

    @property
    def error(self) -> float:
        return float(self.misfit.max())

    def rational(self) -> Rational:
        order = order_of(self.poles)
        padded = np.vstack([self.coefficients, np.zeros((2 - self.samples.terms, self.coefficients.shape[1]))])
        return Rational(self.poles, padded[:order], padded[order], padded[order + 1] / abs(self.samples.s[-1]))


def vector_fit(samples: Samples, poles: Array, iterations: int) -> Fit:
    """Move the poles from where they start, then solve for the residues."""
    for _ in range(iterations if len(poles) else 0):
        poles = _relocate(samples, poles)
    design = samples.design(poles)
    scale = np.linalg.norm(design, axis=1, keepdims=True)
    solver = np.linalg.pinv(design / scale, rcond=1e-12) / scale.swapaxes(1, 2)
    coefficients = (solver @ stacked(samples.weights * samples.values).T[:, :, None])[:, :, 0].T
    misfit = abs(samples.weights * (samples.columns(poles) @ coefficients - samples.values)).max(axis=1)
    return Fit(samples, poles, coefficients, misfit)


def spread_poles(s: Array, order: int) -> Array:
    """Real starting poles, evenly spaced in the logarithm over the samples."""
    return -np.geomspace(abs(s[0]), abs(s[-1]), order).astype(complex)


def fits_of_rising_order(samples: Samples, most: int) -> Iterator[Fit]:
    """Each fit starts from the poles of the one before, with more where that one was worst."""
    poles = np.zeros(0, complex) if samples.terms else spread_poles(samples.s[-1:], 1)
    while order_of(poles) <= most:
        fit = vector_fit(samples, poles, iterations=3)
        yield fit
        worst = abs(samples.s[fit.misfit.argmax()])
        shape = _NEW_PAIR if order_of(fit.poles) >= _PAIRS_FROM_ORDER else _NEW_REAL_POLE
        poles = np.append(fit.poles, shape * worst)


def fit_within(samples: Samples, tolerance: float, most: int = 40) -> Fit:
    """The fit of lowest order whose weighted error is within the tolerance, or else the best there was."""
    best = None
    for fit in fits_of_rising_order(samples, most):
        if best is None or fit.error < _BETTER * best.error or fit.error <= tolerance:
            best = fit
        if best.error <= tolerance or order_of(fit.poles) > order_of(best.poles) + _PATIENCE:
            break
    assert best is not None
    return best


def _relocate(samples: Samples, poles: Array) -> Array:
    """The zeros of σ, where σ·f and σ are both rational with the present poles."""
    order, count = order_of(poles), len(samples.s)
    sigma = np.hstack([basis(samples.s, poles), np.ones((count, 1))])
    weighted = samples.weights * samples.values
    right = stacked(weighted.T[:, :, None] * sigma, axis=1)
    left = np.linalg.qr(samples.design(poles))[0]
    right -= left @ (left.swapaxes(1, 2) @ right)
    rows = np.reshape(np.linalg.qr(right, mode="r"), (-1, order + 1))

    # Relaxation: the mean of Re σ is 1, in place of σ(∞) = 1.
    strength = np.linalg.norm(weighted) / count
    system = np.vstack([rows, strength * sigma.real.sum(axis=0)])
    target = np.append(np.zeros(len(rows)), strength * count)
    scale = np.linalg.norm(system, axis=0)
    solution = np.linalg.lstsq(system / scale, target, rcond=1e-13)[0] / scale
    at_infinity = np.copysign(max(abs(solution[-1]), 1e-8), solution[-1])

    a, b = state_equations(poles)
    zeros = np.linalg.eigvals(a - np.outer(b, solution[:-1]) / at_infinity).astype(complex)
    zeros = zeros[zeros.imag >= 0]
    least_damping = _LEAST_DAMPING * np.maximum(abs(zeros), abs(samples.s[0]))
    zeros = -np.maximum(abs(zeros.real), least_damping) + 1j * zeros.imag  # Unstable poles are mirrored.
    zeros = zeros[np.argsort(abs(zeros))]
    apart = 1.3 ** np.arange(len(zeros))  # Poles that are pulled in must not land on each other.
    sizes = np.clip(abs(zeros), abs(samples.s[0]) / _POLE_REACH, abs(samples.s[-1]) * _POLE_REACH)
    pulled = sizes != abs(zeros)
    sizes[pulled] *= apart[: pulled.sum()]
    return zeros / abs(zeros) * sizes
