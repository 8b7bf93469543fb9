"""Wenner's four-electrode soundings: the layered soil that explains a set of readings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from .._arrays import Array, read_only
from .._errors import InputError, require_positive, warn
from ..physics.soil._stefanescu import wenner_resistivity
from ._soil import Soil, SoilLayer

_MOST_LAYERS = 5
_POOR_FIT = 0.1  # The RMS error from which the fit warns.
_REACH = 100.0  # A fitted resistivity stays within this factor of the readings.
_STARTS = np.linspace(0.15, 1, 6)  # Each search starts with its boundaries spread over this share of the spacings.


@dataclass(frozen=True, eq=False, kw_only=True)
class WennerFit:
    """The layered ``soil`` that best explains a set of soundings.

    ``measured`` and ``fitted`` are the apparent resistivities (Ω·m) at each of the ``spacings`` (m). ``error`` is the
    RMS of the logarithm of their ratio.
    """

    soil: Soil
    spacings: Array
    measured: Array
    fitted: Array
    error: float


def fit_wenner(soundings: Sequence[tuple[float, float]], *, layer_count: int = 2) -> WennerFit:
    """Fit pairs of electrode spacing (m) and apparent resistivity (Ω·m). The count includes the bottom layer."""
    for k, sounding in enumerate(soundings):
        for value in sounding:
            require_positive(**{f"soundings[{k}]": value})
    if layer_count not in range(1, _MOST_LAYERS + 1):
        raise InputError(f"must be from 1 to {_MOST_LAYERS}.", "layer_count")
    if len({spacing for spacing, _ in soundings}) < 2 * layer_count - 1:
        raise InputError(f"{layer_count} layers need {2 * layer_count - 1} different spacings or more.", "soundings")
    spacings, measured = np.transpose(sorted(soundings)).astype(float)

    def miss(logs: Array) -> Array:
        return np.log(wenner_resistivity(spacings, *np.split(np.exp(logs), [layer_count])) / measured)

    counts = [layer_count, layer_count - 1]
    low = np.log(np.repeat([measured.min() / _REACH, spacings[0] / 20], counts))
    high = np.log(np.repeat([measured.max() * _REACH, spacings[-1] * 3], counts))
    fits = []
    for share in _STARTS:
        marks = np.geomspace(spacings[0], spacings[-1], layer_count)
        depths = spacings[0] / 2 * (spacings[-1] / spacings[0]) ** (share * np.arange(1, layer_count) / layer_count)
        start = np.log(np.append(np.interp(marks, spacings, measured), depths))
        fits.append(scipy.optimize.least_squares(miss, start, bounds=(low, high)))
    best = min(fits, key=lambda fit: fit.cost)
    error = float(np.sqrt(np.mean(best.fun**2)))
    if error > _POOR_FIT:
        warn(f"{layer_count} layers miss the soundings by {error:.0%} RMS. Check the readings, or try more layers.")
    if np.any(np.minimum(best.x - low, high - best.x) < 0.01):
        warn("The soundings do not settle every layer: a value is at its bound. Try fewer layers or wider spacings.")
    resistivities, thicknesses = (part.tolist() for part in np.split(np.exp(best.x), [layer_count]))
    layers = [SoilLayer(rho, thickness=thickness) for rho, thickness in zip(resistivities, thicknesses, strict=False)]
    return WennerFit(
        soil=Soil(resistivities[-1], layers=layers),
        spacings=read_only(spacings),
        measured=read_only(measured),
        fitted=read_only(measured * np.exp(best.fun)),
        error=error,
    )
