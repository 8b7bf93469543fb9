"""The fit of a line's propagation matrix, in the form of the universal line model.

Morched, Gustavsen and Tartibi, IEEE Trans. Power Delivery 14(3), 1999. The modes give the first delays, and the
search moves those together with the poles. A short line needs many slow poles, since its terminal behaviour rests on
the small difference I - H.
"""

import numpy as np

from .._arrays import Array, log_grid
from ._cuts import Share
from ._pole_search import Family, Problem, Trial, families_of, grown_to, pruned, quick_norm
from ._projection import Layout, Quiet
from ._propagation import Propagation, delay_range, tracked
from ._rational import Rational
from ._wave_passivity import margins
from ._wave_samples import WaveSamples

_SHARED_DELAY = 12.0  # Modes share a delay if that leaves less than this phase (rad) for the poles to make up.
_SHARE_OF_H = 1.45  # The error allowed of each mode's H, beside the tolerance of one fitted function.
_ANCHOR_GOAL = 0.9  # Of the error allowed, which leaves room for the lengths around.
_QUIET, _RIDGE = 1.0, 0.6  # The weights of a term's size above the samples, and of a gain, beside one allowed error.
_QUIET_FADED = 30.0  # The former, where the term's modes have died away.
_ABOVE_BAND = 0.4  # The share of the misfit that counts there.
_FIRST_DELAY = 0.3, 0.5  # How far up its range a delay begins, if its modes die away within the samples and if not.
_OFFERED_PAIRS = -0.7 + 0.714j, -0.3 + 0.954j


class PropagationFitter:
    """Fits H at lengths near an ``anchor`` length, whose poles and delays are where each of those fits begins."""

    def __init__(self, samples: WaveSamples, surge: Rational, anchor: float) -> None:
        self._samples, self._anchor = samples, anchor
        self._margins = margins(surge, samples.s[samples.above_band].imag)
        self._surge_error = surge(samples.s) @ np.linalg.inv(samples.modes.surge_admittance())
        self._surge_error -= np.eye(len(surge.constant))
        start, self._offers, self._quiet = _first_layout(samples, tracked(samples.s, samples.modes.gamma) * anchor)
        problem = self._problem(anchor, None)
        trial = grown_to(Trial(problem, start), self._offers, _ANCHOR_GOAL)
        trial, self._families = pruned(trial, _ANCHOR_GOAL), problem.families
        self._layout, self._emphasis, self._goal = trial.layout, trial.emphasis, max(1, 1.2 * trial.error)

    def fit(self, length: float) -> tuple[Propagation, list[Share]]:
        """The fit, and what a change of its gains costs."""
        start = Trial(self._problem(length, self._families), self._layout.scaled(length / self._anchor), self._emphasis)
        trial = grown_to(start, self._offers, self._goal)
        layout, size = trial.layout, self._surge_error.shape[1]
        poles = tuple(layout.poles[layout.groups == group] for group in range(len(layout.delays)))
        gains = trial.gains.reshape(-1, size, size)
        shares = [
            Share(responses, scales, triangle)
            for (responses, _, scales), triangle in zip(self._families, trial.triangles, strict=True)
        ]
        return Propagation(tuple(map(float, layout.delays)), poles, gains), shares

    def _problem(self, length: float, families: list[Family] | None) -> Problem:
        samples, modes = self._samples, self._samples.modes
        s, exponents = samples.s, modes.gamma * length
        # Where the line is short, H makes up for the error of Yc in (I - H)·Yc, on which passivity rests.
        short = modes._matrix(-np.expm1(-exponents) / (1 + exponents) ** 2 * np.exp(-(abs(exponents / 2) ** 2)))
        long = _SHARE_OF_H * samples.allowed * exponents.shape[1] ** 0.25  # As quick_norm counts equal errors.
        allowed = 1 / (1 + np.hypot(1 / long[:, None], 1 / (samples.allowed_short[:, None] * abs(exponents))))
        # Above the band, each mode is aimed so far inside the unit circle that the error allowed keeps it there.
        least = np.where(samples.above_band[:, None], -np.log1p(-allowed), -np.inf)
        h = modes._matrix(np.exp(-np.maximum(exponents.real, least) - 1j * exponents.imag))
        h += short @ self._surge_error
        root = modes._matrix(allowed**-0.5)

        def misfit(errors: Array) -> Array:
            errors, above = errors.reshape(h.shape), samples.above_band
            found = quick_norm(root @ errors @ root)
            # Above the band the phase hardly matters, but any gain does.
            gain = _ANCHOR_GOAL - self._margins(h[above] - errors[above]) / allowed[above].min(axis=1)
            found[above] = np.maximum(_ABOVE_BAND * found[above], gain)
            return found

        if families is None:
            strictness = np.linalg.norm(root, axis=2)[:, :, None] * np.linalg.norm(root, axis=1)[:, None, :]
            families = families_of(strictness.reshape(len(s), -1))
        reach = abs(s[0]), 5 * abs(s[samples.known - 1])
        return Problem(s, h.reshape(len(s), -1), families, misfit, self._quiet, _RIDGE, reach)


def _first_layout(samples: WaveSamples, exponents: Array) -> tuple[Layout, Layout, Quiet]:
    """Delays with real poles spread over the frequencies at which each matters, and further poles to choose from."""
    s, found = samples.s[: samples.known], list[list[float]]()
    modal = [delay_range(s, exponent, 3 * samples.allowed[: len(s)]) for exponent in exponents[: len(s)].T]
    for low, high, highest in sorted(modal, key=lambda one: one[1]):
        if found and (low + high - found[-1][0] - found[-1][1]) / 2 * highest < _SHARED_DELAY:
            found[-1][2] = max(found[-1][2], highest)
        else:
            found.append([low, high, highest])
    spans, tops = np.array(found)[:, :2], np.array(found)[:, 2]
    ranges = np.column_stack([np.maximum(2 * spans[:, 0] - spans[:, 1], spans[:, 0] / 2), spans[:, 1]])
    fades = tops < abs(s[-1]) / 3
    delays = spans[:, 0] + np.where(fades, *_FIRST_DELAY) * np.ptp(spans, axis=1)
    start = offers = Layout(delays, ranges, np.zeros(0, complex), np.zeros(0, int))
    slowest = min(12 * abs(s[0]), tops.min() / 10)
    quiet = []
    for group, top in enumerate(tops):
        # At low frequency the delays are all alike, so the first one carries the slow poles for all.
        own = float(np.clip(0.3 / spans[-1, 1], slowest, top / 10))
        real = -log_grid(own, top, 1.3) if group else samples.real_poles(slowest, top)
        poles = np.append(real, top * _OFFERED_PAIRS[0])
        start = start.plus(poles, np.full(len(poles), group))
        real = -log_grid(max(own / 100, abs(s[0])) if group else abs(s[0]), 3 * abs(s[-1]), 2.5)
        poles = np.append(real, np.outer(log_grid(own, min(5 * top, 2 * abs(s[-1])), 4), _OFFERED_PAIRS))
        offers = offers.plus(poles, np.full(len(poles), group))
        omega = log_grid(own / 3, 20 * abs(s[-1]), 3)
        faded = np.clip((omega / top / 2) ** 2, 1, _QUIET_FADED / _QUIET) if fades[group] else np.ones(len(omega))
        quiet.append((1j * omega, np.full(len(omega), group), _QUIET * faded))
    return start, offers, Quiet(*map(np.concatenate, zip(*quiet, strict=True)))
