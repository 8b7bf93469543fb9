"""The tables of strokes, coordination, lightning statistics and sweeps."""

from typing import Annotated, Any

from pydantic import Field, PlainValidator, ValidationInfo

from ..._errors import InputError, located
from ...components._distributions import Cumulative, Distribution, LogNormal, Normal, Uniform
from ...formats._units import to_si
from ._shapes import waveform_in
from ._values import Length, Number, Point, Resistance, Table, Time, Unit, Voltage, in_unit, name_or_si, points, series

_FORMS = "`{ median, sigma }`, `{ low, high }`, `{ mean, deviation }` or `{ cumulative = [[value, share], ...] }`"
_KINDS: dict[tuple[str, str], Any] = {
    ("low", "high"): Uniform,
    ("mean", "deviation"): Normal,
    ("median", "sigma"): LogNormal,
}


def distribution(value: dict[str, Any], unit: str, info: ValidationInfo) -> Distribution:
    if set(value) == {"cumulative"}:
        return Cumulative([(x, share) for x, share in points(value["cumulative"], (unit, ""), info)])
    for keys, kind in _KINDS.items():
        if set(value) == set(keys):
            numbers = []
            for key in keys:
                with located(key):
                    numbers.append(to_si(value[key], "" if key == "sigma" else unit))
            return kind(*numbers)
    raise InputError(f"must be a distribution: {_FORMS.replace('`', '')}.")


def _named_or(unit: str) -> PlainValidator:
    def read(value: object, info: ValidationInfo) -> object:
        if isinstance(value, dict) and unit in ("A", "s"):
            return distribution(value, unit, info)
        return name_or_si(value, unit)

    return PlainValidator(read)


DrawnCurrent = Annotated[Any, _named_or("A"), Unit("A")]
DrawnTime = Annotated[Any, _named_or("s"), Unit("s")]
_LOSSY = "Whether a line that has a soil takes up the horizontal field over it."


class StrokeTable(Table):
    name: str = "stroke"
    current: Annotated[Any, waveform_in("A")] = Field(description="A waveform. A positive one is a negative flash.")
    at: Point = Field(None, description="A plan point on the ground. Give this or `node`.")
    node: str | None = Field(None, description="The phase, shield wire or tower that it strikes.")
    speed: Annotated[float | None, in_unit("m/s"), Unit("m/s")] = Field(
        None, description="Of a return stroke to the ground. Rusck's unless given."
    )
    channel_impedance: Resistance | None = Field(None, description="Beside a stroke into a node.")
    lossy_ground: bool = Field(True, description=_LOSSY)


class PointTable(Table):
    probe: str
    lightning: Voltage | None = Field(None, description="The withstand in lightning events.")
    switching: Voltage | None = Field(None, description="The same in the others.")


class EventTable(Table):
    name: str
    kind: str = Field("lightning", description="`lightning`, `switching` or `temporary`.")
    duration: Time | None = Field(None, description="A temporary event needs none.")
    elements: list[str] = Field([], description="What is there in this event alone. A name may hold `*`.")
    without: list[str] = Field([], description="What is taken out for this event.")
    time_step: Time | None = None


class LongestTable(Table):
    elements: list[str] = Field(description="Spans, cable sections, or inductors that are leads.")
    up_to: Length
    inductance: Annotated[float, in_unit("H/m"), Unit("H/m")] = Field(1e-6, description="Of a lead.")


class CoordinationTable(Table):
    points: list[PointTable] = Field([])
    events: list[EventTable] = Field([], description="The `[transient]` unless given.")
    margin: Number = Field(0.15, description="By which a withstand must exceed its peak.")
    candidates: list[str] = Field([], description="Arrester types to choose among.")
    arresters: list[str] = Field([], description="Those that a candidate replaces. All unless given.")
    longest: LongestTable | None = Field(None, description="Seeks the greatest separation or lead that passes.")
    critical_stroke: str | None = Field(None, description="Seeks this stroke's least current that flashes a gap over.")
    tolerance: Number = Field(0.01, description="As in `[transient]`.")


class LightningTable(Table):
    years: int
    seed: int = 0
    flash_density: Annotated[float, in_unit("/m^2/s"), Unit("1/m^2/s")] = Field(
        description='Such as "13 / km^2 / year".'
    )
    duration: Time = Field(description="Of each stroke's transient.")
    probes: list[str] = Field([], description="Voltages.")
    levels: Annotated[Any, PlainValidator(lambda value: series(value, "V")), Unit("V")] = Field(
        [], description="A list, or `{ from, to, points }`."
    )
    lateral_reach: Length = Field(3000.0, description="Of the area, to each side.")
    end_reach: Length = Field(2000.0, description="Beyond each end.")
    attraction: Annotated[Any, _named_or("m"), Unit("m")] = Field(
        "height", description="`height`, `current` or a radius."
    )
    peak_current: DrawnCurrent = Field("cigre", description=f"`cigre`, a value, {_FORMS}.")
    front_time: DrawnTime = Field("berger", description="`berger`, a value or a distribution.")
    half_value_time: DrawnTime = 50e-6
    speed: Annotated[Any, _named_or("m/s"), Unit("m/s")] = Field("rusck", description="`rusck` or a value.")
    subsequent_strokes: list[Number] = Field([], description="The shares of flashes with none, one, two and so on.")
    subsequent_current: DrawnCurrent = Field(
        None, description="Unless given, 0.7 of a first stroke's draw, or of their own first."
    )
    subsequent_front_time: DrawnTime = Field(None, description="Unless given, 1.3 times in the same way.")
    flashover_voltage: Voltage | None = Field(None, description="Of each phase's insulation, at every tower.")
    screen_below: Voltage = Field(0.0, description="Leaves out strokes whose estimate is lower. It undercounts.")
    lossy_ground: bool = Field(True, description=_LOSSY)


class SweepTable(Table):
    values: dict[str, Any] = Field(description=f"For each quoted key: a list, `{{ from, to, points }}`, {_FORMS}.")
    samples: int | None = Field(None, description="Of the distributions.")
    seed: int = 0
    outputs: list[str] = Field([], description="The results to keep. A name may hold `*`. All unless given.")
