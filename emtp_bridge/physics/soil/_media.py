"""The electrical properties of a uniform soil, and what the formulas need to know of layered soil."""

from dataclasses import KW_ONLY, dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import Array, log_grid
from ..._errors import InputError, require_at_least, require_choice, require_positive, warn
from .._free_space import EPS0
from .._telegrapher import off_axis
from ._dispersion import DISPERSIONS, VISACRO_PORTELA_BAND

DEFAULT_PERMITTIVITY = 10.0
SOIL_MODELS = ("constant", *DISPERSIONS)


@dataclass(frozen=True)
class Medium:
    resistivity: float
    _: KW_ONLY
    permittivity: float | None = None
    model: str = "constant"

    def __post_init__(self) -> None:
        require_positive(resistivity=self.resistivity)
        require_choice("model", self.model, SOIL_MODELS)
        if self.permittivity is not None:
            require_at_least(1, permittivity=self.permittivity)
            if self.model != "constant":
                raise InputError(
                    f"the {self.model} model sets the permittivity itself. Remove one of the two.", "permittivity"
                )

    def conductivity(self, s: ArrayLike) -> Array:
        """σ + sε in S/m, at complex frequencies s (1/s)."""
        s = np.asarray(s, complex)
        if self.model == "constant":
            return 1 / self.resistivity + s * EPS0 * (self.permittivity or DEFAULT_PERMITTIVITY)
        return DISPERSIONS[self.model].conductivity(s, self.resistivity)


def warn_of_medium(medium: Medium, low: float, high: float, *, in_time: bool) -> None:
    """Warn if the model does not hold from ``low`` to ``high`` (Hz). ``in_time`` says that its causal form is used."""
    if medium.model in DISPERSIONS and high > (limit := DISPERSIONS[medium.model].measured_to):
        warn(f"The {medium.model} soil rests on measurements up to {limit / 1e6:g} MHz, and is extrapolated above.")
    if in_time and medium.model == "visacro-portela":
        grid = np.clip(log_grid(low, high, per_decade=4), *VISACRO_PORTELA_BAND)
        error = abs(medium.conductivity(off_axis(grid)) / medium.conductivity(2j * np.pi * grid) - 1).max()
        warn(
            "The visacro-portela soil is not causal. Transients and netlists use its nearest causal form, whose "
            f"conductivity differs from it by up to {error:.0%}."
        )


class LayeredSoil(Protocol):
    """Level layers, as the formulas need them."""

    @property
    def _media(self) -> tuple[Medium, ...]:
        """The layers from the top down, then the endless soil beneath them."""

    @property
    def _boundaries(self) -> tuple[float, ...]:
        """The depth of each medium's top, in m."""

    def __hash__(self) -> int: ...
