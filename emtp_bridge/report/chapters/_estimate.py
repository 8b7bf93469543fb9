"""A study's workload as a table."""

from collections.abc import Mapping

from ...analyses._workload import Workload
from .._chapter import Table, with_prefix

_TIMES = (("days", 86400), ("h", 3600), ("min", 60), ("s", 1))


def workload_table(workloads: Mapping[str, Workload]) -> Table:
    rows = [
        [
            key,
            ", ".join(f"{name}: {size:,}" for name, size in one.sizes.items()),
            _rough(one.time),
            with_prefix(one.memory, "B", 1),
        ]
        for key, one in workloads.items()
    ]
    note = "These are rough, and for one core. A time step that is chosen can turn out several times shorter."
    return Table(
        "Workload", ["Question", "Size", "Time", "Memory"], rows, note if rows else "It asks nothing.", names=2
    )


def _rough(seconds: float) -> str:
    return next((f"{float(f'{seconds / size:.1g}'):,.0f} {name}" for name, size in _TIMES if seconds >= size), "< 1 s")
