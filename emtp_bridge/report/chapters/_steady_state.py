"""The steady state's phasors, and each cable's bondings side by side."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from ...analyses.steady_state._result import SheathCase, SheathResult, SteadyStateResult
from ...formats.tables._writing import csv_text
from ...network._probes import unit_of
from ...running._study import Study
from .._chapter import Axis, Chapter, Curve, Plot, Table, with_prefix
from ._verdicts import nearest_limits, verdict_summary, verdict_table

_MOST_SHOWN = 40


def chapters(result: SteadyStateResult, study: Study) -> list[Chapter]:
    return [steady_state_chapter(result)]


def steady_state_chapter(result: SteadyStateResult) -> Chapter:
    items, files = list[Table | Plot](), {}
    every = {f"v({node})": value for node, value in result.voltages.items() if node != "earth"} | {
        f"i({name})": value for name, value in result.currents.items()
    }
    if every:
        shown = result.probes or dict(list(every.items())[:_MOST_SHOWN])
        rows = [
            [label, with_prefix(abs(value), unit_of(label)), f"{np.angle(value, deg=True):.1f}°"]
            for label, value in shown.items()
        ]
        items.append(
            Table(
                f"Phasors at {result.frequency:g} Hz",
                ["Probe", "RMS", "Angle"],
                rows,
                "phasors.csv has every node and element.",
            )
        )
        table = (
            (label, abs(value), float(np.angle(value, deg=True)))
            for label, value in (every | dict(result.probes)).items()
        )
        files["phasors.csv"] = csv_text(["probe", "rms", "angle_deg"], table)
    for _, group in groupby(result.sheaths, key=lambda sheaths: sheaths.route):
        items += _route(list(group))
    if result.sheaths:
        profiles = [
            (scheme.route, scheme.bonding, name, conductor, *values)
            for scheme in result.sheaths
            for name, case in scheme.cases.items()
            for conductor, voltages in case.voltages.items()
            for values in zip(case.distance, voltages, case.currents[conductor], strict=True)
        ]
        files["sheaths.csv"] = csv_text(
            ["route", "bonding", "case", "conductor", "distance_m", "voltage_v", "current_a"], profiles
        )
    probes = {
        label: {"rms": abs(value), "angle_deg": float(np.angle(value, deg=True))}
        for label, value in result.probes.items()
    }
    return Chapter(
        "Steady state",
        items,
        {"steady_state": {"probes": probes, "sheaths": list(map(_summary, result.sheaths))}},
        files,
    )


def _highest(case: SheathCase) -> tuple[float, float]:
    voltage, current = (
        float(max(values.max() for values in profiles.values())) for profiles in (case.voltages, case.currents)
    )
    return voltage, current


def _route(bondings: Sequence[SheathResult]) -> Iterator[Table | Plot]:
    built, rows = bondings[0], []
    if built.verdicts:
        yield verdict_table(nearest_limits(built.verdicts), f"Verdicts of {built.route}, as built")
    for name in built.cases:
        cases, words = [scheme.cases[name] for scheme in bondings], name.replace("_", " ").capitalize()
        rows.append([f"{words}: highest voltage", *(with_prefix(_highest(case)[0], "V", 3) for case in cases)])
        rows.append([f"{words}: highest current", *(f"{_highest(case)[1]:,.1f} A" for case in cases)])
        if name == "load":
            rows.append(
                [
                    "Load: circulating loss",
                    *(
                        f"{case.sheath_loss / 1e3:.2f} kW, {100 * case.sheath_loss / case.core_loss:.1f} %"
                        for case in cases
                    ),
                ]
            )
    for k in range(len(built.impedances)):
        for key in ("positive", "zero"):
            values = [getattr(scheme.impedances[k], key) for scheme in bondings]
            rows.append(
                [
                    f"{key.capitalize()} sequence" + f", circuit {k + 1}" * (len(built.impedances) > 1),
                    *(f"{z.real:.4f} + j{z.imag:.4f} Ω" for z in values),
                ]
            )
    rows.append(
        ["Limits missed", *(str(sum(verdict.passed is False for verdict in scheme.verdicts)) for scheme in bondings)]
    )
    note = (
        "The voltages of sheaths and continuity conductors are to remote earth. The percentage is of the cores' loss."
    )
    yield Table(
        f"Bondings of {built.route}",
        ["", f"{built.bonding} (as built)", *(scheme.bonding for scheme in bondings[1:])],
        rows,
        note,
    )
    for name, case in built.cases.items():
        curves = [Curve(f"{conductor}, as built", case.distance, values) for conductor, values in case.voltages.items()]
        curves += [
            Curve(
                f"highest if {scheme.bonding}",
                scheme.cases[name].distance,
                np.max(list(scheme.cases[name].voltages.values()), axis=0),
                "dot",
            )
            for scheme in bondings[1:]
        ]
        yield Plot(
            f"Sheath voltages of {built.route}: {name.replace('_', ' ')}",
            Axis("Distance", "m"),
            Axis("Voltage", "V"),
            curves,
        )


def _summary(scheme: SheathResult) -> dict[str, Any]:
    cases = {
        name: dict(zip(("highest_voltage_v", "highest_current_a"), _highest(case), strict=True))
        | {"sheath_loss_w": case.sheath_loss, "core_loss_w": case.core_loss, "limiter_voltage_v": dict(case.limiters)}
        for name, case in scheme.cases.items()
    }
    impedances = [{f"{key}_ohm": [z.real, z.imag] for key, z in vars(pair).items()} for pair in scheme.impedances]
    return {
        "route": scheme.route,
        "bonding": scheme.bonding,
        "cases": cases,
        "impedances": impedances,
        "verdicts": verdict_summary(scheme.verdicts),
    }
