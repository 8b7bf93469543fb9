"""Which uniform soil couples the conductors as an uneven one does?"""

from dataclasses import replace

import numpy as np
import scipy

from ..._arrays import Array
from ...components._soil import Soil
from ...components.sections._outside import outside
from ...components.sections._section import Section

_STEP = 0.4  # Between the uniform soils that are computed, in the natural logarithm of the resistivity.
_MARGIN = 10  # The search reaches this factor beyond the soil's lowest and highest resistivity.
_ENTRIES_AT_ONCE = 100_000  # Of the matrices, which bounds the memory.
_REFINEMENT_POINTS = 101  # In each of the two passes that narrow the minimum down.


def equivalent_resistivities(section: Section, frequencies: Array) -> Array:
    """By least squares on the mutual terms, or on the self term of a lone member. Equation 3-44 of Furlan (2015)."""
    assert section.soil is not None
    known, section = section.soil._resistivities, replace(section, finite_radius=False)
    owners = np.array([place.member.name for place in section._placed])
    judged = (owners[:, None] != owners) | (len(section.members) == 1)
    earth = "carson-pollaczek" if section.earth == "finite-elements" else section.earth
    low, high = np.log(min(known) / _MARGIN), np.log(max(known) * _MARGIN)
    logs, found = np.linspace(low, high, int((high - low) / _STEP) + 2), []
    for s in np.array_split(2j * np.pi * frequencies, -(-len(frequencies) * judged.size // _ENTRIES_AT_ONCE)):
        uniform = [outside(replace(section, earth=earth, soil=Soil(float(np.exp(log)))), s)[0] for log in logs]
        misses = (np.array(uniform) - outside(section, s)[0])[:, :, judged]
        found += [np.exp(_best_log_resistivity(logs, at_frequency)) for at_frequency in misses.swapaxes(0, 1)]
    return np.array(found)


def _best_log_resistivity(logs: Array, misses: Array) -> float:
    """The terms are smooth in the logarithm of the resistivity, so they are interpolated."""
    spline = scipy.interpolate.CubicSpline(logs, misses)
    best = int(np.clip(np.linalg.norm(misses, axis=1).argmin(), 1, len(logs) - 2))
    fine = np.linspace(logs[best - 1], logs[best + 1], _REFINEMENT_POINTS)
    near = fine[np.linalg.norm(spline(fine), axis=1).argmin()] + (fine[1] - fine[0]) * np.linspace(
        -1, 1, _REFINEMENT_POINTS
    )
    return float(near[np.linalg.norm(spline(near), axis=1).argmin()])
