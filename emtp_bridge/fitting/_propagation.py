"""The fit of a line's propagation matrix, H(s) = Σ exp(-sτ)·(a rational matrix), with a term for each delay.

This is the form of the universal line model (Morched, Gustavsen and Tartibi, IEEE Trans. Power Delivery 14(3),
1999). The modes give the delays and the first poles. Further poles are added one at a time wherever they help
most. On a short line those are slow ones, since its terminal behaviour rests on the small difference I - H.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from .._arrays import Array, log_grid
from ._rational import basis, order_of, stacked
from ._vector_fit import Samples, fit_within, spread_poles, vector_fit

_SHARED_DELAY = 2.0  # Modes share a delay if that leaves less than this phase (rad) for the poles to make up.
_MOST_ADDED = 70


@dataclass(frozen=True, eq=False)
class Propagation:
    """``gains`` has a matrix for each basis function of each delay's poles, in order."""

    delays: tuple[float, ...]
    poles: tuple[Array, ...]
    gains: Array

    @classmethod
    def lossless(cls, delay: float, highest: float, size: int) -> Self:
        """Any fit of a pure delay would overshoot. One fast pole does not, and it takes over a part of the delay."""
        pole = 20 * max(highest, 1 / delay)
        return cls((delay - 1 / pole,), (np.array([-pole + 0j]),), np.eye(size)[None])

    def columns(self, s: Array) -> Array:
        return _columns(s, self.delays, self.poles)

    def terms(self) -> Iterator[tuple[float, Array, Array]]:
        """Each delay, with its poles and their gains."""
        edges = np.cumsum([order_of(poles) for poles in self.poles])
        return zip(self.delays, self.poles, np.split(self.gains, edges[:-1]), strict=True)

    def __call__(self, s: Array) -> Array:
        return np.tensordot(self.columns(s), self.gains, 1)


def _columns(s: Array, delays: tuple[float, ...], poles: tuple[Array, ...]) -> Array:
    return np.hstack([np.exp(-s * delay)[:, None] * basis(s, own) for delay, own in zip(delays, poles, strict=True)])


def tracked(s: Array, gamma: Array) -> Array:
    """Propagation constants reordered so that each column is smooth over frequency."""
    logs, steps = np.log(gamma / s[:, None]), np.diff(np.log(s.imag))
    for k in range(1, len(s)):
        trend = (logs[k - 1] - logs[k - 2]) * steps[k - 1] / steps[k - 2] if k > 1 else 0
        logs[k] = logs[k, scipy.optimize.linear_sum_assignment(abs((logs[k - 1] + trend)[:, None] - logs[k]) ** 2)[1]]
    return np.exp(logs) * s[:, None]


def fit_propagation(
    s: Array, h: Array, exponents: Array, importance: Array, tolerance: float
) -> tuple[Propagation, Array]:
    """The fit of ``h`` and its least-squares matrix. ``exponents`` holds γ·length for each tracked mode."""
    weights = importance / np.minimum(1, abs(exponents).min(axis=1))
    groups = _delay_groups(s, exponents, importance, tolerance)
    delays = tuple(groups)
    modal_weights = (weights if h.shape[1] == 1 else importance)[:, None]
    poles = [
        fit_within(Samples(s, np.exp(s[:, None] * delay - exponents[:, modes]), modal_weights, 0), tolerance).poles
        for delay, modes in groups.items()
    ]
    target = stacked(weights[:, None] * h.reshape(len(s), -1))
    offers = np.outer(log_grid(abs(s[0]), 2 * abs(s[-1]), 6), [-1, -0.6 + 0.8j, -0.25 + 0.97j]).ravel()
    offered = _offered_columns(s, weights, delays, offers)
    # The penalty on the gains keeps terms with neighbouring delays from growing large and cancelling.
    ridge = tolerance / 20
    best: tuple[float, Propagation, Array] | None = None
    for _ in range(_MOST_ADDED):
        columns = stacked(weights[:, None] * _columns(s, delays, tuple(poles)))
        design = np.vstack([columns, ridge * np.eye(columns.shape[1])])
        q, r = np.linalg.qr(design)
        gains = np.linalg.solve(r, q[: len(target)].T @ target)
        residual = target - columns @ gains
        error = float(np.hypot(*np.split(residual, 2)).max())
        if best is None or error < max(0.9 * best[0], tolerance):
            best = error, Propagation(delays, tuple(poles), gains.reshape(-1, *h.shape[1:])), design
        if error <= tolerance or len(gains) > len(best[1].gains) + 16:
            break
        group, offer = divmod(_best_offer(offered, q[: len(target)], residual, ridge), len(offers))
        poles[group] = np.append(poles[group], offers[offer])
    assert best is not None
    return best[1:]


def _offered_columns(s: Array, weights: Array, delays: tuple[float, ...], offers: Array) -> Array:
    """Two columns for each delay and offered pole, of shape (offers, rows, 2). A real pole's second is zero."""
    own = np.zeros((len(offers), len(s), 2), complex)
    for k, pole in enumerate(offers):
        own[k, :, : 1 + bool(pole.imag)] = basis(s, offers[k : k + 1])
    return np.concatenate([stacked((weights * np.exp(-s * delay))[:, None] * own, axis=1) for delay in delays])


def _best_offer(offered: Array, q: Array, residual: Array, ridge: float) -> int:
    """The offer that removes the most squared error for each state that it adds (orthogonal least squares)."""
    across = offered.swapaxes(1, 2)
    known = across @ q
    whole = across @ offered
    new = whole - known @ known.swapaxes(1, 2) + (ridge**2 + 1e-13 * whole[:, :1, :1]) * np.eye(2)
    reach = across @ residual
    removed = (reach * np.linalg.solve(new, reach)).sum(axis=(1, 2))
    return int((removed / np.where(whole[:, 1, 1] > 0, 1.8, 1)).argmax())


def _delay_groups(s: Array, exponents: Array, importance: Array, tolerance: float) -> dict[float, list[int]]:
    """The modes that go with each delay."""
    found: list[tuple[float, float, int]] = []
    for mode, exponent in enumerate(exponents.T):
        twin = next((f for f in found if np.allclose(exponents[:, f[2]], exponent, rtol=1e-3, atol=0)), None)
        found.append((*(twin[:2] if twin else mode_delay(s, exponent, importance, tolerance)), mode))
    groups: dict[float, list[int]] = {}
    for delay, highest, mode in sorted(found):
        last = max(groups, default=-np.inf)
        groups.setdefault(last if (delay - last) * highest < _SHARED_DELAY else delay, []).append(mode)
    return groups


def mode_delay(s: Array, exponent: Array, importance: Array, tolerance: float) -> tuple[float, float]:
    """The delay that lets few poles fit one mode, and the highest ω at which the mode matters.

    It is sought just below the phase delay there, since a wide search finds delays that fit nothing.
    """
    matters = np.flatnonzero(importance * np.exp(-exponent.real) > 3 * tolerance)
    last = max(1, matters[-1] if len(matters) else 1)
    omega = s.imag
    phase_delay = exponent[last].imag / omega[last]
    slope = (exponent[last] - exponent[last - 1]).real / np.log(omega[last] / omega[last - 1])
    spare = min(0.5 * phase_delay, (np.pi / 2 * max(slope, 0) + 1) / omega[last])
    near = (omega > omega[last] / 300) & (omega <= 3 * omega[last]) & (np.arange(len(s)) % 2 == 0)

    def misfit(delay: float) -> float:
        samples = Samples(s[near], np.exp(s[near] * delay - exponent[near])[:, None], importance[near, None], 0)
        return vector_fit(samples, spread_poles(s[near], min(6, int(near.sum()) // 2 + 1)), iterations=3).error

    trials = phase_delay - spare * np.linspace(0.05, 1, 7)
    errors = np.array([misfit(delay) for delay in trials])
    return float(trials[np.argmax(errors <= max(errors.min(), tolerance / 3))]), float(omega[last])
