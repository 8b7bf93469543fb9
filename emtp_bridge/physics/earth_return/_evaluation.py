"""What the public earth-return formulas share: the geometry's checks, the kernel's call, and the range warnings."""

from dataclasses import dataclass
from math import pi, sqrt
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import Array
from ..._errors import InputError, require_choice, warn
from .._checks import complex_frequencies, finite_array, finite_result, require_positive_number
from .._free_space import EPS0, LIGHT_SPEED, MU0
from ..soil._media import DEFAULT_PERMITTIVITY, SOIL_MODELS, Medium
from ..soil._public import checked_medium
from ._integrals import Formula, Pairs, finite_radius_factor

_WORTH_SAYING = 0.05  # The relative error from which a formula warns, as in a study.
_MOST_DISPLACEMENT = 0.1  # The displacement current that may be left out, as a share of the conduction current.
_QUASI_TEM = 0.1  # The greatest height or depth, in wavelengths.
_MOST_WAVELENGTHS = 20_000  # The quadrature needs about 25 nodes for each wavelength of spacing.


@dataclass(frozen=True, eq=False)
class Geometry:
    """Two heights y (m), negative when buried, the higher first; and the spacings and direct distances of the pair.

    ``radius`` is that of a self term, and None where all terms are mutual.
    """

    upper: float
    lower: float
    spacing: Array
    distance: Array
    radius: float | None

    @classmethod
    def overhead(cls, heights: ArrayLike, spacing: ArrayLike, radius: float | None) -> Self:
        return cls._checked(_two_levels("heights", heights), spacing, radius)

    @classmethod
    def buried(cls, depths: ArrayLike, spacing: ArrayLike, radius: float | None) -> Self:
        return cls._checked(-_two_levels("depths", depths), spacing, radius)

    @classmethod
    def overhead_and_buried(cls, height: float, depth: float, spacing: ArrayLike) -> Self:
        require_positive_number(height=height, depth=depth)
        return cls._checked(np.array([height, -depth], float), spacing, None)

    @classmethod
    def _checked(cls, levels: Array, spacing: ArrayLike, radius: float | None) -> Self:
        spacing = abs(finite_array("spacing", spacing))
        if not spacing.size:
            raise InputError("needs at least one value.", "spacing")
        distance = np.hypot(spacing, levels[0] - levels[1])
        is_self = distance == 0
        if radius is not None:
            require_positive_number(radius=radius)
            if radius >= abs(levels).min():
                raise InputError("must be less than the height or depth, or the conductor cuts the surface.", "radius")
            if np.any(~is_self & (distance < radius)):
                raise InputError("puts one conductor inside the other. For a self term, give zero.", "spacing")
            distance = np.where(is_self, radius, distance)
        elif is_self.any():
            raise InputError("is needed for a self term. For a mutual term, give a spacing.", "radius")
        return cls(float(levels.max()), float(levels.min()), spacing, distance, radius if is_self.any() else None)


def _two_levels(key: str, values: ArrayLike) -> Array:
    levels = finite_array(key, values)
    if levels.shape != (2,) or levels.min() <= 0:
        raise InputError("must be two positive numbers in m, one for each conductor. A self term repeats one.", key)
    return levels


def by_conduction(
    s: ArrayLike, resistivity: float, geometry: Geometry, integral: Formula, closed_form: Formula | None = None
) -> Array:
    """Z by an integral without displacement current, or by a closed form that is checked against that integral."""
    s = complex_frequencies(s)
    soil = checked_medium(s, resistivity)
    impedance = _evaluate(integral, s, soil, geometry)[0]
    highest = _MOST_DISPLACEMENT / (resistivity * EPS0 * DEFAULT_PERMITTIVITY)
    if abs(s).max() > highest:
        warn(
            f"Above {highest / (2 * pi):.3g} Hz, the displacement current that this formula leaves out exceeds "
            f"{_MOST_DISPLACEMENT:.0%} of the conduction current, in soil of {resistivity:g} Ω·m and a relative "
            f"permittivity of {DEFAULT_PERMITTIVITY:g}. Wise's and Xue's formulas include it."
        )
    _warn_of_size(s, soil, geometry)
    if closed_form is None:
        return impedance
    approximation = _evaluate(closed_form, s, soil, geometry)[0]
    misses = abs(approximation - impedance) > _WORTH_SAYING * abs(impedance)
    if misses.any():
        lowest = abs(s).ravel()[misses.reshape(s.size, -1).any(axis=1)].min()
        warn(
            f"{closed_form.__name__} is out of range: it is more than {_WORTH_SAYING:.0%} off the exact integral, "
            f"first at {lowest / (2 * pi):.3g} Hz. Use Carson's or Pollaczek's integral."
        )
    return approximation


def with_displacement(
    s: ArrayLike, resistivity: float, permittivity: float | None, model: str, geometry: Geometry, integral: Formula
) -> Array:
    """Z and the inverse of Y, along the first axis, by a quasi-TEM integral."""
    s = complex_frequencies(s)
    require_choice("soil_model", model, SOIL_MODELS)
    soil = checked_medium(s, resistivity, permittivity, model)
    extent = max(geometry.spacing.max(), abs(geometry.upper), abs(geometry.lower))
    if extent > _MOST_WAVELENGTHS * _shortest_wavelength(s, soil):
        raise InputError(f"The conductors span over {_MOST_WAVELENGTHS:,} wavelengths. Check the units of each length.")
    _warn_of_size(s, soil, geometry)
    return _evaluate(integral, s, soil, geometry)


def _evaluate(formula: Formula, s: Array, soil: Medium, geometry: Geometry) -> Array:
    """The series and the shunt term, with the shape (2, *s.shape, *spacing.shape)."""
    spacing, distance = geometry.spacing.ravel(), geometry.distance.ravel()
    first, second = abs(geometry.upper), abs(geometry.lower)
    # The kernels need Im s ≥ 0. The value at any other s is the conjugate of that at its mirror image.
    mirrored = s.real.ravel() + 1j * abs(s.imag.ravel())
    # One quadrature serves spacings of like size.
    decades = np.log10(np.maximum(1, spacing / (first + second))).astype(int)
    terms = np.empty((2, s.size, len(spacing)), complex)
    for decade in np.unique(decades):
        group = decades == decade
        with np.errstate(all="ignore"):
            terms[:, :, group] = formula(mirrored, soil, Pairs(first, second, spacing[group], distance[group]))
    terms = np.where(s.imag.reshape(-1, 1) < 0, terms.conj(), terms)
    return finite_result(terms).reshape(2, *s.shape, *geometry.spacing.shape)


def _shortest_wavelength(s: Array, soil: Medium | None) -> float:
    """In the air, or in the soil taken as a lossless dielectric."""
    permittivity = (soil.permittivity or DEFAULT_PERMITTIVITY) if soil else 1.0
    return 2 * pi * LIGHT_SPEED / sqrt(permittivity) / abs(s).max()


def _warn_of_size(s: Array, soil: Medium, geometry: Geometry) -> None:
    """Every formula here takes the conductors for thin lines that lie much less than a wavelength from the surface."""
    frequency = abs(s).max() / (2 * pi)
    for level in (geometry.upper, geometry.lower):
        if abs(level) > _QUASI_TEM * _shortest_wavelength(s, soil if level < 0 else None):
            warn(
                f"At {frequency:.3g} Hz, a conductor is more than {_QUASI_TEM:g} wavelengths from the surface, so its "
                "field may no longer be quasi-TEM. A study's [full_wave] gives the error."
            )
            break
    if geometry.radius and geometry.upper < 0:
        top = 2j * pi * frequency
        with np.errstate(all="ignore"):
            error = abs(finite_radius_factor(np.sqrt(top * MU0 * soil.conductivity(top)) * geometry.radius) - 1)
        if not error <= _WORTH_SAYING:
            warn(
                f"At {frequency:.3g} Hz, the soil's skin depth nears the radius, and the self term is {error:.0%} off. "
                "A Section with finite_radius=True corrects that."
            )
