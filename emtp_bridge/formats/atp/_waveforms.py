"""ATP's source cards, as waveforms."""

from collections.abc import Sequence
from dataclasses import replace
from math import exp, radians

from ..._errors import InputError
from ...components._waveforms import DoubleExponential, Heidler, Ramp, Sine, Step, Tabulated, Waveform
from ._columns import Card

_LAST_TABULATED_TYPE = 10  # Types 1 to 10 take their values from a table, each in its own eight columns.
_NEGLIGIBLE = 1e-6  # Of the amplitude. A stop time has no effect on a source that has decayed to this.
_INSTANT = 1e-9  # In s: the time step of a file that has none.


def read_waveform(card: Card, step: float, duration: float, values: Sequence[Card]) -> Waveform:
    """``values`` are the cards after the output requests, where tabulated sources have a row for each step."""
    kind = card.whole(1, 2)
    if kind <= _LAST_TABULATED_TYPE:
        rows = []
        for row in values:
            if row.field(1, 8).rstrip(".") == "9999":
                break
            rows.append(row.real(8 * kind - 7, 8 * kind))
        if not step or not rows:
            raise InputError("this tabulated source has no values after the output requests.")
        ends_early = (len(rows) + 0.5) * step < duration
        return Tabulated([(k * step, value) for k, value in enumerate([0.0, *rows, *[0.0] * ends_early])])
    size, a, b, c, d, start, stop = (card.real(first, first + 9) for first in range(11, 72, 10))
    waveform = replace(_shape(kind, size, a, b, c, d, start < 0, duration), delay=max(start, 0))
    if not stop or stop >= duration:
        return waveform
    if abs(waveform([stop, (stop + duration) / 2, duration])).max() <= _NEGLIGIBLE * abs(size):
        return waveform
    if kind > 13 or stop <= start:
        raise InputError("a stop time within the run is supported for steps and ramps only.")
    corners = [time for time in (waveform.delay, waveform.delay + b) if time < stop]
    return Tabulated(
        [*((time, float(waveform(time))) for time in dict.fromkeys([*corners, stop])), (stop + (step or _INSTANT), 0)]
    )


def _shape(kind: int, size: float, a: float, b: float, c: float, d: float, steady: bool, duration: float) -> Waveform:
    """``a`` to ``d`` are the four fields after the amplitude, whose meaning depends on the type.

    Type 11 is a step, 12 a ramp, 13 a ramp with a second slope, 14 a cosine, and 15 a surge.
    """
    if kind == 11 or (kind == 12 and not b):
        return Step(size)
    if kind == 12:
        return Ramp(size, front=b)
    if kind == 13:
        end = max(duration, 2 * d)
        if d <= b:
            raise InputError("this source's second time must be after its first.")
        return Tabulated([*[(0.0, 0.0)] * (b > 0), (b, size), (end, size + (c - size) * (end - b) / (d - b))])
    if kind == 14:
        return Sine(size, frequency=a, phase=radians(90 + (360 * a * b if c > 0 else b)), steady=steady)
    if c:  # ATP's Heidler form has its peak of ``size`` at the time a.
        if not 0 < a < c * b or not 1 <= c <= 100:
            raise InputError("this Heidler source has no peak at its front time.")
        x = c * b / a - 1
        shape = Heidler(1.0, tau_front=a / x ** (1 / c), tau_tail=b, exponent=c)
        return replace(shape, amplitude=size / (shape._scale * x / (1 + x) * exp(-a / b)))
    if max(a, b) >= 0:
        raise InputError("this double exponential needs two negative rates.")
    return DoubleExponential(size if a > b else -size, tau_front=-1 / min(a, b), tau_tail=-1 / max(a, b))
