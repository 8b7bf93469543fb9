"""A scan's impedance, resonances and transfer functions."""

import numpy as np

from ..._arrays import Array
from ...analyses.scan._result import ScanResult
from ...formats.tables._writing import csv_of_columns, csv_text
from ...network._probes import unit_of
from ...running._study import Study
from .._chapter import FREQUENCY, Axis, Chapter, Plot, Table, over_frequency, with_prefix

_MOST_SHOWN = 12
_TRANSFER = ("frequency_hz", "probe", "per_ampere", "per_ampere_deg", "per_volt", "per_volt_deg")


def chapters(result: ScanResult, study: Study) -> list[Chapter]:
    return [scan_chapter(result)]


def scan_chapter(result: ScanResult) -> Chapter:
    frequencies, z, name = result.frequencies, result.impedance, " to ".join(result.nodes)
    items: list[Table | Plot] = [
        _resonances(result),
        Plot("Impedance", FREQUENCY, Axis("Magnitude", "Ω", log=True), over_frequency(frequencies, {name: abs(z)})),
        Plot("Angle of the impedance", FREQUENCY, Axis("Angle", "deg"), over_frequency(frequencies, {name: _angle(z)})),
    ]
    for unit, title, axis in (("V", "Voltage transfer functions", "V/V"), ("A", "Current transfer functions", "A/A")):
        ratios = {k: abs(v / (z if unit == "V" else 1)) for k, v in result.transfers.items() if unit_of(k) == unit}
        if ratios:
            items.append(Plot(title, FREQUENCY, Axis(axis, "", log=True), over_frequency(frequencies, ratios)))
    columns = {
        "frequency_hz": frequencies,
        "magnitude_ohm": abs(z),
        "phase_deg": _angle(z),
        "r_ohm": z.real,
        "x_ohm": z.imag,
    }
    files = {"impedance.csv": csv_of_columns(columns)}
    if result.transfers:
        rows = [
            (frequency, label, *values)
            for label, transfer in result.transfers.items()
            for frequency, *values in zip(
                frequencies, abs(transfer), _angle(transfer), abs(transfer / z), _angle(transfer / z), strict=True
            )
        ]
        files["transfer.csv"] = csv_text(_TRANSFER, rows)
    found = [
        {"kind": resonance.kind, "frequency_hz": resonance.frequency, "magnitude_ohm": resonance.magnitude}
        for resonance in result.resonances
    ]
    return Chapter("Frequency scan", items, {"scan": {"nodes": result.nodes, "resonances": found}}, files)


def _angle(values: Array) -> Array:
    return np.angle(values, deg=True)


def _resonances(result: ScanResult) -> Table:
    rows = [
        [resonance.kind, with_prefix(resonance.frequency, "Hz"), with_prefix(resonance.magnitude, "Ω")]
        for resonance in result.resonances
    ]
    note = "" if rows else "There are none in this band."
    if len(rows) > _MOST_SHOWN:
        note = f"These are the first {_MOST_SHOWN} of {len(rows)}. summary.json has them all."
    return Table(
        f"Resonances from {' to '.join(result.nodes)}", ["Kind", "Frequency", "Impedance"], rows[:_MOST_SHOWN], note
    )
