"""Earth return: the impedance and the potential of line currents above and below the surface of a uniform soil.

Every formula returns an ``Outside`` with a row for each s and a column for each spacing. Heights and depths
are positive, and Im s ≥ 0. ``distance`` is the direct distance, which for a self term is the outer radius.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from ..._arrays import Array
from .._free_space import EPS0, LIGHT_SPEED, MU0
from ..soil._media import Medium
from ._sommerfeld import cosine_rule

_MOST_SAMPLES = 2_000_000  # Frequencies × nodes in one batch, which bounds the memory.


class Outside(NamedTuple):
    """What the space around the conductors adds to Z (Ω/m) and to the inverse of Y (Ω·m)."""

    series: Array
    shunt: Array


@dataclass(frozen=True)
class Pairs:
    """Pairs of conductors at the same two levels. Where one is buried and one is not, ``second`` is the buried."""

    first: float
    second: float
    spacing: Array
    distance: Array

    @property
    def span(self) -> float:
        return self.first + self.second

    @property
    def image_distance(self) -> Array:
        return np.hypot(self.spacing, self.span)


def bessel_k0(z: Array | complex) -> Array:
    return scipy.special.kve(0, z) * np.exp(-z)


def finite_radius_factor(size: Array) -> Array:
    """1/(γr·K₁(γr)) from γr: the field of a buried conductor, as a share of a line current's in unbroken soil."""
    return np.exp(size) / (size * scipy.special.kve(1, size))


def integrals(
    kernels: Callable[[Array], list[Array]], pairs: Pairs, height: float, gammas: Array, finest: Array
) -> list[Array]:
    """∫ K cos(xλ) dλ of each kernel. The nodes go in batches: wide spacings at high frequency need very many."""
    rule = cosine_rule(pairs.spacing, height, gammas.ravel(), float(abs(finest).min()))
    batch = max(1, _MOST_SAMPLES // len(finest))
    parts = [
        [kernel @ rule.weights[k : k + batch] for kernel in kernels(rule.nodes[k : k + batch])]
        for k in range(0, len(rule.nodes), batch)
    ]
    return list(np.sum(parts, axis=0))


def maxwell_images(s: Array, pairs: Pairs) -> Outside:
    """Overhead conductors above a perfect earth."""
    shape = np.log(pairs.image_distance / pairs.distance) / (2 * np.pi)
    return Outside(np.outer(s * MU0, shape), np.outer(1 / (s * EPS0), shape))


def _from_the_air(s: Array, soil: Medium, pairs: Pairs, height: float, depth: float) -> Outside:
    """The soil's share of the field of an overhead current that travels at the speed of light."""
    s = s[:, None]
    contrast = soil.conductivity(s) / (s * EPS0)
    gamma = np.sqrt(s * MU0 * (soil.conductivity(s) - s * EPS0))

    def kernels(lam: Array) -> list[Array]:
        u = np.sqrt(lam**2 + gamma**2)
        decay = np.exp(-height * lam - depth * u) if depth else np.exp(-height * lam)
        return [decay / (lam + u), decay / (contrast * lam + u)]

    magnetic, electric = integrals(kernels, pairs, pairs.span, gamma, gamma / contrast)
    return Outside(s * MU0 / np.pi * magnetic, electric / (np.pi * s * EPS0))


def wise(s: Array, soil: Medium, pairs: Pairs) -> Outside:
    """Overhead conductors, with displacement current and earth admittance.

    Wise, Proc. IRE 22(4), 1934, and Bell System Technical Journal 27(2), 1948.
    """
    perfect, lossy = maxwell_images(s, pairs), _from_the_air(s, soil, pairs, pairs.span, 0.0)
    return Outside(perfect.series + lossy.series, perfect.shunt + lossy.shunt)


def wise_across(s: Array, soil: Medium, pairs: Pairs) -> Outside:
    """An overhead and a buried conductor: Wise's vector and scalar potentials, continued into the soil."""
    return _from_the_air(s, soil, pairs, pairs.first, pairs.second)


def _direct_less_image(gamma: Array, pairs: Pairs) -> Array:
    return bessel_k0(gamma * pairs.distance) - bessel_k0(gamma * pairs.image_distance)


def _from_the_soil(s: Array, soil: Medium, pairs: Pairs, *, to_surface: bool) -> Outside:
    s = s[:, None]
    conductivity = soil.conductivity(s)
    air, gamma = s / LIGHT_SPEED, np.sqrt(s * MU0 * conductivity)

    def kernels(lam: Array) -> list[Array]:
        u_air, u = np.sqrt(lam**2 + air**2), np.sqrt(lam**2 + gamma**2)
        decay = np.exp(-pairs.span * u)
        potential = decay - np.exp(-pairs.span / 2 * u) if to_surface else decay
        return [decay / (u_air + u), potential * u_air / (u * (u_air + u * (air / gamma) ** 2))]

    height = pairs.span / 2 if to_surface else pairs.span
    magnetic, electric = integrals(kernels, pairs, height, np.concatenate([air, gamma]), air)
    near = _direct_less_image(gamma, pairs)
    return Outside(s * MU0 / (2 * np.pi) * (near + 2 * magnetic), (near + 2 * electric) / (2 * np.pi * conductivity))


def xue(s: Array, soil: Medium, pairs: Pairs) -> Outside:
    """Buried conductors, with displacement current and earth admittance. Voltages are to remote earth.

    Xue, Ametani, Mahseredjian and Kocar, IEEE Trans. Power Delivery 33(5), 2018. It equals equations 68 to 73 of
    Magalhães (2017) without the first exponential of T.
    """
    return _from_the_soil(s, soil, pairs, to_surface=False)


def magalhaes(s: Array, soil: Medium, pairs: Pairs) -> Outside:
    """Buried conductors, with voltages to the soil surface above them. Magalhães (2017), equations 68 to 73."""
    return _from_the_soil(s, soil, pairs, to_surface=True)


def _by_conduction(s: Array, soil: Medium, pairs: Pairs, height: float, depth: float) -> tuple[Array, Array]:
    """The integral term of Z, and the soil's propagation constant, without displacement current."""
    s = s[:, None]
    gamma = np.sqrt(s * MU0 / soil.resistivity)

    def kernels(lam: Array) -> list[Array]:
        u = np.sqrt(lam**2 + gamma**2)
        return [np.exp(-height * lam - depth * u) / (lam + u)]

    return s * MU0 / np.pi * integrals(kernels, pairs, pairs.span, gamma, gamma)[0], gamma


def carson(s: Array, soil: Medium, pairs: Pairs) -> Outside:
    """Overhead conductors, by conduction alone. Carson, Bell System Technical Journal 5(4), 1926."""
    perfect = maxwell_images(s, pairs)
    return Outside(perfect.series + _by_conduction(s, soil, pairs, pairs.span, 0.0)[0], perfect.shunt)


def pollaczek(s: Array, soil: Medium, pairs: Pairs) -> Outside:
    """Buried conductors, by conduction alone. Pollaczek, Elektrische Nachrichten-Technik 3(9), 1926."""
    integral, gamma = _by_conduction(s, soil, pairs, 0.0, pairs.span)
    series = integral + s[:, None] * MU0 / (2 * np.pi) * _direct_less_image(gamma, pairs)
    return Outside(series, np.zeros_like(series))


def pollaczek_across(s: Array, soil: Medium, pairs: Pairs) -> Outside:
    """An overhead and a buried conductor, by conduction alone (Pollaczek, 1926)."""
    series = _by_conduction(s, soil, pairs, pairs.first, pairs.second)[0]
    return Outside(series, np.zeros_like(series))


def carson_as_in_air(s: Array, soil: Medium, pairs: Pairs) -> Outside:
    """Carson's integral for buried conductors too, as if the soil above them were air. Furlan (2015), 3-9 and 3-22."""
    return carson(s, soil, pairs)


def papadopoulos(s: Array, soil: Medium, pairs: Pairs) -> Outside:
    """Buried conductors whose current travels as in a lossless soil. Voltages are the potential of the Hertz vector.

    Papadopoulos, Tsiamitros and Papagiannis, IEEE Trans. Power Delivery 25(2), 2010. Their two integrals of the
    potential add up to the one here.
    """
    s = s[:, None]
    conductivity = soil.conductivity(s)
    along = 1j * s * MU0 * conductivity.imag
    gamma, air = np.sqrt(s * MU0 * conductivity - along), np.sqrt((s / LIGHT_SPEED) ** 2 - along)

    def kernels(lam: Array) -> list[Array]:
        u_air, u = np.sqrt(lam**2 + air**2), np.sqrt(lam**2 + gamma**2)
        decay = np.exp(-pairs.span * u)
        return [decay / (u_air + u), decay / (u_air + u * s * EPS0 / conductivity)]

    magnetic, electric = integrals(kernels, pairs, pairs.span, gamma, abs(s) / LIGHT_SPEED * 1e-3)
    near = _direct_less_image(gamma, pairs)
    return Outside(s * MU0 / (2 * np.pi) * (near + 2 * magnetic), (near + 2 * electric) / (2 * np.pi * conductivity))


Formula = Callable[[Array, Medium, Pairs], Outside]
