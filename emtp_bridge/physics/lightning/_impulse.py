"""The smooth impulse that has a given front time and time to half value.

It is a double exponential where one exists. A tail as short as that of 8/20 µs takes tⁿ·exp(-t/τ) instead.
The two families meet at t·exp(-t/τ).
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import exp, log

import numpy as np
import scipy

from ..._arrays import Array
from ..._errors import InputError


@dataclass(frozen=True)
class ImpulseShape:
    """An impulse with a crest of 1.

    A double exponential has ``tau_front``, and the other family has an ``exponent`` in its place.
    """

    tau_tail: float
    tau_front: float = 0.0
    exponent: float = 0.0

    @property
    def crest_time(self) -> float:
        if self.exponent:
            return self.exponent * self.tau_tail
        return log(self.tau_tail / self.tau_front) / (1 / self.tau_front - 1 / self.tau_tail)

    @property
    def scale(self) -> float:
        """The factor on the difference of the exponentials, or on (t/crest_time)ⁿ·exp(-t/τ)."""
        if self.exponent:
            return exp(self.exponent)
        return 1 / (exp(-self.crest_time / self.tau_tail) - exp(-self.crest_time / self.tau_front))

    def __call__(self, time: Array | float) -> Array:
        if self.exponent:
            return self.scale * (time / self.crest_time * np.exp(-time / self.crest_time)) ** self.exponent
        return self.scale * (np.exp(-time / self.tau_tail) - np.exp(-time / self.tau_front))


def impulse_shape(front: float, half_value: float, levels: tuple[float, float] | None) -> ImpulseShape:
    """``levels`` are the shares of the crest that define the front. Without them it is the time to the crest."""

    def shape(sharpness: float, unit: float = 1.0) -> ImpulseShape:
        if sharpness < 0:
            return ImpulseShape(unit, tau_front=unit * exp(min(sharpness, -1e-5)))
        return ImpulseShape(unit, exponent=exp(sharpness))

    def miss(sharpness: float) -> float:
        trial_front, trial_half = _times(shape(sharpness), levels)
        return trial_half / trial_front - half_value / front

    longest, shortest = -16.0, log(30)
    if miss(longest) < 0 or miss(shortest) > 0:
        least, most = (miss(end) + half_value / front for end in (shortest, longest))
        raise InputError(
            f"must be {least:.2f} to {most:.2g} times the front for a smooth impulse. Tabulate other shapes.",
            "half_value",
        )
    sharpness = scipy.optimize.brentq(miss, longest, shortest, xtol=1e-10)
    return shape(sharpness, front / _times(shape(sharpness), levels)[0])


def _times(shape: ImpulseShape, levels: tuple[float, float] | None) -> tuple[float, float]:
    def above(level: float) -> Callable[[float], float]:
        return lambda time: float(shape(time)) - level

    crest = shape.crest_time
    half = scipy.optimize.brentq(above(0.5), crest, 10 * (crest + shape.tau_tail))
    if levels is None:
        return crest, half
    low, high = (scipy.optimize.brentq(above(level), 0, crest, xtol=1e-12 * crest) for level in levels)
    front = (high - low) / (levels[1] - levels[0])
    return front, half - (low - levels[0] * front)
