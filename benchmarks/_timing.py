"""What the benchmarks share."""

import os
import sys
import time
import tracemalloc
from collections.abc import Callable, Mapping
from pathlib import Path
from subprocess import DEVNULL, Popen
from tempfile import TemporaryDirectory
from typing import TypeVar

import psutil

CASES = Path(__file__).resolve().parents[1] / "tests" / "cases"
EXAMPLES = CASES.parents[1] / "examples"

Result = TypeVar("Result")


def best_of(count: int, work: Callable[[], Result]) -> tuple[float, Result]:
    """The shortest wall time of so many runs, in s, and the last result."""
    times = []
    for _ in range(count):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def peak_memory(work: Callable[[], object]) -> float:
    """The most that Python and numpy hold at once during the work, in MB."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def most_resident() -> float:
    """The most memory that this process has had so far, in MB."""
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def whole_command(arguments: list[str], environment: Mapping[str, str] | None = None) -> str:
    """Run Python in a fresh process, and say how much memory that took. The memory needs Linux or macOS."""
    with TemporaryDirectory() as folder:  # A fresh one, or a sweep would resume from its checkpoint.
        process = Popen([sys.executable, *arguments], cwd=folder, env=environment, stdout=DEVNULL, stderr=DEVNULL)
        if not hasattr(os, "wait4"):
            assert process.wait() == 0, arguments
            return ""
        _, process.returncode, usage = os.wait4(process.pid, 0)
    assert process.returncode == 0, arguments
    return f", {usage.ru_maxrss / (2**20 if sys.platform == 'darwin' else 2**10):.0f} MB"
