"""The potential that a current raises in the soil, where it enters at a point of the surface."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import scipy

from ..._arrays import Array
from ..soil._media import LayeredSoil
from ..soil._stefanescu import stefanescu_potential

_DISTANCES = np.geomspace(0.05, 5e6, 321)  # In m: the table from which layered soil is interpolated, 40 in a decade.


def point_potential(soil: LayeredSoil, depth: float, distances: Array) -> Array:
    """The ground potential rise (GPR) in V for each A, at a depth and at horizontal distances (m)."""
    if len(soil._media) == 1:
        return soil._media[0].resistivity / (2 * np.pi) / np.sqrt(distances**2 + depth**2)
    return np.exp(_spline(soil, depth)(np.log(np.maximum(distances, _DISTANCES[0]))))


@lru_cache(maxsize=32)
def _spline(soil: LayeredSoil, depth: float) -> Callable[[Array], Array]:
    resistivities = np.array([medium.resistivity for medium in soil._media], float)
    potentials = stefanescu_potential(_DISTANCES, depth, resistivities, np.diff(soil._boundaries))
    return scipy.interpolate.CubicSpline(np.log(_DISTANCES), np.log(potentials))


def holiday_resistance(resistivity: float, area: float) -> float:
    """The spreading resistance (Ω) of a round coating defect of an area in m². Section 4.4 of Furlan (2015)."""
    return resistivity / 4 * float(np.sqrt(np.pi / area))
