"""What a study needs of the fields: how to check, size, solve and tabulate them."""

from collections.abc import Iterator

from .._analysis import Analysis, Figure, Setting
from .._workload import Workload, workload_of
from ._on_route import cut_of, section_of
from ._request import Fields
from ._result import FieldsResult
from ._solver import solve_fields


def _workload(asked: Fields, setting: Setting) -> Workload:
    section = section_of(asked, cut_of(setting.network, asked))
    flat, span, size = len(asked.x) * (1 + len(asked.y)), len(asked.x) * len(asked.z), section._size
    # The coefficients are measured: seconds and bytes for each point and conductor.
    seconds = 0.03 + flat * (4e-6 + 5e-8 * size) + 3e-5 * span * len(section.members)
    return workload_of(seconds, 500 * (flat + span), conductors=size, points=flat + span)


def _figures(result: FieldsResult, setting: Setting) -> Iterator[Figure]:
    for name, level in (("highest", result.maximum), ("edge", result.edge)):
        if level:
            yield from ((f"{name} electric field", level.e, "V/m"), (f"{name} magnetic field", level.b, "T"))
    yield "narrowest right of way", result.narrowest[1] - result.narrowest[0] if result.narrowest else 0, "m"
    yield "surface gradient", max(result.gradients.values(), default=0), "V/m"


FIELDS = Analysis[Fields, FieldsResult](
    key="fields",
    solve=lambda asked, setting: solve_fields(setting.network, asked),
    workload=_workload,
    figures=_figures,
    check=lambda asked, setting: cut_of(setting.network, asked),
)
