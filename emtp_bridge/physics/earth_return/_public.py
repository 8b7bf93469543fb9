"""The earth-return formulas for a pair of parallel conductors and a uniform soil, with checked input."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from ..._arrays import Array, read_only
from . import _closed_forms, _integrals
from ._evaluation import Geometry, by_conduction, with_displacement


@dataclass(frozen=True, eq=False, kw_only=True)
class EarthReturn:
    """What the air and the earth add to one entry of Z and of the inverse of Y.

    ``impedance`` is in Ω/m. ``inverse_admittance`` is in Ω·m, and is the potential coefficient divided by s: assemble
    its matrix, add any insulation, and invert that for Y. Both have the axes of s, then those of the spacing.
    """

    impedance: Array
    inverse_admittance: Array


def carson(
    s: ArrayLike, *, resistivity: float, heights: ArrayLike, spacing: ArrayLike = 0.0, radius: float | None = None
) -> Array:
    """The self or mutual impedance of overhead conductors with earth return, by Carson's integral.

    It includes the field in the air, and leaves out the conductor's internal impedance. The two ``heights`` and the
    horizontal ``spacing`` place the pair. Equal heights at no spacing give the self term, which needs the ``radius``.

    Units: s in 1/s, ``resistivity`` in Ω·m and lengths in m. The result is in Ω/m, with the axes of s and then those
    of the spacing.

    Range: any spacing. It warns where the soil's displacement current exceeds 10 % of its conduction current, at a
    relative permittivity of 10, and where a height exceeds a tenth of the wavelength.

    Source: Carson, Bell System Technical Journal 5(4), 1926.

    >>> from math import pi
    >>> z = carson(2j * pi * 50, resistivity=100, heights=(15, 15), radius=0.01)
    >>> print(f"{z * 1e3:.4f} Ω/km")
    0.0477+0.7207j Ω/km
    """
    return by_conduction(s, resistivity, Geometry.overhead(heights, spacing, radius), _integrals.carson)


def deri(
    s: ArrayLike, *, resistivity: float, heights: ArrayLike, spacing: ArrayLike = 0.0, radius: float | None = None
) -> Array:
    """The closed form of ``carson`` by images in a plane at a complex depth, after Dubanton and Gary.

    Units: s in 1/s, ``resistivity`` in Ω·m and lengths in m. The result is in Ω/m. The arguments are those of
    ``carson``.

    Range: that of ``carson``, to some per cent. It is compared with that integral, and warns if more than 5 % off.

    Source: Deri, Tevan, Semlyen and Castanheira, IEEE Trans. PAS 100(8), 1981.

    >>> from math import pi
    >>> z = deri(2j * pi * 50, resistivity=100, heights=(15, 12), spacing=5)
    >>> print(f"{z * 1e3:.4f} Ω/km")
    0.0482+0.3248j Ω/km
    """
    geometry = Geometry.overhead(heights, spacing, radius)
    return by_conduction(s, resistivity, geometry, _integrals.carson, _closed_forms.deri)


def wise(
    s: ArrayLike,
    *,
    resistivity: float,
    heights: ArrayLike,
    spacing: ArrayLike = 0.0,
    radius: float | None = None,
    permittivity: float | None = None,
    soil_model: str = "constant",
) -> EarthReturn:
    """The impedance and inverse admittance of overhead conductors, with the displacement current in the soil.

    The conductors are placed as for ``carson``. The ``soil_model`` is one of those of a ``Soil``. The relative
    ``permittivity`` belongs to the constant model alone, and is 10 unless given.

    Units: s in 1/s, ``resistivity`` in Ω·m and lengths in m. The results are in Ω/m and Ω·m.

    Range: quasi-TEM waves. It warns where a height exceeds a tenth of the wavelength, and beyond the range of the
    soil model.

    Source: Wise, Proc. IRE 22(4), 1934, and Bell System Technical Journal 27(2), 1948.

    >>> from math import pi
    >>> earth = wise(2j * pi * 1e6, resistivity=1000, heights=(10, 10), radius=0.01, soil_model="alipio-visacro")
    >>> print(f"{earth.impedance:.3f} Ω/m, {earth.inverse_admittance:.0f} Ω·m")
    0.541+9.972j Ω/m, 52-22042j Ω·m
    """
    geometry = Geometry.overhead(heights, spacing, radius)
    series, shunt = with_displacement(s, resistivity, permittivity, soil_model, geometry, _integrals.wise)
    return EarthReturn(impedance=read_only(series), inverse_admittance=read_only(shunt))


def pollaczek(
    s: ArrayLike, *, resistivity: float, depths: ArrayLike, spacing: ArrayLike = 0.0, radius: float | None = None
) -> Array:
    """The self or mutual earth-return impedance of buried conductors, by Pollaczek's integral.

    The two ``depths``, which are positive, and the horizontal ``spacing`` place the pair. Equal depths at no spacing
    give the self term, which needs the ``radius`` over any insulation. What lies inside that radius is left out.

    Units: s in 1/s, ``resistivity`` in Ω·m and lengths in m. The result is in Ω/m, with the axes of s and then those
    of the spacing.

    Range: any spacing. It warns where the soil's displacement current exceeds 10 % of its conduction current, at a
    relative permittivity of 10; where a depth exceeds a tenth of the wavelength; and where the soil's skin depth is so
    near the radius that the self term is 5 % off.

    Source: Pollaczek, Elektrische Nachrichten-Technik 3(9), 1926.

    >>> from math import pi
    >>> z = pollaczek(2j * pi * 50, resistivity=100, depths=(1, 1), spacing=[0, 0.3], radius=0.05)
    >>> print(f"self {z[0] * 1e3:.4f} Ω/km, mutual {z[1] * 1e3:.4f} Ω/km")
    self 0.0495+0.6177j Ω/km, mutual 0.0495+0.5051j Ω/km
    """
    return by_conduction(s, resistivity, Geometry.buried(depths, spacing, radius), _integrals.pollaczek)


def wedepohl_wilcox(
    s: ArrayLike, *, resistivity: float, depths: ArrayLike, spacing: ArrayLike = 0.0, radius: float | None = None
) -> Array:
    """The closed form of ``pollaczek`` by the first terms of its series.

    Units: s in 1/s, ``resistivity`` in Ω·m and lengths in m. The result is in Ω/m. The arguments are those of
    ``pollaczek``.

    Range: depths and spacings that are small beside the soil's skin depth. It is compared with Pollaczek's integral,
    and warns if more than 5 % off.

    Source: Wedepohl and Wilcox, Proc. IEE 120(2), 1973.

    >>> from math import pi
    >>> z = wedepohl_wilcox(2j * pi * 50, resistivity=100, depths=(1, 1), radius=0.05)
    >>> print(f"{z * 1e3:.4f} Ω/km")
    0.0495+0.6177j Ω/km
    """
    geometry = Geometry.buried(depths, spacing, radius)
    return by_conduction(s, resistivity, geometry, _integrals.pollaczek, _closed_forms.wedepohl_wilcox)


def saad(
    s: ArrayLike, *, resistivity: float, depths: ArrayLike, spacing: ArrayLike = 0.0, radius: float | None = None
) -> Array:
    """The closed form of ``pollaczek`` by one Bessel function and one exponential.

    Units: s in 1/s, ``resistivity`` in Ω·m and lengths in m. The result is in Ω/m. The arguments are those of
    ``pollaczek``.

    Range: spacings up to about the soil's skin depth. It is compared with Pollaczek's integral, and warns if more than
    5 % off.

    Source: Saad, Gaba and Giroux, IEEE Trans. Power Delivery 11(3), 1996.

    >>> from math import pi
    >>> z = saad(2j * pi * 1e5, resistivity=100, depths=(1, 1), spacing=0.3)
    >>> print(f"{z:.4f} Ω/m")
    0.1055+0.5251j Ω/m
    """
    geometry = Geometry.buried(depths, spacing, radius)
    return by_conduction(s, resistivity, geometry, _integrals.pollaczek, _closed_forms.saad)


def xue(
    s: ArrayLike,
    *,
    resistivity: float,
    depths: ArrayLike,
    spacing: ArrayLike = 0.0,
    radius: float | None = None,
    permittivity: float | None = None,
    soil_model: str = "constant",
) -> EarthReturn:
    """The impedance and inverse admittance of buried conductors, with displacement current, to remote earth.

    The conductors are placed as for ``pollaczek``, and the soil is given as for ``wise``.

    Units: s in 1/s, ``resistivity`` in Ω·m and lengths in m. The results are in Ω/m and Ω·m.

    Range: quasi-TEM waves. It warns where a depth exceeds a tenth of the wavelength, where the soil's skin depth nears
    the radius, and beyond the soil model's range. In soil of 1000 Ω·m or more, a line built from these terms can turn
    active above about 2 MHz. That depends on the whole cable, so only a study can warn of it.

    Source: Xue, Ametani, Mahseredjian and Kocar, IEEE Trans. Power Delivery 33(5), 2018.

    >>> from math import pi
    >>> earth = xue(2j * pi * 1e5, resistivity=1000, depths=(1, 1), radius=0.05)
    >>> print(f"{earth.impedance:.3f} Ω/m, {earth.inverse_admittance:.0f} Ω·m")
    0.107+0.899j Ω/m, 1517-352j Ω·m
    """
    geometry = Geometry.buried(depths, spacing, radius)
    series, shunt = with_displacement(s, resistivity, permittivity, soil_model, geometry, _integrals.xue)
    return EarthReturn(impedance=read_only(series), inverse_admittance=read_only(shunt))


def pollaczek_overhead_buried(
    s: ArrayLike, *, resistivity: float, height: float, depth: float, spacing: ArrayLike = 0.0
) -> Array:
    """The mutual impedance of an overhead conductor and a buried one, such as a pipeline, by Pollaczek's integral.

    Units: s in 1/s and ``resistivity`` in Ω·m. The ``height``, the positive ``depth`` and the horizontal ``spacing``
    are in m. The result is in Ω/m, with the axes of s and then those of the spacing.

    Range: any spacing. It warns of the displacement current and of the wavelength as ``carson`` does.

    Source: Pollaczek, Elektrische Nachrichten-Technik 3(9), 1926.

    >>> from math import pi
    >>> z = pollaczek_overhead_buried(2j * pi * 60, resistivity=100, height=17.2, depth=1.2, spacing=100)
    >>> print(f"{abs(z) * 1e6:.1f} V/km for each kA")
    171.4 V/km for each kA
    """
    geometry = Geometry.overhead_and_buried(height, depth, spacing)
    return by_conduction(s, resistivity, geometry, _integrals.pollaczek_across)


def lucca(s: ArrayLike, *, resistivity: float, height: float, depth: float, spacing: ArrayLike = 0.0) -> Array:
    """The closed form of ``pollaczek_overhead_buried`` by a complex image with a correction.

    Units: s in 1/s, ``resistivity`` in Ω·m and lengths in m. The result is in Ω/m.

    Range: any spacing, to about 12 %. It is compared with Pollaczek's integral, and warns if more than 5 % off.

    Source: Lucca's formula, as equation 3-18 of Furlan (2015).

    >>> from math import pi
    >>> z = lucca(2j * pi * 60, resistivity=100, height=17.2, depth=1.2, spacing=100)
    >>> print(f"{abs(z) * 1e6:.1f} V/km for each kA")
    170.9 V/km for each kA
    """
    geometry = Geometry.overhead_and_buried(height, depth, spacing)
    return by_conduction(s, resistivity, geometry, _integrals.pollaczek_across, _closed_forms.lucca)
