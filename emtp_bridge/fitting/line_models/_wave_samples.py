"""The samples to which a travelling-wave model is fitted: those of a line with slightly more dielectric loss.

Two things make the exact line a poor target. Towards DC its Yc and I - H fall as √s without end, so a fit is
unguided below its last sample. And wherever the line is electrically short, its open-circuit admittance is an almost
perfect capacitance, so the least error of phase makes a fit active. A slow leakage ends the √s, and a loss angle
below the fit's own error leaves little to mend. Both are causal, and neither touches the series impedance.
"""

from dataclasses import dataclass

import numpy as np

from ..._arrays import Array
from ...physics._telegrapher import Modes
from ._target import BELOW_LEAKAGE, SERIES_TOLERANCE, SLOWEST_LEAKAGE, Target

_LOSS_SHARE = 0.3  # The added loss angle, as a share of the tolerance of one fitted function.
_SHORT = 0.5  # Below this |γ|·length the functions are smooth, and few samples are enough.
_DEAD = 14.0  # Above this attenuation (Np) nothing of a wave is left.
_SPARSE_STEP = np.log(10) / 8.5
_FEWEST_PER_DECADE = 0.8  # Poles, in a first guess.
_FASTEST_POLE = 4.0  # As a multiple of the highest frequency at which Z and Y are known.
_STILL_CHANGING = 1e-3  # A conductance that changes by this share between the lowest samples is that of bare metal.
_BEYOND = np.geomspace(1, 30, 21)[1:]  # As multiples of the highest frequency at which Z and Y are known.
_LOOSEST_BELOW_BAND = 0.03  # The relative error allowed there, in a band that does not ask for DC.


@dataclass(frozen=True, eq=False)
class WaveSamples:
    """``allowed`` is the error allowed at each s. ``allowed_short`` is the relative one where the line is short.

    The first ``known`` samples are the line's own, and the rest are extrapolated.
    """

    s: Array
    modes: Modes
    allowed: Array
    allowed_short: Array
    above_band: Array
    known: int
    slowest_pole: float

    @property
    def highest(self) -> float:
        """The highest angular frequency at which the line is known."""
        return float(self.s[self.known - 1].imag)

    @property
    def reach(self) -> tuple[float, float]:
        """The sizes between which the samples can place a pole."""
        return self.slowest_pole, _FASTEST_POLE * self.highest

    @property
    def first_pole(self) -> float:
        """Where the leakage ends the √s."""
        return BELOW_LEAKAGE * float(self.s[0].imag)

    def real_poles(self, low: float, high: float, looseness: float = 1.0) -> Array:
        """Between these angular frequencies, about as many as a fit needs to be within so many allowed errors.

        With n poles in a decade, a fit of √s ripples by 2·exp(-π²·n/ln 10). Yc and γ are like √s in so far as the
        line is resistive.
        """
        logs = np.log(self.s.imag)
        resistive = abs(np.angle(self.modes.gamma / 1j)).max(axis=1) / (np.pi / 4)
        per_decade = np.log(2 * resistive / (looseness * self.allowed_short) + 1e-9) * np.log(10) / np.pi**2
        counted = np.cumsum(np.maximum(per_decade, _FEWEST_PER_DECADE) * np.diff(logs, prepend=logs[0]) / np.log(10))
        first, last = np.interp(np.log([low, high]), logs, counted)
        return -np.exp(np.interp(np.linspace(first, last, round(last - first) + 2), counted, logs))


def wave_samples(target: Target, transform: Array, block: Array, length: float, tolerance: float) -> WaveSamples:
    """For the modes ``block`` of the voltages transform·v, and for lines within a factor of two of the length."""
    whole = _between_and_below(target)
    frequencies, z, y = (part[whole[0] <= target.highest_known(block)] for part in whole)
    inverse = np.linalg.inv(transform)[:, block]
    z, y, s = transform[block] @ z @ transform[block].T, inverse.T @ y @ inverse, 2j * np.pi * frequencies
    exponents = length * np.sqrt(np.linalg.eigvals(y @ z) / 1j) * np.sqrt(1j)
    lowest, size = 2 * np.pi * target.band[0], abs(exponents).max(axis=1)
    # Once the fastest mode is a radian long, the conductors' own losses are margin enough.
    corner = s.imag[-1] / abs(exponents[-1]).min()
    short = min(tolerance, SERIES_TOLERANCE / 5) if target.holds_series else tolerance
    # On a line that is long at the lowest frequency, the leakage must be slower still not to damp its waves.
    leakage = max(short * lowest / max(1, 4 * np.interp(lowest, s.imag, size)), SLOWEST_LEAKAGE)
    if target.below is None:
        leakage = 0.0
    kept = (_sparse(s.imag) | ((size > _SHORT) & (exponents.real.min(axis=1) < _DEAD))) & (
        s.imag > leakage / BELOW_LEAKAGE
    )
    # A bare conductor's Y changes with the logarithm of s for ever, which takes a pole below the samples.
    is_bare = (
        abs(y[1].real - y[0].real).max() > _STILL_CHANGING * abs(y[0]).max()
        and abs(y[0].real).max() > abs(y[0].imag).max()
    )
    if abs(z.real).max() < 1e-9 * abs(z).max():  # Perfect conductors need the same margin in series.
        z = _lossier(s, z, lowest, leakage, _LOSS_SHARE * short, corner)
    y = _lossier(s, y, lowest, leakage, _LOSS_SHARE * short, corner)

    importance = target.importance(block, frequencies[kept])
    below = frequencies[kept] < target.band[0]
    loosest = max(short, SERIES_TOLERANCE / 4) if target.reaches_dc else max(short, _LOOSEST_BELOW_BAND)
    allowed, allowed_short = (
        np.where(below, np.minimum(error / importance, max(error, loosest)), error / importance)
        for error in (tolerance, short)
    )
    # Above the last sample a fit only has to stay bounded, so Z and Y simply go on in proportion to s.
    s, z, y = (np.concatenate([part[kept], np.multiply.outer(_BEYOND, part[-1])]) for part in (s, z, y))
    allowed, allowed_short = (np.append(part, part[-1] * _BEYOND**3) for part in (allowed, allowed_short))
    above = s.imag > 2 * np.pi * target.frequencies[target.in_band][-1]
    return WaveSamples(
        s, Modes.of(z, y), allowed, allowed_short, above, int(kept.sum()), s[0].imag / (10 if is_bare else 1)
    )


def _lossier(s: Array, matrices: Array, lowest: float, leakage: float, angle: float, corner: float) -> Array:
    """Y with a leakage at that rate (1/s), and with a loss angle from there up to the angular frequency ``corner``.

    The rate is that of the capacitance at the angular frequency ``lowest``.
    """
    at = np.searchsorted(s.imag, lowest)
    values, vectors = np.linalg.eigh(matrices[at].imag / s[at].imag)
    capacitance = (vectors * np.maximum(values, 0)) @ vectors.T
    spread = 2 / np.pi * angle * np.log((s + corner) / (s + (leakage or s[0].imag)))
    return matrices + leakage * capacitance + spread[:, None, None] * (matrices - matrices[0].real)


def _between_and_below(target: Target) -> tuple[Array, Array, Array]:
    """Frequencies, Z and Y midway between the target's samples, which thus remain an independent test of the fit."""
    distinct = np.flatnonzero(np.diff(np.log(target.frequencies), prepend=-np.inf) > 0.01)
    logs, both = np.log(target.frequencies[distinct]), np.stack([target.z, target.y], axis=1)[distinct]
    wanted = np.concatenate([logs[:1], (logs[1:] + logs[:-1]) / 2, logs[-1:]])
    # Lagrange's cubic through Z/f and Y/f, which are nearly constant where the phase of a wave is most sensitive.
    width = min(4, len(logs))
    near = np.clip(np.arange(len(wanted)) - 2, 0, len(logs) - width)[:, None] + np.arange(width)
    nodes, same = logs[near], np.eye(width, dtype=bool)
    ratios = (wanted[:, None, None] - nodes[:, None, :]) / (nodes[:, :, None] - nodes[:, None, :] + same)
    shares = np.where(same, 1, ratios).prod(axis=2) * np.exp(wanted[:, None] - nodes)
    z, y = np.einsum("fk,fkmij->mfij", shares, both[near])
    if target.below is None:
        return np.exp(wanted), z, y
    slow, slow_z, slow_y = target.below
    return np.append(slow, np.exp(wanted)), np.concatenate([slow_z, z]), np.concatenate([slow_y, y])


def _sparse(omega: Array) -> Array:
    """Which of the samples to keep for a smooth function: both ends, and about eight in a decade."""
    kept = np.diff(np.floor(np.log(omega) / _SPARSE_STEP), prepend=-np.inf) > 0
    kept[-1] = True
    return kept
