"""A three-phase source behind its sequence impedances, as edges of the network."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from math import pi, sqrt

from ..._errors import InputError, require_finite, require_positive
from ...components._waveforms import Sine
from .._elements import Link, SignedInductor, SignedResistor, TwoTerminal, VoltageSource
from .._graph import EARTH, Network


@dataclass(frozen=True, kw_only=True)
class SequenceImpedance:
    """Complex, in Ω. The negative sequence is like the ``positive``."""

    positive: complex
    zero: complex

    def __post_init__(self) -> None:
        for key, value in vars(self).items():
            require_positive(**{key: abs(value)})
            if min(value.real, value.imag) < 0:
                raise InputError("needs a resistance and a reactance that are not negative.", key)


@dataclass(frozen=True)
class ThreePhaseSource:
    """An RMS line-to-line ``voltage`` (V) at three ``nodes``, in whose steady state a transient starts.

    Its phases are sines at ``angle`` (rad), and 120° behind and ahead. They are named ``NAME.1`` to ``NAME.3``, and
    their star point reaches the node ``neutral`` through the rest of the zero-sequence ``impedance``. A
    ``surge_resistance`` (Ω) lies beside each phase's inductance, and stands for the other lines at that bus.
    """

    name: str
    nodes: Sequence[str]
    _: KW_ONLY
    voltage: float
    frequency: float
    impedance: SequenceImpedance | None = None
    angle: float = 0.0
    neutral: str = EARTH
    surge_resistance: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "nodes", tuple(self.nodes))
        require_positive(voltage=self.voltage, frequency=self.frequency)
        require_finite(angle=self.angle)
        if len({*self.nodes, self.neutral}) != 4 or len(self.nodes) != 3:
            raise InputError("must be three different nodes, none of them the neutral.", "nodes")
        if self.surge_resistance is not None:
            require_positive(surge_resistance=self.surge_resistance)
            if not self.impedance or not self.impedance.positive.imag:
                raise InputError("needs an impedance with a reactance to lie beside.", "surge_resistance")

    def add_to(self, network: Network) -> None:
        """Add the sources, resistors and inductors."""
        added, star = Network(), f"{self.name}.star"
        positive, zero = (complex(value) for value in vars(self.impedance).values()) if self.impedance else (0j, 0j)
        self._series(added, star, (zero - positive) / 3, star, self.neutral)
        for k, node in enumerate(self.nodes):
            name = f"{self.name}.{k + 1}"
            sine = Sine(
                self.voltage * sqrt(2 / 3), frequency=self.frequency, phase=self.angle - 2 * pi / 3 * k, steady=True
            )
            added.connect(name, VoltageSource(sine, resistance=positive.real), name, star)
            self._series(added, name, 1j * positive.imag, name, node)
            if self.surge_resistance:
                added.connect(f"{name}.surge", SignedResistor(self.surge_resistance), name, node)
        network._merge(added)

    def _series(self, network: Network, name: str, impedance: complex, start: str, end: str) -> None:
        values: dict[str, TwoTerminal] = {"r": SignedResistor(impedance.real)} if impedance.real else {}
        values |= {"l": SignedInductor(impedance.imag / (2 * pi * self.frequency))} if impedance.imag else {}
        nodes = [start, *[f"{name}.inner"] * (len(values) == 2), end]
        for k, (letter, element) in enumerate(values.items() or [("link", Link())]):
            network.connect(f"{name}.{letter}", element, nodes[k], nodes[k + 1])
