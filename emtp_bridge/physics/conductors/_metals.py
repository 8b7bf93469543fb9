"""The uniform tube or ring of wires that stands for a metal layer, and its surface impedances."""

from dataclasses import dataclass
from math import log, pi

from ..._arrays import Array
from .._free_space import MU0
from ._skin import Surfaces, schelkunoff_solid, schelkunoff_tube


@dataclass(frozen=True)
class Metal:
    """A tube from ``inner`` to ``outer``, or so many ``wires`` on the circle midway between them."""

    inner: float
    outer: float
    resistivity: float
    permeability: float
    wires: int = 0
    wire_radius: float = 0.0

    @property
    def area(self) -> float:
        return pi * (self.wires * self.wire_radius**2 or self.outer**2 - self.inner**2)

    def surfaces(self, s: Array) -> Surfaces:
        if self.wires:
            return _ring(s, self)
        if self.inner:
            return schelkunoff_tube(s, self.inner, self.outer, self.resistivity, self.permeability)
        return Surfaces(0 * s, schelkunoff_solid(s, self.outer, self.resistivity, self.permeability), 0 * s)


def _ring(s: Array, metal: Metal) -> Surfaces:
    """Wires in parallel, whose mean distance from each other is that of points on a circle."""
    pitch_radius, per_logarithm = (metal.inner + metal.outer) / 2, s * MU0 / (2 * pi)
    per_wire = schelkunoff_solid(s, metal.wire_radius, metal.resistivity, metal.permeability)
    ring = (per_wire + per_logarithm * log(pitch_radius / (metal.wires * metal.wire_radius))) / metal.wires
    return Surfaces(
        ring + per_logarithm * log(pitch_radius / metal.inner),
        ring + per_logarithm * log(metal.outer / pitch_radius),
        ring,
    )
