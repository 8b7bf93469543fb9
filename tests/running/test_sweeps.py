"""Sweeps, on this machine's cores and on a Dask scheduler of its own."""

import json
import os
import signal
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pytest
from support import command, read_csv

import emtp_bridge as eb

DIVIDER = """format = 1
[[resistor]]
name = "r"
node = "a"
resistance = "3 ohm"
[[inductor]]
name = "l"
nodes = ["in", "a"]
inductance = "1 mH"
[scan]
nodes = ["in"]
frequencies = ["50 Hz"]
[sweep]
outputs = ["impedance*"]
"""


def study_of(tmp_path, values):
    (tmp_path / "s.toml").write_text(DIVIDER + values, encoding="utf-8")
    return eb.load_study(tmp_path / "s.toml")


def test_grid_and_random_values_with_a_failure_among_them(tmp_path):
    study_of(
        tmp_path,
        'samples = 4\n[sweep.values]\nresistor.r.resistance = ["2 ohm", "-1 ohm", "0.005 kohm"]\n'
        '"inductor[0].inductance" = { low = "1 mH", high = "0.02 H" }',
    )
    done = command("run", "s.toml", "--out", "out", cwd=tmp_path)
    assert (done.returncode, "4 of the sweep's 12 runs failed" in done.stderr) == (0, True)
    rows = read_csv(tmp_path / "out" / "sweep.csv")
    assert ["greater than zero" in row["error"] for row in rows] == [False] * 4 + [True] * 4 + [False] * 4
    r, inductance, z = np.array([list(row.values())[1:4] for row in rows if not row["error"]], float).T
    assert z == pytest.approx(np.hypot(r, 100 * np.pi * inductance))
    assert len(set(inductance)) == 4 and 1e-3 < inductance.min() < inductance.max() < 0.02
    assert "8 came from the checkpoint" in command("run", "s.toml", "--out", "out", cwd=tmp_path).stdout


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ('"resistor.R1.resistance" = [1]', "no entry 'R1'"),
        ('"resistor.r.resistence" = [1]', "Did you mean 'resistance'"),
        ('"resistor.r.resistance" = ["1 m", "2 m"]', "wrong kind of unit"),
        ('"resistor.r.resistance" = { low = 1, high = 2 }', "samples"),
        (
            '"resistor.r.resistance" = { from = 1, to = 2, points = 999 }\n'
            '"inductor.l.inductance" = { from = 1, to = 2, points = 999 }',
            "limit is 100,000",
        ),
    ],
)
def test_bad_sweeps_are_named(values, cause, tmp_path):
    with pytest.raises(eb.InputError, match=cause):
        study_of(tmp_path, f"[sweep.values]\n{values}")


def make(folder, values):
    """Defined where it is used, so that it travels to the workers whole."""

    def build(given):
        ohms = given["ohms"]
        with (folder / "log").open("a") as log:
            log.write(f"{ohms}\n")
        if ohms == 13 or (ohms == 7 and not (folder / "once").exists()):
            (folder / "once").touch()
            os._exit(1)
        network = eb.Network()
        network.connect("r", eb.Resistor(ohms), "a")
        return eb.Study(network=network, scan=eb.Scan(["a"], frequencies=[50]))

    return eb.Study(sweep=eb.Sweep(build, {"ohms": values}, outputs=["highest*"]))


def test_a_killed_worker_loses_no_other_run(tmp_path):
    with pytest.warns(eb.StudyWarning, match="1 of the sweep's 6 runs failed.*worker died twice"):
        result = eb.run(make(tmp_path, [1, 2, 7, 4, 13, 6]), workers=2).sweep
    assert result.outputs["highest impedance"] == pytest.approx([1, 2, 7, 4, np.nan, 6], nan_ok=True)


def test_checkpoint_resumes_after_a_cut_line_and_never_serves_another_study(tmp_path):
    run = partial(eb.run, workers=1, checkpoint=tmp_path / "kept.jsonl")
    run(study_of(tmp_path, '[sweep.values]\n"resistor.r.resistance" = [1, 2, 3]'))
    (tmp_path / "kept.jsonl").write_bytes((tmp_path / "kept.jsonl").read_bytes()[:-9])
    with pytest.warns(eb.StudyWarning, match="cut short"):
        result = run(study_of(tmp_path, '[sweep.values]\n"resistor.r.resistance" = [1, 2, 3, 4]')).sweep
    assert result.resumed == 2
    assert result.outputs["impedance at 50 Hz"] == pytest.approx(np.hypot([1, 2, 3, 4], 0.1 * np.pi))
    (tmp_path / "s.toml").write_text((tmp_path / "s.toml").read_text().replace("1 mH", "2 mH"))
    with pytest.warns(eb.StudyWarning, match="cut short"):
        assert run(eb.load_study(tmp_path / "s.toml")).sweep.resumed == 0
    (tmp_path / "kept.jsonl").write_text(json.dumps({"emtp_bridge": "checkpoint", "format": 99}))
    with pytest.raises(eb.InputError, match="later format"):
        run(eb.load_study(tmp_path / "s.toml"))


@pytest.mark.skipif(os.name == "nt", reason="it sends a POSIX signal")
def test_interrupt_keeps_the_finished_runs_and_leaves_no_worker(tmp_path):
    study_of(tmp_path, '[sweep.values]\n"resistor.r.resistance" = { from = 1, to = 2, points = 150 }')
    arguments, kept = ["run", "s.toml", "--out", "out", "--workers", "2"], tmp_path / "out" / "checkpoint.jsonl"
    with subprocess.Popen(
        [sys.executable, "-m", "emtp_bridge", *arguments],
        cwd=tmp_path,
        start_new_session=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as process:
        while process.poll() is None and (not kept.exists() or kept.read_text().count("\n") < 5):
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=30)  # The pipes stay open for as long as any child lives.
    assert process.returncode
    assert command(*arguments, cwd=tmp_path).returncode == 0
    assert 5 <= json.loads((tmp_path / "out" / "summary.json").read_text())["sweep"]["resumed"] < 150
    assert not kept.exists()


def test_dask_scheduler_with_two_workers(tmp_path):
    from distributed import LocalCluster

    study = study_of(
        tmp_path, 'samples = 6\n[sweep.values]\n"resistor.r.resistance" = { median = "3 ohm", sigma = 0.5 }'
    )
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, local_directory=str(tmp_path)
    ) as cluster:
        done = command("run", "s.toml", "--out", "out", "--scheduler", cluster.scheduler_address, cwd=tmp_path)
        assert cluster.scheduler.n_tasks >= 6
    assert done.returncode == 0, done.stderr
    got = [float(row["impedance at 50 Hz [ohm]"]) for row in read_csv(tmp_path / "out" / "sweep.csv")]
    assert got == pytest.approx(eb.run(study, workers=1).sweep.outputs["impedance at 50 Hz"])
