"""What a study needs of the line constants: how to check, size, solve and tabulate them."""

from collections.abc import Iterator

from ...components.sections._line_constants import ConstantsResult
from .._analysis import Analysis, Figure, Setting
from .._costs import matrix_seconds
from .._workload import Workload, workload_of
from ._request import Constants
from ._solver import solve_constants

# The cost of each entry of Z and Y at each frequency, beyond that of the formulas.
_SECONDS_PER_ENTRY, _BYTES_PER_ENTRY = 1.5e-5, 700


def _workload(asked: Constants, setting: Setting) -> Workload:
    count, size = len(asked.frequencies), asked.section._size
    seconds = matrix_seconds(asked.section, count) + _SECONDS_PER_ENTRY * count * size**2 * (1 + asked.modes)
    return workload_of(seconds, _BYTES_PER_ENTRY * count * size**2, conductors=size, frequencies=count)


def _figures(result: ConstantsResult, setting: Setting) -> Iterator[Figure]:
    for k, name in enumerate(result.conductors):
        z, y, where = result.impedance[0, k, k], result.admittance[0, k, k], f"{name} at {result.frequencies[0]:g} Hz"
        yield from ((f"R {where}", z.real, "Ω/m"), (f"X {where}", z.imag, "Ω/m"), (f"B {where}", y.imag, "S/m"))


CONSTANTS = Analysis[Constants, ConstantsResult](
    key="constants",
    solve=lambda asked, setting: solve_constants(asked),
    workload=_workload,
    figures=_figures,
)
