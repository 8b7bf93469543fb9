"""The tables that describe parts: soils, layer stacks, cross-sections, arrester curves and electrodes."""

import cmath
from math import pi
from typing import Annotated, Any

from pydantic import Field, PlainValidator, ValidationInfo

from ..._errors import InputError
from ...physics.conductors._metals import MATERIALS
from ...physics.earth_return._formulations import FORMULATIONS
from ...physics.soil._media import SOIL_MODELS
from ._values import (
    Area,
    Current,
    Frequency,
    Length,
    Number,
    ResistancePerLength,
    Resistivity,
    Table,
    Temperature,
    Time,
    Unit,
    Voltage,
    any_of,
    checked,
    in_unit,
    one_of,
    points,
)


class MediumTable(Table):
    permittivity: Number = Field(10.0, description="Relative. Only for the constant model.")
    model: str = Field("constant", description=one_of(SOIL_MODELS))


class SoilLayerTable(MediumTable):
    resistivity: Resistivity
    thickness: Length


class RegionTable(Table):
    resistivity: Resistivity
    left: Length | None = Field(None, description="The x of its left side. A side left out is far away.")
    right: Length | None = None
    top: Length = Field(0.0, description="A depth, so positive.")
    bottom: Length | None = None


def _soundings(value: object, info: ValidationInfo) -> object:
    try:
        return points(value, ("m", "ohm*m"), info)
    except InputError as error:
        try:
            return [(spacing, 2 * pi * spacing * ohms) for spacing, ohms in points(value, ("m", "ohm"), info)]
        except InputError:
            raise error from None


class SoilTable(MediumTable):
    resistivity: Resistivity | None = Field(
        None, description="At low frequency, beneath any layers. Or give `soundings`."
    )
    layers: list[SoilLayerTable] = Field([], description="From the top. The sea is one.")
    regions: list[RegionTable] = Field([], description="Rectangles of other soil, for finite elements.")
    soundings: Annotated[Any, PlainValidator(_soundings), Unit("m, ohm*m")] = Field(
        None,
        description='Wenner spacings with apparent resistivities, or with readings in ohm; or `{ file = "x.csv" }`.',
    )
    layer_count: int = Field(2, description="To fit to the soundings, with the bottom one.")
    equivalent: str | None = Field(None, description="`hummel` merges the layers; `tsiamitros` makes the soil uniform.")
    equivalent_frequency: Frequency | None = Field(None, description="Needed for `tsiamitros`.")


class LayerTable(Table):
    radius: Length | None = Field(None, description="The outer radius. Give this, `diameter` or `thickness`.")
    diameter: Length | None = None
    thickness: Length | None = None


class ConductorTable(LayerTable):
    conductor: str = Field(description="Its name. Metal layers that touch share one.")
    resistivity: Resistivity | None = Field(None, description="Give this, a `resistance` or a `material`.")
    permeability: Number = Field(1.0, description="Relative. Needed for steel.")
    material: str | None = Field(None, description=one_of(MATERIALS))
    resistance: ResistancePerLength | None = Field(None, description="DC, unless it has a frequency.")
    resistance_frequency: Frequency | None = None
    temperature: Temperature | None = Field(None, description="In service. It needs a `material`.")
    reference_temperature: Temperature | None = Field(
        None, description="Of the resistance or resistivity, if not 20 °C."
    )
    area: Area | None = Field(None, description="Of the metal, where that does not fill the layer.")
    wires: int | None = Field(None, description="The number of strands. On insulation they are one ring.")
    wire_diameter: Length | None = Field(None, description="For a ring, the layer's thickness unless given.")
    lay_length: Length | None = Field(None, description="It lengthens the wires.")
    overlap: Number | None = Field(None, description="Of a lapped tape, as a ratio or a percentage.")
    gmr: Length | None = Field(None, description="The geometric mean radius of a first layer.")


class InsulationTable(LayerTable):
    insulation: str = Field(description="Its name.")
    permittivity: Number = Field(description="Relative.")
    resistivity: Resistivity | None = Field(None, description="Without it, the layer does not conduct.")
    loss_tangent: Number = Field(0.0, description="At 50 Hz, and nearly constant over frequency.")


class SemiconductorTable(LayerTable):
    semiconductor: str = Field(description="Its name.")
    permittivity: Number = Field(1000.0, description="Relative.")
    resistivity: Resistivity = 1.0


LAYERS: dict[str, type[Table]] = {
    "conductor": ConductorTable,
    "insulation": InsulationTable,
    "semiconductor": SemiconductorTable,
}


def _layer(value: object, info: ValidationInfo) -> Table:
    kinds = [table for key, table in LAYERS.items() if isinstance(value, dict) and key in value]
    if len(kinds) != 1:
        raise InputError(f"must be a table with one of the keys {', '.join(map(repr, LAYERS))}, which names the layer.")
    return checked(kinds[0], value, info.context)


class CoreTable(Table):
    name: str
    type: str = Field(description="A `[type]` of this file, or else of the catalogue.")
    x: Length = Field(description="Positive to the right, looking along the route.")
    y: Length = Field(description="Above the centre of the pipe or armour.")


class TypeTable(Table):
    layers: list[Annotated[Any, PlainValidator(_layer, json_schema_input_type=any_of(LAYERS.values()))]] = Field(
        description="From the inside out."
    )
    inner_radius: Length = Field(0.0, description="Of a hollow first layer.")
    cores: list[CoreTable] = Field(
        [], description="Of a pipe-type or three-core cable, whose first layer is the filler."
    )


class BundleTable(Table):
    count: int
    spacing: Length = Field(description="Between neighbours, on a regular polygon whose top side is level.")


class MemberTable(CoreTable):
    y: Length = Field(description="The height of its centre, negative when buried.")
    bundle: BundleTable | None = Field(None, description="`{ count, spacing }`, centred on x and y.")
    sag: Length = Field(0.0, description="With it, y is the height at the towers.")


class SectionTable(Table):
    members: list[MemberTable] = Field([])
    tower: str | None = Field(None, description="A tower of the catalogue, whose members come first.")
    earth: str = Field("wise-xue", description=one_of(FORMULATIONS))
    soil: SoilTable | None = Field(None, description="In place of the file's `[soil]`.")
    eliminate: list[str] = Field([], description="Conductors held at earth potential everywhere.")
    transposed: list[list[str]] = Field([], description="Groups of members that are ideally transposed.")
    proximity: bool | None = Field(None, description="Eddy currents between members. On for finite elements, else off.")
    finite_radius: bool = Field(False, description="Keeps the soil out of buried members. It matters in the sea.")


def _curve(value: object, info: ValidationInfo) -> object:
    return value if isinstance(value, str) else points(value, ("A", "V"), info)


class RatingsTable(Table):
    continuous_voltage: Voltage | None = Field(None, description="RMS.")
    temporary_voltage: Voltage | None = Field(None, description="RMS, for as long as a fault lasts.")
    current: Current | None = None
    energy: Annotated[float | None, in_unit("J"), Unit("J")] = None
    charge: Annotated[float | None, in_unit("C"), Unit("C")] = None


class ArresterTypeTable(Table):
    curve: Annotated[Any, PlainValidator(_curve), Unit("A, V")] = Field(
        description='Pairs of current and voltage, `{ file = "curve.csv" }`, or the name of a shape in the catalogue.'
    )
    interpolation: str = Field("power-law", description="`power-law` or `linear`.")
    residual_voltage: Voltage | None = Field(None, description="Scales the curve to this voltage at 10 kA.")
    model: str | None = Field(
        None, description="`ieee` or `pinceti`, adjusted to the curve as 8/20 µs values. Else it is static."
    )
    steep_voltage: Voltage | None = Field(None, description="A model's residual voltage for a steep front.")
    steep_current: Current = 10e3
    steep_front: Time = 1e-6
    height: Length | None = Field(None, description="For the IEEE model.")
    columns: int = 1
    ratings: RatingsTable | None = None


class HemisphereTable(Table):
    shape: str
    radius: Length
    soil: SoilTable | None = Field(None, description="In place of the file's `[soil]`. It must be uniform.")


class RodTable(HemisphereTable):
    length: Length
    resistivity: Resistivity | None = Field(None, description="Of the metal, which is copper unless given.")
    permeability: Number = Field(1.0, description="Relative.")


class CounterpoiseTable(RodTable):
    depth: Length
    arms: int = Field(1, description="At equal angles, each of the `length`.")


def _impedances(value: object, info: ValidationInfo) -> object:
    try:
        rows = points(value, ("Hz", "ohm", "ohm"), info, headings=("", "r(?!eac)", "x|im|reac"))
    except InputError as error:
        try:
            return [(f, cmath.rect(size, angle)) for f, size, angle in points(value, ("Hz", "ohm", "rad"), info)]
        except InputError:
            raise error from None
    return [(frequency, complex(r, x)) for frequency, r, x in rows]


class MeasuredTable(Table):
    shape: str
    points: Annotated[Any, PlainValidator(_impedances), Unit("Hz, ohm, ohm or deg")] = Field(
        description='Frequency with R and X, or with magnitude and angle; or `{ file = "z.csv" }`.'
    )
    tolerance: Number = Field(0.05, description="For the passive fit that stands for the measurements.")


ELECTRODES: dict[str, type[Table]] = {
    "hemisphere": HemisphereTable,
    "rod": RodTable,
    "counterpoise": CounterpoiseTable,
    "measured": MeasuredTable,
}


def electrode_table(value: object, info: ValidationInfo) -> Table:
    shape = value.get("shape") if isinstance(value, dict) else None
    if not isinstance(shape, str) or shape not in ELECTRODES:
        raise InputError(f"must be one of {', '.join(map(repr, ELECTRODES))}.", "shape")
    return checked(ELECTRODES[shape], value, info.context)
