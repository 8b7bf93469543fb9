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
    phases: list[str] = Field(
        description="The names of three phases, at 0°, −120° and +120°, or of a single conductor."
    )
    voltage: Voltage = Field(
        0.0, description="The RMS line-to-line voltage, or the voltage to earth of a single conductor."
    )
    current: Current = Field(
        0.0, description="The balanced RMS current, negative where it flows in the opposite direction."
    )
    currents: Currents | None = Field(
        None, description="In place of `current` and `lag`: an RMS magnitude and an angle for each phase."
    )
    angle: Angle = Field(0.0, description="A phase shift of the whole circuit.")
    lag: Angle = Field(0.0, description="The angle by which the current lags the voltage.")


class FieldLimitsTable(Table):
    public_e: _Electric = Field(None, description="The limit on the RMS electric field for the general public.")
    public_b: _Magnetic = Field(None, description="The limit on the RMS magnetic flux density for the general public.")
    occupational_e: _Electric = Field(None, description="The limit on the RMS electric field for workers.")
    occupational_b: _Magnetic = Field(None, description="The limit on the RMS magnetic flux density for workers.")


def _limits(value: object, info: ValidationInfo) -> object:
    return value if isinstance(value, str) else checked(FieldLimitsTable, value, info.context)


def _edges(value: object) -> tuple[float, ...]:
    return tuple(series(value, "m")) if isinstance(value, list) else (-to_si(value, "m") / 2, to_si(value, "m") / 2)


class FieldsTable(Table):
    section: str | None = Field(None, description="The name of a `[section]`. Give this or a `route`.")
    frequency: Frequency = Field(description="The power frequency.")
    circuits: list[FieldCircuitTable] = Field(
        [],
        description="The energised circuits. In a `section` every other conductor is earthed (grounded). With a "
        "`route` they may be left out, and the sources of the network then drive it.",
    )
    x: Distances = Field(
        description="The positions of the lateral profile: a list, or `{ from, to, points }` in equal steps."
    )
    height: Length = Field(1.0, description="The height of the profile above the ground.")
    shield_currents: bool = Field(
        True,
        description="Whether shield wires and other earthed conductors carry their induced currents. Only for a "
        "`section`.",
    )
    open: list[str] = Field(
        [],
        description="The earthed conductors that carry no current, such as cross-bonded sheaths. Only for a `section`.",
    )
    bundles: str = Field(
        "subconductors",
        description="`subconductors` models each wire of a bundle, and `equivalent` one conductor of the equivalent "
        "radius.",
    )
    ground: Points = Field(
        [], description="Uneven terrain, as pairs of x and y on the same axes as the members. By default it is level."
    )
    y: Distances = Field([], description="The heights for a map of the cross-section, written like `x`.")
    z: Distances = Field([], description="The distances from midspan for a map along the span, written like `x`.")
    span: Length | None = Field(None, description="The span length, for the map along `z`.")
    limits: Annotated[
        FieldLimitsTable | str, PlainValidator(_limits, json_schema_input_type=FieldLimitsTable | str)
    ] = Field("icnirp-2010", description="The exposure limits: `icnirp-2010`, `aneel`, or a table of your own.")
    right_of_way: Annotated[Any, PlainValidator(_edges), Unit("m")] = Field(
        None,
        description="The width of the right-of-way (ROW), centred on x = 0, or its two edges. The public limits apply "
        "outside it, or everywhere if it is not given.",
    )
    arrange: str | None = Field(
        None,
        description="Ranks the phase arrangements by the highest electric (`e`) or magnetic (`b`) field where the "
        "public limits apply.",
    )
    route: str | None = Field(
        None,
        description="The name of an overhead line or a cable route, with its solved sheath and shield-wire currents.",
    )
    at: Length | None = Field(None, description="The distance along the `route`. By default its middle.")


class SheathTable(Table):
    route: str = Field(description="The name of a `[[cable_route]]`.")
    load: Current | None = Field(
        None, description="The RMS load current, under which each limiter (SVL) is judged against its MCOV."
    )
    three_phase: Current | None = Field(
        None,
        description="The RMS current of a three-phase fault beyond the route's end (a through fault). Faults set the "
        "temporary overvoltage (TOV) on each limiter.",
    )
    phase_to_phase: Current | None = Field(
        None, description="The RMS current of a phase-to-phase fault beyond the route's end."
    )
    earth_fault: Current | None = Field(
        None,
        description="The RMS current of a single phase-to-earth fault (ground fault) beyond the route's end. It "
        "returns through the earthing of the route's two ends.",
    )
    standing_voltage: Voltage | None = Field(
        None, description="The highest sheath standing voltage allowed under load."
    )
    compare: list[str] = Field([], description="Other bonding schemes to compare: `solid`, `single-point` or `cross`.")


class SteadyStateTable(Table):
    frequency: Frequency = Field(description="The frequency of the phasor solution.")
    probes: list[str] = Field(
        [],
        description="The voltages and currents to show, written as in `[transient]`. The results' files hold every "
        "node and element anyway.",
    )
    cables: list[SheathTable] = Field(
        [],
        description="The cable routes whose sheath voltages, sheath currents and sheath voltage limiters (SVL) are "
        "checked.",
    )
