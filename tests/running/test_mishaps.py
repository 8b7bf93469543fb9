"""An interrupt, a full disk, or a simulator that hangs or is killed leaves earlier results whole, and no process."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from emtp_bridge.formats._files import write_files

posix = pytest.mark.skipif(os.name != "posix", reason="it needs signals and limits on file size")

STUDY = """format = 1
source = [{ name = "s", node = "a", resistance = 1, voltage = { shape = "sine", amplitude = 1, frequency = 1e3 } }]
capacitor = [{ name = "c", node = "a", capacitance = 1e-4 }]
transient = { duration = 1e-2, probes = ["a"], time_step = STEP }
"""


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def start(folder, step, before=None, **environment):
    (folder / "study.toml").write_text(STUDY.replace("STEP", step))
    (folder / "scratch").mkdir()
    write_files(folder / "out", {"waveforms.csv": "earlier", "report.html": "earlier"})
    return subprocess.Popen(
        [sys.executable, "-m", "emtp_bridge", "run", "study.toml", "--engine", "ngspice", "--out", "out"],
        cwd=folder,
        env=os.environ | {"TMPDIR": str(folder / "scratch")} | environment,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=before or (lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)),
    )


def held_ngspice(process):
    """The real one, stopped in the middle of its run."""
    while process.poll() is None:
        for child in psutil.Process(process.pid).children():
            if "ngspice" in child.name():
                child.suspend()
                return child
        time.sleep(0.002)
    raise AssertionError(process.stderr.read())


def said_at_the_end(process, folder):
    said = process.communicate(timeout=60)[1]
    assert process.returncode not in (0, 2), said
    assert "Traceback" not in said
    assert contents(folder / "out") == {"waveforms.csv": b"earlier", "report.html": b"earlier"}
    assert contents(folder / "scratch") == {}
    return said


@posix
@pytest.mark.parametrize(
    ("mishap", "words"), [("SIGINT", ""), ("SIGTERM", ""), ("hang", "no sign of life"), ("kill", "killed by signal 9")]
)
def test_trouble_while_ngspice_runs(mishap, words, tmp_path):
    process = start(tmp_path, "1e-7", EMTP_BRIDGE_PATIENCE="1 s" if mishap == "hang" else "")
    ngspice = held_ngspice(process)
    if mishap == "kill":
        ngspice.kill()
    elif mishap != "hang":
        process.send_signal(getattr(signal, mishap))
    assert words in said_at_the_end(process, tmp_path)
    assert not ngspice.is_running()


@posix
def test_disk_that_fills_up(tmp_path):
    import resource

    process = start(tmp_path, "1e-5", lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10**6, 10**6)))
    assert "could not be written, and is as it was" in said_at_the_end(process, tmp_path)


@pytest.mark.parametrize("trouble", [PermissionError, KeyboardInterrupt])
@pytest.mark.parametrize("moves", range(6))
def test_files_change_all_together_or_not_at_all(trouble, moves, tmp_path, monkeypatch):
    write_files(tmp_path, {"a": "old", "c": "old"})
    replace, count = Path.replace, iter(range(100))

    def failing(path, target):
        if next(count) == moves:
            raise trouble
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(trouble):
        write_files(tmp_path, dict.fromkeys("abc", "new"))
    assert contents(tmp_path) == {"a": b"old", "c": b"old"}
