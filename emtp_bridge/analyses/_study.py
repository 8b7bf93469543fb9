"""A study: one network and the questions asked of it."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx

from .._errors import InputError, collecting_warnings, require_choice, warn
from .._progress import Progress, listening
from ..engines._atp import find_atp
from ..formats._atp_deck import require_writable
from ..formats._checkpoint import Checkpoint
from ..formats._spice import Timing
from ..formats._toml import in_study_file
from ..network._circuit import Circuit, check_topology, read_circuit
from ..network._coupled import coupled
from ..network._graph import Network
from ..network._unfolding import with_parts
from ..physics._section import Section
from ..physics._wenner import WennerFit
from ._atp import AtpDeck, atp_models_for_band
from ._constants import Constants, ConstantsResult, solve_constants
from ._coordination import Coordination, CoordinationResult
from ._field_study import solve_fields
from ._fields import Fields, FieldsResult
from ._fit_cores import fitting_cores
from ._full_wave import FullWave, FullWaveResult, solve_full_wave
from ._headlines import headlines
from ._interference import Interference
from ._interference_result import InterferenceResult
from ._lightning import Lightning, LightningResult
from ._line_models import Fitting
from ._monte_carlo import solve_lightning
from ._netlist import FitUlm, Netlist, models_for_band
from ._pipelines import solve_interference
from ._protection import solve_coordination
from ._scan import Scan, ScanResult, solve_scan
from ._steady_state import SteadyState, SteadyStateResult, solve_steady_state
from ._sweep import Figures, Sweep, SweepResult, solve_sweep
from ._transient import ENGINES, QUICKEST, Transient
from ._transient_result import TransientResult
from ._transient_run import TransientRun, require_ngspice
from ._workers import Workers

QUESTIONS = (
    "constants",
    "scan",
    "full_wave",
    "transient",
    "interference",
    "coordination",
    "lightning",
    "fields",
    "steady_state",
    "sweep",
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Study:
    """The ``network`` stays editable: each run reads it afresh.

    A study read from a file has that ``file``'s name, its ``sections`` by name, the ``soil_fits`` to its soundings,
    and the ``warnings`` that reading it gave.
    """

    title: str = "Study"
    network: nx.MultiGraph = field(default_factory=Network)
    constants: Constants | None = None
    transient: Transient | None = None
    scan: Scan | None = None
    full_wave: FullWave | None = None
    interference: Interference | None = None
    coordination: Coordination | None = None
    lightning: Lightning | None = None
    fields: Fields | None = None
    steady_state: SteadyState | None = None
    sweep: Sweep | None = None
    fitting: Fitting = field(default_factory=Fitting)
    sections: Mapping[str, Section] = field(default_factory=dict)
    soil_fits: Sequence[WennerFit] = ()
    file: str = ""
    warnings: Sequence[str] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Results:
    """The answer to each question that the ``study`` asked, and every warning on the way.

    Its network is a frozen copy, as it was when it ran.
    """

    study: Study
    constants: ConstantsResult | None
    transient: TransientResult | None
    scan: ScanResult | None
    full_wave: FullWaveResult | None
    interference: InterferenceResult | None
    coordination: CoordinationResult | None
    lightning: LightningResult | None
    fields: FieldsResult | None
    steady_state: SteadyStateResult | None
    sweep: SweepResult | None
    warnings: tuple[str, ...]


def run(
    study: Study,
    *,
    engine: str = "auto",
    verify: bool = False,
    atp: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Results:
    """Run every analysis of a study.

    ``engine`` is "emt", "ngspice", "builtin", "atp", or "auto": ngspice for a netlist that it finishes in a few
    seconds, and otherwise emt. In sweeps and searches, "auto" is built-in for what is small, and otherwise emt.
    ``verify`` runs a second engine that can do the size, and keeps their differences. ``atp`` is ATP's executable, in
    place of EMTP_BRIDGE_ATP. ``progress`` is called with the name of a stage and the share of it that is done.

    Fits, emt, sweeps and lightning years use so many ``workers``, one for each core unless given. The last two can use
    the Dask ``scheduler`` at an address. Finished work is kept in the file ``checkpoint``, and is not done again.
    """
    require_choice("engine", engine, ENGINES)
    with listening(progress):
        return _run(study, engine, verify, atp, workers, scheduler, checkpoint)


def _run(
    study: Study,
    engine: str,
    verify: bool,
    atp: str | os.PathLike[str] | None,
    workers: int | None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Results:
    study = replace(study, network=nx.freeze(study.network.copy()))
    with collecting_warnings() as warnings, fitting_cores(workers):
        program, network, in_sweep = None, study.network, QUICKEST if engine == "auto" else engine
        pool = Workers(workers, scheduler, Checkpoint(None if checkpoint is None else Path(checkpoint)))
        if (study.transient or study.coordination) and engine in ("atp", "ngspice"):
            program = find_atp(atp) if engine == "atp" else require_ngspice()
        solvers: dict[str, Callable[[Any], Any]] = {
            "constants": solve_constants,
            "scan": partial(solve_scan, network),
            "full_wave": solve_full_wave,
            "fields": solve_fields,
            "steady_state": partial(solve_steady_state, network),
            "interference": partial(solve_interference, network),
            "transient": lambda asked: _transient(study, asked).result(engine, program, verify=verify),
            "coordination": lambda asked: solve_coordination(
                study.title, network, asked, study.transient, study.fitting, engine, program, verify=verify
            ),
            "lightning": lambda asked: solve_lightning(network, asked, pool),
            # Checkpoints know a sweep on "auto" by the name "builtin".
            "sweep": lambda asked: solve_sweep(
                asked, partial(_figures, in_sweep, atp), engine.replace("auto", "builtin"), pool
            ),
        }
        with in_study_file(study.file):
            _require_question(study)
            answers = {key: (asked := getattr(study, key)) and solve(asked) for key, solve in solvers.items()}
    return Results(study=study, warnings=(*study.warnings, *warnings), **answers)


def _require_question(study: Study) -> None:
    if not any(getattr(study, key) for key in QUESTIONS):
        raise InputError(f"asks nothing. Add one of the tables {', '.join(f'[{key}]' for key in QUESTIONS)}.")


def _figures(engine: str, atp: str | os.PathLike[str] | None, study: Study) -> Figures:
    results = _run(replace(study, sweep=None), engine, False, atp, 1)
    for message in results.warnings:
        warn(message)
    return headlines(results)


def to_ngspice(study: Study, *, progress: Progress | None = None) -> Netlist:
    """Fit the study's lines and write its netlist. This does not need ngspice."""
    with collecting_warnings(), listening(progress), fitting_cores(None), in_study_file(study.file):
        if study.transient:
            return _transient(study, study.transient).netlist()
        return models_for_band(*_without_transient(study)).write(study.title, None)[0]


def to_atp(study: Study, *, progress: Progress | None = None) -> AtpDeck:
    """Fit the study's lines with ATP's models and write its deck. This does not need ATP.

    Without a transient, the deck has a step and a duration that suit the fitting's band.
    """
    with collecting_warnings(), listening(progress), fitting_cores(None), in_study_file(study.file):
        if study.transient:
            return _transient(study, study.transient).atp_deck()
        circuit, fitting, band = _without_transient(study)
        require_writable(circuit)
        models = atp_models_for_band(circuit, fitting, band)
        step = float(f"{min(0.1 / band[1], models.longest_step()):.2g}")
        return models.write(study.title, Timing(1000 * step, step))[0]


def to_fitulm(study: Study, *, progress: Progress | None = None) -> FitUlm:
    """Fit the study's lines as universal line models, or as modal ones if it asks for those, for ULM-ATP."""
    study = replace(study, fitting=replace(study.fitting, model="modal" if study.fitting.model == "modal" else "ulm"))
    with collecting_warnings(), listening(progress), fitting_cores(None), in_study_file(study.file):
        models = (
            _transient(study, study.transient).models()
            if study.transient
            else models_for_band(*_without_transient(study))
        )
        return models.as_fitulm()


def _transient(study: Study, transient: Transient) -> TransientRun:
    return TransientRun(study.title, study.network, transient, study.fitting)


def _without_transient(study: Study) -> tuple[Circuit, Fitting, tuple[float, float]]:
    """The band is the fitting's, or else the scan's."""
    circuit, band = read_circuit(study.network), study.fitting.band
    if not circuit.nodes:
        raise InputError("has nothing to export. Add a cable route, a line or an electrode.")
    if band is None and study.scan and len(set(study.scan.frequencies)) > 1:
        band = min(study.scan.frequencies), max(study.scan.frequencies)
    if band is None and (circuit.segments or circuit.electrodes):
        raise InputError("is needed where there is no [transient] to choose it from. Give one.", "fitting.band")
    check_topology(circuit, (study.scan.nodes if study.scan else ()) if circuit.lines else circuit.nodes)
    return with_parts(coupled(circuit)), study.fitting, band or (1.0, 1e6)
