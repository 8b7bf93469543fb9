"""A line's propagation matrix as H(s) = Σ exp(-sτ)·(a rational matrix), and the delays that its modes suggest."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from ..._arrays import Array
from .._rational import basis, order_of
from .._vector_fit import Samples, spread_poles, vector_fit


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
    return np.hstack(
        [np.exp(-s * delay)[:, None] * basis(s, group) for delay, group in zip(delays, poles, strict=True)]
    )


def tracked(s: Array, gamma: Array) -> Array:
    """Propagation constants reordered so that each column is smooth over frequency."""
    logs, steps = np.log(gamma / s[:, None]), np.diff(np.log(s.imag))
    for k in range(1, len(s)):
        trend = (logs[k - 1] - logs[k - 2]) * steps[k - 1] / steps[k - 2] if k > 1 else 0
        logs[k] = logs[k, scipy.optimize.linear_sum_assignment(abs((logs[k - 1] + trend)[:, None] - logs[k]) ** 2)[1]]
    return np.exp(logs) * s[:, None]


def delay_range(s: Array, exponent: Array, negligible: Array) -> tuple[float, float, float]:
    """The least and greatest delay worth trying for one mode, and the highest ω at which the mode is not negligible.

    They lie just below the phase delay there, since a wide search finds delays that fit nothing.
    """
    matters = np.flatnonzero(exponent.real < -np.log(negligible))
    last, omega = max(1, matters[-1] if len(matters) else 1), s.imag
    phase_delay = exponent[last].imag / omega[last]
    # By Bode's relation, the slope of the attenuation gives the phase that the poles will supply.
    slope = (exponent[last] - exponent[last - 1]).real / np.log(omega[last] / omega[last - 1])
    spare = min(0.5 * phase_delay, (np.pi / 2 * max(slope, 0) + 1) / omega[last])
    return float(phase_delay - spare), float(phase_delay - 0.05 * spare), float(omega[last])


def mode_delay(s: Array, exponent: Array, importance: Array, tolerance: float) -> float:
    """The delay that lets few poles fit one mode."""
    (low, high, highest), omega = delay_range(s, exponent, 3 * tolerance / importance), s.imag
    near = (omega > highest / 300) & (omega <= 3 * highest) & (np.arange(len(s)) % 2 == 0)

    def misfit(delay: float) -> float:
        samples = Samples(s[near], np.exp(s[near] * delay - exponent[near])[:, None], importance[near, None], 0)
        return vector_fit(samples, spread_poles(s[near], min(6, int(near.sum()) // 2 + 1)), iterations=3).error

    trials = np.linspace(high, low, 7)
    errors = np.array([misfit(delay) for delay in trials])
    return float(trials[np.argmax(errors <= max(errors.min(), tolerance / 3))])
