"""How large is a study, and about how long will it take? Nothing is solved to find out."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from types import MappingProxyType

import numpy as np

from .._errors import collecting_warnings, located, require_choice
from ..analyses._registry import ANALYSES
from ..analyses._workload import LIBRARY_BYTES, Workload, workload_of
from ..analyses.transient._request import ENGINES, QUICKEST
from ..formats._toml import in_study_file
from ._study import Study, setting_of

_REFERENCE_SECONDS = 4e-3  # How long the benchmark in _slowness() takes on a machine for which the cost formulas hold.
_SECONDS_PER_RUN = 0.02  # The overhead of each run of a sweep.


def estimate(study: Study, *, engine: str = "auto") -> Mapping[str, Workload]:
    """Check a study's questions against the limits, and give the workload of each by the name of its table."""
    require_choice("engine", engine, ENGINES)
    with collecting_warnings(), in_study_file(study.file):
        found = dict(_workloads(study, engine))
        if sweep := study.sweep:
            with located("sweep"):
                runs = sweep._runs()
                first_run = dict(_workloads(sweep.build(runs[0]), QUICKEST if engine == "auto" else engine)).values()
            seconds = len(runs) * (_SECONDS_PER_RUN + sum(workload.time for workload in first_run))
            found["sweep"] = workload_of(
                seconds, max((workload.memory - LIBRARY_BYTES for workload in first_run), default=0), runs=len(runs)
            )
    return MappingProxyType(
        {key: replace(workload, time=workload.time * _slowness()) for key, workload in found.items()}
    )


@cache
def _slowness() -> float:
    """How many times slower this machine is now than the reference, by a short benchmark of numpy and Python."""
    matrices, times = np.eye(20) + np.full((100, 20, 20), 0.1j), []
    for _ in range(7):
        start = time.perf_counter()
        np.linalg.inv(matrices)
        sum(k * k for k in range(50_000))
        times.append(time.perf_counter() - start)
    return float(np.median(times)) / _REFERENCE_SECONDS


def _workloads(study: Study, engine: str) -> Iterator[tuple[str, Workload]]:
    setting = replace(setting_of(study), engine=engine)
    return (
        (analysis.key, analysis.workload(setting.requests[analysis.key], setting))
        for analysis in ANALYSES
        if analysis.key in setting.requests
    )
