"""What are a cross-section's impedance and admittance per metre?"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from ..._errors import InputError, require_choice
from ..._limits import MATRIX_ENTRIES, checked_frequencies
from ...components.sections._section import Section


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
