"""Warnings for formulas that are used outside their range. Each is measured against a formula without that limit."""

from dataclasses import replace

import numpy as np

from ..._arrays import Array, log_grid
from ..._errors import warn
from ...physics.soil._media import warn_of_medium
from .._soil import Soil
from ._arrangement import Arrangement
from ._matrices import matrices_of
from ._outside import radius_factors
from ._sampled import surrogate

_WORTH_SAYING = 0.05
_WEAKEST_COUPLING = 1e-4  # A mutual term is judged against no less than this share of its self terms.


def term_errors(got: Array, want: Array) -> Array:
    """The relative error of each entry."""
    roots = np.sqrt(abs(np.diagonal(want, axis1=1, axis2=2)))
    return abs(got - want) / np.maximum(abs(want), _WEAKEST_COUPLING * roots[:, :, None] * roots[:, None, :])


def warn_of_range(section: Arrangement, frequencies: Array, *, in_time: bool) -> None:
    """``in_time`` says that the causal forms are used, as they are in transients and netlists."""
    if section.soil is None or section.earth == "lossless":
        return
    low, high = float(frequencies.min()), float(frequencies.max())
    grid = np.unique(frequencies) if len(frequencies) <= 30 else log_grid(low, high, 4)
    warn_of_soil(section.soil, low, high, in_time=in_time)
    if section._formulation.kind == "closed":
        s = 2j * np.pi * grid
        errors = term_errors(matrices_of(section, s)[0], matrices_of(replace(section, earth="carson-pollaczek"), s)[0])
        if (worst := errors.max(axis=(1, 2))).max() > _WORTH_SAYING:
            at, row, column = np.unravel_index(errors.argmax(), errors.shape)
            warn(
                f"In {section.name!r}, {section.earth!r} is out of range from {grid[worst > _WORTH_SAYING][0]:.3g} "
                f"Hz: Z({section.conductors[row]}, {section.conductors[column]}) is {worst[at]:.0%} off the exact "
                f"integral at {grid[at]:.3g} Hz. Choose 'carson-pollaczek' or 'wise-xue'."
            )
    if (
        not section.finite_radius
        and (size := abs(radius_factors(section, np.array([2j * np.pi * high])) - 1).max()) > _WORTH_SAYING
    ):
        warn(
            f"In {section.name!r}, the soil's skin depth nears a member's radius, and the earth's terms are {size:.0%} "
            f"off at {high:.3g} Hz. Set finite_radius = true, with 'wise-xue'."
        )
    if in_time and section._formulation.sampled:
        fit = surrogate(section)
        if (error := np.interp(grid, fit.frequencies, fit.errors).max()) > 0.01:
            warn(
                f"{section.earth!r} is not causal. Transients and netlists of {section.name!r} use its nearest causal "
                f"form, whose earth terms differ from it by up to {error:.1%}."
            )
        if high > fit.frequencies[-1]:
            warn(f"{section.earth!r} is solved up to {fit.frequencies[-1]:.3g} Hz, and extrapolated above.")


def warn_of_soil(soil: Soil, low: float, high: float, *, in_time: bool) -> None:
    for medium in soil._media:
        warn_of_medium(medium, low, high, in_time=in_time)
