"""The full wave beside its approximations."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..._arrays import Array


@dataclass(frozen=True, eq=False, kw_only=True)
class FullWaveResult:
    """``propagation`` (γ, 1/m) and ``characteristic_impedance`` (Ω) over ``frequencies``, under each method's name.

    The methods are "full-wave", "quasi-full-wave", "image" and "quasi-tem". The first is NaN where the wave is not
    guided. ``quasi_tem_limit`` is the last frequency up to which quasi-TEM is within the ``tolerance``, if any.
    ``field`` (V/m for 1 A) has the axes ``frequencies``, ``points``, and x, y and along the line.
    """

    frequencies: Array
    propagation: Mapping[str, Array]
    characteristic_impedance: Mapping[str, Array]
    tolerance: float
    quasi_tem_limit: float | None
    points: Array
    field: Array
