"""A sweep's table and plots."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...components._distributions import Distribution
from ...formats.tables._writing import csv_text
from ...running._study import Study
from ...running._sweep import Sweep, SweepResult
from .._chapter import Axis, Chapter, Curve, Plot, Table, with_prefix

_MOST_PLOTS, _MOST_CURVES, _MOST_ROWS = 8, 10, 30
_LOG_AXIS_RATIO = 30  # Values that span more than this ratio get a logarithmic axis.


def chapters(result: SweepResult, study: Study) -> list[Chapter]:
    assert study.sweep is not None
    return [sweep_chapter(result, study.sweep)]


def sweep_chapter(result: SweepResult, sweep: Sweep) -> Chapter:
    units = getattr(sweep.build, "units", {})
    done = {name: values[np.isfinite(values)] for name, values in result.outputs.items() if np.isfinite(values).any()}
    rows = [
        [name, *(with_prefix(value, result.units[name]) for value in np.percentile(values, [0, 50, 98, 100]))]
        for name, values in done.items()
    ]
    failed = [(k, error) for k, error in enumerate(result.errors) if error]
    note = f"{len(result.errors):,} runs"
    if failed:
        note += f", of which {len(failed)} failed"
    if result.resumed:
        note += f"; {result.resumed} came from the checkpoint"
    items: list[Table | Plot] = [
        Table(
            "Sweep",
            ["Result", "Minimum", "Median", "98th percentile", "Maximum"],
            rows[:_MOST_ROWS],
            f"{note}. sweep.csv has a row for each run.",
        )
    ]
    if failed:
        items.append(
            Table("Failed runs", ["Run", "Error"], [[str(k + 1), error] for k, error in failed[:_MOST_ROWS]], names=2)
        )
    items += [plot for name in list(done)[:_MOST_PLOTS] for plot in _plots(result, sweep, name, units)]
    header = [
        "run",
        *(_heading(key, units.get(key, "")) for key in result.inputs),
        *(_heading(key, unit) for key, unit in result.units.items()),
    ]
    columns = (
        range(1, len(result.errors) + 1),
        *result.inputs.values(),
        *result.outputs.values(),
        result.errors,
        map(" ".join, result.warnings),
    )
    table = csv_text(
        [*header, "error", "warnings"], ([_cell(value) for value in row] for row in zip(*columns, strict=True))
    )
    summary = {"runs": len(result.errors), "failed": len(failed), "resumed": result.resumed}
    return Chapter("Sweep", items, {"sweep": summary}, {"sweep.csv": table})


def _heading(name: str, unit: str) -> str:
    return f"{name} [{unit.replace('Ω', 'ohm')}]" if unit else name


def _cell(value: Any) -> str | float:
    return value if isinstance(value, str) or _is_number(value) else json.dumps(value, default=str, ensure_ascii=False)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | np.number) and not isinstance(value, bool)


def _plots(result: SweepResult, sweep: Sweep, name: str, units: dict[str, str]) -> Iterator[Plot]:
    """One output against the input that has the most values, with a curve for each combination of the others."""

    def fitness_as_axis(key: str) -> tuple[bool, int]:
        inputs = result.inputs[key]
        return all(map(_is_number, inputs)), len(set(map(repr, inputs)))

    key, values = max(result.inputs, key=fitness_as_axis), result.outputs[name]
    others = [other for other, given in sweep.values.items() if other != key and not isinstance(given, Distribution)]
    labels = np.array(
        [
            "; ".join(_shown(result.inputs[other][k], units.get(other, "")) for other in others) or name
            for k in range(len(values))
        ]
    )
    numeric, axis = all(map(_is_number, result.inputs[key])), Axis(name, result.units[name])
    x = np.array(result.inputs[key], float) if numeric else np.arange(1.0, len(values) + 1)
    groups = {label: np.flatnonzero(labels == label) for label in list(dict.fromkeys(labels.tolist()))[:_MOST_CURVES]}
    note = f"The legend gives {'; '.join(_named(other, sweep) for other in others)}." if others else ""
    style = "solid" if numeric and not sweep.samples else "markers"
    curves = [Curve(label, np.sort(x[runs]), values[runs][x[runs].argsort()], style) for label, runs in groups.items()]
    x_axis = Axis("Run", "")
    if numeric:
        is_wide = bool(x.min() > 0 and x.max() > _LOG_AXIS_RATIO * x.min())
        x_axis = Axis(_named(key, sweep), units.get(key, ""), log=is_wide)
    yield Plot(name, x_axis, axis, curves, note)
    if sweep.samples:
        kept = {label: np.sort(values[runs][np.isfinite(values[runs])]) for label, runs in groups.items()}
        curves = [
            Curve(label, ranked, 100 * (1 - np.arange(len(ranked)) / max(1, len(ranked))))
            for label, ranked in kept.items()
        ]
        yield Plot(f"Share of the runs that reach each {name}", axis, Axis("Share", "%"), curves, note)


def _named(key: str, sweep: Sweep) -> str:
    change = getattr(sweep.build, "changes", {}).get(key, "")
    return {"add": "the change in ", "multiply": "the factor on "}.get(change, "") + key


def _shown(value: Any, unit: str) -> str:
    return f"{value:g} {unit}".strip() if _is_number(value) else str(_cell(value))
