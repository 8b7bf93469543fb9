"""The time loop on 29 km of cross-bonded cable with 60 limiters: each step beside ngspice and an EMTP, and at ten
times the size.

The EMTP is the program that EMTP_BRIDGE_ATP names, on our JMarti deck. Another program's time for a step is the
difference between two durations, which leaves out its reading of the netlist.
"""

import os
import tomllib
import warnings
from functools import partial

import numpy as np
from _timing import CASES, best_of

import emtp_bridge as eb
from emtp_bridge.analyses.transient._solver import TransientRun
from emtp_bridge.analyses.transient._stepping import Stepper
from emtp_bridge.engines.emt._simulation import run_all
from emtp_bridge.engines.external._atp import find_atp, run_atp
from emtp_bridge.engines.external._ngspice import find_ngspice, run_ngspice
from emtp_bridge.formats.spice._netlist import Timing

warnings.simplefilter("ignore", eb.StudyWarning)
STEP = 5e-7


def long_circuit(times_as_long: int = 1, duration: float = 60e-3, **options: float) -> eb.Study:
    text = (CASES / "long-energisation" / "study.toml").read_text(encoding="utf-8")
    data = tomllib.loads(text.replace("feeder.30.", f"feeder.{30 * times_as_long}."))
    data["cable_route"][0]["lengths"] *= times_as_long
    data["transient"] |= {"duration": duration, **options}
    return eb.study_from_dict(data)


def transient_run(study: eb.Study) -> TransientRun:
    return TransientRun(study.title, study.network, study.transient, study.fitting)


def in_emt(study: eb.Study) -> float:
    """The time of one step on one core, with the peaks, the energies and the thinning."""
    stepper, steps = Stepper(transient_run(study).case, study.fitting), round(study.transient.duration / STEP)
    simulations = [stepper.simulation(steps) for _ in range(2)]
    return best_of(2, lambda: run_all([simulations.pop()], "", 1))[0] / steps


def in_program(execute, models, fewer: int, more: int) -> float:
    times = [best_of(2, partial(execute, models.write("", Timing(n * STEP, STEP))[1]))[0] for n in (fewer, more)]
    return (times[1] - times[0]) / (more - fewer)


ours, run = in_emt(long_circuit()), transient_run(long_circuit(time_step=STEP))
print(f"  emt with the ULM: {1e6 * ours:.1f} µs a step", flush=True)
theirs = in_program(partial(run_ngspice, find_ngspice()), run.models(), 400, 800)  # The first pole closes at step 400.
print(f"  ngspice on the same models: {1e3 * theirs:.1f} ms, {theirs / ours:.0f} times as long", flush=True)
if os.environ.get("EMTP_BRIDGE_ATP"):
    theirs = in_program(partial(run_atp, find_atp(None)), run._atp_models(), 20_000, 120_000)
    print(f"  the EMTP on JMarti cards: {1e6 * theirs:.1f} µs, {theirs / ours:.1f} times as long", flush=True)
else:
    print("  the EMTP is left out, since EMTP_BRIDGE_ATP names none")

whole = {
    name: best_of(1, partial(eb.run, study, engine="emt"))[0]
    for name, study in (
        ("usual", long_circuit()),
        ("the sections", long_circuit(10)),
        ("the duration", long_circuit(duration=0.6)),
    )
}
print(f"  the whole run, with its fits in hand: {(usual := whole.pop('usual')):.1f} s")
for name, seconds in whole.items():
    print(f"  ten times {name}: {seconds:.0f} s, {seconds / usual:.1f} times as long", flush=True)

study = long_circuit(duration=10.0)
simulation = Stepper(transient_run(study).case, study.fitting).simulation(5_000_000)
seconds = best_of(1, partial(run_all, [simulation], "", 1))[0]
traces = simulation.result().traces
crests = [
    abs(traces["v(feeder.30.A.core)"][(traces.time > t - 0.1) & (traces.time <= t)]).max() for t in (0.1, 1, 5, 10)
]
print(
    f"  10 s at 2 µs: {seconds:.0f} s; far-end crests by 0.1, 1, 5 and 10 s: {np.round(np.array(crests) / 1e3, 1)} kV"
)
