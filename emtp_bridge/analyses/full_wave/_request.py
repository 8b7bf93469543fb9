"""How does a wave travel on one conductor without the quasi-TEM assumption, and how far does that assumption hold?"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from math import hypot

from ..._errors import InputError, located, require_finite, require_tolerance
from ..._limits import WAVE_POINTS, checked_frequencies
from ...components.sections._section import Section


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
