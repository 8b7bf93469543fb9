"""What a study needs of the lightning statistics: how to check, size, solve and tabulate them."""

from collections.abc import Iterator

from ..._errors import located
from ...network._probes import nodes_of
from ...network._unfolding import merged, with_parts
from .._analysis import Analysis, Figure, Setting
from .._workload import Workload, workload_of
from ._lines import sampler_of
from ._request import Lightning
from ._result import LightningResult
from ._solver import prepare_lightning, solve_lightning, step_of


def _solve(asked: Lightning, setting: Setting) -> LightningResult:
    assert setting.workers is not None
    return solve_lightning(setting.network, asked, setting.workers)


def _workload(asked: Lightning, setting: Setting) -> Workload:
    circuit, probes, lines = prepare_lightning(setting.network, asked)
    with located("lightning"):
        flashes, steps = sampler_of(asked, lines).each_year * asked.years, asked.duration / step_of(asked)
    circuit = with_parts(merged(circuit, nodes_of(probes), straight=True))
    strokes = flashes * sum(share * (k + 1) for k, share in enumerate(asked.subsequent_strokes))
    # The coefficients are measured: seconds for each node and step, of which a port takes three times as many.
    seconds = 1 + 3e-8 * strokes * steps * (len(circuit.nodes) + 3 * len(circuit.ports))
    return workload_of(seconds, 1e8, nodes=len(circuit.nodes), flashes=flashes, time_steps=steps)


def _figures(result: LightningResult, setting: Setting) -> Iterator[Figure]:
    for kind, rate in result.flashovers.items():
        yield f"{kind} flashovers per 100 km and year", float(rate.per_year) * 1e5 / result.length, ""
    for label, rate in result.induced.items():
        for level, value in zip(result.levels, rate.per_year, strict=True):
            yield f"{label} above {level:g} V per year", value, ""


LIGHTNING = Analysis[Lightning, LightningResult](
    key="lightning",
    solve=_solve,
    workload=_workload,
    figures=_figures,
    check=lambda asked, setting: prepare_lightning(setting.network, asked),
)
