"""What are a cross-section's impedance and admittance per metre?"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from .._arrays import Array, read_only
from .._errors import InputError, require_choice, require_positive, warn
from .._limits import MATRIX_ENTRIES, POINTS
from ..physics._line import without_gain
from ..physics._section import Section
from ._equivalent_soil import equivalent_resistivities
from ._modes import ModesResult, solve_modes

_LOWEST_FREQUENCY, HIGHEST_FREQUENCY = 1e-6, 1e9


def checked_frequencies(frequencies: Sequence[float] | Array) -> tuple[float, ...]:
    if not len(frequencies):
        raise InputError("needs at least one frequency.", "frequencies")
    POINTS.require(len(frequencies), "frequencies")
    for k, frequency in enumerate(frequencies):
        if isinstance(frequency, str) or not _LOWEST_FREQUENCY <= frequency <= HIGHEST_FREQUENCY:
            require_positive(**{f"frequencies[{k}]": frequency})
            raise InputError(
                f"{frequency:g} Hz is outside the limits of 1 µHz and 1 GHz. Check its unit.", f"frequencies[{k}]"
            )
    return tuple(map(float, frequencies))


@dataclass(frozen=True)
class Constants:
    """Asks for a section's Z and Y at ``frequencies`` (Hz), and for its ``modes`` if wanted.

    ``circuits`` lists groups of three phases, whose sequence values are found with all other conductors earthed.
    """

    section: Section
    _: KW_ONLY
    frequencies: Sequence[float]
    circuits: Sequence[Sequence[str]] = ()
    modes: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "frequencies", checked_frequencies(self.frequencies))
        MATRIX_ENTRIES.require(len(self.frequencies) * self.section._size**2, "frequencies")
        if any(isinstance(circuit, str) or len(circuit) != 3 for circuit in self.circuits):
            raise InputError('must be a list of groups of three phases, such as [["A", "B", "C"]].', "circuits")
        object.__setattr__(self, "circuits", tuple(map(tuple, self.circuits)))
        if len(set(self._phases)) < len(self._phases):
            raise InputError("has a conductor twice.", "circuits")

    @property
    def _phases(self) -> list[int]:
        names, known = self.section.conductors, self.section._phase_conductors
        for circuit in self.circuits:
            for phase in circuit:
                require_choice("circuits", phase, known)
        return [names.index(known[phase]) for circuit in self.circuits for phase in circuit]


@dataclass(frozen=True, eq=False, kw_only=True)
class ConstantsResult:
    """``impedance`` (Ω/m) and ``admittance`` (S/m) have the axes ``frequencies``, ``conductors``, ``conductors``.

    ``sequences`` is the same for the circuits' symmetrical components. ``equivalent_resistivity`` (Ω·m) runs over the
    frequencies, for a soil that is not uniform.
    """

    frequencies: Array
    conductors: tuple[str, ...]
    impedance: Array
    admittance: Array
    sequences: "ConstantsResult | None" = None
    modes: ModesResult | None = None
    equivalent_resistivity: Array | None = None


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
