"""A metal layer as a data sheet gives it, and its reduction to a uniform tube or a ring of wires."""

from dataclasses import KW_ONLY, dataclass, replace
from math import hypot, log, pi, sqrt

import numpy as np
import scipy

from .._errors import InputError, require_at_least, require_choice, require_positive
from ..physics.conductors._metals import Metal

_ROOM_TEMPERATURE = 293.15  # In K.
_OVERFILL = 1.02  # Rounded data may give a layer this many times the metal that fits in it.
_SOLID_WIRE = 0.25  # ln(radius / GMR) of a solid wire.
_THINNEST_TUBE = 0.999  # The inner radius over the outer.

# Resistivity (Ω·m) and its temperature coefficient (1/K), both at 20 °C, as in IEC 60287-1-1.
MATERIALS = {
    "copper": (1.7241e-8, 3.93e-3),
    "aluminium": (2.8264e-8, 4.03e-3),
    "lead": (21.4e-8, 4.0e-3),
    "steel": (13.8e-8, 4.5e-3),
    "bronze": (3.5e-8, 3.0e-3),
    "stainless-steel": (70e-8, 0.0),
}


@dataclass(frozen=True)
class Conductor:
    """A metal layer out to ``radius`` (m), of a relative ``permeability``.

    Its losses come from its ``resistance`` (Ω/m; DC, or at ``resistance_frequency``), else its ``resistivity`` (Ω·m),
    else its ``material``. They hold at ``reference_temperature``, and the material carries them to ``temperature``
    (both in K). The metal fills the layer unless it has an ``area`` (m²), or is made of ``wires`` of a
    ``wire_diameter`` (m) with a ``lay_length`` (m), or is a tape with an ``overlap`` (a ratio). Wires laid on
    insulation are one ring, as a screen or an armour is. A first layer may have a geometric mean radius, ``gmr`` (m).
    """

    name: str
    _: KW_ONLY
    radius: float
    resistivity: float | None = None
    permeability: float = 1.0
    material: str | None = None
    resistance: float | None = None
    resistance_frequency: float | None = None
    temperature: float | None = None
    reference_temperature: float = _ROOM_TEMPERATURE
    area: float | None = None
    wires: int | None = None
    wire_diameter: float | None = None
    lay_length: float | None = None
    overlap: float | None = None
    gmr: float | None = None

    def __post_init__(self) -> None:
        given = {key: value for key, value in vars(self).items() if value is not None}
        require_positive(**{key: value for key, value in given.items() if key not in ("name", "material", "overlap")})
        if self.material is not None:
            require_choice("material", self.material, MATERIALS)
        if not given.keys() & {"resistivity", "resistance", "material"}:
            raise InputError("is missing. Give it, or a resistance or a material.", "resistivity")
        for key, needs in _NEEDS.items():
            if key in given and needs not in given:
                raise InputError(f"has no meaning without {needs}. Give that too.", key)
        for key, other in _CLASHES:
            if key in given and other in given:
                raise InputError(f"and {other} would both set the resistance. Remove one.", key)
        for key in given.keys() & {"temperature", "reference_temperature"}:
            if not 200 <= given[key] <= 800:
                raise InputError(f"{given[key]:g} K is not from 200 to 800 K. For 90 °C give 363.15 K.", key)
        if self.reference_temperature != _ROOM_TEMPERATURE and not (self.resistance or self.resistivity):
            raise InputError(
                "belongs to a resistance or a resistivity. Set temperature instead.", "reference_temperature"
            )
        if self.overlap is not None and not 0 <= self.overlap <= 0.5:
            raise InputError("must be from 0 to 0.5. For 20 %, write 0.2.", "overlap")
        if self.gmr and self.permeability != 1:
            raise InputError("and the permeability would both set the inner inductance. Remove one.", "gmr")
        if self.material == "steel" and self.permeability == 1 and not self.gmr:
            raise InputError("is needed for steel, where it ranges from tens to hundreds.", "permeability")


_NEEDS = {
    "temperature": "material",
    "resistance_frequency": "resistance",
    "wire_diameter": "wires",
    "lay_length": "wires",
}
_CLASHES = (
    *(("resistance", other) for other in ("resistivity", "area", "lay_length", "overlap")),
    *(("area", other) for other in ("wires", "overlap")),
    ("wires", "overlap"),
)


def metal_of(layer: Conductor, inner: float, *, first: bool, on_insulation: bool) -> Metal:
    metal = Metal(inner, layer.radius, 1.0, layer.permeability)
    if layer.gmr:
        if not first or layer.gmr >= layer.radius:
            raise InputError("belongs to the first layer, and must be less than its radius.", "gmr")
        metal = _with_gmr(metal, layer.gmr)
    if layer.wires and on_insulation:
        metal = _with_ring(metal, layer.wires, layer.wire_diameter or layer.radius - inner)
    resistivity, coefficient = MATERIALS.get(layer.material or "", (0.0, 0.0))
    if layer.resistance:
        resistivity = _resistivity_for(metal, layer.resistance, layer.resistance_frequency)
    else:
        resistivity = (layer.resistivity or resistivity) * (metal.area / _conducting_area(layer, metal, inner))
    if layer.temperature:
        in_service = 1 + coefficient * (layer.temperature - _ROOM_TEMPERATURE)
        as_given = 1 + coefficient * (layer.reference_temperature - _ROOM_TEMPERATURE)
        resistivity *= in_service / as_given
    return replace(metal, resistivity=resistivity)


def _conducting_area(layer: Conductor, metal: Metal, inner: float) -> float:
    whole = pi * (layer.radius**2 - inner**2)
    if layer.overlap is not None:  # The effective area of a lapped tape, as in ICEA P-45-482.
        return whole * sqrt(0.5 / (1 - layer.overlap))
    if layer.wires and not metal.wires and not layer.wire_diameter:
        raise InputError("is needed for a stranded conductor.", "wire_diameter")
    wire_radius = metal.wire_radius or (layer.wire_diameter or 0) / 2
    area = layer.area or (layer.wires or 0) * pi * wire_radius**2 or whole
    if area > _OVERFILL * whole:
        raise InputError(
            f"{area * 1e6:.4g} mm² of metal do not fit in the layer's {whole * 1e6:.4g} mm². Check the radius.",
            "area" if layer.area else "wires",
        )
    circumference = 2 * pi * hypot(inner, layer.radius) / sqrt(2)
    return area / hypot(1, circumference / layer.lay_length) if layer.lay_length else area


def _with_ring(metal: Metal, wires: int, diameter: float) -> Metal:
    require_at_least(3, wires=wires)
    if diameter > 1.001 * (metal.outer - metal.inner):
        raise InputError(
            f"is more than the layer's thickness, {(metal.outer - metal.inner) * 1e3:.4g} mm.", "wire_diameter"
        )
    if wires * diameter > _OVERFILL * pi * (metal.inner + metal.outer):
        raise InputError(
            f"{wires} wires of {diameter * 1e3:.4g} mm do not fit in one ring. Give each ring a layer.", "wires"
        )
    return replace(metal, wires=wires, wire_radius=diameter / 2)


def _with_gmr(metal: Metal, gmr: float) -> Metal:
    """A GMR above a solid wire's makes it hollow. Any other is met by the permeability, which fades with frequency."""

    def inner_inductance(ratio: float) -> float:
        rest = 1 - ratio**2
        return (1 - 3 * ratio**2) / (4 * rest) - (ratio**4 * log(ratio) / rest**2 if ratio else 0)

    wanted = log(metal.outer / gmr)
    if not metal.inner and inner_inductance(_THINNEST_TUBE) < wanted < _SOLID_WIRE:
        bore = scipy.optimize.brentq(lambda ratio: inner_inductance(ratio) - wanted, 0, _THINNEST_TUBE)
        return replace(metal, inner=metal.outer * bore)
    return replace(metal, permeability=wanted / inner_inductance(metal.inner / metal.outer))


def _resistivity_for(metal: Metal, resistance: float, frequency: float | None) -> float:
    most = resistance * metal.area
    if frequency is None:
        return most

    def miss(share: float) -> float:
        return (
            replace(metal, resistivity=share * most).surfaces(np.array([2j * pi * frequency])).outer[0].real
            - resistance
        )

    if miss(1) <= 0:
        return most
    if miss(1e-3) > 0:
        raise InputError("is too low for this radius at its frequency. Check the units.", "resistance")
    return most * scipy.optimize.brentq(miss, 1e-3, 1)
