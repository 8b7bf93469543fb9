"""The voltage against the current of a surge arrester or a sheath voltage limiter (SVL)."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from math import ceil, log, sqrt

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from .._errors import InputError, require_choice, require_positive, require_positive_if_given

_POLYLINE_ERROR = 5e-4  # The relative error of voltage with which straight pieces follow a power law.


@dataclass(frozen=True, kw_only=True)
class ArresterRatings:
    """What an arrester or a sheath voltage limiter (SVL) can withstand.

    ``continuous_voltage`` is the maximum continuous operating voltage (MCOV, or Uc), and ``temporary_voltage`` is the
    temporary overvoltage (TOV) that it withstands. Both are RMS, in V. The ``current`` (A), ``energy`` (J) and
    ``charge`` (C) are those of one event.
    """

    continuous_voltage: float | None = None
    temporary_voltage: float | None = None
    current: float | None = None
    energy: float | None = None
    charge: float | None = None

    def __post_init__(self) -> None:
        require_positive_if_given(**vars(self))


@dataclass(frozen=True)
class ArresterCurve:
    """``points`` of (current in A, voltage in V), both rising. ``name`` only labels it, and ``ratings`` judge its duty.

    The ``interpolation`` is "power-law", straight on logarithmic axes as a varistor is, or "linear". The curve is
    mirrored for negative voltage, runs straight to the origin below its first point, and keeps its last slope
    above its last.
    """

    points: Sequence[tuple[float, float]]
    _: KW_ONLY
    interpolation: str = "power-law"
    ratings: ArresterRatings | None = None
    name: str = field(default="arrester", compare=False)

    def __post_init__(self) -> None:
        require_choice("interpolation", self.interpolation, ("power-law", "linear"))
        given = [(current, voltage) for current, voltage in self.points]
        origin = given[:1] == [(0, 0)]
        object.__setattr__(self, "points", tuple(given[origin:]))
        if len(self.points) < 2:
            raise InputError("needs at least two points of (current, voltage) besides the origin.", "points")
        for k, point in enumerate(self.points, start=origin):
            for value in point:
                require_positive(**{f"points[{k}]": value})
            if k > origin and not (point[0] > given[k - 1][0] and point[1] > given[k - 1][1]):
                raise InputError("must have a greater current and voltage than the point before it.", f"points[{k}]")
        (first_current, first_voltage), (last_current, last_voltage) = self.points[0], self.points[-1]
        if last_voltage / last_current > first_voltage / first_current * (1 + 1e-9):
            raise InputError("has a resistance that rises with the current. Give the current first.", "points")

    def voltage(self, current: ArrayLike) -> Array:
        """The voltage (V) at each current (A)."""
        currents, voltages = self._polyline
        size, slope = abs(np.asarray(current, float)), np.diff(voltages[-2:]) / np.diff(currents[-2:])
        return np.sign(current) * (np.interp(size, currents, voltages) + slope[0] * np.maximum(size - currents[-1], 0))

    def scaled(self, residual_voltage: float, *, current: float = 10e3) -> "ArresterCurve":
        """A curve of the same shape that has this residual (discharge) voltage in V at the current in A."""
        require_positive(residual_voltage=residual_voltage, current=current)
        if not self.points[0][0] <= current <= self.points[-1][0]:
            raise InputError(f"belongs to {current:g} A, which the curve does not reach.", "residual_voltage")
        factor = residual_voltage / float(self.voltage(current))
        return replace(self, points=[(amperes, factor * volts) for amperes, volts in self.points])

    @cached_property
    def _polyline(self) -> tuple[Array, Array]:
        """Currents and voltages from the origin. Every engine takes straight lines between these same points."""
        corners = [(0.0, 0.0), self.points[0]]
        for low, high in pairwise(self.points):
            span = log(high[0] / low[0])
            power = log(high[1] / low[1]) / span
            bend = abs(power * (1 - power)) if self.interpolation == "power-law" else 0
            pieces = max(1, ceil(span * sqrt(bend / (8 * _POLYLINE_ERROR))))
            corners += list(np.geomspace(low, high, pieces + 1)[1:])
        currents, voltages = np.transpose(corners)
        return currents, voltages
