"""A lightning study's rates, exceedance curves and arrester duty."""

from typing import Any

from ...analyses.lightning._result import LightningResult, Rate
from ...formats.tables._writing import csv_of_columns
from ...running._study import Study
from .._chapter import Axis, Chapter, Curve, Plot, Table, with_prefix

_MOST_ARRESTERS = 10


def chapters(result: LightningResult, study: Study) -> list[Chapter]:
    return [lightning_chapter(result)]


def lightning_chapter(result: LightningResult) -> Chapter:
    per_100_km, note = 1e5 / result.length, f"From {result.years:,} years. The ranges have 95 % confidence."
    rates = {
        "Direct flashes": result.flashes["direct"],
        **{f"{kind.title()} flashovers": rate for kind, rate in result.flashovers.items()},
    }
    rows = [[name, _text(rate, 1), _text(rate, per_100_km)] for name, rate in rates.items()]
    items: list[Table | Plot] = [
        Table("Rates", ["", "Each year", "Per 100 km and year"], rows, f"{note} Waves travel without loss here.")
    ]
    columns: dict[str, Any] = {"voltage_v": result.levels}
    for label, rate in result.induced.items():
        name, direct = label[2:-1], result.direct[label]
        columns |= {
            f"{key}({name})": values
            for key, values in (
                ("per_year", rate.per_year),
                ("low", rate.low),
                ("high", rate.high),
                ("direct_per_year", direct.per_year),
            )
        }
        rows = [
            [with_prefix(level, "V"), _text(rate, 1, k), _text(direct, 1, k)] for k, level in enumerate(result.levels)
        ]
        curves = [
            Curve("induced", result.levels, rate.per_year),
            *(Curve(key, result.levels, getattr(rate, key), "dot") for key in ("low", "high")),
        ]
        curves.append(Curve("direct", result.levels, direct.per_year))
        items += [
            Table(f"Flashes a year that raise {label} above a level", ["Level", "Induced", "Direct"], rows),
            Plot(f"Exceedance of {label}", Axis("Level", "V"), Axis("Flashes a year", "", log=True), curves, note),
        ]
    if result.arresters:
        hardest = sorted(result.arresters.items(), key=lambda item: -item[1].energy)[:_MOST_ARRESTERS]
        rows = [
            [
                name,
                with_prefix(one.current, "A", 3),
                with_prefix(one.energy, "J", 3),
                with_prefix(one.charge, "C", 3),
                _text(one.overloads, 1) if one.overloads else "no ratings",
            ]
            for name, one in hardest
        ]
        note = "The highest of any flash, for those with most energy. summary.json has them all."
        items.append(Table("Arresters", ["Arrester", "Current", "Energy", "Charge", "Overloads a year"], rows, note))
    summary = {
        "years": result.years,
        "length_m": result.length,
        "flashes": {kind: _summary(rate) for kind, rate in result.flashes.items()},
        "flashovers": {
            kind: _summary(rate) | {"per_100_km_and_year": float(rate.per_year) * per_100_km}
            for kind, rate in result.flashovers.items()
        },
        "arresters": {
            name: {
                "current_a": one.current,
                "energy_j": one.energy,
                "charge_c": one.charge,
                "overloads": one.overloads and _summary(one.overloads),
            }
            for name, one in result.arresters.items()
        },
    }
    return Chapter(
        "Lightning",
        items,
        {"lightning": summary},
        {"exceedance.csv": csv_of_columns(columns)} if result.induced else {},
    )


def _text(rate: Rate, factor: float, at: Any = ()) -> str:
    value, low, high = (float(f"{factor * values[at]:.3g}") for values in (rate.per_year, rate.low, rate.high))
    return f"{value:g} ({low:g} to {high:g})"


def _summary(rate: Rate) -> dict[str, Any]:
    return {key: values.tolist() for key, values in vars(rate).items()}
