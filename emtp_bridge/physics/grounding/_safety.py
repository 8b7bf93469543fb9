"""What a person may touch, and how far a line's influence on a pipe reaches."""

from math import pi, sqrt

import numpy as np

from ..._arrays import Array

# The highest lasting touch voltage (V), from table 1 of Furlan (2015).
STEADY_LIMITS = {
    "ieee-80": 15.0,
    "united-states": 25.0,
    "germany": 65.0,
    "sweden": 15.0,
    "switzerland": 50.0,
    "south-africa": 50.0,
    "en-50443": 60.0,
}
_DEFECT_DIAMETER = sqrt(4e-4 / pi)


def dalziel_touch(surface_resistivity: Array, clearing_time: float) -> Array:
    """In V, for a body of 50 kg. IEEE 80 and NBR 15751, as equation 2-1 of Furlan (2015)."""
    return (1000 + 1.5 * surface_resistivity) * 0.116 / sqrt(clearing_time)


def dalziel_step(surface_resistivity: Array, clearing_time: float) -> Array:
    """The same between the feet. Equation 2-2."""
    return (1000 + 6 * surface_resistivity) * 0.116 / sqrt(clearing_time)


def defect_density(resistivity: Array) -> Array:
    """The A/m² for each volt at a round defect of 1 cm², whose spreading resistance is ρ/2d."""
    return 8 / (pi * resistivity * _DEFECT_DIAMETER)


def cigre_zone(resistivity: float) -> float:
    """In m. CIGRE's guide of 1995, as equation 3-1 of Furlan (2015)."""
    return 200 * sqrt(resistivity)


def en_50443_zone(resistivity: float, *, fault: bool, urban: bool) -> float:
    """In m, as table 7 of Furlan (2015) gives it. In a town it is a least value."""
    if urban:
        return max(300.0, resistivity / 10) if fault else 300.0
    return max(3000.0, resistivity) / (1 if fault else 3)


def itu_urban_factor(resistivity: float) -> float:
    """Table 10 of Furlan (2015), interpolated in the logarithm. Its end values hold beyond 50 and 5000 Ω·m."""
    return float(np.interp(np.log10(resistivity / 50), [0, 1, 2], [0.45, 0.35, 0.25]))
