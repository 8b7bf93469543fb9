"""The fields' verdicts, profiles and maps."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from ..._arrays import Array
from ...analyses.fields._request import Fields
from ...analyses.fields._result import FieldLevel, FieldsResult, FieldValues
from ...formats.tables._writing import csv_of_columns
from ...running._study import Study
from .._chapter import Axis, Chapter, Curve, Map, Plot, Table, with_prefix
from ._verdicts import verdict_summary, verdict_table

_X = Axis("x", "m")
_AXES = {"e": Axis("Electric field", "V/m"), "b": Axis("Magnetic field", "T")}
_MOST_ARRANGEMENTS = 6
_KV_PER_CM = 1e5  # In V/m.
_HIGHEST_LIMIT_DRAWN = 3  # Times the field's maximum. A higher limit would flatten the profile.


def chapters(result: FieldsResult, study: Study) -> list[Chapter]:
    assert study.fields is not None
    return [fields_chapter(result, study.fields)]


def fields_chapter(result: FieldsResult, asked: Fields) -> Chapter:
    rows = [
        [name, *_cells(level)]
        for name, level in (("Highest", result.maximum), ("At the edge of the right of way", result.edge))
        if level
    ]
    note = f"At {with_prefix(asked.height, 'm')} above the ground. "
    if asked.route:
        place = "the middle of" if asked.at is None else f"{with_prefix(asked.at, 'm')} along"
        note += f"The cross-section is at {place} {asked.route}, with its solved currents. "
    if result.narrowest:
        left, right = result.narrowest
        note += f"The narrowest right of way that complies is {right - left:.1f} m wide, "
        note += f"from x = {left:.1f} m to {right:.1f} m."
    elif any(verdict.limit for verdict in result.verdicts if verdict.subject == "public"):
        note += "The public's limits hold everywhere."
    items: list[Table | Plot | Map] = [
        verdict_table(result.verdicts),
        Table("Fields", ["", "Electric", "Magnetic"], rows, note),
    ]
    if result.arrangements:
        rows = [[" | ".join(map(" ".join, order)), *_cells(level)] for order, level in result.arrangements.items()]
        note = "The highest where the public's limits hold. The best come first, and the last row is the worst."
        items.append(
            Table(
                "Arrangements",
                ["Phases at 0°, −120°, +120°", "Electric", "Magnetic"],
                [*rows[:-1][:_MOST_ARRANGEMENTS], rows[-1]],
                note,
            )
        )
    items += _plots(result)
    rows = [
        [name, f"{value / _KV_PER_CM:.3g} kV/cm", f"{2**0.5 * value / _KV_PER_CM:.3g} kV/cm"]
        for name, value in result.gradients.items()
        if value
    ]
    items += [Table("Surface gradients", ["Member", "RMS", "Crest"], rows)] * bool(rows)
    rows = [
        [name, with_prefix(abs(value), "A"), f"{np.angle(value, deg=True):.1f}°"]
        for name, value in result.currents.items()
    ]
    items.append(Table("Currents", ["Conductor", "RMS", "Angle"], rows, detail=True))
    grids = {
        "fields.csv": (result.profile, ""),
        "field_map.csv": (result.section_map, "y_m"),
        "field_span.csv": (result.span_map, "z_m"),
    }
    summary = {
        "verdicts": verdict_summary(result.verdicts),
        "maximum": asdict(result.maximum),
        "edge": result.edge and asdict(result.edge),
        "narrowest_m": result.narrowest,
        "gradients_v_per_m": dict(result.gradients),
        "arrangements": [{"phases": order, **asdict(level)} for order, level in result.arrangements.items()],
    }
    return Chapter(
        "Fields",
        items,
        {"fields": summary},
        {name: _table(values, rows) for name, (values, rows) in grids.items() if values},
    )


def _cells(level: FieldLevel) -> list[str]:
    return [with_prefix(level.e, "V/m", 3), with_prefix(level.b, "T", 3)]


def _plots(result: FieldsResult) -> Iterator[Plot | Map]:
    profile, order = result.profile, result.profile.x.argsort()
    for key, axis in _AXES.items():
        if not (highest := getattr(result.maximum, key)):
            continue
        curves = [
            Curve("resultant", profile.x[order], getattr(profile, key)[order]),
            Curve("major axis", profile.x[order], getattr(profile, f"{key}_major")[order], "dot"),
        ]
        limits = [
            v for v in result.verdicts if v.unit == axis.unit and v.limit and v.limit < _HIGHEST_LIMIT_DRAWN * highest
        ]
        yield Plot(
            axis.name,
            _X,
            axis,
            curves
            + [Curve(f"{v.subject} limit", profile.x[order[[0, -1]]], np.full(2, v.limit), "dash") for v in limits],
        )
        for values, title, rows in (
            (result.section_map, "in the cross-section", "y"),
            (result.span_map, "along the span", "z, from midspan"),
        ):
            if values:
                yield Map(
                    f"{axis.name} {title}",
                    _X,
                    Axis(rows, "m"),
                    Axis(axis.name, axis.unit, log=rows == "y"),
                    values.x,
                    values.rows,
                    getattr(values, key),
                )


def _table(values: FieldValues, rows: str) -> str:
    columns: dict[str, Array] = {"x_m": np.broadcast_to(values.x, values.e.shape)}
    columns |= {rows: np.broadcast_to(values.rows[:, None], values.e.shape)} if rows else {}
    columns |= {"e_v_per_m": values.e, "b_t": values.b, "e_major_v_per_m": values.e_major, "b_major_t": values.b_major}
    return csv_of_columns({name: column.ravel() for name, column in columns.items()})
