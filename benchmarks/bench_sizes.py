"""Each analysis at its usual size, which is the baseline, and at ten times that; beside what `check` estimates.

Each is run and written in a fresh process, on one core. Its time and memory are those beyond reading the study.
"""

import subprocess
import sys
import tomllib
import warnings
from tempfile import TemporaryDirectory

from _timing import EXAMPLES, best_of, most_resident


def sections(data: dict, times: int) -> None:
    data["cable_route"][0]["lengths"] *= times


def points(table: dict, key: str, count: int) -> None:
    table[key] = table[key] | {"points": count}


def scan(data: dict, times: int) -> None:
    sections(data, times)
    del data["transient"], data["source"]
    data["scan"] = {"nodes": ["feeder.0.A.core"], "frequencies": {"from": 50, "to": 1e6, "points": 500}}


def duration(data: dict, times: int) -> None:
    data["transient"] |= {"duration": times * 60e-6, "time_step": 3e-8}


def short_surge(data: dict, times: int) -> None:
    sections(data, times)
    del data["cable_route"][0]["limiter"]


def candidates(data: dict, times: int) -> None:
    data["arrester_type"] |= {f"more{k}": data["arrester_type"]["medium"] for k in range(3 * times - 3)}
    data["coordination"]["candidates"] = list(data["arrester_type"])


def field_map(data: dict, times: int) -> None:
    del data["fields"]["z"], data["fields"]["span"]
    points(data["fields"], "x", 1000)
    points(data["fields"], "y", 100 * times)


def sweep(data: dict, times: int) -> None:
    data["sweep"] = {"values": {"fields.height": {"from": 0.5, "to": 2.0, "points": 10 * times}}}


CASES = {
    "constants, 100 frequencies": (
        "data_sheet_cable",
        lambda data, times: points(data["constants"], "frequencies", 100 * times),
    ),
    "scan, 3 sections": ("crossbonded_cable", scan),
    "full wave, 50 frequencies": (
        "full_wave",
        lambda data, times: points(data["full_wave"], "frequencies", 50 * times),
    ),
    "transient, 3 sections and 6 limiters": ("crossbonded_cable", sections),
    "transient, 2,000 steps": ("crossbonded_cable", duration),
    "transient in ngspice, 3 sections": ("crossbonded_cable", short_surge),
    "coordination, 3 candidates": ("limiter_selection", candidates),
    "interference, pieces of 20 m": (
        "pipeline_interference",
        lambda data, times: data["interference"].update(resolution=20 / times),
    ),
    "lightning, 10 years": ("lightning_performance", lambda data, times: data["lightning"].update(years=10 * times)),
    "fields, 100,000 points": ("double_circuit_fields", field_map),
    "sheaths, 3 sections": ("sheath_voltages", sections),
    "sweep, 10 runs": ("field_sensitivity", sweep),
}


def measure(name: str, times: int) -> str:
    import emtp_bridge as eb

    warnings.simplefilter("ignore", eb.StudyWarning)
    (example, grow), engine = CASES[name], "ngspice" if "ngspice" in name else "builtin"
    grow(data := tomllib.loads((EXAMPLES / f"{example}.toml").read_text(encoding="utf-8")), times)
    study = eb.study_from_dict(data, folder=EXAMPLES)
    work, before = eb.estimate(study, engine=engine).values(), most_resident()
    with TemporaryDirectory() as folder:
        seconds = best_of(1, lambda: eb.write_results(eb.run(study, engine=engine, workers=1), folder))[0]
    expected = f"{sum(one.time for one in work):.1f} s, {max(one.memory for one in work) / 1e6:.0f} MB"
    return f"{seconds:.1f} s, {most_resident() - before:.0f} MB (estimated {expected})"


if sys.argv[1:2] == ["--one"]:
    print(measure(sys.argv[2], int(sys.argv[3])))
else:
    for name in CASES:
        found = (
            subprocess.check_output([sys.executable, __file__, "--one", name, size], text=True) for size in ("1", "10")
        )
        print("  {}: {}; ten times: {}".format(name, *map(str.strip, found)), flush=True)
