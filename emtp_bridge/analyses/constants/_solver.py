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
    if (out_of_range := without_gain(z, y)[1]).any():
        warn(
            f"From {frequencies[out_of_range].min():.3g} Hz the earth admittance of {constants.section.name!r} is "
            "outside its formula's range: its negative conductance cancels most or all of the losses. The values are "
            "reported uncorrected."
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
    # All other conductors are earthed, so they drop out of Y and of the inverse of Z (Kron reduction).
    reduced = np.linalg.inv(np.linalg.inv(z)[kept]), y[kept]
    z, y = (read_only(to_phases.conj().T @ matrix @ to_phases) for matrix in reduced)
    names = (
        f"{k + 1}.{name}" if count > 1 else name for k in range(count) for name in ("zero", "positive", "negative")
    )
    return ConstantsResult(frequencies=frequencies, conductors=tuple(names), impedance=z, admittance=y)
