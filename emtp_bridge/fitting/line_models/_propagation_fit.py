"""The fit of a line's propagation matrix, in the form of the universal line model.

Morched, Gustavsen and Tartibi, IEEE Trans. Power Delivery 14(3), 1999. The modes give the first delays, and the
search moves those together with the poles. A short line needs many slow poles, since its terminal behaviour rests on
the small difference I - H.
"""

import numpy as np

from ..._arrays import Array, log_grid
from ..._errors import FitError
from .._cuts import Share
from .._rational import Rational
from ._pole_search import Family, Problem, Trial, families_of, grown_to, pruned, quick_norm
from ._projection import Layout, Quiet
from ._propagation import Propagation, delay_range, tracked
from ._wave_passivity import margins
from ._wave_samples import WaveSamples

_SHARED_DELAY = 12.0  # Modes share a delay if that leaves less than this phase (rad) for the poles to make up.
_SHARE_OF_H = 1.45  # The error allowed of each mode's H, beside the tolerance of one fitted function.
_NEGLIGIBLE = 3.0  # A mode has died away once it is below so many times that tolerance.
_ANCHOR_GOAL = 0.9  # Of the error allowed, which leaves room for the lengths around.
_AS_GOOD = 1.2  # Where the anchor's fit misses its goal, the others stop within this factor of its error.
_HOPELESS = 100.0  # A fit with so many times the error allowed is not worth making passive.
_ABOVE_BAND = 0.4  # The share of the misfit that counts there.
# The weights of a gain, of one delay's term, and of a term whose modes have died away, beside one allowed error.
_RIDGE, _QUIET, _QUIET_FADED = 0.6, 1.0, 30.0
_FIRST_DELAY = 0.3, 0.5  # How far up its range a delay begins, if its modes die away within the samples and if not.
_FIRST_POLES, _OFFERED_POLES, _OFFERED_PAIRS, _QUIET_POINTS = 1.3, 2.5, 4, 3  # Of each delay, in a decade.
_PAIR_SHAPES = -0.7 + 0.714j, -0.3 + 0.954j
_DELAYS_DIFFER = 0.3  # Below this phase (rad) of the longest delay, the first one carries the slow poles for all.


class PropagationFitter:
    """Fits H at lengths near an ``anchor`` length, whose poles and delays are where each of those fits begins."""

    def __init__(self, samples: WaveSamples, surge: Rational, anchor: float) -> None:
        self._samples, self._anchor = samples, anchor
        self._margins = margins(surge, samples.s[samples.above_band].imag)
        exact = samples.modes.surge_admittance()
        self._surge_error = surge(samples.s) @ np.linalg.inv(exact) - np.eye(exact.shape[1])
        # From currents to waves of equal power and back. An error is judged between those.
        vectors, sizes, _ = np.linalg.svd(exact)
        self._from_waves = vectors * np.sqrt(sizes)[:, None, :]
        self._to_waves = np.linalg.inv(self._from_waves)
        start, self._offers, self._quiet = _first_layout(samples, tracked(samples.s, samples.modes.gamma) * anchor)
        problem = self._problem(anchor, None)
        trial = pruned(grown_to(Trial(problem, start), self._offers, _ANCHOR_GOAL), _ANCHOR_GOAL)
        self._layout, self._emphasis, self._families = trial.layout, trial.emphasis, problem.families
        self._goal = max(1, _AS_GOOD * trial.error)

    def fit(self, length: float) -> tuple[Propagation, list[Share]]:
        """The fit, and what a change of its gains costs."""
        if self._goal > _HOPELESS:
            raise FitError("no rational function comes near its propagation matrix")
        start = Trial(self._problem(length, self._families), self._layout.scaled(length / self._anchor), self._emphasis)
        trial = grown_to(start, self._offers, self._goal)
        layout, size = trial.layout, self._surge_error.shape[1]
        poles = tuple(layout.poles[layout.groups == group] for group in range(len(layout.delays)))
        shares = [
            Share(responses, scales, triangle)
            for (responses, _, scales), triangle in zip(self._families, trial.triangles, strict=True)
        ]
        return Propagation(tuple(map(float, layout.delays)), poles, trial.gains.reshape(-1, size, size)), shares

    def _problem(self, length: float, families: list[Family] | None) -> Problem:
        samples, modes, above = self._samples, self._samples.modes, self._samples.above_band
        exponents = modes.gamma * length
        long = _SHARE_OF_H * samples.allowed * exponents.shape[1] ** 0.25  # As quick_norm counts equal errors.
        allowed = 1 / (1 + np.hypot(1 / long[:, None], 1 / (samples.allowed_short[:, None] * abs(exponents))))
        # Above the band, each mode is aimed so far inside the unit circle that the error allowed keeps it there.
        attenuation = np.maximum(exponents.real, np.where(above[:, None], -np.log1p(-allowed), -np.inf))
        exponents = attenuation + 1j * exponents.imag
        # Where the line is short, H makes up for the error of Yc in (I - H)·Yc, on which passivity rests.
        short = ~above[:, None] * -np.expm1(-exponents) / (1 + exponents) ** 2 * np.exp(-(abs(exponents / 2) ** 2))
        h = modes._matrix(np.exp(-exponents)) + modes._matrix(short) @ self._surge_error
        root = modes._matrix(allowed**-0.5)
        left, right = self._to_waves @ root, root @ self._from_waves

        def misfit(errors: Array) -> Array:
            errors = errors.reshape(h.shape)
            found = quick_norm(left @ errors @ right)
            # Above the band the phase hardly matters, but any gain does.
            gain = _ANCHOR_GOAL - self._margins(h[above] - errors[above]) / allowed[above].min(axis=1)
            found[above] = np.maximum(_ABOVE_BAND * found[above], gain)
            return found

        if families is None:
            weights = np.linalg.norm(left, axis=1)[:, :, None] * np.linalg.norm(right, axis=2)[:, None, :]
            families = families_of(weights.reshape(len(h), -1))
        return Problem(samples.s, h.reshape(len(h), -1), families, misfit, self._quiet, _RIDGE, samples.reach)


def _delay_groups(samples: WaveSamples, exponents: Array) -> Array:
    """A row for each delay: its least and greatest likely value, and the highest ω at which its modes matter."""
    s, allowed, exponents = (part[: samples.known] for part in (samples.s, samples.allowed, exponents))
    modal, groups = [delay_range(s, exponent, _NEGLIGIBLE * allowed) for exponent in exponents.T], list[list[float]]()
    for low, high, highest in sorted(modal, key=lambda mode: mode[1]):
        if groups and (low + high - groups[-1][0] - groups[-1][1]) / 2 * highest < _SHARED_DELAY:
            groups[-1][2] = max(groups[-1][2], highest)
        else:
            groups.append([low, high, highest])
    return np.array(groups)


def _first_layout(samples: WaveSamples, exponents: Array) -> tuple[Layout, Layout, Quiet]:
    """Delays with poles spread over the frequencies at which each matters, further poles to offer, and quiet points."""
    least, greatest, tops = _delay_groups(samples, exponents).T
    lowest, highest = abs(samples.s[0]), samples.highest
    fades = tops < highest / 3
    delays = least + np.where(fades, *_FIRST_DELAY) * (greatest - least)
    ranges = np.column_stack([np.maximum(2 * least - greatest, least / 2), greatest])
    start = offers = Layout(delays, ranges, np.zeros(0, complex), np.zeros(0, int))
    slowest, quiet = min(samples.first_pole, tops.min() / 10), []
    for group, top in enumerate(tops):
        apart = float(np.clip(_DELAYS_DIFFER / greatest[-1], slowest, top / 10))
        real = -log_grid(apart, top, _FIRST_POLES) if group else samples.real_poles(slowest, top)
        start = start.plus(np.append(real, top * _PAIR_SHAPES[0]), group)
        real = -log_grid(max(apart / 100, lowest) if group else samples.reach[0], 3 * highest, _OFFERED_POLES)
        pairs = np.outer(log_grid(apart, min(5 * top, 2 * highest), _OFFERED_PAIRS), _PAIR_SHAPES)
        offers = offers.plus(np.append(real, pairs), group)
        omega = log_grid(apart / 3, 20 * highest, _QUIET_POINTS)
        weights = np.clip(_QUIET * (omega / top / 2) ** 2, _QUIET, _QUIET_FADED if fades[group] else _QUIET)
        quiet.append((1j * omega, np.full(len(omega), group), weights))
    return start, offers, Quiet(*map(np.concatenate, zip(*quiet, strict=True)))
