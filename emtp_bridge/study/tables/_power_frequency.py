"""The tables of the power-frequency checks: fields, and the steady state."""

from typing import Annotated, Any

from pydantic import Field, PlainValidator, ValidationInfo

from ...formats._units import to_si
from ._values import (
    Angle,
    Current,
    Currents,
    Distances,
    Frequency,
    Length,
    Points,
    Table,
    Unit,
    Voltage,
    checked,
    in_unit,
    series,
)

_Electric = Annotated[float | None, in_unit("V/m"), Unit("V/m")]
_Magnetic = Annotated[float | None, in_unit("T"), Unit("T")]


class FieldCircuitTable(Table):
    phases: list[str] = Field(description="Three, at 0°, −120° and +120°; or one.")
    voltage: Voltage = Field(0.0, description="The RMS voltage, line to line.")
    current: Current = Field(0.0, description="The RMS current, negative where it runs backwards.")
    currents: Currents | None = Field(
        None, description="In place of `current`: a magnitude and an angle for each phase."
    )
    angle: Angle = Field(0.0, description="The phase angle of the first phase.")
    lag: Angle = Field(0.0, description="The angle by which the current lags the voltage.")


class FieldLimitsTable(Table):
    public_e: _Electric = None
    public_b: _Magnetic = None
    occupational_e: _Electric = None
    occupational_b: _Magnetic = None


def _limits(value: object, info: ValidationInfo) -> object:
    return value if isinstance(value, str) else checked(FieldLimitsTable, value, info.context)


def _edges(value: object) -> tuple[float, ...]:
    return tuple(series(value, "m")) if isinstance(value, list) else (-to_si(value, "m") / 2, to_si(value, "m") / 2)


class FieldsTable(Table):
    section: str | None = Field(None, description="The name of a cross-section. Give either this or a `route`.")
    frequency: Frequency
    circuits: list[FieldCircuitTable] = Field(
        [], description="With a `route` they may be left out, and the network's sources then drive it."
    )
    x: Distances = Field(description="A list, or `{ from, to, points }` in equal steps.")
    height: Length = Field(1.0, description="The height of the profile above the ground.")
    shield_currents: bool = Field(True, description="Whether the earthed conductors carry their induced currents.")
    open: list[str] = Field([], description="The conductors that carry no current, such as cross-bonded sheaths.")
    bundles: str = Field("subconductors", description="Or `equivalent`, for one conductor of the equivalent radius.")
    ground: Points = Field([], description="Pairs of x and y, from the same level as the members' y.")
    y: Distances = Field([], description="The heights of a map of the cross-section.")
    z: Distances = Field([], description="The distances from midspan of a map along the span.")
    span: Length | None = None
    limits: Annotated[
        FieldLimitsTable | str, PlainValidator(_limits, json_schema_input_type=FieldLimitsTable | str)
    ] = Field("icnirp-2010", description="`icnirp-2010`, `aneel`, or a table of exposure limits.")
    right_of_way: Annotated[Any, PlainValidator(_edges), Unit("m")] = Field(
        None, description="The width of the right of way around x = 0, or its two edges."
    )
    arrange: str | None = Field(None, description="`e` or `b`: ranks the orders of the phases by that field.")
    route: str | None = Field(
        None, description="An overhead line or a cable route, with its solved sheath and shield-wire currents."
    )
    at: Length | None = Field(None, description="The distance along the `route`. The default is its middle.")


class SheathTable(Table):
    route: str
    load: Current | None = Field(
        None, description="The RMS load current. Each limiter (SVL) is judged against its MCOV."
    )
    three_phase: Current | None = Field(
        None, description="The RMS current of a fault beyond the route's end, which sets the TOV on each limiter."
    )
    phase_to_phase: Current | None = None
    earth_fault: Current | None = None
    standing_voltage: Voltage | None = Field(None, description="The highest sheath voltage allowed under load.")
    compare: list[str] = Field([], description="Other bondings to try: `solid`, `single-point`, `cross`.")


class SteadyStateTable(Table):
    frequency: Frequency
    probes: list[str] = Field([], description="As in `[transient]`. All nodes and elements are written anyway.")
    cables: list[SheathTable] = Field([])
