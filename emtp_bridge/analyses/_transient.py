"""What are the voltages and currents after a surge?"""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from types import MappingProxyType
from typing import Any

import networkx as nx

from .._arrays import log_grid, read_only
from .._errors import InputError, located, require_positive, warn
from .._limits import TIME_STEPS
from ..engines._atp import run_atp
from ..engines._builtin import Exact, Solver, solve_exactly
from ..engines._ngspice import find_ngspice, run_ngspice
from ..engines._traces import Difference, Traces, worst
from ..formats._spice import Timing
from ..network._circuit import Circuit, check_topology, read_circuit
from ..network._coupled import coupled
from ..network._probes import Probe, attach, label_of, nodes_of, voltage_across
from ..network._strokes import induced
from ..network._switches import Switch
from ..network._unfolding import merged, with_parts
from ._atp import AtpDeck, AtpModels, atp_models_for_transient
from ._line_models import Fitting, require_tolerance
from ._netlist import Models, Netlist, models_for_transient
from ._ranges import warn_of_ranges
from ._transient_result import ArresterDuty, TransientResult, duty_of

ENGINES = ("auto", "ngspice", "builtin", "atp")
_STEP_SHARE = 0.4  # Of the tolerance, for the change when the step is halved. What remains is about a third of that.
_PROGRAMS_SHARE = 0.5
_MOST_HALVINGS = 3
_CONTENT = 1 / 40  # A step that has settled leaves little above this many periods in each step.


@dataclass(frozen=True)
class Transient:
    """Asks for the ``probes`` over a ``duration`` (s), from rest or from the state of the steady sources.

    A probe is a node, ``v(NODE,NODE)``, ``i(ELEMENT)`` or ``i(CONDUCTOR,end)``. The ``time_step`` (s) is chosen
    unless given, so that each probe's peak and RMS error stay within ``tolerance`` of its peak.
    """

    duration: float
    _: KW_ONLY
    probes: Sequence[str]
    time_step: float | None = None
    tolerance: float = 0.01

    def __post_init__(self) -> None:
        require_positive(duration=self.duration)
        require_tolerance(self.tolerance)
        if isinstance(self.probes, str) or not self.probes:
            raise InputError("must be a list of at least one node or current.", "probes")
        object.__setattr__(self, "probes", tuple(self.probes))
        if self.time_step is not None:
            require_positive(time_step=self.time_step)
            TIME_STEPS.require(self.duration / self.time_step, "time_step")
            if self.time_step > self.duration / 10:
                raise InputError("must be at most a tenth of the duration. Check both units.", "time_step")


class TransientRun:
    """One transient of one network. It is first solved exactly, which sets the step and is the judge of the rest."""

    def __init__(self, title: str, network: nx.MultiGraph, transient: Transient, fitting: Fitting) -> None:
        self._title, self._transient, self._fitting = title, transient, fitting
        circuit, probes = prepare(network, transient)
        self._arresters, strokes, observed = circuit.arresters, network.graph.get("strokes", ()), nodes_of(probes)
        if not circuit.soil_nodes:
            circuit = merged(circuit, observed, straight=bool(strokes))
        circuit = induced(circuit, strokes, transient.duration) if strokes else circuit
        self._solver = Solver(with_parts(coupled(circuit, observed)), probes, transient.duration)
        with located("transient"):
            self._exact: Exact = solve_exactly(self._solver, _STEP_SHARE * transient.tolerance, transient.time_step)
        warn_of_ranges(
            self._solver.circuit, log_grid(0.5 / transient.duration, _CONTENT / self._exact.step, 4), in_time=True
        )

    def models(self) -> Models:
        return models_for_transient(self._solver, self._exact, self._fitting, self._transient.tolerance)

    def netlist(self) -> Netlist:
        models = self.models()
        return models.write(self._title, self._timing(models))[0]

    def atp_deck(self) -> AtpDeck:
        models = self._atp_models()
        return models.write(self._title, self._timing(models))[0]

    def result(self, engine: str, program: str | None) -> TransientResult:
        """An outside ``program`` runs if one is given, whichever engine's waveforms are wanted."""
        traces, step, netlist, deck = self._exact.traces, self._exact.step, None, None
        differences: dict[str, Difference] = {}
        if program and engine == "atp":
            traces, deck, differences = self._in_program("ATP", self._atp_models(), partial(run_atp, program))
            step = deck.time_step
        elif program:
            theirs, netlist, differences = self._in_program("ngspice", self.models(), partial(run_ngspice, program))
            if engine != "builtin":
                traces, step, engine = theirs, netlist.time_step, "ngspice"
        elif engine == "auto":
            netlist, engine = self.netlist(), "builtin"
        asked = dict.fromkeys(map(label_of, self._transient.probes))
        return TransientResult(
            engine=engine,
            time_step=step,
            time=read_only(traces.time),
            waveforms=MappingProxyType(
                {label: read_only(traces[label]) for label in traces.labels if label in asked or label[0] == "i"}
            ),
            arresters=MappingProxyType(self._duties(traces)),
            flashovers=MappingProxyType(self._exact.flashovers),
            differences=MappingProxyType(differences),
            netlist=netlist,
            atp_deck=deck,
        )

    def _atp_models(self) -> AtpModels:
        return atp_models_for_transient(self._solver, self._exact, self._fitting, self._transient.tolerance)

    def _timing(self, models: Models | AtpModels, halvings: int = 0) -> Timing:
        step = min(self._exact.step, models.longest_step()) / 2**halvings
        return Timing(self._transient.duration, float(f"{step:.3g}"))

    def _in_program(
        self, name: str, models: Models | AtpModels, execute: Callable[[Any], Traces]
    ) -> tuple[Traces, Any, dict[str, Difference]]:
        """Halve the program's step while it, and not the models, keeps a probe from the exact solution."""
        tolerance, before = self._transient.tolerance, float("inf")
        goal = max(_PROGRAMS_SHARE * tolerance, worst(models.errors)[0] + 0.2 * tolerance if models.errors else 0)
        for halvings in range(1 if self._transient.time_step else _MOST_HALVINGS + 1):
            exported, deck = models.write(self._title, self._timing(models, halvings))
            traces = execute(deck)
            differences = self._exact.judge(traces)
            error, label = worst(differences)
            if error <= goal or error > 0.85 * before:
                break
            before = error
        if error > tolerance:
            warn(f"{name} and the exact solution differ by {error:.1%} in {label}, which is above the tolerance.")
        return traces, exported, differences

    def _duties(self, traces: Traces) -> dict[str, ArresterDuty]:
        duties = {}
        for arrester in self._arresters:
            voltage = next(p.label for p in self._solver.probes if p.nodes == (arrester.start, arrester.end))
            duty = duties[arrester.name] = duty_of(traces.time, traces[voltage], traces[f"i({arrester.name})"])
            if abs(duty.current.value) > 1.01 * (last := arrester.element.curve.points[-1][0]):
                warn(
                    f"{arrester.name!r} carries {abs(duty.current.value):.3g} A, but its curve ends at {last:.3g} A "
                    "and was continued in a straight line. Add points to the curve."
                )
        return duties


def prepare(network: nx.MultiGraph, transient: Transient) -> tuple[Circuit, tuple[Probe, ...]]:
    """Check the network and the probes. Every arrester's voltage and current are probed too."""
    given = read_circuit(network)
    with located("transient"):
        if not given.sources and not network.graph.get("strokes"):
            raise InputError("nothing drives the network. Add a source.")
        circuit, asked = attach(given, transient.probes)
    check_topology(given, nodes_of(asked))
    for source in given.sources:
        if source.element.waveform.delay >= transient.duration:
            warn(f"The source {source.name!r} starts after the transient ends, so it has no effect.")
    for switch in given.contacts:
        if isinstance(switch.element, Switch) and (switch.element.closes_at or 0) >= transient.duration:
            warn(f"The switch {switch.name!r} closes after the transient ends, so it stays open.")
    probes = {probe.label: probe for probe in asked}
    for arrester in circuit.arresters:
        for probe in (voltage_across(arrester), Probe(f"i({arrester.name})", through=arrester.name)):
            probes.setdefault(probe.label, probe)
    return circuit, tuple(probes.values())


def ngspice_for(engine: str, *, verify: bool) -> str | None:
    """The program to run, if any."""
    if engine == "builtin" and not verify:
        return None
    program = find_ngspice()
    if program is None and (engine == "ngspice" or verify):
        raise InputError(
            "ngspice was not found. Install it, or set EMTP_BRIDGE_NGSPICE to its path; the built-in engine alone "
            "does not need it.",
            "verify" if verify else "engine",
        )
    if program is None:
        warn("ngspice was not found, so the built-in engine runs. The netlist is still written.")
    return program
