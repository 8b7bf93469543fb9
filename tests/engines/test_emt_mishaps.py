"""A run of the time loop that diverges, is interrupted, or has nowhere to keep its compiled code."""

import os
import shutil
import signal
import subprocess
import sys
import time

import pytest
from support import CASES, ROOT, network_of, transient

import emtp_bridge as eb
from emtp_bridge.engines.emt._compiler import interruptible
from emtp_bridge.network._elements import SignedResistor

posix = pytest.mark.skipif(os.name != "posix", reason="it needs signals")

LONG_RUN = """format = 1
source = [{ name = "s", node = "a", resistance = 1, voltage = { shape = "sine", amplitude = 1, frequency = 1e3 } }]
capacitor = [{ name = "c", node = "a", capacitance = 1e-4 }]
transient = { duration = 900, probes = ["a"], time_step = 1e-6 }
"""
# It prints each stage, so that the test knows when the loop is running.
WATCHED = """from emtp_bridge import cli
from emtp_bridge.report._terminal import _Stages
_Stages.__call__ = lambda self, stage, share: print(stage, share, flush=True) if share else None
cli.main()
"""


def test_divergence_names_the_place_and_the_time():
    network = network_of(
        ("source", eb.VoltageSource(eb.Ramp(1.0, front=1e-4), resistance=10.0), "a"),
        ("feed", eb.Resistor(1e3), "a", "b"),
        ("c", eb.Capacitor(1e-6), "b"),
        ("active", SignedResistor(-100.0), "b"),
    )
    with pytest.raises(eb.SimulationError, match=r"without bound by 0\.00[345]\d* s, most in the voltage of 'b'"):
        transient(network, 0.02, ["a"], "emt")


@posix
@pytest.mark.parametrize("ending", ["SIGINT", "SIGTERM"])
@pytest.mark.parametrize("study", ["transient", "lightning"])
def test_a_signal_stops_the_loop_and_leaves_earlier_results_whole(study, ending, tmp_path):
    years = (
        (CASES / "lightning-statistics" / "study.toml")
        .read_text(encoding="utf-8")
        .replace("years = 300", "years = 30000")
    )
    (tmp_path / "study.toml").write_text(LONG_RUN if study == "transient" else years, encoding="utf-8")
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "report.html").write_text("earlier")
    with subprocess.Popen(
        [sys.executable, "-c", WATCHED, "run", "study.toml", "--engine", "emt", "--out", "out", "--workers", "1"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert any(line.startswith(("Stepping", "Simulating")) for line in process.stdout)
        time.sleep(0.1)
        process.send_signal(getattr(signal, ending))
        said = process.communicate(timeout=30)[1]  # Either would run for minutes.
    assert process.returncode not in (0, 2)
    assert "Traceback" not in said
    assert {path.name for path in (tmp_path / "out").iterdir()} <= {"report.html", "checkpoint.jsonl"}
    assert (tmp_path / "out" / "report.html").read_text() == "earlier"


@posix
def test_an_interrupt_that_is_swallowed_comes_out_all_the_same():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), interruptible():
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise SystemError("as numba does") from None
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


def test_read_only_install_compiles_once_and_says_so(tmp_path):
    """A file stands where the package's own cache folder would be, which stops even root from writing there."""
    shutil.copytree(ROOT / "emtp_bridge", tmp_path / "emtp_bridge", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(ROOT / "models", tmp_path / "models")
    (tmp_path / "emtp_bridge" / "engines" / "emt" / "__pycache__").touch()
    (tmp_path / "study.toml").write_text(LONG_RUN.replace("900", "1e-2"), encoding="utf-8")
    environment = os.environ | {"EMTP_BRIDGE_CACHE": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""}
    command = [sys.executable, "-m", "emtp_bridge", "run", "study.toml", "--engine", "emt"]
    first, second = (
        subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True) for _ in "12"
    )
    assert (first.returncode, first.stderr, first.stdout.count("Compiling the time loop")) == (0, "", 1)
    assert (second.returncode, second.stderr, second.stdout.count("Compiling the time loop")) == (0, "", 0)
