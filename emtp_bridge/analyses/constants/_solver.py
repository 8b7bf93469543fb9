"""A cross-section's Z and Y, with their symmetrical components."""

import numpy as np

from ..._arrays import Array, read_only
from ..._errors import warn
from ...components.sections._line_constants import ConstantsResult
from ...physics._telegrapher import without_gain
from ._equivalent_soil import equivalent_resistivities
from ._modes import solve_modes
from ._request import Constants


def solve_constants(constants: Constants) -> ConstantsResult:
    frequencies, soil = read_only(constants.frequencies), constants.section.soil
    z, y = constants.section.matrices(2j * np.pi * frequencies)
    if (doubtful := without_gain(z, y)[1]).any():
        warn(
            f"From {frequencies[doubtful].min():.3g} Hz the earth admittance of {constants.section.name!r} is out of "
            "its range: its negative conductance cancels most or all of the losses. The values are the formula's own."
        )
    uneven = soil and (soil.layers or soil.regions) and constants.section.earth != "lossless"
    return ConstantsResult(
        frequencies=frequencies,
        conductors=constants.section.conductors,
        impedance=read_only(z),
        admittance=read_only(y),
        sequences=fortescue(frequencies, z, y, constants._phases) if constants.circuits else None,
        modes=solve_modes(constants.section, frequencies) if constants.modes else None,
        equivalent_resistivity=read_only(equivalent_resistivities(constants.section, frequencies)) if uneven else None,
    )


def fortescue(frequencies: Array, z: Array, y: Array, phases: list[int]) -> ConstantsResult:
    """Symmetrical components. Fortescue, Trans. AIEE 37(2), 1918."""
    count, kept = len(phases) // 3, (slice(None), np.array(phases)[:, None], phases)
    to_phases = np.kron(np.eye(count), np.fft.fft(np.eye(3), norm="ortho"))
    z, y = (read_only(to_phases.conj().T @ m @ to_phases) for m in (np.linalg.inv(np.linalg.inv(z)[kept]), y[kept]))
    names = (
        f"{k + 1}.{name}" if count > 1 else name for k in range(count) for name in ("zero", "positive", "negative")
    )
    return ConstantsResult(frequencies=frequencies, conductors=tuple(names), impedance=z, admittance=y)
