"""How does a wave travel on one conductor without the quasi-TEM assumption, and how far does that assumption hold?"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from math import hypot
from types import MappingProxyType

import numpy as np

from .._arrays import Array, read_only
from .._errors import InputError, located, require_finite, warn
from .._limits import WAVE_POINTS
from ..physics._outside import outside, single_outside, wire_of
from ..physics._section import Section
from ..physics._validity import warn_of_soil
from ._constants import checked_frequencies
from ._line_models import require_tolerance


@dataclass(frozen=True)
class FullWave:
    """Asks for the wave that returns through the earth, on a section of one member, at ``frequencies`` (Hz).

    Quasi-TEM holds while its γ is within ``tolerance``. The electric field is found at ``points`` (x, y) in m.
    """

    section: Section
    _: KW_ONLY
    frequencies: Sequence[float]
    points: Sequence[tuple[float, float]] = ()
    tolerance: float = 0.05

    def __post_init__(self) -> None:
        object.__setattr__(self, "frequencies", tuple(sorted(set(checked_frequencies(self.frequencies)))))
        object.__setattr__(self, "points", tuple((x, y) for x, y in self.points))
        WAVE_POINTS.require(len(self.frequencies) * len(self.points), "points")
        require_tolerance(self.tolerance)
        with located("section"):
            ((member, centre_x, centre_y),) = replace(self.section, earth="full-wave")._placed
        for k, (x, y) in enumerate(self.points):
            require_finite(**{f"points[{k}]": x + y})
            if hypot(x - centre_x, y - centre_y) < member.type.radius:
                raise InputError(f"lies inside {member.name!r}. Move it out.", f"points[{k}]")


@dataclass(frozen=True, eq=False, kw_only=True)
class FullWaveResult:
    """``propagation`` (γ, 1/m) and ``characteristic_impedance`` (Ω) over ``frequencies``, under each method's name.

    The methods are "full-wave", "quasi-full-wave", "image" and "quasi-tem". The first is NaN where the wave is not
    guided. ``quasi_tem_limit`` is the last frequency up to which quasi-TEM is within the ``tolerance``, if any.
    ``field`` (V/m for 1 A) has the axes ``frequencies``, ``points``, and x, y and along the line.
    """

    frequencies: Array
    propagation: Mapping[str, Array]
    characteristic_impedance: Mapping[str, Array]
    tolerance: float
    quasi_tem_limit: float | None
    points: Array
    field: Array


def solve_full_wave(asked: FullWave) -> FullWaveResult:
    section, frequencies = asked.section, np.array(asked.frequencies)
    assert section.soil is not None
    warn_of_soil(section.soil, frequencies[0], frequencies[-1], in_time=False)
    wires = [wire_of(section, frequency) for frequency in frequencies]
    terms = {name: single_outside(section, frequencies, name) for name in ("full-wave", "quasi-full-wave", "image")}
    terms["quasi-tem"] = outside(replace(section, earth="wise-xue"), 2j * np.pi * frequencies)[:, :, 0, 0]
    own = np.transpose([(wire.series, wire.shunt) for wire in wires])
    with np.errstate(invalid="ignore"):
        gammas = {name: np.sqrt(np.divide(*(own + more)) / 1j) * np.sqrt(1j) for name, more in terms.items()}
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
            {name: read_only(gamma * (own[1] + terms[name][1])) for name, gamma in gammas.items()}
        ),
        tolerance=asked.tolerance,
        quasi_tem_limit=float(holding[-1]) if len(holding) else None,
        points=read_only(np.reshape(asked.points, (-1, 2))),
        field=read_only(field),
    )
