"""A section's Z and Y, its sequence values and its modes."""

from typing import Any

import numpy as np

from ..._arrays import Array
from ...components.sections._line_constants import ConstantsResult, ModesResult
from ...formats.tables._matrices import PER_METRE, matrix_table
from ...formats.tables._writing import csv_text
from ...running._study import Study
from .._chapter import FREQUENCY, Axis, Chapter, Plot, Table, over_frequency, with_prefix

_MODES_HEADER = ("frequency_hz", "mode", "attenuation_np_per_m", "velocity_m_per_s", "zc_r_ohm", "zc_x_ohm")
_DECIBELS_PER_KM = 20e3 / np.log(10)  # For 1 Np/m.
_POWER_FREQUENCY = 55.0  # In Hz. The tables show the frequency nearest this, which suits both 50 and 60 Hz.
_LOG_AXIS_RATIO = 30  # Values that span more than this ratio get a logarithmic axis.
_ROUNDING = 1e-12  # A conductance below this share of the admittance is shown as zero.
_MAIN_CURRENT = 0.3  # A mode's table row names the conductors that carry more than this share of its largest current.


def chapters(result: ConstantsResult, study: Study) -> list[Chapter]:
    return [constants_chapter(result)]


def constants_chapter(result: ConstantsResult) -> Chapter:
    frequencies = result.frequencies
    at = int(abs(np.log(frequencies / _POWER_FREQUENCY)).argmin())
    summary: dict[str, Any] = {"conductors": result.conductors, "frequencies_hz": frequencies.tolist()}
    files, plots = {"constants.csv": _csv(result)}, []
    tables = [_table("Self terms", "Conductor", result, at, "constants.csv has every term at every frequency.")]
    for name, unit, values in _self_terms(result):
        if name != "Conductance":
            curves = over_frequency(frequencies, dict(zip(result.conductors, values.T, strict=True)))
            axis = Axis(name, unit, log=bool(0 < _LOG_AXIS_RATIO * values.min() < values.max()))
            plots.append(Plot(f"Self {name.lower()}", FREQUENCY, axis, curves))
    if result.sequences:
        files["sequences.csv"] = _csv(result.sequences)
        tables.append(_table("Sequence values", "Sequence", result.sequences, at, "All other conductors are earthed."))
    if result.modes:
        files["modes.csv"] = _modes_csv(result.modes)
        tables.append(_modes_table(result.modes))
        plots += _modes_plots(result.modes)
    if (equivalent := result.equivalent_resistivity) is not None:
        summary["equivalent_resistivity_ohm_m"] = equivalent.tolist()
        title, note = (
            "Equivalent uniform soil",
            "This resistivity best reproduces the mutual impedances at that frequency.",
        )
        row = [with_prefix(frequencies[at], "Hz"), f"{equivalent[at]:.4g} Ω·m"]
        tables.append(Table(title, ["Frequency", "Resistivity"], [row], note))
        plots.append(
            Plot(
                title,
                FREQUENCY,
                Axis("Resistivity", "Ω·m", log=True),
                over_frequency(frequencies, {"soil": equivalent}),
            )
        )
    return Chapter(
        "Line and cable constants", [*tables, *(plots if len(frequencies) > 1 else [])], {"constants": summary}, files
    )


def _csv(result: ConstantsResult) -> str:
    return matrix_table(result.frequencies, result.conductors, PER_METRE, result.impedance, result.admittance)


def _self_terms(result: ConstantsResult) -> list[tuple[str, str, Array]]:
    z, y = (1e3 * np.diagonal(matrices, axis1=1, axis2=2) for matrices in (result.impedance, result.admittance))
    omega = 2 * np.pi * result.frequencies[:, None]
    return [
        ("Resistance", "Ω/km", z.real),
        ("Inductance", "H/km", z.imag / omega),
        ("Conductance", "S/km", np.where(abs(y.real) > _ROUNDING * abs(y), y.real, 0)),
        ("Capacitance", "F/km", y.imag / omega),
    ]


def _table(title: str, first: str, result: ConstantsResult, at: int, note: str) -> Table:
    parts = _self_terms(result)
    parts.insert(1, ("Reactance", "Ω/km", 1e3 * np.diagonal(result.impedance.imag, axis1=1, axis2=2)))
    rows = [
        [name, *(with_prefix(part[at, k], unit) for _, unit, part in parts)] for k, name in enumerate(result.conductors)
    ]
    return Table(f"{title} at {with_prefix(result.frequencies[at], 'Hz')}", [first, *(p[0] for p in parts)], rows, note)


def _modes_csv(modes: ModesResult) -> str:
    zc = modes.characteristic_impedance
    values = np.stack([modes.attenuation, modes.velocity, zc.real, zc.imag], axis=2)
    rows = [
        (f, k + 1, *of_mode) for f, row in zip(modes.frequencies, values, strict=True) for k, of_mode in enumerate(row)
    ]
    return csv_text(_MODES_HEADER, rows)


def _modes_table(modes: ModesResult) -> Table:
    at, rows = int(modes.frequencies.argmax()), []
    for k, currents in enumerate(modes.currents[at].real):
        strong = np.flatnonzero(abs(currents) > _MAIN_CURRENT * abs(currents).max())
        rows.append(
            [
                str(k + 1),
                " ".join(f"{'+' if currents[j] > 0 else '−'}{modes.conductors[j]}" for j in strong),
                f"{_DECIBELS_PER_KM * modes.attenuation[at, k]:.4g} dB/km",
                f"{modes.velocity[at, k] / 1e6:.4g} m/µs",
                with_prefix(abs(modes.characteristic_impedance[at, k]), "Ω"),
            ]
        )
    columns = ["Mode", "Main currents", "Attenuation", "Velocity", "Impedance"]
    return Table(f"Modes at {with_prefix(modes.frequencies[at], 'Hz')}", columns, rows, names=2)


def _modes_plots(modes: ModesResult) -> list[Plot]:
    quantities = (
        (Axis("Attenuation", "dB/km", log=bool(modes.attenuation.min() > 0)), _DECIBELS_PER_KM * modes.attenuation),
        (Axis("Velocity", "m/µs"), modes.velocity / 1e6),
        (Axis("Characteristic impedance", "Ω", log=True), abs(modes.characteristic_impedance)),
    )
    return [
        Plot(
            f"Modal {axis.name.lower()}",
            FREQUENCY,
            axis,
            over_frequency(modes.frequencies, {f"mode {k}": of_mode for k, of_mode in enumerate(values.T, 1)}),
        )
        for axis, values in quantities
    ]
