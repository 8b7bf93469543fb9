"""What a study needs of the full wave: how to check, size, solve and tabulate it."""

from .._analysis import Analysis, Setting
from .._workload import Workload, workload_of
from ._request import FullWave
from ._result import FullWaveResult
from ._solver import solve_full_wave


def _workload(asked: FullWave, setting: Setting) -> Workload:
    count = len(asked.frequencies)
    return workload_of(count * (4e-3 + 5e-4 * len(asked.points)), 3e4 * count, frequencies=count)


FULL_WAVE = Analysis[FullWave, FullWaveResult](
    key="full_wave",
    solve=lambda asked, setting: solve_full_wave(asked),
    workload=_workload,
)
