"""Fits shared between this process and helpers on the other cores, where that repays starting the helpers."""

import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

from .._errors import warn

Task = Callable[[], bytes]

_WORTH_A_HELPER = 2.0  # Seconds of work left for each helper, which needs about half of that to begin to help.
_USUAL_SECONDS = 0.15  # Of a task, until two have been timed. The first also does what the others share.
_IDLE_SECONDS = 5  # A helper without work then ends, and gives back its memory.
_NICENESS = 10  # Helpers run at a lower priority than this process.
_BATCHES_PER_CORE = 4


class _Helpers:
    """Processes that start when they are first given work."""

    def __init__(self, cores: int | None) -> None:
        self._cores, self.count = cores, 0
        self._pool: Any = None

    def engage(self, wanted: int) -> None:
        """Start up to ``wanted`` helpers. A worker process starts none, since its parent has shared out the cores."""
        if wanted < 1 or self.count or multiprocessing.current_process().name != "MainProcess":
            return
        import loky

        if count := min(wanted, (self._cores or loky.cpu_count()) - 1):
            self._pool = loky.ProcessPoolExecutor(
                count, timeout=_IDLE_SECONDS, env={"OMP_NUM_THREADS": "1"}, initializer=_defer_to_parent
            )
            self.count = count

    def submit(self, tasks: Sequence[Task]) -> Future[list[bytes]]:
        return self._pool.submit(_run_all, tasks)

    def give_up(self) -> None:
        self.close()
        self._cores = 1

    def close(self) -> None:
        if self.count:
            self.count = 0
            self._pool.shutdown(kill_workers=True)


_helpers: ContextVar[_Helpers | None] = ContextVar("fit helpers", default=None)


def _defer_to_parent() -> None:
    """Leave interrupts to the parent, and give way to it on busy cores, since it never waits for a helper."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(_NICENESS)


def _run_all(tasks: Sequence[Task]) -> list[bytes]:
    return [task() for task in tasks]


@contextmanager
def fitting_cores(count: int | None) -> Iterator[None]:
    """Inside, fits use at most ``count`` processes, this one included, or all cores for None.

    Helpers serve one set of fits after another, and are ended on leaving, also by an interrupt.
    """
    helpers = _Helpers(count)
    token = _helpers.set(helpers)
    try:
        yield
    finally:
        _helpers.reset(token)
        helpers.close()


def cores_allowed() -> int:
    """The number of cores that one study may use, for its fits and for stepping two runs side by side."""
    helpers = _helpers.get()
    return (helpers and helpers._cores) or os.cpu_count() or 1


def results_of(tasks: Sequence[Task]) -> Generator[bytes, None, None]:
    """The tasks' results in order. Tasks that share work should be adjacent, since a process takes them in batches.

    This process works from the front and the helpers from the back. It never waits for them, and does again what
    they have not finished when it gets there, so a slow or lost helper costs nothing but its share.
    """
    with ExitStack() as stack:
        helpers = _helpers.get()
        if helpers is None:
            helpers = _Helpers(None)
            stack.callback(helpers.close)
        running: dict[Future[list[bytes]], int] = {}
        stack.callback(lambda: [future.cancel() for future in running])
        done: dict[int, bytes] = {}
        unshared, seconds = len(tasks), list[float]()
        for k, task in enumerate(tasks):
            try:
                for future in [future for future in running if future.done()]:
                    done.update(enumerate(future.result(), running.pop(future)))
                seconds_each = min(seconds) if len(seconds) > 1 else _USUAL_SECONDS
                helpers.engage(int(seconds_each * (unshared - k - 1) / _WORTH_A_HELPER))
                while len(running) < 2 * helpers.count and unshared > k + 2:
                    start = unshared - max(1, (unshared - k) // (_BATCHES_PER_CORE * (helpers.count + 1)))
                    running[helpers.submit(tasks[start:unshared])], unshared = start, start
            except (BrokenExecutor, OSError):
                warn("A process that helps with the fits was lost or could not start. They go on in this one.")
                running.clear()
                helpers.give_up()
            if k not in done:
                began = time.perf_counter()
                done[k] = task()
                seconds.append(time.perf_counter() - began)
            yield done.pop(k)
