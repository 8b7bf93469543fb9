"""Fits kept in memory and on disk, and shared between cores. Whatever their source, they are the same."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from support import ROOT, trench

import emtp_bridge as eb
from emtp_bridge._errors import warn
from emtp_bridge._progress import listening
from emtp_bridge.export import _fit_cache, _fit_cores, _line_models
from emtp_bridge.export._fit_cache import forget
from emtp_bridge.export._fit_cores import fitting_cores, results_of
from emtp_bridge.export._line_models import fit_segments
from emtp_bridge.fitting._rational import Rational
from emtp_bridge.formats._fit_files import FitFolder, decode, encode
from emtp_bridge.network._elements import Segment

ALONE = trench(places=[(0, -1)])
SCRIPT = """
import hashlib
from support import trench
from emtp_bridge.export._line_models import fit_segments
from emtp_bridge.formats._fit_files import encode
from emtp_bridge.network._elements import Segment
fits = fit_segments([Segment(trench(), length) for length in (400, 420, 440)], "ulm", 0.01, (100, 1e6), 1e-6)
print(hashlib.sha256(encode(tuple(fits.values()))).hexdigest())
"""


def start_afresh():
    forget()
    _line_models._shared_target.cache_clear()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("EMTP_BRIDGE_CACHE", str(tmp_path / "cache"))
    start_afresh()
    yield tmp_path / "cache" / "fits"
    start_afresh()


@pytest.fixture
def fitted_lengths(monkeypatch):
    """The lengths that are really fitted."""
    lengths, fit_line = [], _line_models.fit_line
    monkeypatch.setattr(
        _line_models, "fit_line", lambda target, *a, **k: lengths.append(target.length) or fit_line(target, *a, **k)
    )
    return lengths


def fits(*lengths, section=ALONE, kind="ulm", tolerance=0.01, band=(100, 1e6)):
    found = fit_segments([Segment(section, length) for length in lengths], kind, tolerance, band, 1e-6)
    return [encode(fit) for fit in found.values()]


def python(script, **environment):
    environment = (
        os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "tests"), *sys.path])} | environment
    )
    return subprocess.Popen(
        [sys.executable, "-c", script], env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def test_a_fit_is_made_once_and_then_comes_from_memory_or_the_folder(folder, fitted_lengths):
    first = fits(500, 520)
    start_afresh()
    assert fits(520, 500) == first[::-1]
    for entry in folder.iterdir():
        entry.unlink()
    assert fits(500, 520, 500) == first
    assert fitted_lengths == [500, 520]
    assert _line_models._shared_target.cache_info().misses == 0


def test_a_fit_does_not_depend_on_the_other_lengths(monkeypatch, tmp_path):
    among = fits(30, 480, 500, 2000, band=(100, 1e5))[2]
    monkeypatch.setenv("EMTP_BRIDGE_CACHE", str(tmp_path / "other"))
    start_afresh()
    assert fits(500, band=(100, 1e5)) == [among]


def test_whatever_changes_a_fit_changes_its_key(fitted_lengths, monkeypatch):
    fits(500)
    for change in (
        {"section": trench(101.0, places=[(0, -1)])},
        {"section": trench(places=[(0, np.nextafter(-1, 0))])},
        {"section": trench(places=[(0, -1)], earth="carson-pollaczek")},
        {"kind": "modal"},
        {"tolerance": 0.011},
        {"band": (100, 1.1e6)},
    ):
        forget()
        fits(500, **change)
    assert len(fitted_lengths) == 7
    forget()
    fits(500.0, section=trench(100, places=[(0.0, -1.0)], name="renamed"))
    assert len(fitted_lengths) == 7
    forget()
    monkeypatch.setattr(_fit_cache, "_code", lambda: "another release")
    fits(500)
    assert len(fitted_lengths) == 8


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[: len(data) // 2],
        lambda data: b"",
        lambda data: data[:-300] + bytes([data[-300] ^ 1]) + data[-299:],
        lambda data: data.replace(b"fit 1", b"fit 2", 1),
        lambda data: encode((1, 2)),
    ],
    ids=["cut", "empty", "one bit", "version", "something else"],
)
def test_a_damaged_entry_is_fitted_again_and_mended(damage, folder, fitted_lengths):
    first, (entry,) = fits(500), folder.iterdir()
    whole = entry.read_bytes()
    entry.write_bytes(damage(whole))
    forget()
    assert fits(500) == first
    assert (fitted_lengths, entry.read_bytes()) == ([500, 500], whole)


def test_only_the_named_classes_are_built():
    fit = Rational(np.array([-1 + 2j]), np.ones((2, 1, 1)) / 3, np.eye(1), np.zeros((1, 1)))
    assert decode(encode(fit), [Rational])(np.array([1j])) == fit(np.array([1j]))
    with pytest.raises(ValueError, match="not an entry of these classes"):
        decode(encode(fit), [])


def test_a_folder_that_cannot_be_written_gives_one_warning(tmp_path, monkeypatch):
    (tmp_path / "a file").touch()
    monkeypatch.setenv("EMTP_BRIDGE_CACHE", str(tmp_path / "a file"))
    with pytest.warns(eb.StudyWarning, match="cannot be kept.*EMTP_BRIDGE_CACHE") as said:
        assert len(fits(500, 520) + fits(540)) == 3
    assert len(said) == 1


def test_the_folder_keeps_what_was_used_last(tmp_path):
    folder = FitFolder(tmp_path)
    for age, name in enumerate("abcd"):
        folder.write(name, bytes(100))
        os.utime(tmp_path / f"{name}.fit", (1e9 - age, 1e9 - age))
    folder.read("d")
    folder.trim(250)
    assert sorted(path.name for path in tmp_path.glob("*.*")) == ["a.fit", "d.fit"]


def test_the_folder_and_the_memory_are_bounded(folder, monkeypatch):
    monkeypatch.setattr(_fit_cache, "_MOST_REMEMBERED", 2)
    monkeypatch.setattr(_fit_cache, "_MOST_BYTES", 2.5 * len(fits(500)[0]))
    assert len(fits(510, 520, 530, 540)) == 4
    assert len(list(folder.iterdir())) == len(_fit_cache._remembered) == 2


def test_warnings_and_refusals_come_again_with_a_cached_fit(monkeypatch, fitted_lengths):
    matrices_of = _line_models.matrices_of
    monkeypatch.setattr(_line_models, "matrices_of", lambda *given: warn("out of range") or matrices_of(*given))
    for before in (start_afresh, lambda: None, start_afresh):
        before()
        for length in (500, 520):
            with pytest.warns(eb.StudyWarning, match="out of range"):
                fits(length)
        with pytest.warns(eb.StudyWarning), pytest.raises(eb.FitError, match="tolerance: no lumped model"):
            fits(90e3, kind="lumped")
    assert fitted_lengths == [500, 520, 90e3]


def test_two_runs_at_once_agree_whatever_their_threads(folder):
    runs = [python(SCRIPT, OMP_NUM_THREADS=threads) for threads in ("1", "2")]
    outputs = [run.communicate() for run in runs]
    assert outputs[0] == outputs[1] == python(SCRIPT).communicate()
    assert (len(outputs[0][0].strip()), outputs[0][1]) == (64, "")
    assert [entry.suffix for entry in folder.iterdir()] == [".fit"] * 3


def after_a_helper(note, parent):
    """A task that in the parent waits until a helper has done two, and so has sent back the first."""

    def task():
        if os.getpid() != parent:
            with note.open("a") as file:
                file.write("x")
        deadline = time.monotonic() + 60
        while os.getpid() == parent and time.monotonic() < deadline and not (note.exists() and note.stat().st_size > 7):
            time.sleep(0.02)
        return str(os.getpid()).encode()

    return task


def test_helpers_take_a_share_and_end_with_the_block(tmp_path):
    with fitting_cores(2):
        helpers = {int(pid) for pid in results_of([after_a_helper(tmp_path / "note", os.getpid())] * 40)} - {
            os.getpid()
        }
    assert len(helpers) == 1
    assert not psutil.pid_exists(helpers.pop())


@pytest.mark.parametrize(("cores", "count"), [(1, 40), (2, 5)])
def test_no_helper_starts_if_forbidden_or_not_worth_it(cores, count):
    with fitting_cores(cores):
        assert list(results_of([lambda: b"done"] * count)) == [b"done"] * count
        assert _fit_cores._helpers.get().count == 0


def test_a_worker_of_a_sweep_starts_no_helper():
    import loky

    def in_worker():
        with fitting_cores(2):
            return len(list(results_of([bytes] * 40))), _fit_cores._helpers.get().count

    with loky.ProcessPoolExecutor(1) as pool:
        assert pool.submit(in_worker).result() == (40, 0)


def test_a_helper_gives_the_same_fits(monkeypatch, tmp_path, fitted_lengths):
    lengths, shares = np.linspace(400, 600, 20).tolist(), []
    with fitting_cores(1), listening(lambda stage, share: shares.append(share)):
        alone = fits(*lengths)
    assert shares == pytest.approx(np.arange(20) / 20)
    monkeypatch.setenv("EMTP_BRIDGE_CACHE", str(tmp_path / "other"))
    start_afresh()
    sent, submit = [], _fit_cores._Helpers.submit
    monkeypatch.setattr(_fit_cores._Helpers, "submit", lambda *given: sent.append(submit(*given)) or sent[-1])
    with fitting_cores(2), listening(lambda *_: [future.result() for future in sent]):
        assert fits(*lengths) == alone
    assert 20 < len(fitted_lengths) < 40


def test_the_work_goes_on_when_a_helper_dies():
    parent, sent = os.getpid(), []

    def task():
        return b"done" if os.getpid() == parent else os._exit(1)

    with fitting_cores(2), pytest.warns(eb.StudyWarning, match="helps with the fits was lost"):
        for result in results_of([task] * 40):
            sent.append(result)
            if len(sent) == 1:
                _fit_cores._helpers.get().submit([task]).exception()
    assert sent == [b"done"] * 40


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send an interrupt to one process")
def test_an_interrupt_ends_the_helpers(tmp_path):
    run = python(
        f"""
import os, pathlib, signal, time
from emtp_bridge.export._fit_cores import fitting_cores, results_of
signal.signal(signal.SIGINT, signal.default_int_handler)
def task():
    pathlib.Path({str(tmp_path)!r}, f"{{os.getpid()}}.pid").touch()
    time.sleep(300)
with fitting_cores(2):
    list(results_of([task] * 40))
"""
    )
    while len(pids := [int(Path(path).stem) for path in tmp_path.glob("*.pid")]) < 2 and run.poll() is None:
        time.sleep(0.02)
    run.send_signal(signal.SIGINT)
    assert "KeyboardInterrupt" in run.communicate()[1]
    assert len(pids) == 2
    assert not any(map(psutil.pid_exists, pids))
