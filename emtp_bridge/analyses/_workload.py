"""How large one question of a study is, and roughly how long it takes.

The costs are fitted to the runs of benchmarks/bench_sizes.py, which prints each estimate beside its measurement.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

from ..network._circuit import Circuit
from ._costs import matrix_seconds, solving_seconds

LIBRARY_BYTES = 5e7  # Bytes, for those that load on the way.


@dataclass(frozen=True, kw_only=True)
class Workload:
    """One question's ``sizes`` by name, and roughly its ``time`` (s) on one core and its ``memory`` (bytes).

    Both are beyond what the program takes to start.
    """

    sizes: Mapping[str, int]
    time: float
    memory: float


def workload_of(seconds: float, memory: float, **sizes: float) -> Workload:
    named = {name.replace("_", " "): round(size) for name, size in sizes.items() if size}
    return Workload(sizes=MappingProxyType(named), time=seconds, memory=memory + LIBRARY_BYTES)


def frequency_seconds(circuit: Circuit, count: float, drives: int) -> float:
    """For the network at so many frequencies."""
    sections = sum(matrix_seconds(section, 60) for section in {segment.section for segment in circuit.segments})
    return sections + solving_seconds(circuit, count, drives)
