"""What a study needs of the full wave: how to check, size, solve and tabulate it."""

from .._analysis import Analysis, Setting
from .._workload import Workload, workload_of
from ._request import FullWave
from ._result import FullWaveResult
from ._solver import solve_full_wave

# The cost at each frequency: of finding the wave, and of each point of its field.
_SECONDS_PER_WAVE, _SECONDS_PER_POINT, _BYTES_PER_WAVE = 4e-3, 5e-4, 3e4


def _workload(asked: FullWave, setting: Setting) -> Workload:
    count = len(asked.frequencies)
    seconds = count * (_SECONDS_PER_WAVE + _SECONDS_PER_POINT * len(asked.points))
    return workload_of(seconds, _BYTES_PER_WAVE * count, frequencies=count)


FULL_WAVE = Analysis[FullWave, FullWaveResult](
    key="full_wave",
    solve=lambda asked, setting: solve_full_wave(asked),
    workload=_workload,
)
