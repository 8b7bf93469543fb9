"""The frequency-dependent soil models, with checked input."""

from math import pi

from numpy.typing import ArrayLike

from ..._arrays import Array
from .._checks import complex_frequencies, require_positive_number
from ._media import Medium, warn_of_medium


def alipio_visacro(s: ArrayLike, *, resistivity: float) -> Array:
    """The complex conductivity σ + sε of Alipio and Visacro's causal soil, with their mean parameters.

    Units: s in 1/s and the low-frequency ``resistivity`` in Ω·m. The result is in S/m, with the shape of s. At s = jω
    its real part is σ, and its imaginary part is ωε.

    Range: the measurements reach 4 MHz, and it warns above.

    Source: Alipio and Visacro, IEEE Trans. EMC 56(5), 2014.

    >>> from math import pi
    >>> print(f"{alipio_visacro(2j * pi * 1e6, resistivity=1000) * 1e3:.3f} mS/m")
    2.260+2.097j mS/m
    """
    return _conductivity(s, resistivity, "alipio-visacro")


def cigre_soil(s: ArrayLike, *, resistivity: float) -> Array:
    """The complex conductivity σ + sε of CIGRE's soil for lightning studies.

    The permittivity is the causal partner of the published conductivity, and within 1 % of the published one.

    Units: s in 1/s and the low-frequency ``resistivity`` in Ω·m. The result is in S/m, with the shape of s.

    Range: the measurements reach 4 MHz, and it warns above.

    Source: CIGRE Technical Brochure 781, 2019.

    >>> from math import pi
    >>> print(f"{cigre_soil(2j * pi * 1e6, resistivity=1000) * 1e3:.3f} mS/m")
    2.265+2.102j mS/m
    """
    return _conductivity(s, resistivity, "cigre")


def longmire_smith(s: ArrayLike, *, resistivity: float) -> Array:
    """The complex conductivity σ + sε of Longmire and Smith's universal soil, which has thirteen relaxations.

    Units: s in 1/s and the DC ``resistivity`` in Ω·m. The result is in S/m, with the shape of s.

    Range: the measurements reach 100 MHz, and it warns above.

    Source: equation 74 of Magalhães (2017).

    >>> from math import pi
    >>> print(f"{longmire_smith(2j * pi * 1e6, resistivity=1000) * 1e3:.3f} mS/m")
    1.876+1.328j mS/m
    """
    return _conductivity(s, resistivity, "longmire-smith")


def portela(s: ArrayLike, *, resistivity: float) -> Array:
    """The complex conductivity σ + sε of Portela's causal soil, with the median parameters.

    Units: s in 1/s and the low-frequency ``resistivity`` in Ω·m. The result is in S/m, with the shape of s.

    Range: the measurements reach 2 MHz, and it warns above.

    Source: equation 45 of Magalhães (2017), with Δ = 11.71 mS/m and α = 0.706.

    >>> from math import pi
    >>> print(f"{portela(2j * pi * 1e6, resistivity=1000) * 1e3:.3f} mS/m")
    6.828+11.710j mS/m
    """
    return _conductivity(s, resistivity, "portela")


def visacro_portela(s: ArrayLike, *, resistivity: float) -> Array:
    """The complex conductivity σ + sε of Visacro and Portela's soil.

    Units: s in 1/s and the ``resistivity`` at 100 Hz in Ω·m. The result is in S/m, with the shape of s.

    Range: the measurements reach 2 MHz, and it warns above. The model is not causal, so it exists at s = jω only. If
    any s has a real part, the nearest causal model gives all the values, and a warning states the difference.

    Source: equation 47 of Magalhães (2017).

    >>> from math import pi
    >>> print(f"{visacro_portela(2j * pi * 1e6, resistivity=1000) * 1e3:.3f} mS/m")
    1.941+0.846j mS/m
    """
    return _conductivity(s, resistivity, "visacro-portela")


def _conductivity(s: ArrayLike, resistivity: float, model: str) -> Array:
    s = complex_frequencies(s)
    return checked_medium(s, resistivity, model=model).conductivity(s)


def checked_medium(s: Array, resistivity: float, permittivity: float | None = None, model: str = "constant") -> Medium:
    """A uniform soil, with a warning if its model does not hold at these complex frequencies."""
    require_positive_number(resistivity=resistivity)
    if permittivity is not None:
        require_positive_number(permittivity=permittivity)
    medium = Medium(resistivity, permittivity=permittivity, model=model)
    frequencies = abs(s) / (2 * pi)
    warn_of_medium(medium, frequencies.min(), frequencies.max(), in_time=bool(s.real.any()))
    return medium
