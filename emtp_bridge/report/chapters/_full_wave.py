"""The full wave beside its approximations, and its field."""

from collections.abc import Callable

import numpy as np

from ..._arrays import Array
from ...analyses.full_wave._result import FullWaveResult
from ...formats.tables._writing import csv_text
from ...running._study import Study
from .._chapter import FREQUENCY, Axis, Chapter, Plot, Table, over_frequency, percent, with_prefix

_HEADER = ("frequency_hz", "method", "attenuation_np_per_m", "phase_rad_per_m", "zc_r_ohm", "zc_x_ohm")
_FIELD_HEADER = ("frequency_hz", "x_m", "y_m", "ex_v_per_m", "ey_v_per_m", "ez_v_per_m", "e_v_per_m")


def chapters(result: FullWaveResult, study: Study) -> list[Chapter]:
    return [full_wave_chapter(result)]


def full_wave_chapter(result: FullWaveResult) -> Chapter:
    frequencies, gammas = result.frequencies, result.propagation
    with np.errstate(invalid="ignore"):
        errors = {name: abs(gamma / gammas["full-wave"] - 1) for name, gamma in gammas.items() if name != "full-wave"}

    def plot(axis: Axis, value: Callable[[str], Array]) -> Plot:
        return Plot(axis.name, FREQUENCY, axis, over_frequency(frequencies, {name: value(name) for name in gammas}))

    items: list[Table | Plot] = [
        _limits(result, errors),
        plot(Axis("Attenuation", "Np/m", log=True), lambda name: gammas[name].real),
        plot(Axis("Velocity", "m/µs"), lambda name: 2e-6 * np.pi * frequencies / gammas[name].imag),
        plot(Axis("Characteristic impedance", "Ω"), lambda name: abs(result.characteristic_impedance[name])),
        Plot(
            "Error in the propagation constant γ",
            FREQUENCY,
            Axis("Error", "%", log=True),
            over_frequency(frequencies, {k: 100 * v for k, v in errors.items()}),
        ),
    ]
    rows = [
        (frequency, name, gamma.real, gamma.imag, zc.real, zc.imag)
        for name in gammas
        for frequency, gamma, zc in zip(frequencies, gammas[name], result.characteristic_impedance[name], strict=True)
    ]
    files = {"full_wave.csv": csv_text(_HEADER, rows)}
    if len(result.points):
        sizes = np.linalg.norm(result.field, axis=2)
        curves = {f"x = {x:g} m, y = {y:g} m": size for (x, y), size in zip(result.points, sizes.T, strict=True)}
        items.append(
            Plot(
                "Electric field for 1 A", FREQUENCY, Axis("Field", "V/m", log=True), over_frequency(frequencies, curves)
            )
        )
        fields = [
            (f, *p, *abs(result.field[k, j]), sizes[k, j])
            for k, f in enumerate(frequencies)
            for j, p in enumerate(result.points)
        ]
        files["full_wave_field.csv"] = csv_text(_FIELD_HEADER, fields)
    summary = {"quasi_tem_limit_hz": result.quasi_tem_limit, "tolerance": result.tolerance}
    return Chapter("Full wave", items, {"full_wave": summary}, files)


def _limits(result: FullWaveResult, errors: dict[str, Array]) -> Table:
    rows = []
    for name, error in errors.items():
        holding = result.frequencies[np.cumsum(~(error <= result.tolerance)) == 0]
        limit = with_prefix(holding[-1], "Hz", 3) if len(holding) else "nowhere"
        worst = percent(np.nanmax(error)) if np.isfinite(error).any() else "–"
        if len(holding) == len(error):
            limit += " or more"
        rows.append([name, limit, worst])
    note = f"A method holds while its propagation constant γ is within {percent(result.tolerance)} of the full wave's."
    return Table("Approximations", ["Method", "Holds up to", "Largest error"], rows, note)
