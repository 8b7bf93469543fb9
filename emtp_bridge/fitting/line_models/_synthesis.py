"""Fitted line models as circuits of resistors, capacitors, transconductances and ideal delay lines.

Every inner quantity is a node voltage, scaled so that surge impedances are near 1 Ω. The pins are ``a0``, ``a1``,
... at the start and ``b0``, ``b1``, ... at the end; ``0`` is earth.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from ..._arrays import Array
from .._port import PortModel, PortsModel
from .._rational import Rational
from ._given_lines import ConstantModel, MartiModel, PiModel
from ._lumped import Blocks, LumpedModel
from ._wave import WaveBlock, WaveModel

Model = WaveModel | LumpedModel | PortModel | PortsModel | PiModel | ConstantModel | MartiModel


class Part(NamedTuple):
    """A G carries value·(v₃ - v₄) from its first node to its second. A T is a 1 Ω line whose value is its delay."""

    kind: Literal["R", "C", "G", "T"]
    nodes: tuple[str, ...]
    value: float


class _Circuit:
    def __init__(self) -> None:
        self.stages: dict[str, list[Part]] = {}
        self._parts: list[Part] = []
        self._states = 0

    def stage(self, title: str) -> None:
        self._parts = self.stages.setdefault(title, [])

    def add(self, kind: Literal["R", "C", "G", "T"], nodes: tuple[str, ...], value: float) -> None:
        if value:
            self._parts.append(Part(kind, nodes, float(value)))

    def sums(self, prefix: str, indices: Sequence[int] | Array) -> list[str]:
        """Nodes of 1 Ω, whose voltage is the sum of the currents fed to them."""
        nodes = [f"{prefix}{k}" for k in indices]
        for node in nodes:
            self.add("R", (node, "0"), 1)
        return nodes

    def feed(self, outputs: Sequence[str], gains: Array, inputs: Sequence[str]) -> None:
        """Feed the currents gains·inputs into the outputs."""
        for row, column in zip(*np.nonzero(gains), strict=True):
            self.add("G", ("0", outputs[row], inputs[column], "0"), gains[row, column])

    def filter(self, outputs: Sequence[str], poles: Array, gains: Array, inputs: Sequence[str]) -> None:
        """Feed the currents Σ gains·basis(s)·inputs into the outputs."""
        for column, source in enumerate(inputs):
            self.feed(outputs, gains[:, :, column].T, [state for pole in poles for state in self._basis(pole, source)])

    def _basis(self, pole: complex, source: str) -> list[str]:
        self._states += 1
        low, band = f"x{self._states}", f"y{self._states}"
        self.add("C", (low, "0"), 1 / abs(pole))
        if not pole.imag:
            self.add("G", ("0", low, source, low), 1)
            return [low]
        self.add("G", ("0", low, band, "0"), 1)
        self.add("C", (band, "0"), 1 / abs(pole))
        self.add("R", (band, "0"), abs(pole) / (-2 * pole.real))
        self.add("G", ("0", band, source, low), 1)
        return [low, band]

    def admittance(self, nodes: Sequence[str], fit: Rational) -> None:
        """Draw the currents fit(s)·v from the nodes."""
        self.feed(nodes, -fit.constant, nodes)
        self.filter(nodes, fit.poles, -fit.gains, nodes)
        for row, node in enumerate(nodes):
            self.add("C", (node, "0"), fit.proportional[row].sum())
            for column in range(row):
                self.add("C", (node, nodes[column]), -fit.proportional[row, column])

    def transformer(self, pins: Sequence[str], ratios: Array, taps: Sequence[str], prefix: str) -> None:
        """Hold the taps at ratios·pins, and pass their currents on."""
        currents, identity = [f"{prefix}{k}" for k in range(len(taps))], np.eye(len(taps))
        self.feed(currents, np.hstack([ratios, -identity]), [*pins, *taps])
        self.feed([*pins, *taps], np.vstack([-ratios.T, identity]), currents)

    def blocks(self, nodes: Sequence[str], blocks: Blocks, share: float) -> None:
        for loops, fit in blocks:
            self.admittance([nodes[k] for k in loops], fit.scaled(share))


def synthesise(model: Model) -> dict[str, list[Part]]:
    """The model's parts, in stages under titles that say what each does."""
    circuit = _Circuit()
    if isinstance(model, LumpedModel):
        _ladder(circuit, model)
    elif isinstance(model, PortModel):
        circuit.stage("Admittance to earth")
        circuit.admittance(["a0"], model.admittance)
    elif isinstance(model, PortsModel):
        _ports(circuit, model)
    elif isinstance(model, PiModel):
        _ladder(circuit, _as_ladder(model))
    elif isinstance(model, ConstantModel):
        _constant(circuit, model)
    else:
        _waves(circuit, model.as_waves() if isinstance(model, MartiModel) else model)
    return circuit.stages


def _numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{k}" for k in range(count)]


def _ports(circuit: _Circuit, model: PortsModel) -> None:
    identity = np.eye(len(model.admittance.constant))
    a, b, u = (_numbered(prefix, len(identity)) for prefix in "abu")
    circuit.stage("An ideal transformer from the pins to the ports' voltages u, and the admittance at those")
    circuit.transformer(a + b, np.hstack([identity, -identity]), u, "j")
    circuit.admittance(u, model.admittance)


def _as_ladder(model: PiModel) -> LumpedModel:
    every, nothing = np.arange(len(model.resistance)), np.zeros((0, *model.resistance.shape))
    parts = (model.resistance, model.inductance), (0 * model.capacitance, model.capacitance)
    series, shunt = (((every, Rational(np.zeros(0, complex), nothing, *part)),) for part in parts)
    return LumpedModel(np.eye(len(every)), series, shunt, 1)


def _constant(circuit: _Circuit, model: ConstantModel) -> None:
    count, ratios = len(model.delays), (model.currents / np.sqrt(model.impedances)).T
    for end in "ab":
        circuit.stage(f"Half of each mode, from the pins {end} to the middle m")
        circuit.transformer(_numbered(end, count), ratios, _numbered(f"u{end}", count), f"j{end}")
        for k, (quarter, delay) in enumerate(zip(model.resistances / model.impedances / 4, model.delays, strict=True)):
            near, far = (f"p{end}{k}", f"q{end}{k}") if quarter else (f"u{end}{k}", f"m{k}")
            circuit.add("R", (f"u{end}{k}", near), quarter)
            circuit.add("T", (near, "0", far, "0"), delay / 2)
            circuit.add("R", (far, f"m{k}"), quarter)


def _waves(circuit: _Circuit, model: WaveModel) -> None:
    modes = range(len(model.transform))
    for end, name in (("a", "Start"), ("b", "End")):
        circuit.stage(f"{name}: modal voltages u, currents j, arriving waves h, and leaving waves w = 2j + h")
        pins = [f"{end}{k}" for k in modes]
        u, j, h, w = (circuit.sums(f"{letter}{end}", modes) for letter in "ujhw")
        identity = np.eye(len(pins))
        circuit.feed(u, model.transform, pins)
        circuit.feed(pins, -model.transform.T, j)
        circuit.feed(j + w, np.block([[-identity, 0 * identity], [identity, 2 * identity]]), h + j)
    for block in model.blocks:
        _wave_block(circuit, block, "a", "b")
        _wave_block(circuit, block, "b", "a")


def _wave_block(circuit: _Circuit, block: WaveBlock, here: str, there: str) -> None:
    def nodes(prefix: str) -> list[str]:
        return [f"{prefix}{k}" for k in block.modes]

    modes = ", ".join(map(str, block.modes))
    circuit.stage(f"Modes {modes} at {here}: surge admittance, j = Yc*u - h")
    circuit.feed(nodes(f"j{here}"), block.surge.constant, nodes(f"u{here}"))
    circuit.filter(nodes(f"j{here}"), block.surge.poles, block.surge.gains, nodes(f"u{here}"))
    for group, (delay, poles, gains) in enumerate(block.propagation.terms()):
        circuit.stage(f"Modes {modes} from {here} to {there}: attenuation, then a delay of {delay:.6g} s")
        sent, received = nodes(f"s{here}{group}_"), circuit.sums(f"r{there}{group}_", block.modes)
        circuit.filter(sent, poles, gains, nodes(f"w{here}"))
        for start, end in zip(sent, received, strict=True):
            circuit.add("T", (start, "0", end, "0"), delay)
        circuit.feed(nodes(f"h{there}"), np.eye(len(sent)), received)


def _ladder(circuit: _Circuit, model: LumpedModel) -> None:
    """A gyrator turns each series impedance into an admittance at nodes whose voltages are the loop currents."""
    count = len(model.transform)
    taps = [[f"u{cell}_{k}" for k in range(count)] for cell in range(model.cells + 1)]
    for end, name, tap in (("a", "Start", taps[0]), ("b", "End", taps[-1])):
        circuit.stage(f"{name}: an ideal transformer from the pins to the loop voltages u; j are its loop currents")
        circuit.transformer(_numbered(end, count), model.transform, tap, f"j{end}")
    for cell, tap in enumerate(taps):
        circuit.stage(f"Shunt admittance at tap {cell}")
        circuit.blocks(tap, model.shunt, (1 if 0 < cell < model.cells else 0.5) / model.cells)
        if cell:
            circuit.stage(f"Series impedance from tap {cell - 1} to tap {cell}; j are its loop currents")
            currents = [f"j{cell}_{k}" for k in range(count)]
            for before, after, current in zip(taps[cell - 1], tap, currents, strict=True):
                circuit.add("G", ("0", current, before, after), 1)
                circuit.add("G", (before, after, current, "0"), 1)
            circuit.blocks(currents, model.series, 1 / model.cells)
