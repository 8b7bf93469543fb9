"""The phasors of a steady state, and the checks of its cables' sheaths."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..._arrays import Array
from ...network.builders._three_phase import SequenceImpedance
from .._verdict import Verdict


@dataclass(frozen=True, eq=False, kw_only=True)
class SheathCase:
    """RMS values over ``distance`` (m), which repeats at each joint, and the highest of the phases that were tried.

    ``voltages`` (to remote earth) and ``currents`` are by conductor, for all but the cores, and ``limiters`` has the
    voltage across each sheath voltage limiter (SVL).
    ``sheath_loss`` (W) is that of the circulating currents, and ``core_loss`` that of the cores.
    """

    distance: Array
    voltages: Mapping[str, Array]
    currents: Mapping[str, Array]
    limiters: Mapping[str, float]
    sheath_loss: float
    core_loss: float


@dataclass(frozen=True, eq=False, kw_only=True)
class SheathResult:
    """The ``cases`` of one ``bonding`` of a ``route``, and the ``impedances`` of each of its circuits, between its
    ends' earthing.
    """

    route: str
    bonding: str
    cases: Mapping[str, SheathCase]
    impedances: tuple[SequenceImpedance, ...]
    verdicts: tuple[Verdict, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class SteadyStateResult:
    """RMS phasors, whose angle is that of a sine: of each node, of each element and conductor, and of the ``probes``.

    Currents count as a probe's do. ``sheaths`` has each cable as it is built, followed by its other bondings.
    """

    frequency: float
    voltages: Mapping[str, complex]
    currents: Mapping[str, complex]
    probes: Mapping[str, complex]
    sheaths: tuple[SheathResult, ...]
