"""The internal impedance of round conductors, with checked input."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import Array, read_only
from ..._errors import InputError, warn
from .._checks import complex_frequencies, finite_result, require_positive_number
from .._free_space import EPS0
from . import _skin

_MOST_DISPLACEMENT = 0.01  # The displacement current that may be left out, as a share of the conduction current.


@dataclass(frozen=True, eq=False, kw_only=True)
class TubeImpedances:
    """The surface impedances of a tube in Ω/m, each with the shape of s.

    ``inner`` holds for a current that returns inside the tube, and ``outer`` for one that returns outside it.
    ``transfer`` is the voltage per metre along one surface for each ampere that returns beyond the other.
    """

    inner: Array
    outer: Array
    transfer: Array


def schelkunoff_solid(s: ArrayLike, *, radius: float, resistivity: float, permeability: float = 1.0) -> Array:
    """The internal impedance of a solid round wire with skin effect, in Ω/m, with the shape of s.

    Units: s in 1/s, ``radius`` in m and ``resistivity`` in Ω·m. The ``permeability`` is relative.

    Range: any frequency, for a linear metal and a current that is symmetric about the axis, so without proximity
    effect. It warns where the displacement current in the material exceeds 1 % of the conduction current.

    Source: Schelkunoff, Bell System Technical Journal 13(4), 1934.

    >>> from math import pi
    >>> z = schelkunoff_solid(2j * pi * 50, radius=0.02, resistivity=1.7241e-8)
    >>> print(f"{z * 1e3:.4f} Ω/km")
    0.0182+0.0132j Ω/km
    """
    require_positive_number(radius=radius)
    s = _checked_metal(s, resistivity, permeability)
    with np.errstate(all="ignore"):
        return finite_result(_skin.schelkunoff_solid(s, radius, resistivity, permeability))


def schelkunoff_tube(
    s: ArrayLike, *, inner_radius: float, outer_radius: float, resistivity: float, permeability: float = 1.0
) -> TubeImpedances:
    """The surface and transfer impedances of a tube, such as a sheath or a pipe, in Ω/m.

    Units: s in 1/s, the radii in m and ``resistivity`` in Ω·m. The ``permeability`` is relative.

    Range: any frequency and wall thickness, for a linear metal and currents that are symmetric about the axis. It
    warns where the displacement current in the material exceeds 1 % of the conduction current.

    Source: Schelkunoff, Bell System Technical Journal 13(4), 1934.

    >>> from math import pi
    >>> sheath = schelkunoff_tube(2j * pi * 1e4, inner_radius=0.0345, outer_radius=0.0385, resistivity=2.14e-7)
    >>> print(f"{sheath.transfer * 1e3:.4f} Ω/km")
    0.1191-0.1574j Ω/km
    """
    require_positive_number(inner_radius=inner_radius, outer_radius=outer_radius)
    if outer_radius <= inner_radius:
        raise InputError(f"must be greater than inner_radius, which is {inner_radius:g} m.", "outer_radius")
    s = _checked_metal(s, resistivity, permeability)
    with np.errstate(all="ignore"):
        surfaces = _skin.schelkunoff_tube(s, inner_radius, outer_radius, resistivity, permeability)
    inner, outer, transfer = (read_only(finite_result(impedance)) for impedance in surfaces)
    return TubeImpedances(inner=inner, outer=outer, transfer=transfer)


def _checked_metal(s: ArrayLike, resistivity: float, permeability: float) -> Array:
    require_positive_number(resistivity=resistivity, permeability=permeability)
    s = complex_frequencies(s)
    if abs(s).max() * EPS0 * resistivity > _MOST_DISPLACEMENT:
        warn(
            f"Schelkunoff's formulas are for metals. At {resistivity:g} Ω·m the displacement current, which they leave "
            f"out, exceeds {_MOST_DISPLACEMENT:.0%} of the conduction current."
        )
    return s
