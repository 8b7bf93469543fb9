"""The built-in engine: the network solved at each complex frequency, then brought back to time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, log2

import numpy as np
import scipy

from ..._arrays import Array
from ..._errors import warn
from ..._limits import EXACT_STEPS, PORTS, TRANSFERS
from ...components._waveforms import Step, Waveform, is_steady
from ...network._circuit import Branch, Circuit
from ...network._elements import Source, TwoTerminal, VoltageSource
from ...network._probes import Probe
from ...network._switches import Contact, Gap, starts_closed
from .._exact_lines import exact_lines
from .._nodal import LineModels, NodalSystem
from .._reuse import reused, without_waveforms
from .._traces import Traces, floors_of, worst
from ._convolution import port_currents
from ._steady import Steady, solve_steady
from ._transform import Grid

_FEWEST_STEPS, _MOST_STEPS_BY_CHOICE = 512, 2**18
FINEST_STEP = 1e-9  # No line model holds at the frequencies beyond this.
_GLANCE_STEPS = 256


@dataclass
class _Transfer:
    values: Array  # At the first so many values of s, for each reading and each drive.


class Unaffordable(Exception):
    """The exact solution needs more steps than it has been allowed."""


class Solver:
    """Solves one circuit over one duration, with any number of steps. More steps reuse the work of fewer."""

    def __init__(
        self,
        circuit: Circuit,
        probes: Sequence[Probe],
        duration: float,
        lines: LineModels | None = None,
        steady_lines: LineModels | None = None,
    ) -> None:
        """The lines are exact unless ``lines`` stands in for them, and in the steady state ``steady_lines``."""
        self.circuit, self.probes, self.duration, self._lines = circuit, probes, duration, lines
        self._system = system = NodalSystem(circuit, at_rest=False)
        self._port_of = {port.name: k for k, port in enumerate(circuit.ports)}
        self._linear = [probe for probe in probes if probe.through not in self._port_of]
        ports = [system.between(port.start, port.end) for port in circuit.ports]
        self._drives = ports + [system.drive(source) for source in circuit.sources]
        self._readings = ports + [system.reading(probe) for probe in self._linear]
        self._transfer = empty = _Transfer(np.zeros((0, len(self._readings), len(self._drives)), complex))
        if lines is None:
            self._transfer = reused(lambda: (without_waveforms(circuit), tuple(probes), duration), lambda: empty)
        self._leakages, self._steady_lines = (
            [port.element._behaviour.conductance for port in circuit.ports],
            steady_lines,
        )

        self.jumps: dict[str, float] = {}
        self.flashovers: dict[str, float] = {}

    @property
    def most_steps(self) -> int:
        return min(EXACT_STEPS.most, TRANSFERS.most // (len(self._readings) * len(self._drives)))

    @property
    def onsets(self) -> list[Waveform]:
        """What each source adds to the steady state."""
        return [Step(0.0) if is_steady(s.element.waveform) else s.element.waveform for s in self.circuit.sources]

    @cached_property
    def _steady(self) -> Steady:
        return solve_steady(self.circuit, self._linear, self._steady_lines)

    def solve(self, steps: int) -> Traces:
        EXACT_STEPS.require(steps, "time_step")
        # Each value of the transfer functions takes about 90 bytes in all.
        TRANSFERS.require(steps * len(self._readings) * len(self._drives), "duration")
        grid, count = Grid(self.duration, steps), len(self._port_of)
        steady_values, steady_currents = self._steady.over(grid.time)
        values, columns = self.without_ports(steps, self.onsets) + steady_values, {}
        if count:
            kernel = grid.kernel(self._transfer.values[: steps + 1, :, :count])
            open_voltages = values[:, :count] + _convolved(kernel[:, :count], steady_currents)
            currents = port_currents(self.circuit, grid.step, open_voltages, kernel[:, :count])
            values -= _convolved(kernel, currents - steady_currents)
            self.jumps = _jumps(self.circuit, values[:, :count], currents)
            gaps = [
                (k, port)
                for k, port in enumerate(self.circuit.ports)
                if isinstance(port.element, Gap) and port.name in self.jumps
            ]
            self.flashovers = {port.name: float(grid.time[np.flatnonzero(currents[:, k])[0]]) for k, port in gaps}
            currents += values[:, :count] * self._leakages
            columns = {p.label: currents[:, self._port_of[p.through]] for p in self.probes if p not in self._linear}
        columns |= {probe.label: values[:, count + k] for k, probe in enumerate(self._linear)}
        labels = tuple(probe.label for probe in self.probes)
        return Traces(labels, grid.time, np.transpose([columns[label] for label in labels]))

    def without_ports(self, steps: int, waveforms: Sequence[Waveform]) -> Array:
        """The ports' voltages and the other probes, from rest, while the ports only leak."""
        grid = Grid(self.duration, steps)
        if len(s := grid.s[len(self._transfer.values) :]):
            lines = self._lines or exact_lines(self.circuit.segments, grid.damping, s[-1].imag)
            more = self._system.transfer(s, lines, self._drives, self._readings)
            self._transfer.values = np.concatenate([self._transfer.values, more])
        spectra = np.transpose([grid.transform(waveform) for waveform in waveforms])[:, :, None]
        return grid.invert((self._transfer.values[: steps + 1, :, len(self._port_of) :] @ spectra)[:, :, 0])

    @property
    def linear_labels(self) -> tuple[str, ...]:
        """The columns of ``without_ports``."""
        return (*(f"v({name})" for name in self._port_of), *(probe.label for probe in self._linear))


def _jumps(circuit: Circuit, voltages: Array, currents: Array) -> dict[str, float]:
    """For each switch or gap that closed, the voltage across it just before."""
    found = {}
    for k, contact in enumerate(circuit.contacts, start=len(circuit.arresters)):
        if not starts_closed(contact.element) and (closed := np.flatnonzero(abs(currents[:, k]) > 0)).size:
            found[contact.name] = (
                float(abs(voltages[max(closed[0] - 2, 0) : closed[0] + 1, k]).max()) if closed[0] > 1 else np.inf
            )
    return found


def _convolved(kernel: Array, currents: Array) -> Array:
    if not currents.any():
        return np.zeros(kernel.shape[:2])
    size = scipy.fft.next_fast_len(2 * len(currents), real=True)
    spectrum = scipy.fft.rfft(currents, size, axis=0)
    rows = (
        scipy.fft.irfft((scipy.fft.rfft(row, size, axis=0) * spectrum).sum(axis=1), size)
        for row in kernel.swapaxes(0, 1)
    )
    return np.transpose([row[: len(currents)] for row in rows])


@dataclass(frozen=True, eq=False)
class Exact:
    """A solution with exact lines, against which others are judged."""

    traces: Traces
    flashovers: dict[str, float]

    @property
    def steps(self) -> int:
        return len(self.traces.time) - 1

    @property
    def step(self) -> float:
        return float(self.traces.time[1])


def first_steps(duration: float, detail: float, most: float = _MOST_STEPS_BY_CHOICE) -> int:
    """Where the search for the step begins, for sources whose finest ``detail`` lasts so long."""
    return 2 ** ceil(log2(max(_FEWEST_STEPS, min(most / 2, 4 * duration / detail))))


def solve_exactly(
    circuit: Circuit,
    probes: Sequence[Probe],
    duration: float,
    tolerance: float,
    time_step: float | None,
    affordable: int | None = None,
) -> Exact:
    """Halve the step until no probe changes by more than the tolerance, or take the step given and check it.

    It raises Unaffordable before it would take more than the ``affordable`` steps.
    """
    detail = min(source.element.waveform._detail for source in circuit.sources)

    def afford(steps: float) -> None:
        if affordable is not None and steps > affordable:
            raise Unaffordable

    afford(duration / time_step if time_step else first_steps(duration, detail))
    PORTS.require(len(circuit.ports) + len(circuit.sources))
    solver, floors = Solver(circuit, probes, duration), floors_of(circuit, duration)

    def step_error(coarse: Traces, fine: Traces, enough: Callable[[float], bool]) -> tuple[float, str]:
        found = worst(coarse.differences(fine, floors))
        if not enough(found[0]):
            return found
        sizes = dict(zip(fine.labels, fine.scales(floors), strict=True))
        across = {probe.nodes: sizes[probe.label] for probe in solver.probes}
        sizes |= {
            f"v({port.name})": across.get((port.start, port.end), getattr(port.element, "voltage", np.inf))
            for port in solver.circuit.ports
        }
        return max(
            found,
            *(
                _unresolved_ringing(ringing, len(fine.time) - 1, floors | sizes, arrivals=ringing is not solver)
                for ringing in (solver, *_closings(solver))
            ),
        )

    if time_step is not None:
        steps = max(_GLANCE_STEPS // 2, ceil(duration / time_step * (1 - 1e-9)))
        traces = solver.solve(steps)
        flashovers = solver.flashovers
        error, label = step_error(solver.solve(steps // 2), traces, lambda _: True)
        if error > 3 * tolerance:
            warn(f"The time_step may be too long: {label} changes by {error:.1%} with it. Shorten it or leave it out.")
        return Exact(traces, flashovers)

    most = min(_MOST_STEPS_BY_CHOICE, solver.most_steps, max(8 * _FEWEST_STEPS, duration / FINEST_STEP))
    steps = first_steps(duration, detail, most)
    coarse = solver.solve(steps // 2)
    while True:
        traces = solver.solve(steps)
        error, label = step_error(coarse, traces, lambda change: change <= tolerance)
        if error <= tolerance or 2 * steps > most:
            break
        coarse, steps = traces, 2 * steps
        afford(steps)
    if error > 2 * tolerance or duration / steps > detail:
        if duration / steps > 2 * FINEST_STEP:
            afford(np.inf)
        warn(
            f"{label} has not settled: it still changes by {error:.1%} with the time step at {duration / steps:.3g} s. "
            "Choose the engine emt, shorten the duration, or give sharp sources a front and a resistance."
        )
    return Exact(traces, solver.flashovers)


def _closings(solver: Solver) -> list[Solver]:
    """The circuit with a step in place of the switches that close, which rings as a closing makes it ring."""
    if not solver.jumps:
        return []
    name, size = max(solver.jumps.items(), key=lambda jump: jump[1])
    size = size if np.isfinite(size) else 1e6 * floors_of(solver.circuit, solver.duration)["V"]
    branches: list[Branch[TwoTerminal]] = []
    for branch in solver.circuit.branches:
        element = branch.element
        if isinstance(element, Contact):
            element = VoltageSource(Step(size * (branch.name == name)), resistance=element.resistance)
        elif isinstance(element, Source):
            element = replace(element, waveform=Step(0.0))
        branches.append(replace(branch, element=element))
    probes = [probe for probe in solver.probes if not probe.through]
    return [Solver(Circuit(tuple(branches), solver.circuit.lines), probes, solver.duration)] if probes else []


def _unresolved_ringing(solver: Solver, steps: int, floors: dict[str, float], *, arrivals: bool) -> tuple[float, str]:
    """How much ringing the step hides, and in which probe.

    Halving the step does not reveal a resonance far above what it resolves. So the sources' onset is solved again over
    ever shorter spans, to see whether it peaks higher or still rings after the first steps. With ``arrivals`` it is
    also followed to the far ends of the lines, where a jump leaves a spike.
    """
    onsets = [replace(waveform, delay=0.0) for waveform in solver.onsets]

    def linear(over_span: Solver, count: int) -> Traces:
        return Traces(
            over_span.linear_labels, Grid(over_span.duration, count).time, over_span.without_ports(count, onsets)
        )

    whole, step = linear(solver, steps), solver.duration / steps
    scales, missed, span = whole.scales(floors), np.zeros(len(whole.labels)), 16 * step
    if arrivals and solver.circuit.lines and step / 8 >= FINEST_STEP:
        glance = linear(Solver(solver.circuit, solver.probes, min(128, steps) * step), 1024)
        missed = np.maximum(missed, glance.peaks - whole.peaks)
    while span / _GLANCE_STEPS >= max(FINEST_STEP, step / 5000):
        glance = linear(Solver(solver.circuit, solver.probes, span), _GLANCE_STEPS)
        missed = np.maximum(missed, glance.peaks - whole.peaks)
        if span > 8 * step:
            late = glance.time > span / 2
            missed = np.maximum(missed, np.median(abs(glance.values[late] - whole.at(glance.time[late])), axis=0) / 3)
        span /= 16
    return max(zip(map(float, missed / scales), whole.labels, strict=True))
