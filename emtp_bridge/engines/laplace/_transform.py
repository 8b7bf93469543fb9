"""The numerical Laplace transform: a discrete Fourier transform of damped samples.

The period is twice the duration. The damping makes what wraps round from later periods negligible, and a Hann
window keeps the truncation of the spectrum from ringing.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ..._arrays import Array
from ...components._waveforms import Waveform

_DAMPING_OVER_DURATION = 7.0
_MOST_PRECURSORS = 64


@dataclass(frozen=True)
class Grid:
    """``steps`` equal steps over a ``duration``. A finer grid of the same duration begins with the same s."""

    duration: float
    steps: int

    @property
    def step(self) -> float:
        return self.duration / self.steps

    @property
    def damping(self) -> float:
        return _DAMPING_OVER_DURATION / self.duration

    @property
    def time(self) -> Array:
        return np.linspace(0, self.duration, self.steps + 1)

    @property
    def s(self) -> Array:
        return self.damping + 1j * np.pi / self.duration * np.arange(self.steps + 1)

    def transform(self, waveform: Waveform) -> Array:
        """Each sample is the mean over its own step, so that a jump counts from where it lies."""
        time = self.step * np.arange(2 * self.steps)
        offsets = self.step * (np.arange(4) - 1.5) / 4
        samples = np.mean([waveform(time + offset) for offset in offsets], axis=0)
        return scipy.fft.rfft(samples * np.exp(-self.damping * time))

    def invert(self, spectra: Array) -> Array:
        """The samples at ``time`` of each spectrum, along the first axis."""
        return self._undamped(self._damped(spectra))

    def kernel(self, transfer: Array) -> Array:
        """The causal response to one unit sample.

        A response of limited band begins before its cause. Those terms act on samples yet to come, which are
        extrapolated from the last two. That is exact for a resistance.
        """
        damped = self._damped(transfer)
        count = min(_MOST_PRECURSORS, self.steps // 4)
        ahead = np.arange(1, count + 1)
        taper = np.cos(np.pi / 2 * np.clip(2 * ahead / count - 1, 0, 1)) ** 2
        damped[0] += np.tensordot(taper * (1 + ahead), damped[-ahead], 1)
        damped[1] -= np.tensordot(taper * ahead, damped[-ahead], 1)
        return self._undamped(damped)

    def _damped(self, spectra: Array) -> Array:
        window = np.cos(np.linspace(0, np.pi / 2, self.steps + 1)) ** 2
        return scipy.fft.irfft((spectra.T * window).T, axis=0)

    def _undamped(self, damped: Array) -> Array:
        return (damped[: self.steps + 1].T * np.exp(self.damping * self.time)).T
