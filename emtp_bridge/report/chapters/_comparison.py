"""The errors of the earth-return formulations."""

from collections.abc import Sequence

import numpy as np

from ..._arrays import Array
from ...analyses.constants._comparison import Comparison
from ...formats.tables._writing import csv_text
from ...physics.earth_return._formulations import PAIR_KINDS
from .._chapter import FREQUENCY, Axis, Chapter, Curve, Plot, Table, over_frequency, percent, with_prefix

_SMALLEST = 1e-6
_ERROR = Axis("Error", "%", log=True)
_HEADER = ("section", "formulation", "against", "quantity", "frequency_hz", "distance_m", "relative_error")


def comparison_chapters(comparisons: Sequence[Comparison]) -> list[Chapter]:
    rows: list[tuple[str | float, ...]] = []
    for one in comparisons:
        for name, error in one.errors.items():
            head = one.section.name, name, error.against
            for quantity, values in (("impedance", error.impedance), ("admittance", error.admittance)):
                rows += [(*head, quantity, f, "", value) for f, value in zip(one.frequencies, values, strict=True)]
            for kind, values in error.mutual.items():
                rows += [
                    (*head, f"{kind} mutual", one.frequency, *pair) for pair in zip(one.distances, values, strict=True)
                ]
    chapters = [Chapter(f"Formulations for {one.section.name}", _items(one)) for one in comparisons]
    return [*chapters, Chapter("", [], files={"comparison.csv": csv_text(_HEADER, rows)})]


def _items(one: Comparison) -> list[Table | Plot]:
    title, at = one.section.name, with_prefix(one.frequency, "Hz")
    z = {name: error.impedance for name, error in one.errors.items()}
    y = {name: error.admittance for name, error in one.errors.items() if error.against == "wise-xue"}
    tables = [
        _table(f"{title}: error of the worst term of Z", one, z, one.frequencies, "Hz", (1e2, 1e4, 1e5, 1e6, 1e7))
    ]
    tables += [
        _table(f"{title}: error of the worst term of Y", one, y, one.frequencies, "Hz", (1e2, 1e4, 1e5, 1e6, 1e7))
    ]
    plots = [
        Plot(
            f"Worst term of {symbol}",
            FREQUENCY,
            _ERROR,
            over_frequency(one.frequencies, {k: _shown(v) for k, v in own.items()}),
        )
        for symbol, own in (("Z", z), ("Y", y))
    ]
    for kind in PAIR_KINDS:
        if mutual := {name: error.mutual[kind] for name, error in one.errors.items() if kind in error.mutual}:
            heading = f"{title}: error of the {kind} mutual impedance at {at}"
            tables.append(_table(heading, one, mutual, one.distances, "m", (1, 10, 100, 1e3, 1e4)))
            curves = [Curve(name, one.distances, _shown(values)) for name, values in mutual.items()]
            plots.append(Plot(heading, Axis("Distance", "m", log=True), _ERROR, curves))
    left_out = Table("Left out", ["Formulation", "Why"], list(one.refused.items()), names=2)
    return [*tables, *([left_out] if one.refused else []), *plots]


def _shown(errors: Array) -> Array:
    return 100 * np.where(errors > _SMALLEST, errors, np.nan)


def _table(
    title: str, one: Comparison, errors: dict[str, Array], axis: Array, unit: str, marks: Sequence[float]
) -> Table:
    places = list(dict.fromkeys(int(abs(np.log(axis / mark)).argmin()) for mark in marks))
    rows = [
        [name, one.errors[name].against, *(percent(values[k]) if values[k] < 10 else "> 1000 %" for k in places)]
        for name, values in errors.items()
    ]
    note = ""
    if one.section.soil and one.section.soil.layers and any(row[1] != "wise-xue" for row in rows):
        note = f"Closed forms have the layers' equivalent at {with_prefix(one.frequency, 'Hz')}, and so its error too."
    return Table(title, ["Formulation", "Against", *(with_prefix(axis[k], unit, 3) for k in places)], rows, note, 2)
