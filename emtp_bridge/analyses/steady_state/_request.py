"""What are the voltages and currents at the power frequency?"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from ..._errors import require_positive
from ._sheaths import SheathCheck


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
