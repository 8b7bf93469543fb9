"""The potential that a current raises in the soil, where it enters at a point of the surface."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import scipy

from ..._arrays import Array
from ..soil._media import Soil

_STEP = 0.15
_RAY = np.exp(np.arange(-26, 4, _STEP) + 0.25j * np.pi)  # λ·distance, where the Hankel function decays.
_DISTANCES = np.geomspace(0.05, 5e6, 321)


def point_potential(soil: Soil, depth: float, distances: Array) -> Array:
    """In V/A, at a depth and at level distances (m)."""
    if not soil.layers:
        return soil.resistivity / (2 * np.pi) / np.sqrt(distances**2 + depth**2)
    return np.exp(_spline(soil, depth)(np.log(np.maximum(distances, _DISTANCES[0]))))


@lru_cache(maxsize=32)
def _spline(soil: Soil, depth: float) -> Callable[[Array], Array]:
    return scipy.interpolate.CubicSpline(np.log(_DISTANCES), np.log(stefanescu_potential(soil, depth, _DISTANCES)))


def stefanescu_potential(soil: Soil, depth: float, distances: Array) -> Array:
    """∫ T(λ)·J₀(λr) dλ / 2π in level layers, with T carried from the surface down to the depth.

    Stefanescu, Schlumberger and Schlumberger (1930). For two layers it is the series 4-30 of Furlan (2015).
    """
    lam, edges = _RAY / distances[:, None], np.union1d(soil._boundaries, [depth])
    transform, passed = np.full(lam.shape, soil.resistivity, complex), np.ones(lam.shape, complex)
    for top, bottom in zip(edges[-2::-1], edges[:0:-1], strict=True):
        resistivity, decay = soil._medium_at((top + bottom) / 2).resistivity, np.exp(-lam * (bottom - top))
        echo = (transform - resistivity) / (transform + resistivity)
        if bottom <= depth:
            passed *= decay * (1 + echo) / (1 + echo * decay**2)
        transform = resistivity * (1 + echo * decay**2) / (1 - echo * decay**2)
    return ((transform * passed) @ (_STEP * _RAY * scipy.special.hankel1(0, _RAY))).real / (2 * np.pi * distances)


def holiday_resistance(resistivity: float, area: float) -> float:
    """The spreading resistance (Ω) of a round hole of some area in a coating. Section 4.4 of Furlan (2015)."""
    return resistivity / 4 * float(np.sqrt(np.pi / area))
