"""What a study needs of the steady state: how to check, size, solve and tabulate it."""

from collections.abc import Iterator

from ...network._probes import unit_of
from .._analysis import Analysis, Figure, Setting
from .._workload import Workload, workload_of
from ._request import SteadyState
from ._result import SteadyStateResult
from ._solver import prepare_steady_state, solve_steady_state


def _workload(asked: SteadyState, setting: Setting) -> Workload:
    nodes = len(prepare_steady_state(setting.network, asked)[0].nodes)
    checks = 1 + sum(1 + len(cable.compare) for cable in asked.cables)
    return workload_of(0.2 + 5e-4 * checks * nodes, 2e4 * nodes, nodes=nodes)


def _figures(result: SteadyStateResult, setting: Setting) -> Iterator[Figure]:
    yield from ((f"RMS {label}", abs(value), unit_of(label)) for label, value in result.probes.items())
    for sheaths in result.sheaths:
        for name, case in sheaths.cases.items():
            where = f"{sheaths.route} ({sheaths.bonding}, {name})"
            yield f"sheath voltage {where}", max(values.max() for values in case.voltages.values()), "V"
            yield f"sheath loss {where}", case.sheath_loss, "W"


STEADY_STATE = Analysis[SteadyState, SteadyStateResult](
    key="steady_state",
    solve=lambda asked, setting: solve_steady_state(setting.network, asked),
    workload=_workload,
    figures=_figures,
    check=lambda asked, setting: prepare_steady_state(setting.network, asked),
)
