"""Runs a simulator so that it can neither hang a study nor outlive it."""

import os
import subprocess
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from typing import IO

from ..._errors import SimulationError, located, require_positive
from ...formats._units import to_si

_SETTING, _PATIENCE = "EMTP_BRIDGE_PATIENCE", "300 s"
_GLANCE = 0.2  # s


def execute(
    command: list[str],
    folder: Path,
    *,
    hear: Callable[[str], None],
    stdin: IO[bytes] | None = None,
    environment: Mapping[str, str] | None = None,
) -> int:
    """Its exit status. It is given up when it neither prints nor writes into its folder for a long time."""
    with located(_SETTING):
        require_positive(**{"": (patience := to_si(os.environ.get(_SETTING) or _PATIENCE, "s"))})
    try:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            stdin=stdin or subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="latin-1",
        )
    except OSError as error:
        raise SimulationError(f"{command[0]} could not be started: {error.strerror}.") from error
    try:
        lines, alive, written, ended = SimpleQueue[str](), time.monotonic(), 0, False
        Thread(target=_forward, args=(process.stdout, lines), daemon=True).start()
        while not (ended and _has_exited(process)):
            with suppress(Empty):
                if line := lines.get(block=not ended, timeout=_GLANCE):
                    hear(line)
                alive, ended = time.monotonic(), not line
                continue
            if (size := _size_of(folder)) != written:
                alive, written = time.monotonic(), size
            if time.monotonic() > alive + patience:
                raise SimulationError(
                    f"{Path(command[0]).name} has shown no sign of life for {patience:g} s, and was stopped. If it is "
                    f"only slow, set {_SETTING} to a longer time."
                )
        return process.returncode
    finally:
        _stop(process)


def _forward(stream: IO[str], lines: "SimpleQueue[str]") -> None:
    with stream:
        for line in stream:
            lines.put(line)
    lines.put("")


def _has_exited(process: "subprocess.Popen[str]") -> bool:
    with suppress(subprocess.TimeoutExpired):
        process.wait(_GLANCE)
    return process.returncode is not None


def _size_of(folder: Path) -> int:
    with suppress(OSError):  # A scratch file may go at any moment.
        return sum(path.stat().st_size for path in folder.iterdir())
    return -1


def _stop(process: "subprocess.Popen[str]") -> None:
    """With what it started in turn: ATP is often run through a script."""
    if process.poll() is None:
        import psutil

        with suppress(psutil.Error):
            for child in psutil.Process(process.pid).children(recursive=True):
                with suppress(psutil.Error):
                    child.kill()
        process.kill()
        process.wait()
