"""The passive fit of a line's surge admittance Yc, which serves for a range of lengths."""

import numpy as np

from ..._arrays import Array, adjoint, log_grid
from .._immittance import NEGLIGIBLE, coupling, enforce, symmetric_pattern
from .._rational import Rational
from .._vector_fit import Fit, Samples
from ._pole_search import Problem, Trial, families_of, grown_to, pruned, quick_norm
from ._projection import Layout, Quiet
from ._wave_samples import WaveSamples

_LARGEST_GOAL = 2.2  # The error allowed is that of one entry. The whole matrix may have up to so many times more.
_LOOSEST = 0.3  # The relative error with which samples far above the band still guide the fit.
_MARGIN = 0.02  # The least real part, beside |Yc|, where passivity has to be enforced.
_RIDGE = 0.3  # The weight of a gain, beside one allowed error.
_OFFERS_PER_DECADE = 4
_PAIR_SHAPE, _PAIRS_WITHIN = -0.7 + 0.714j, 300  # Only within this factor of the highest sample does Yc need pairs.


def fit_surge(samples: WaveSamples, length: float) -> Rational:
    """The error is relative for every combination of the modes, since those through the earth admit far less."""
    s, values = samples.s, samples.modes.surge_admittance()
    short = abs(samples.modes.gamma).min(axis=1) * length < 1
    allowed = np.where(short, samples.allowed_short, samples.allowed)
    # Above the band Yc need only stay passive, and the earth formulas are often far from causal there.
    allowed = np.minimum(allowed * np.where(samples.above_band, samples.allowed / samples.allowed.min(), 1), _LOOSEST)
    left, sizes, _ = np.linalg.svd(values)
    whitening = left / np.sqrt(sizes * allowed[:, None])[:, None, :]
    rows, columns = np.nonzero(np.triu(coupling(values) > NEGLIGIBLE))
    pattern, entries = symmetric_pattern(rows, columns, values.shape[1]), values[:, rows, columns]
    diagonal = np.sqrt(abs(np.diagonal(values, axis1=1, axis2=2)))
    weights = 1 / (allowed[:, None] * diagonal[:, rows] * diagonal[:, columns])
    judged = allowed < _LOOSEST

    def misfit(errors: Array) -> Array:
        return judged * quick_norm(adjoint(whitening) @ np.tensordot(errors, pattern, 1) @ whitening.conj())

    quiet, top = Quiet(*[np.zeros(0, int)] * 3), samples.highest
    problem = Problem(s, entries, families_of(weights), misfit, quiet, _RIDGE, samples.reach, constant=True)
    goal = min(np.sqrt(values.shape[1]), _LARGEST_GOAL)
    start = _undelayed(samples.real_poles(min(samples.first_pole, top / 100), top / 4, goal))
    pairs = _PAIR_SHAPE * log_grid(top / _PAIRS_WITHIN, 2 * top, _OFFERS_PER_DECADE)
    offers = _undelayed(np.append(-log_grid(samples.slowest_pole, 2 * top, _OFFERS_PER_DECADE), pairs))
    trial = pruned(grown_to(Trial(problem, start), offers, goal), goal)
    fit = Fit(Samples(s, entries, weights), trial.layout.poles, trial.gains, trial.misfit)
    return enforce(fit, pattern, diagonal, margin=_MARGIN)


def _undelayed(poles: Array) -> Layout:
    return Layout(np.zeros(1), np.zeros((1, 2)), poles.astype(complex), np.zeros(len(poles), int))
