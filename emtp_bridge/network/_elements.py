"""What the edges of a network hold. An element has values alone: its name and its nodes belong to the graph."""

from dataclasses import KW_ONLY, dataclass
from functools import lru_cache

import numpy as np

from .._errors import InputError, require_at_least, require_positive
from ..components._arrester_curve import ArresterCurve
from ..components._waveforms import Waveform
from ..components.sections._section import Section
from ._behaviour import Behaviour
from ._behaviour import TwoTerminal as TwoTerminal


@dataclass(frozen=True)
class Resistor(TwoTerminal):
    """``resistance`` in Ω."""

    resistance: float

    def __post_init__(self) -> None:
        if self.resistance == 0:
            raise InputError("must be greater than zero. Join two nodes with a link.", "resistance")
        require_positive(resistance=self.resistance)

    @property
    def _behaviour(self) -> Behaviour:
        return Behaviour(conductance=1 / self.resistance)


@dataclass(frozen=True)
class Inductor(TwoTerminal):
    """``inductance`` in H."""

    inductance: float

    def __post_init__(self) -> None:
        require_positive(inductance=self.inductance)

    @property
    def _behaviour(self) -> Behaviour:
        return Behaviour(inductance=self.inductance)


@dataclass(frozen=True)
class Capacitor(TwoTerminal):
    """``capacitance`` in F."""

    capacitance: float

    def __post_init__(self) -> None:
        require_positive(capacitance=self.capacitance)

    @property
    def _behaviour(self) -> Behaviour:
        return Behaviour(capacitance=self.capacitance)


@dataclass(frozen=True)
class Link(TwoTerminal):
    """An ideal connection."""

    @property
    def _behaviour(self) -> Behaviour:
        return Behaviour(is_ideal=True)


@dataclass(frozen=True)
class VoltageSource(TwoTerminal):
    """Raises its first node above its second by the ``waveform`` (V), behind a series ``resistance`` (Ω)."""

    waveform: Waveform
    _: KW_ONLY
    resistance: float = 0.0

    def __post_init__(self) -> None:
        _require_waveform(self.waveform)
        require_at_least(0, resistance=self.resistance)

    @property
    def _behaviour(self) -> Behaviour:
        if not self.resistance:
            return Behaviour(is_ideal=True)
        return Behaviour(conductance=1 / self.resistance, drive=1 / self.resistance)


@dataclass(frozen=True)
class CurrentSource(TwoTerminal):
    """Feeds the ``waveform`` (A) into its first node, beside a parallel ``resistance`` (Ω) if it has one."""

    waveform: Waveform
    _: KW_ONLY
    resistance: float | None = None

    def __post_init__(self) -> None:
        _require_waveform(self.waveform)
        if self.resistance is not None:
            require_positive(resistance=self.resistance)

    @property
    def _behaviour(self) -> Behaviour:
        return Behaviour(conductance=1 / self.resistance if self.resistance else 0.0, drive=1.0)


@dataclass(frozen=True)
class Arrester(TwoTerminal):
    """A surge arrester or sheath voltage limiter (SVL) that follows its ``curve`` at every instant."""

    curve: ArresterCurve

    @property
    def _behaviour(self) -> Behaviour:
        leakage = _least_slope(self.curve)
        return Behaviour(conductance=leakage, conductance_at_rest=leakage)


@dataclass(frozen=True)
class Segment:
    """A uniform ``length`` (m) of a cross-section. It lies on one edge for each conductor."""

    section: Section
    length: float

    def __post_init__(self) -> None:
        require_positive(length=self.length)

    @property
    def conductors(self) -> tuple[str, ...]:
        """Those of its section."""
        return self.section.conductors


class _AnySign:
    """Another program's equivalent network may have negative elements, which users cannot make."""

    def __post_init__(self) -> None:
        pass


class SignedResistor(_AnySign, Resistor):
    pass


class SignedInductor(_AnySign, Inductor):
    pass


class SignedCapacitor(_AnySign, Capacitor):
    pass


Source = VoltageSource | CurrentSource


def signed_elements(resistance: float, inductance: float, capacitance: float) -> list[TwoTerminal]:
    """Those of a series branch. A zero is an element left out."""
    parts = (SignedResistor, resistance), (SignedInductor, inductance), (SignedCapacitor, capacitance)
    return [kind(value) for kind, value in parts if value]


@lru_cache(maxsize=256)
def _least_slope(curve: ArresterCurve) -> float:
    """In S. On an ordinary curve it is that of the leakage region."""
    currents, voltages = curve._polyline
    return float((np.diff(currents) / np.diff(voltages)).min())


def _require_waveform(waveform: object) -> None:
    if not isinstance(waveform, Waveform):
        raise InputError(f"must be a waveform such as Step(1.0), not {waveform!r}.", "waveform")
