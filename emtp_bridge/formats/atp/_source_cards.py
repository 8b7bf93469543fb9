"""Waveforms as ATP's source cards."""

from itertools import count, islice
from math import ceil, degrees

import numpy as np

from ..._errors import InputError
from ..._limits import TABULATED_STEPS
from ...components._waveforms import DoubleExponential, Ramp, Sine, Step, Waveform, _Impulse
from ..spice._netlist import Timing
from ._columns import card, real

_MOST_TABULATED = 10


class SourceCards:
    """A shape without a card is tabulated at every step. So is Heidler's, whose card EMTPs read differently."""

    def __init__(self, timing: Timing) -> None:
        self.cards: list[str] = []
        self._timing, self._tabulated = timing, list[tuple[Waveform, float]]()

    def add(self, node: str, waveform: Waveform, factor: float, *, current: bool) -> None:
        kind, values = _shape(waveform, factor)
        if not kind:
            self._tabulated.append((waveform, factor))
            if (kind := len(self._tabulated)) > _MOST_TABULATED:
                raise InputError(f"needs a tabulated source, and ATP has only {_MOST_TABULATED} of those.")
        numbers = "".join(real(value, 10) if value else " " * 10 for value in values)
        self.cards.append(card((1, f"{kind:2}"), (3, node), (9, "-1" if current else ""), (11, numbers)))

    @property
    def end(self) -> float:
        """A table needs one row for each step: the BPA EMTP refuses more, and after fewer the source drops to zero.

        So the run ends at a time that fits its card, and gives the same number of steps rounded either way.
        """
        duration, step = self._timing.duration, self._timing.step
        if not self._tabulated:
            return duration
        ends = (float(real((steps - 0.2) * step, 8)) for steps in count(ceil(duration / step)))
        return next((end for end in islice(ends, 10_000) if 0.6 < end / step % 1 < 0.95), duration)

    def values(self) -> list[str]:
        if not self._tabulated:
            return []
        TABULATED_STEPS.require(self.end / self._timing.step, "transient.duration")
        time = self._timing.step * np.arange(1, round(self.end / self._timing.step) + 1)
        columns = np.array([factor * waveform(time) for waveform, factor in self._tabulated])
        columns[abs(columns) < 1e-9 * abs(columns).max(axis=1, keepdims=True)] = 0
        # The value 9999 would end the table.
        rows = ["".join(real(9999.01 if abs(value - 9999) < 0.01 else value, 8) for value in row) for row in columns.T]
        return [*rows, "    9999"]


def _shape(waveform: Waveform, factor: float) -> tuple[int, tuple[float, ...]]:
    """The type, and the fields from the amplitude to the stop time. Type 0 stands for a table."""
    delay = waveform.delay
    match waveform:
        case Step():
            return 11, (factor * waveform.amplitude, 0, 0, 0, 0, delay)
        case Ramp(half_value=None):
            return 12, (factor * waveform.peak, 0, waveform.front, 0, 0, delay)
        case Ramp():
            peak, end = factor * waveform.peak, waveform._points[-1][0]
            return 13, (peak, 0, waveform.front, peak / 2, (waveform.front + end) / 2, delay, delay + end)
        case Sine():
            start = -1 if waveform.steady else delay
            return 14, (factor * waveform.amplitude, waveform.frequency, degrees(waveform.phase) - 90, 0, 0, start)
        case DoubleExponential():
            return 15, (factor * waveform.amplitude, -1 / waveform.tau_tail, -1 / waveform.tau_front, 0, 0, delay)
        case _Impulse() if not (form := waveform._form).exponent and form.scale < 30:
            return 15, (factor * waveform.peak * form.scale, -1 / form.tau_tail, -1 / form.tau_front, 0, 0, delay)
    return 0, ()
