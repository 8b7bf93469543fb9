"""The voltage that lightning induces on an overhead line, with checked input."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._arrays import Array
from ..._errors import InputError, warn
from .._checks import finite_array, finite_result, require_number, require_positive_number
from .._free_space import LIGHT_SPEED
from ._rusck import anderson_radius_by_height, rusck_ramp

_SLOWEST, _FASTEST = 0.01, 0.99  # The return stroke's speed, as a share of light's.
_UNEVEN_STEPS = 1e-6  # The share by which rounding may make the time steps differ.


def rusck(
    time: ArrayLike, current: ArrayLike, *, height: float, distance: float, speed: float, position: float = 0.0
) -> Array:
    """The voltage that a return stroke to the ground induces on an endless overhead wire, in V at each time.

    The ``current`` at the channel's base starts from zero and is linear between its samples. A positive current is
    the ordinary negative flash, and induces a positive voltage. The stroke lands at a ``distance`` from the line and
    climbs at a ``speed``. The voltage is that at a ``position`` along the line, counted from the point nearest to the
    stroke.

    Units: ``time`` in s, in equal steps from zero; ``current`` in A; lengths in m; ``speed`` in m/s.

    Range: a straight vertical channel, a lossless wire and perfectly conducting ground. Over real soil the voltage can
    be much higher, which a study with a ``Stroke`` takes into account. A stroke nearer than the wire's height is
    refused, and one within the line's attractive radius draws a warning.

    Source: Rusck, Transactions of the Royal Institute of Technology 120, 1958, as equation 1.2 of Starling (1992).

    >>> import numpy as np
    >>> time = np.linspace(0, 10e-6, 1001)
    >>> current = np.interp(time, [0, 1e-6], [0, 30e3])
    >>> voltage = rusck(time, current, height=10, distance=100, speed=1.2e8)
    >>> print(f"{voltage.max() / 1e3:.1f} kV")
    111.6 kV
    """
    time, current = _checked_samples(time, current)
    require_positive_number(height=height, distance=distance, speed=speed)
    require_number(position=position)
    beta = speed / LIGHT_SPEED
    if not _SLOWEST <= beta <= _FASTEST:
        raise InputError(
            f"is {beta:.3g} times that of light, and must be {_SLOWEST} to {_FASTEST} times. Give it in m/s.", "speed"
        )
    if distance < height:
        raise InputError(f"is less than the height of {height:g} m, which is too near for Rusck's formula.", "distance")
    if distance < (radius := anderson_radius_by_height(height)):
        warn(f"A stroke {distance:g} m away would hit the line, whose attractive radius is {radius:.3g} m.")

    # The voltage is the sum of a wave in each direction. The current is a sum of ramps, one for each change of slope.
    ramp_response = rusck_ramp(position, distance, time, beta) + rusck_ramp(-position, distance, time, beta)
    slope_changes = np.diff(np.diff(current), prepend=0) / time[1]
    return finite_result(height * scipy.signal.fftconvolve(ramp_response, slope_changes)[: len(time)])


def _checked_samples(time: ArrayLike, current: ArrayLike) -> tuple[Array, Array]:
    time, current = finite_array("time", time), finite_array("current", current)
    starts_at_zero = time.ndim == 1 and len(time) > 1 and time[0] == 0 < time[1]
    if not starts_at_zero or abs(np.diff(time) / time[1] - 1).max() > _UNEVEN_STEPS:
        raise InputError("must rise from zero in equal steps, as numpy.linspace(0, end, count) does.", "time")
    if current.shape != time.shape:
        raise InputError(f"must have the shape of time, {time.shape}, not {current.shape}.", "current")
    if current[0] != 0:
        raise InputError("must start from zero. For a step, let it rise within the first time step.", "current")
    return time, current
