"""The exact two-ports of segments along a line Re s = constant, with Z and Y interpolated along it."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import scipy

from .._arrays import Array
from ..components.sections._matrices import matrices_of
from ..components.sections._section import Section
from ..network._elements import Segment
from ..physics._telegrapher import Modes, Terminals, off_axis, without_gain
from ._nodal import LineModels

_SPACING = 0.15  # In asinh(Im s / Re s). No singularity lies within π/2 of that axis, so few samples do.


def exact_lines(segments: Sequence[Segment], damping: float, highest: float) -> LineModels:
    """For s = damping + jω, with ω from 0 to ``highest``."""
    end = np.arcsinh(highest / damping)
    grid = np.linspace(0, end, 6 + int(end / _SPACING))
    samples = damping * (1 + 1j * np.sinh(grid))
    splines = {
        section: scipy.interpolate.make_interp_spline(
            grid, np.stack(matrices_of(section, samples), axis=1) / samples[:, None, None, None], 5
        )
        for section in {segment.section for segment in segments}
    }

    def matrices(section: Section, s: Array) -> Array:
        return splines[section](np.arcsinh(s.imag / damping)).swapaxes(0, 1) * s[:, None, None]

    return lines_from(segments, matrices)


def lines_on_axis(
    segments: Sequence[Segment],
    low: float,
    high: float,
    on_gain: Callable[[Section, float], None],
    *,
    causal: bool = False,
) -> LineModels:
    """For frequencies from ``low`` to ``high`` (Hz). ``on_gain`` hears from where a section needed more loss."""
    grid = np.geomspace(low, max(high, 1.01 * low), 6 + int(np.log(high / low) / (1.5 * _SPACING)))
    samples, splines = off_axis(grid) if causal else 2j * np.pi * grid, {}
    for section in dict.fromkeys(segment.section for segment in segments):
        z, y = matrices_of(section, samples)
        splines[section] = scipy.interpolate.make_interp_spline(
            np.log(grid), np.stack([z, y], axis=1) / samples[:, None, None, None], 5
        )
        if (changed := without_gain(z, y)[1]).any():
            on_gain(section, grid[changed][0])

    def matrices(section: Section, s: Array) -> Array:
        return splines[section](np.log(s.imag / (2 * np.pi))).swapaxes(0, 1) * s[:, None, None]

    return lines_from(segments, matrices)


def lines_from(segments: Sequence[Segment], matrices: Callable[[Section, Array], Iterable[Array]]) -> LineModels:
    """Segments of one section share its modes."""

    def lines(s: Array) -> dict[Segment, Terminals]:
        modes = {}
        for section in {segment.section for segment in segments}:
            z, y = matrices(section, s)
            modes[section] = Modes.of(z, without_gain(z, y)[0])
        return {segment: modes[segment.section].terminals(segment.length) for segment in segments}

    return lines
