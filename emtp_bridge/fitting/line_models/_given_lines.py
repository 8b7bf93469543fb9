"""Line models in the forms that other programs keep them, taken as they are."""

from dataclasses import dataclass
from math import inf

import numpy as np

from ..._arrays import Array
from ...physics._telegrapher import Modes, Terminals
from .._rational import Rational, reciprocal
from ._propagation import Propagation
from ._wave import WaveBlock, WaveModel


@dataclass(frozen=True, eq=False)
class PiModel:
    """Coupled R and L in series, with half of the nodal capacitance at each end. These are the values of one cell."""

    resistance: Array
    inductance: Array
    capacitance: Array
    cells: int = 1

    kind = "pi"
    order = 0
    shortest_delay = inf

    @property
    def structure(self) -> str:
        return f"{self.cells} π cell{'s' if self.cells > 1 else ''}"

    def terminals(self, s: Array) -> Terminals:
        z, y = self.resistance + np.multiply.outer(s, self.inductance), np.multiply.outer(s, self.capacitance)
        if self.cells > 1:
            return Modes.of(z, y).ladder_terminals(self.cells, self.cells)
        return Terminals(y / 2, y / 2 + 2 * np.linalg.inv(z))


def _in_phases(currents: Array, modal: Terminals) -> Terminals:
    """``modal`` has a column for each mode, and ``currents`` turns their currents into the conductors'."""
    return Terminals(*((currents * values[:, None, :]) @ currents.T for values in modal))


@dataclass(frozen=True, eq=False)
class ConstantModel:
    """Each mode is a lossless line with a quarter of its resistance at each end and half in the middle.

    Dommel, IEEE Trans. PAS 88(4), 1969.
    """

    resistances: Array
    impedances: Array
    delays: Array
    currents: Array

    kind = "constant"
    order = 0

    @property
    def structure(self) -> str:
        return f"{len(self.delays)} modes"

    @property
    def shortest_delay(self) -> float:
        return float(self.delays.min()) / 2

    def terminals(self, s: Array) -> Terminals:
        half, quarter, z = np.tanh(np.outer(s, self.delays / 2)), self.resistances / 4, self.impedances
        shorted = z * (quarter + z * half) / (z + quarter * half)
        return _in_phases(self.currents, Terminals(half / (quarter * half + z), 1 / (quarter + shorted)))


@dataclass(frozen=True, eq=False)
class MartiModel:
    """Each mode has a rational characteristic impedance, and a rational attenuation with a delay.

    Marti, IEEE Trans. PAS 101(1), 1982. As in ATP, a complex transformation counts on the imaginary axis alone.
    """

    impedances: tuple[Rational, ...]
    attenuations: tuple[Propagation, ...]
    currents: Array

    kind = "jmarti"

    @property
    def order(self) -> int:
        return sum(z.order + len(h.gains) for z, h in zip(self.impedances, self.attenuations, strict=True))

    @property
    def structure(self) -> str:
        return f"{len(self.currents)} modes"

    @property
    def shortest_delay(self) -> float:
        return min(h.delays[0] for h in self.attenuations)

    def terminals(self, s: Array) -> Terminals:
        z, h = (np.hstack([part(s)[:, 0] for part in parts]) for parts in (self.impedances, self.attenuations))
        modal = Terminals((1 - h) / ((1 + h) * z), (1 + h) / ((1 - h) * z))
        return _in_phases(self.currents.real if s.real.any() else self.currents, modal)

    def as_waves(self) -> WaveModel:
        """With each mode scaled to a surge impedance near 1 Ω."""
        sizes = np.array([abs(z.constant[0, 0]) for z in self.impedances])
        blocks = (
            WaveBlock(np.array([k]), reciprocal(z).scaled(sizes[k]), h)
            for k, (z, h) in enumerate(zip(self.impedances, self.attenuations, strict=True))
        )
        return WaveModel((self.currents.real / np.sqrt(sizes)).T, tuple(blocks))
