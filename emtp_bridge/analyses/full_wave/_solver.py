"""The propagation constant of one conductor by the full wave and by three approximations."""

from dataclasses import replace
from types import MappingProxyType

import numpy as np

from ..._arrays import read_only
from ..._errors import warn
from ...components.sections._outside import outside, single_outside, wire_of
from ...components.sections._validity import warn_of_soil
from ._request import FullWave
from ._result import FullWaveResult


def solve_full_wave(asked: FullWave) -> FullWaveResult:
    section, frequencies = asked.section, np.array(asked.frequencies)
    assert section.soil is not None
    warn_of_soil(section.soil, frequencies[0], frequencies[-1], in_time=False)
    wires = [wire_of(section, frequency) for frequency in frequencies]
    terms = {name: single_outside(section, frequencies, name) for name in ("full-wave", "quasi-full-wave", "image")}
    terms["quasi-tem"] = outside(replace(section, earth="wise-xue"), 2j * np.pi * frequencies)[:, :, 0, 0]
    internal = np.transpose([(wire.series, wire.shunt) for wire in wires])
    with np.errstate(invalid="ignore"):
        # Dividing by j before the root and multiplying after it moves the branch cut away from γ², which lies near
        # the negative real axis.
        gammas = {
            name: np.sqrt(np.divide(*(internal + external)) / 1j) * np.sqrt(1j) for name, external in terms.items()
        }
        failing = ~(abs(gammas["quasi-tem"] / gammas["full-wave"] - 1) <= asked.tolerance)
    if (lost := np.isnan(gammas["full-wave"])).any():
        warn(
            f"At {lost.sum()} frequencies from {frequencies[lost][0]:.3g} Hz to {frequencies[lost][-1]:.3g} Hz no full "
            "wave is guided, and its values are left empty."
        )
    field = np.full((len(wires), len(asked.points), 3), np.nan, complex)
    for k in np.flatnonzero(~lost):
        for j, (x, y) in enumerate(asked.points):
            field[k, j] = wires[k].field(gammas["full-wave"][k] ** 2, x - section.members[0].x, y)
    holding = frequencies[np.cumsum(failing) == 0]
    return FullWaveResult(
        frequencies=read_only(frequencies),
        propagation=MappingProxyType({name: read_only(gamma) for name, gamma in gammas.items()}),
        characteristic_impedance=MappingProxyType(
            {name: read_only(gamma * (internal[1] + terms[name][1])) for name, gamma in gammas.items()}
        ),
        tolerance=asked.tolerance,
        quasi_tem_limit=float(holding[-1]) if len(holding) else None,
        points=read_only(np.reshape(asked.points, (-1, 2))),
        field=read_only(field),
    )
