"""The ground of a site: its soil, layers and regions."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import accumulate
from math import exp, inf, pi, sqrt

import numpy as np

from .._arrays import Array
from .._errors import InputError, require_at_least, require_positive
from .._limits import LAYERS
from ..physics._free_space import MU0
from ..physics.soil._media import Medium


@dataclass(frozen=True, kw_only=True)
class SoilLayer(Medium):
    """A level layer of soil or water of some ``thickness`` (m). Its other values are those of a ``Soil``."""

    thickness: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(thickness=self.thickness)


@dataclass(frozen=True)
class SoilRegion:
    """A rectangle of another ``resistivity`` (Ω·m), between two x and two depths (m). A side left out is far away."""

    resistivity: float
    _: KW_ONLY
    left: float = -inf
    right: float = inf
    top: float = 0.0
    bottom: float = inf

    def __post_init__(self) -> None:
        require_positive(resistivity=self.resistivity)
        require_at_least(0, top=self.top)
        if not self.left < self.right:
            raise InputError("must be greater than left.", "right")
        if not self.top < self.bottom:
            raise InputError("must be deeper than top. Both are depths, so positive.", "bottom")


@dataclass(frozen=True, kw_only=True)
class Soil(Medium):
    """Ground of a low-frequency ``resistivity`` (Ω·m), beneath any ``layers``, which are listed from the top.

    The relative ``permittivity`` belongs to the constant ``model`` alone, and is 10 unless given. ``regions`` lie
    over all that, later ones over earlier ones, and need finite elements.
    """

    layers: Sequence[SoilLayer] = ()
    regions: Sequence[SoilRegion] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "layers", tuple(self.layers))
        object.__setattr__(self, "regions", tuple(self.regions))
        LAYERS.require(len(self.layers) + len(self.regions), "layers")

    def hummel(self) -> "Soil":
        """This soil with its layers merged into one of equal conductance. Equations 3-41 and 3-42 of Furlan (2015)."""
        if self.regions:
            raise InputError("have no equivalent by formula. Finite elements give one, in [constants].", "regions")
        if not self.layers:
            return self
        thickness = sum(layer.thickness for layer in self.layers)
        conductance = sum(layer.thickness / layer.resistivity for layer in self.layers)
        merged = SoilLayer(thickness / conductance, thickness=thickness)
        return Soil(self.resistivity, permittivity=self.permittivity, model=self.model, layers=[merged])

    def tsiamitros(self, frequency: float) -> "Soil":
        """The uniform soil that has about the same earth return at one frequency (Hz).

        Tsiamitros, Papagiannis and Dokopoulos, as equation 3-40 of Furlan (2015), after Hummel's reduction.
        """
        require_positive(frequency=frequency)
        if not (layers := self.hummel().layers):
            return self
        upper, lower = layers[0].resistivity, self.resistivity
        reflection = (sqrt(lower) - sqrt(upper)) / (sqrt(lower) + sqrt(upper))
        echo = reflection * exp(-2 * layers[0].thickness * sqrt(pi * frequency * MU0 / upper))
        return Soil(upper * ((1 + echo) / (1 - echo)) ** 2, permittivity=self.permittivity, model=self.model)

    @property
    def _media(self) -> tuple[Medium, ...]:
        return (*self.layers, self)

    @property
    def _resistivities(self) -> list[float]:
        return [medium.resistivity for medium in self._media] + [region.resistivity for region in self.regions]

    @property
    def _boundaries(self) -> tuple[float, ...]:
        """The depth of each medium's top."""
        return (0.0, *accumulate(layer.thickness for layer in self.layers))

    def _medium_at(self, depth: float) -> Medium:
        return self._media[int(np.searchsorted(self._boundaries, depth)) - 1]

    def _resistivity_at(self, x: Array, depth: Array) -> Array:
        """The resistivity at each point, which is infinite in the air."""
        found = np.array([inf, *(medium.resistivity for medium in self._media)])[
            np.searchsorted(self._boundaries, depth)
        ]
        for region in self.regions:
            inside = (x > region.left) & (x < region.right) & (depth > region.top) & (depth < region.bottom)
            found = np.where(inside, region.resistivity, found)
        return found
