"""The tables of pipelines, their mitigation and their interference."""

from typing import Annotated, Any

from pydantic import Field, PlainValidator

from ..._errors import InputError
from ...formats._units import to_si
from ...physics.grounding._safety import STEADY_LIMITS
from ._parts import SoilTable
from ._values import (
    Angle,
    Area,
    Capacitance,
    Current,
    CurrentDensity,
    Currents,
    Distances,
    Frequency,
    Impedance,
    Length,
    Resistance,
    Resistivity,
    Route,
    Table,
    Time,
    Unit,
    Voltage,
    name_or_si,
    one_of,
    points,
)

Distance = Annotated[Any, PlainValidator(lambda v: v if v in ("start", "end") else to_si(v, "m")), Unit("m")]
_DECOUPLER = "The capacitance of a decoupler in series."


class StretchTable(Table):
    start: Distance = Field(description="A distance along the pipeline, `start` or `end`.")
    end: Distance
    type: str | None = Field(None, description="For another coating or size.")
    soil: SoilTable | None = None
    depth: Length | None = None
    height: Length | None = Field(None, description="Of the axis, where the pipe is above ground.")


class PipeEarthingTable(Table):
    at: Distance
    resistance: Resistance | None = Field(None, description="Give this or an `electrode`.")
    electrode: str | None = Field(None, description="An `[electrode_type]`.")
    decoupler: Capacitance | None = Field(None, description=_DECOUPLER)
    after_joint: bool = Field(False, description="At a joint: on the side of the pipeline's end.")


class JointTable(Table):
    at: Distance
    arrester: str | None = Field(None, description="An `[arrester_type]` across it.")
    decoupler: Capacitance | None = Field(None, description="The capacitance of a decoupler across it.")


class DefectTable(Table):
    at: Distance
    area: Area


class PipelineTable(Table):
    name: str
    type: str
    route: Route = Field(description="As for an overhead line.")
    depth: Length = Field(description="Of its axis.")
    soil: SoilTable | None = Field(None, description="In place of the file's `[soil]`.")
    earth: str = Field("wise-xue", description="As in a section. It also serves for the coupling.")
    stretches: list[StretchTable] = Field([], description="Where it differs, in order.")
    earthing: list[PipeEarthingTable] = Field([])
    joints: list[JointTable] = Field([], description="Insulating joints.")
    defects: list[DefectTable] = Field([], description="Holes in the coating.")
    nodes: list[Distance] = Field([], description="Further distances that get a node, to probe or to connect to.")
    branches_from: str | None = Field(None, description="An earlier pipeline, on which this one begins.")


class WireTable(Table):
    name: str
    type: str
    pipeline: str
    depth: Length
    decoupler: Capacitance | None = Field(None, description="The capacitance of a decoupler in each bond.")


class GradientWireTable(WireTable):
    offset: Length = Field(description="To the right of the pipe's axis.")
    start: Distance = Field("start", description="Along the pipeline.")
    end: Distance = "end"
    bond_spacing: Length = Field(300.0, description="At most.")


class CancellationWireTable(WireTable):
    route: Route
    bonded_at: str = Field("end", description="Which of its ends is joined to the nearest point of the pipe.")


class LoadTable(Table):
    line: str = Field(description="An overhead line, or a cable route that has a `route`.")
    current: Current | None = Field(None, description="Balanced, from its start to its end.")
    currents: Currents | None = Field(None, description="In place of that: a magnitude and an angle for each phase.")
    angle: Angle = Field(0.0, description="It turns all the currents.")
    phases: list[str] = Field([], description="One circuit of several. All unless given.")
    harmonic: int = Field(1, description="The multiple of the frequency.")
    voltage: Voltage | None = Field(None, description="Line to line, for pipes above ground.")


class SequenceTable(Table):
    positive: Impedance = Field(description="R and X.")
    zero: Impedance


def _towers(value: object) -> object:
    if type(value) not in (int, str) and not (isinstance(value, list) and all(type(one) is int for one in value)):
        raise InputError('must be a whole number, a list of those, or "all".')
    return value


class FaultTable(Table):
    line: str
    phase: str
    tower: Annotated[Any, PlainValidator(_towers)] = Field(
        description="A number, a list, or `all`. On a cable, a joint."
    )
    from_start: Current | None = Field(None, description="Give these two, a `profile`, or source impedances.")
    from_end: Current | None = None
    profile: Annotated[
        Any, PlainValidator(lambda v, info: points(v, ("m", "A", "A"), info, ("", ".*start", ".*end"))), Unit("m, A, A")
    ] = Field(None, description='Rows of distance, current from the start and from the end, or `{ file = "x.csv" }`.')
    voltage: Voltage | None = Field(None, description="Line to line, behind the source impedances.")
    start_impedance: SequenceTable | None = Field(None, description="An end without one is open.")
    end_impedance: SequenceTable | None = None
    resistance: Resistance = Field(0.0, description="Of the arc.")


class PipeLimitsTable(Table):
    steady_voltage: Annotated[Any, PlainValidator(lambda value: name_or_si(value, "V")), Unit("V")] = Field(
        "ieee-80", description=f"The touch voltage under load: a value, {one_of(STEADY_LIMITS)}"
    )
    clearing_time: Time | None = Field(None, description="It gives the touch and step limits of IEEE 80.")
    surface_resistivity: Resistivity | None = Field(None, description="For those. The top soil's unless given.")
    touch_voltage: Voltage | None = Field(None, description="In a fault, in place of IEEE 80.")
    step_voltage: Voltage | None = None
    coating: Voltage | None = Field(None, description="Its withstand in a fault.")
    joint: Voltage | None = Field(None, description="The withstand of an insulating joint.")
    current_density: CurrentDensity | None = Field(None, description="Under load, against AC corrosion.")


class SearchTable(Table):
    pipeline: str
    places: Distances = Field(description="A list, or `{ from, to, points }` in equal steps.")
    resistance: Resistance = Field(description="Of each earthing point.")


class InterferenceTable(Table):
    frequency: Frequency
    resolution: Length = Field(20.0, description="The longest piece of pipe.")
    load: list[LoadTable] = Field([])
    fault: FaultTable | None = None
    limits: PipeLimitsTable | None = None
    urban: bool = Field(False, description="For the zones.")
    search: SearchTable | None = Field(None, description="For the fewest earthing points that meet the limits.")
