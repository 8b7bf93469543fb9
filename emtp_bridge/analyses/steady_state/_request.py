"""What are the voltages and currents at the power frequency?"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from ..._errors import InputError, require_choice, require_positive, require_positive_if_given

SHEATH_CASES = ("load", "three_phase", "phase_to_phase", "earth_fault")
_SCHEMES = ("solid", "single-point", "cross")


@dataclass(frozen=True)
class SheathCheck:
    """Sends RMS currents (A) through a cable ``route``: its ``load``, and those of faults beyond its end.

    An ``earth_fault`` returns through the earthing (grounding) of the route's two ends. Each fault is tried on every
    phase. The ``standing_voltage`` (V) is the highest sheath voltage allowed under load, and ``compare`` lists other
    bondings to try. Each sheath voltage limiter (SVL) is judged against its maximum continuous operating voltage (MCOV)
    under load, and against its temporary overvoltage (TOV) rating in the faults.
    """

    route: str
    _: KW_ONLY
    load: float | None = None
    three_phase: float | None = None
    phase_to_phase: float | None = None
    earth_fault: float | None = None
    standing_voltage: float | None = None
    compare: Sequence[str] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "compare", tuple(self.compare))
        currents = {case: getattr(self, case) for case in SHEATH_CASES}
        require_positive_if_given(standing_voltage=self.standing_voltage, **currents)
        if not any(currents.values()):
            raise InputError(f"needs at least one of the currents {', '.join(SHEATH_CASES)}.")
        for scheme in self.compare:
            require_choice("compare", scheme, _SCHEMES)


@dataclass(frozen=True)
class SteadyState:
    """Asks for the phasors that the network's sines of one ``frequency`` (Hz) drive, and for the checks of some
    ``cables``.

    Other sources are at rest, switches stay as they start, and arresters only leak. ``probes`` are those of a
    transient.
    """

    frequency: float
    _: KW_ONLY
    probes: Sequence[str] = ()
    cables: Sequence[SheathCheck] = ()

    def __post_init__(self) -> None:
        require_positive(frequency=self.frequency)
        for key in ("probes", "cables"):
            object.__setattr__(self, key, tuple(getattr(self, key)))
