"""Closed forms that approximate Carson's and Pollaczek's integrals. They have no displacement current."""

from collections.abc import Callable
from functools import wraps

import numpy as np

from ..._arrays import Array
from .._free_space import MU0
from ..soil._media import Medium
from ._integrals import Formula, Outside, Pairs, bessel_k0

_CARSON = 2 * np.exp(0.5 - np.euler_gamma)  # 1.8514


def _series_only(shape: Callable[[Array, Pairs], Array]) -> Formula:
    """Each form gives Z in units of sμ₀/2π, from the soil's propagation constant."""

    @wraps(shape)
    def formula(s: Array, soil: Medium, pairs: Pairs) -> Outside:
        series = s[:, None] * MU0 / (2 * np.pi) * shape(np.sqrt(s[:, None] * MU0 / soil.resistivity), pairs)
        return Outside(series, np.zeros_like(series))

    return formula


def _first_terms(gamma: Array, pairs: Pairs, heights: float) -> Array:
    return np.log(_CARSON / (gamma * pairs.distance)) + 2 / 3 * gamma * heights


@_series_only
def carson_clem(gamma: Array, pairs: Pairs) -> Array:
    """The first term of Carson's series. Equation 3-14 of Furlan (2015), and for a pipe CIGRE's, his 3-21."""
    return _first_terms(gamma, pairs, 0.0)


@_series_only
def ccitt_overhead(gamma: Array, pairs: Pairs) -> Array:
    """The first two terms of Carson's series. Equation 3-17 of Furlan (2015)."""
    return _first_terms(gamma, pairs, pairs.span)


@_series_only
def ccitt_across(gamma: Array, pairs: Pairs) -> Array:
    """CCITT's form for an overhead and a buried conductor, where the buried conductor's height is negative."""
    return _first_terms(gamma, pairs, pairs.first - pairs.second)


@_series_only
def wedepohl_wilcox(gamma: Array, pairs: Pairs) -> Array:
    """Buried conductors. Wedepohl and Wilcox, Proc. IEE 120(2), 1973. It is CCITT's with both heights negative."""
    return _first_terms(gamma, pairs, -pairs.span)


@_series_only
def deri(gamma: Array, pairs: Pairs) -> Array:
    """Images in a plane at the complex depth 1/γ, after Dubanton and Gary.

    Deri, Tevan, Semlyen and Castanheira, IEEE Trans. PAS 100(8), 1981.
    """
    return np.log(np.sqrt((pairs.span + 2 / gamma) ** 2 + pairs.spacing**2) / pairs.distance)


@_series_only
def lucca(gamma: Array, pairs: Pairs) -> Array:
    """An overhead and a buried conductor. Equation 3-18 of Furlan (2015)."""
    height = pairs.span + 2 / gamma
    square = height**2 + pairs.spacing**2
    correction = 2 * height / (3 * gamma**3) * (height**2 - 3 * pairs.spacing**2) / square**3
    return np.log(np.sqrt(square) / pairs.distance) - correction


@_series_only
def ametani(gamma: Array, pairs: Pairs) -> Array:
    """An overhead and a buried conductor. Equation 3-19 of Furlan (2015), with the factor exp(-γ·depth)."""
    image = np.sqrt((pairs.span + 2 / gamma) ** 2 + pairs.spacing**2)
    return np.exp(-gamma * pairs.second) * np.log(image / pairs.distance)


@_series_only
def saad(gamma: Array, pairs: Pairs) -> Array:
    """Buried conductors. Saad, Gaba and Giroux, IEEE Trans. Power Delivery 11(3), 1996."""
    return bessel_k0(gamma * pairs.distance) + 2 * np.exp(-gamma * pairs.span) / (4 + (gamma * pairs.spacing) ** 2)
