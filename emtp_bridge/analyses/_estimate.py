"""How large is a study, and about how long will it take? Nothing is solved to find out.

The costs are fitted to the runs of benchmarks/bench_sizes.py, which prints each estimate beside its measurement.
"""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from math import ceil
from types import MappingProxyType

import numpy as np

from .._errors import collecting_warnings, located, require_choice
from .._limits import EXACT_STEPS, PIECES, PORTS, TRANSFERS
from ..formats._toml import in_study_file
from ..network._circuit import Circuit
from ..network._plan import VICTIMS, length_of
from ..network._probes import nodes_of
from ..network._unfolding import merged, with_parts
from ._costs import (
    FITTING_SECONDS,
    NGSPICE_SECONDS,
    builtin_seconds,
    builtin_steps_for,
    likely_exact_steps,
    matrix_seconds,
    ngspice_seconds,
    solving_seconds,
    transfer_count,
)
from ._line_models import Fitting
from ._monte_carlo import prepare_lightning, sky_of, step_of
from ._pipelines import prepare_interference
from ._protection import during, events_of, probes_of
from ._scan import prepare_scan, search_size
from ._steady_state import prepare_steady_state
from ._step_models import LineModeller
from ._study import Study
from ._transient import ENGINES, QUICKEST, Transient, in_searches, prepare

_YARDSTICK = 4e-3  # What _slowness() times, in s, where the costs hold as they are written.
_TRIES_IN_A_SEARCH = 8
_SWITCHING_REFINES = 8  # From the first step that emt tries to its last.
_LIBRARIES = 5e7  # Bytes, for those that load on the way.


@dataclass(frozen=True, kw_only=True)
class Workload:
    """One question's ``sizes`` by name, and roughly its ``time`` (s) on one core and its ``memory`` (bytes).

    Both are beyond what the program takes to start.
    """

    sizes: Mapping[str, int]
    time: float
    memory: float


def estimate(study: Study, *, engine: str = "auto") -> Mapping[str, Workload]:
    """Check a study's questions against the limits, and give the workload of each by the name of its table."""
    require_choice("engine", engine, ENGINES)
    with collecting_warnings(), in_study_file(study.file):
        found = dict(_workloads(study, engine))
        if sweep := study.sweep:
            with located("sweep"):
                runs = sweep._runs()
                one = dict(_workloads(sweep.build(runs[0]), QUICKEST if engine == "auto" else engine)).values()
            seconds = len(runs) * (0.02 + sum(own.time for own in one))
            found["sweep"] = _work(seconds, max((own.memory - _LIBRARIES for own in one), default=0), runs=len(runs))
    return MappingProxyType({key: replace(own, time=own.time * _slowness()) for key, own in found.items()})


@cache
def _slowness() -> float:
    """Of this machine, now."""
    matrices, times = np.eye(20) + np.full((100, 20, 20), 0.1j), []
    for _ in range(7):
        start = time.perf_counter()
        np.linalg.inv(matrices)
        sum(k * k for k in range(50_000))
        times.append(time.perf_counter() - start)
    return float(np.median(times)) / _YARDSTICK


def _work(seconds: float, memory: float, **sizes: float) -> Workload:
    named = {name.replace("_", " "): round(size) for name, size in sizes.items() if size}
    return Workload(sizes=MappingProxyType(named), time=seconds, memory=memory + _LIBRARIES)


def _workloads(study: Study, engine: str) -> Iterator[tuple[str, Workload]]:
    network = study.network
    if constants := study.constants:
        count, size = len(constants.frequencies), constants.section._size
        seconds = matrix_seconds(constants.section, count) + 1.5e-5 * count * size**2 * (1 + constants.modes)
        yield "constants", _work(seconds, 700 * count * size**2, conductors=size, frequencies=count)
    if scan := study.scan:
        circuit = prepare_scan(network, scan)[0]
        count = len(scan.frequencies) + 3 * search_size(circuit, min(scan.frequencies), max(scan.frequencies))
        memory = 4e7 + 400 * len(scan.frequencies) * (1 + len(scan.probes))
        yield (
            "scan",
            _work(
                1 + 3 * _solves(circuit, count, 1), memory, nodes=len(circuit.nodes), frequencies=len(scan.frequencies)
            ),
        )
    if wave := study.full_wave:
        count = len(wave.frequencies)
        yield "full_wave", _work(count * (4e-3 + 5e-4 * len(wave.points)), 3e4 * count, frequencies=count)
    if fields := study.fields:
        flat, span, size = len(fields.x) * (1 + len(fields.y)), len(fields.x) * len(fields.z), fields.section._size
        seconds = 0.03 + flat * (4e-6 + 5e-8 * size) + 3e-5 * span * len(fields.section.members)
        yield "fields", _work(seconds, 500 * (flat + span), conductors=size, points=flat + span)
    if steady := study.steady_state:
        circuit = prepare_steady_state(network, steady)[0]
        checks = 1 + sum(1 + len(cable.compare) for cable in steady.cables)
        yield (
            "steady_state",
            _work(0.2 + 5e-4 * checks * len(circuit.nodes), 2e4 * len(circuit.nodes), nodes=len(circuit.nodes)),
        )
    if study.interference:
        yield "interference", _interference(study)
    if study.transient:
        yield "transient", _transient(study, study.transient, engine)
    if study.coordination:
        yield "coordination", _coordination(study, engine)
    if lightning := study.lightning:
        circuit, probes, lines = prepare_lightning(network, lightning)
        with located("lightning"):
            flashes, steps = (
                sky_of(lightning, lines).each_year * lightning.years,
                lightning.duration / step_of(lightning),
            )
        circuit = with_parts(merged(circuit, nodes_of(probes), straight=True))
        strokes = flashes * sum(share * (k + 1) for k, share in enumerate(lightning.subsequent_strokes))
        seconds = 1 + 3e-8 * strokes * steps * (len(circuit.nodes) + 3 * len(circuit.ports))
        yield "lightning", _work(seconds, 1e8, nodes=len(circuit.nodes), flashes=flashes, time_steps=steps)


def _solves(circuit: Circuit, count: float, drives: int) -> float:
    """For the network at so many frequencies."""
    sections = sum(matrix_seconds(section, 60) for section in {segment.section for segment in circuit.segments})
    return sections + solving_seconds(circuit, count, drives)


def _transient(study: Study, asked: Transient, engine: str) -> Workload:
    circuit, probes = prepare(study.network, asked)
    strokes = study.network.graph.get("strokes", ())
    if not circuit.soil_nodes:
        circuit = merged(circuit, nodes_of(probes), straight=bool(strokes))
    circuit = with_parts(circuit)
    waveforms = [*(source.element.waveform for source in circuit.sources), *(stroke.current for stroke in strokes)]
    detail = min(waveform._detail for waveform in waveforms)
    steps = (
        ceil(asked.duration / asked.time_step)
        if asked.time_step
        else likely_exact_steps(circuit, asked.duration, detail)
    )
    transfers, ports = transfer_count(circuit, probes), len(circuit.ports)
    exactly, in_ngspice = builtin_seconds(circuit, probes, steps), ngspice_seconds(circuit, steps)
    if engine == "builtin":
        with located("transient"):
            PORTS.require(ports + len(circuit.sources))
            EXACT_STEPS.require(steps, "time_step")
            if asked.time_step:
                TRANSFERS.require(steps * transfers, "duration")
    elif (
        engine == "emt"
        or steps > builtin_steps_for(engine if engine in ("auto", QUICKEST) else "models", circuit, probes)
        or (engine == "auto" and in_ngspice > NGSPICE_SECONDS)
    ):
        seconds, steps = _stepping(circuit, asked, study.fitting, detail)
        seconds += ngspice_seconds(circuit, steps) if engine in ("ngspice", "atp") else 0
        memory = 2.5e8 + 4e6 * len(circuit.segments) * (engine != "emt")
        return _work(seconds, memory, nodes=len(circuit.nodes), arresters_and_switches=ports, time_steps=steps)
    steps = min(steps, TRANSFERS.most // transfers)
    seconds = 0.3 + _solves(circuit, 1000, ports + 1) + min(exactly, builtin_seconds(circuit, probes, steps))
    if engine not in ("builtin", QUICKEST):
        seconds = 2 * seconds + 0.4 * len(circuit.segments) + in_ngspice
    memory = steps * (90 * transfers + 200 * len(probes))
    return _work(seconds, memory, nodes=len(circuit.nodes), arresters_and_switches=ports, time_steps=steps)


def _stepping(circuit: Circuit, asked: Transient, fitting: Fitting, detail: float) -> tuple[float, int]:
    """emt's time, and its steps. A switching sends fronts along the lines, which take a much shorter step."""
    modeller = LineModeller(circuit, asked.duration, fitting, asked.tolerance, 1.0)
    step = asked.time_step or modeller.first_step(detail) / (_SWITCHING_REFINES if circuit.contacts else 4)
    step = asked.time_step or max(step, modeller.shortest_step)
    stepping = 3 * modeller.seconds(step) if asked.time_step else 1.7 * modeller.seconds(step)
    seconds = 1 + FITTING_SECONDS * len(circuit.segments) + _solves(circuit, 8000, 1) + stepping
    return seconds, ceil(asked.duration / step)


def _coordination(study: Study, engine: str) -> Workload:
    asked = study.coordination
    assert asked is not None
    events, seconds, memory = events_of(study.network, asked, study.transient), 0.1, 0.0
    tries = len(asked.candidates) + _TRIES_IN_A_SEARCH * (bool(asked.longest) + bool(asked.critical_stroke) / 2)
    for event in events:
        if event.duration:
            own = replace(study, network=during(study.network, events, event))
            with located(f"coordination, event {event.name!r}"):
                transient = Transient(event.duration, probes=probes_of(own.network, asked), time_step=event.time_step)
                final, trial = (_transient(own, transient, way) for way in (engine, in_searches(engine)))
            seconds, memory = seconds + final.time + 0.6 * tries * trial.time, max(memory, final.memory - _LIBRARIES)
    return _work(seconds, memory, events=len(events), alternatives=tries)


def _interference(study: Study) -> Workload:
    asked = study.interference
    assert asked is not None
    circuit, feeders = prepare_interference(study.network, asked)
    courses = [line.course for line in circuit.lines if line.course]
    pieces = sum(max(1, length_of(one.points) / asked.resolution * (one.role in VICTIMS)) for one in courses)
    with located("interference"):
        PIECES.require(pieces, "resolution")
    positions = (
        0
        if asked.fault is None
        else len(feeders[asked.fault.line].points)
        if asked.fault.tower == "all"
        else np.size(asked.fault.tower)
    )
    solves = 1 + any(branch.measure for branch in circuit.branches) + 2 * bool(asked.search)
    seconds = 0.4 + solves * pieces * (8e-5 * (bool(asked.load) + bool(positions)) + 1.5e-6 * positions)
    return _work(seconds, 5e4 * pieces, pieces=pieces, fault_positions=positions)
