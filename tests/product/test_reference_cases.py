"""Study files against tables that other implementations and programs made."""

import tomllib

import numpy as np
import pytest
from support import CASES, ENGINES, columns_of, read_csv, shared

import emtp_bridge as eb

pytestmark = pytest.mark.filterwarnings("ignore:.*earth admittance.*:emtp_bridge.StudyWarning")


def case_folder(name):
    return CASES / name if (CASES / name).exists() else shared("acceptance", "cases", name)


def solve(name, out, engine="builtin"):
    folder = case_folder(name)
    eb.write_results(eb.run(eb.load_study(folder / "study.toml"), engine=engine), out)
    ((table, limits),) = tomllib.loads((folder / "case.toml").read_text(encoding="utf-8"))["limits"].items()
    return out / table, folder / table, limits


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "name", ["crossbonded-surge", "crossbonded-limiters", "crossbonded-slow", "cable-step-atp", "induced-voltage"]
)
def test_waveforms(name, engine, tmp_path):
    ours, theirs, limits = solve(name, tmp_path, engine)
    got, want = columns_of(ours), columns_of(theirs)
    time = want.pop("time_s")
    for label, values in want.items():
        peak = abs(values).max()
        miss = np.interp(time, got["time_s"], got[label]) - values
        errors = {"peak": abs(got[label]).max() - peak, "rms": np.sqrt(np.mean(miss**2)), "worst": abs(miss).max()}
        for kind, limit in limits.items():
            assert abs(errors[kind]) <= limit * peak, (label, kind)


@pytest.mark.parametrize("name", ["cable-constants", "cable-constants-magalhaes", "overhead-constants-atp"])
def test_constants(name, tmp_path):
    def entries(path):
        return {
            (f"{float(row['frequency_hz']):.5g}", row["row"], row["column"]): np.array(
                [complex(float(row[f"{a}_per_m"]), float(row[f"{b}_per_m"])) for a, b in parts]
            )
            for row in read_csv(path)
        }

    parts = ("r_ohm", "x_ohm"), ("g_s", "b_s")
    ours, theirs, limits = solve(name, tmp_path)
    got, want = entries(ours), entries(theirs)
    for (f, i, j), expected in want.items():
        assert np.all(abs(got[f, i, j] - expected) <= limits["matrix"] * np.sqrt(abs(want[f, i, i] * want[f, j, j])))
        assert got[f, i, i][0].real == pytest.approx(want[f, i, i][0].real, rel=limits["matrix"])


@pytest.mark.parametrize(
    "name", ["pipeline-fault", "pipeline-crossings-sestlc", "lightning-statistics", "fields-500kv", "fields-corridor"]
)
def test_profiles(name, tmp_path):
    folder = case_folder(name)
    eb.write_results(eb.run(eb.load_study(folder / "study.toml")), tmp_path)
    for table, limits in tomllib.loads((folder / "case.toml").read_text(encoding="utf-8"))["limits"].items():
        (axis, x), *columns = columns_of(folder / table).items()
        rows = read_csv(tmp_path / table)
        for label, values in columns:
            got = np.interp(x, *([float(row[key]) for row in rows] for key in (axis, label)))
            assert got == pytest.approx(
                values, abs=limits.get("worst", 0) * values.max(), rel=limits.get("relative", 0)
            )
