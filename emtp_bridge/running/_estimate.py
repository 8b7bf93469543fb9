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

_YARDSTICK = 4e-3  # What _slowness() times, in s, where the costs hold as they are written.


def estimate(study: Study, *, engine: str = "auto") -> Mapping[str, Workload]:
    """Check a study's questions against the limits, and give the workload of each by the name of its table."""
    require_choice("engine", engine, ENGINES)
    with collecting_warnings(), in_study_file(study.file):
        found = dict(_workloads(study, engine))
        if sweep := study.sweep:
            with located("sweep"):
                runs = sweep._runs()
                one = dict(_workloads(sweep.build(runs[0]), QUICKEST if engine == "auto" else engine)).values()
            seconds = len(runs) * (0.02 + sum(own.time for own in one))
            found["sweep"] = workload_of(
                seconds, max((own.memory - LIBRARY_BYTES for own in one), default=0), runs=len(runs)
            )
    return MappingProxyType({key: replace(own, time=own.time * _slowness()) for key, own in found.items()})


@cache
def _slowness() -> float:
    """Of this machine, now."""
    matrices, times = np.eye(20) + np.full((100, 20, 20), 0.1j), []
    for _ in range(7):
        start = time.perf_counter()
        np.linalg.inv(matrices)
        sum(k * k for k in range(50_000))
        times.append(time.perf_counter() - start)
    return float(np.median(times)) / _YARDSTICK


def _workloads(study: Study, engine: str) -> Iterator[tuple[str, Workload]]:
    setting = replace(setting_of(study), engine=engine)
    return (
        (one.key, one.workload(setting.requests[one.key], setting)) for one in ANALYSES if one.key in setting.requests
    )
