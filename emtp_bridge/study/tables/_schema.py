"""The tables and keys of a study file. The manual's reference is generated from these."""

from typing import Annotated, Any

from pydantic import Field, PlainValidator
from pydantic.json_schema import GenerateJsonSchema

from ..._errors import InputError
from ...formats._units import to_si
from ._corridors import CancellationWireTable, GradientWireTable, InterferenceTable, PipelineTable, SequenceTable
from ._lightning import CoordinationTable, LightningTable, StrokeTable, SweepTable
from ._parts import ELECTRODES, ArresterTypeTable, SectionTable, SoilTable, TypeTable, electrode_table
from ._power_frequency import FieldsTable, SteadyStateTable
from ._shapes import waveform_in
from ._values import (
    Angle,
    Capacitance,
    Current,
    Earthing,
    Frequencies,
    Frequency,
    Inductance,
    Length,
    Number,
    Points,
    Resistance,
    Route,
    Table,
    Time,
    Unit,
    Voltage,
    any_of,
    in_unit,
    points,
    series,
)

FORMAT = 1


def _towers(value: object) -> object:
    every = value.get("every") if isinstance(value, dict) and len(value) == 1 else None
    if not (type(every) is int and every > 0) and not (
        isinstance(value, list) and all(type(one) is int for one in value)
    ):
        raise InputError("must be a list of towers' numbers, or { every = 4 }.")
    return slice(None, None, every) if every else value


Towers = Annotated[Any, PlainValidator(_towers)]


class CableRouteTable(Table):
    name: str
    section: str
    lengths: list[Length] = Field(description="Of each section, from joint to joint.")
    bonding: str = Field(description="`cross`, `solid`, `single-point` or `none`.")
    earthing: Earthing = Field(
        None, description='A resistance or `{ electrode = "TYPE" }`, or one for each earthed joint.'
    )
    earthed_at: list[int] | None = Field(None, description="Joints, in place of both ends (solid) or 0 (single-point).")
    limiter: str | None = Field(None, description="An `[arrester_type]`, at each crossing or open end.")
    lead_inductance: Inductance = Field(0.0, description="Of each lead from a sheath to its link box.")
    transposed: bool = Field(False, description="Whether the cables change places at each joint.")
    continuity: list[str] = Field(
        [], description="Earth continuity conductors, bonded at both ends and each earthed joint."
    )
    route: Route = Field(None, description="As for an overhead line. Only a pipeline's interference needs it.")


class FlashoverTable(Table):
    voltage: Voltage | None = Field(None, description="It flashes over above this, either way. Or give `volt_time`.")
    area: Annotated[float, in_unit("V*s"), Unit("V*s")] = Field(
        0.0, description="The excess over that must first add up to this."
    )
    volt_time: Annotated[Any, PlainValidator(lambda v, info: points(v, ("s", "V"), info)), Unit("s, V")] = Field(
        None, description="Pairs of the time to flashover and the crest of a 1.2/50 µs impulse."
    )


class OverheadLineTable(Table):
    name: str
    section: str
    route: Route = Field(description="Plan points, x east and y north, or `{ file, feature }` in CSV, GeoJSON or KML.")
    span: Annotated[
        Any, PlainValidator(lambda v: series(v, "m") if isinstance(v, list) else to_si(v, "m")), Unit("m")
    ] = Field(description="Each leg has equal spans, as near to this as fit. Or one for each leg.")
    phases: list[str] = Field([])
    shield_wires: list[str] = Field([], description="Bonded at every tower.")
    footing: Earthing = Field(
        None, description='A resistance or `{ electrode = "TYPE" }`, or one for each tower between the ends.'
    )
    terminal_earthing: Earthing = Field(None, description="The same, for the first and the last tower.")
    soils: list[SoilTable] = Field([], description="One for each leg, in place of the section's.")
    tower_impedance: Resistance | None = Field(None, description="The surge impedance of each earthed tower.")
    tower_height: Length | None = Field(None, description="The highest conductor's unless given.")
    insulator: FlashoverTable | None = Field(None, description="From each phase to its tower.")
    insulators_at: Towers = Field(None, description="A list of towers, or `{ every }`. All unless given.")
    arrester: str | None = Field(None, description="An `[arrester_type]`, from each phase to its tower.")
    arresters_at: Towers = None


class IncludeTable(Table):
    name: str = Field(description="It comes before the names of the file's nodes and elements.")
    file: str = Field(description="An ATP deck, punch or library, a fitULM or Touchstone file, or a table of Z or Y.")
    connect: dict[str, str] = Field({}, description="For some of its nodes, the node of this study that each is.")
    length: Length | None = Field(None, description="For a table of values per metre.")
    tolerance: Number | None = Field(None, description="For the fit of data. It is 1 % unless given.")


class ElementTable(Table):
    name: str
    node: str | None = Field(None, description="For an element from this node to earth.")
    nodes: list[str] | None = Field(None, description="Its two nodes, in place of `node`.")


class ResistorTable(ElementTable):
    resistance: Resistance


class InductorTable(ElementTable):
    inductance: Inductance


class CapacitorTable(ElementTable):
    capacitance: Capacitance


class ArresterTable(ElementTable):
    type: str = Field(description="An `[arrester_type]`.")


class ContactTable(ElementTable):
    current_margin: Current = Field(0.0, description="It chops a current below this.")
    resistance: Resistance = Field(1e-3, description="When closed.")


class SwitchTable(ContactTable):
    closes_at: Time | None = Field(None, description="Without it, the switch is closed from the start.")
    opens_at: Time | None = Field(None, description="It opens at the first current zero from then.")


class GapTable(FlashoverTable, ContactTable):
    armed_at: Time = Field(0.0, description="It cannot flash over before.")
    least_closed: Time | None = Field(None, description="After this it goes out at a current zero. Without it, never.")


class ElectrodeTable(ElementTable):
    type: str = Field(description="An `[electrode_type]`.")


class SourceTable(ElementTable):
    voltage: Annotated[Any, waveform_in("V")] = Field(None, description="A waveform. Give this or `current`.")
    current: Annotated[Any, waveform_in("A")] = Field(None, description="A waveform, fed into the first node.")
    resistance: Resistance | None = Field(None, description="In series with a voltage, or beside a current.")


class ThreePhaseTable(Table):
    name: str
    nodes: list[str] = Field(description="Three, for the phases at 0°, −120° and +120°.")
    voltage: Voltage = Field(description="RMS, line to line.")
    frequency: Frequency
    impedance: SequenceTable | None = Field(None, description="Without one it is ideal.")
    angle: Angle = Field(0.0, description="Of the first phase's sine at the time 0.")
    neutral: str = Field("earth", description="The node that earths it, such as a line's first tower.")
    surge_resistance: Resistance | None = Field(
        None, description="Beside each inductance, for the other lines at its bus."
    )


class ConstantsTable(Table):
    section: str
    frequencies: Frequencies = Field(description="A list, or `{ from, to, points }` in equal ratios.")
    circuits: list[list[str]] = Field([], description="Groups of three phases, for sequence values.")
    modes: bool = Field(False, description="Whether to find each mode's attenuation, velocity and impedance.")


class ScanTable(Table):
    nodes: list[str] = Field(description="1 A is fed into the first from the second, which is earth unless given.")
    frequencies: Frequencies = Field(description="As in `[constants]`.")
    probes: list[str] = Field([], description="For transfer functions, as in `[transient]`.")


class FullWaveTable(Table):
    section: str = Field(description="It must have one member.")
    frequencies: Frequencies = Field(description="As in `[constants]`.")
    points: Points = Field([], description="Pairs of x and y, for the electric field.")
    tolerance: Number = Field(0.05, description="Within which quasi-TEM is said to hold.")


class TransientTable(Table):
    duration: Time
    probes: list[str] = Field(description="Nodes, `v(NODE,NODE)`, `i(ELEMENT)` and `i(CONDUCTOR,end)`.")
    time_step: Time | None = Field(None, description="Chosen unless given.")
    tolerance: Number = Field(
        0.01,
        description="For each probe's peak and RMS error, as a share of its peak. Energies get 5 times that.",
    )


class FittingTable(Table):
    model: str = Field("auto", description="`auto`, `lumped`, `modal` or `ulm`.")
    tolerance: Number = Field(0.01, description="For each model's terminal error.")
    band: list[Frequency] | None = Field(None, description="Lowest and highest frequency. Chosen unless given.")
    atp_model: str = Field("auto", description="`auto`, `jmarti`, `lumped`, `pi` or `constant`.")
    atp_frequency: Frequency | None = Field(None, description="For their constant values. Chosen unless given.")


class StudyFile(Table):
    format: int = Field(description="The version of the file format, which is 1.")
    title: str = Field("", description="The file's name unless given.")
    crs: str | None = Field(None, description="The projection for longitude and latitude. A UTM zone unless given.")
    soil: SoilTable | None = None
    type: dict[str, TypeTable] = Field({})
    section: dict[str, SectionTable] = Field({})
    arrester_type: dict[str, ArresterTypeTable] = Field({})
    electrode_type: dict[
        str, Annotated[Any, PlainValidator(electrode_table, json_schema_input_type=any_of(ELECTRODES.values()))]
    ] = Field({}, description="`[electrode_type.NAME]`: one of the electrodes below.")
    cable_route: list[CableRouteTable] = Field([])
    overhead_line: list[OverheadLineTable] = Field([])
    pipeline: list[PipelineTable] = Field([])
    gradient_wire: list[GradientWireTable] = Field([])
    cancellation_wire: list[CancellationWireTable] = Field([])
    include: list[IncludeTable] = Field([])
    resistor: list[ResistorTable] = Field([])
    inductor: list[InductorTable] = Field([])
    capacitor: list[CapacitorTable] = Field([])
    link: list[ElementTable] = Field([])
    switch: list[SwitchTable] = Field([])
    gap: list[GapTable] = Field([])
    arrester: list[ArresterTable] = Field([])
    electrode: list[ElectrodeTable] = Field([])
    source: list[SourceTable] = Field([])
    three_phase_source: list[ThreePhaseTable] = Field([])
    stroke: list[StrokeTable] = Field([])
    constants: ConstantsTable | None = None
    scan: ScanTable | None = None
    full_wave: FullWaveTable | None = None
    transient: TransientTable | None = None
    interference: InterferenceTable | None = None
    coordination: CoordinationTable | None = None
    lightning: LightningTable | None = None
    fields: FieldsTable | None = None
    steady_state: SteadyStateTable | None = None
    sweep: SweepTable | None = None
    fitting: FittingTable | None = None


class _WithoutNoise(GenerateJsonSchema):
    """TOML has no null, and a key needs no title beside its name."""

    def nullable_schema(self, schema: Any) -> dict[str, Any]:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> dict[str, Any]:
        return (
            self.generate_inner(schema["schema"])
            if schema.get("default") in (None, "", [], {})
            else super().default_schema(schema)
        )

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def json_schema() -> dict[str, Any]:
    """The JSON Schema of study files, for editors. It knows the keys; ``load_study`` also checks units and physics."""
    found = StudyFile.model_json_schema(schema_generator=_WithoutNoise)
    found["properties"]["format"]["const"] = FORMAT
    return {"$schema": _WithoutNoise.schema_dialect, **found, "title": "emtp_bridge study"}
