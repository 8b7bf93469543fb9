"""The command ``emtp-bridge``."""

import io
import os
import signal
import sys

from ._commands import _app, _studies, _files  # noqa: F401  # isort: skip  # The help lists them in this order.
from ._errors import InputError, SimulationError

__all__ = ["main"]


def main() -> None:
    """The exit status is 0 when done, 2 for bad input and 1 for anything else."""
    # The matrices are small, and threads only slow them down.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    # A request to end unwinds as an interrupt does, which stops a running simulator and removes unfinished files.
    for ending in (getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)):
        if signal.getsignal(ending) is not signal.SIG_IGN:
            signal.signal(ending, lambda *_: sys.exit(1))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        _app.app(prog_name="emtp-bridge")
    except (InputError, SimulationError, OSError, MemoryError) as error:
        from .report._terminal import printable

        for line in printable(str(error) or "there is not enough memory.").splitlines():
            print(f"Error: {line}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
