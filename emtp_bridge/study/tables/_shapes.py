"""The waveform tables of a source. Their amplitudes are in volts or amperes, as the key that holds them says."""

from typing import Annotated, Any

from pydantic import Field, PlainValidator, ValidationInfo

from ..._errors import InputError, require_choice
from ...components import _waveforms as waveforms
from ...formats._units import to_si
from ._values import Angle, Frequency, Number, Table, Time, Unit, any_of, checked, points


def _unit(info: ValidationInfo) -> str:
    return (info.context or {})["unit"]


Size = Annotated[float, PlainValidator(lambda value, info: to_si(value, _unit(info))), Unit("V or A")]
Points = Annotated[Any, PlainValidator(lambda value, info: points(value, ("s", _unit(info)), info)), Unit("s, V or A")]


class _Shape(Table):
    shape: str
    delay: Time = Field(0.0, description="The source is zero until then.")


class StepShape(_Shape):
    amplitude: Size


class RampShape(_Shape):
    peak: Size
    front: Time = Field(description="Time to the peak.")
    half_value: Time | None = Field(
        None, description="Time to half value on a straight fall. Without it, the peak holds."
    )


class SineShape(_Shape):
    amplitude: Size = Field(description="The crest, not the RMS value.")
    frequency: Frequency
    phase: Angle = Field(0.0, description="Of a sine: 90 deg starts at the crest.")
    steady: bool = Field(False, description="Whether the network starts in this source's steady state.")


class DoubleExponentialShape(_Shape):
    amplitude: Size = Field(description="The factor on exp(-t/tau_tail) - exp(-t/tau_front).")
    tau_front: Time
    tau_tail: Time


class HeidlerShape(_Shape):
    amplitude: Size = Field(description="I₀, which is divided by Heidler's η.")
    tau_front: Time
    tau_tail: Time
    exponent: Number = Field(description="Heidler's n.")


class ImpulseShape(_Shape):
    peak: Size = Field(description="The crest.")
    front: Time | None = Field(
        None, description="Give both times, or neither for 1.2/50 µs in volts and 8/20 µs in amperes."
    )
    half_value: Time | None = None


class TabulatedShape(_Shape):
    points: Points = Field(description='Pairs of time and value, or `{ file = "wave.csv" }`. The last value holds.')


SHAPES: dict[str, tuple[type[_Shape], Any]] = {
    "step": (StepShape, waveforms.Step),
    "ramp": (RampShape, waveforms.Ramp),
    "sine": (SineShape, waveforms.Sine),
    "double_exponential": (DoubleExponentialShape, waveforms.DoubleExponential),
    "heidler": (HeidlerShape, waveforms.Heidler),
    "impulse": (ImpulseShape, waveforms.VoltageImpulse),
    "tabulated": (TabulatedShape, waveforms.Tabulated),
}


def waveform_in(unit: str) -> PlainValidator:
    def waveform(value: object, info: ValidationInfo) -> waveforms.Waveform:
        if not isinstance(value, dict) or "shape" not in value:
            raise InputError(f'must be a table with a shape, such as {{ shape = "step", amplitude = "1 k{unit}" }}.')
        require_choice("shape", value["shape"], SHAPES)
        table, build = SHAPES[value["shape"]]
        given = checked(table, value, {**(info.context or {}), "unit": unit}).given("shape")
        if table is ImpulseShape:
            if ("front" in given) != ("half_value" in given):
                raise InputError("needs both front and half_value, or neither.")
            build = waveforms.CurrentImpulse if unit == "A" else build
        return build(**given)

    return PlainValidator(waveform, json_schema_input_type=any_of(table for table, _ in SHAPES.values()))
