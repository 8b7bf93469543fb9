"""The poles and delays with which Σ exp(-sτ)·(a rational function) fits many responses at once.

For given poles and delays the gains are a linear least-squares problem. The poles and delays themselves move by
Levenberg-Marquardt steps on what that problem leaves over (variable projection, with Kaufman's Jacobian). The weights
follow the misfit, as in Lawson's algorithm, so that the worst error falls rather than the mean.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._arrays import Array, adjoint
from ._projection import Columns, Layout, Projection, Quiet

_DAMPING_RATIOS = 0.15, 0.95  # Sharper pairs can hide between samples, and blunter ones have residues that cancel.
_SPLIT = 1.25  # The two real poles that replace a pair lie this factor either side of it.
_LONGEST_STEP = 0.7  # In the logarithm of a pole's size or damping ratio, and in a delay's range.
_MOST_EMPHASIS = 2.5  # The factor by which following the misfit may raise a weight.
_ALIKE = 3.0  # Responses share their weights where the ratio of their own stays within this factor of a constant.
_MOST_FAMILIES = 6
_MOST_ORDER = 250
_PATIENCE, _PROGRESS = 5, 0.85  # Growth ends after so many rounds that leave more than this share of the excess.
_CANDIDATES, _STEPS_AFTER_REMOVAL = 2, 6  # Pruning ends when the others cannot make up for any of so many poles.
_COST_OF_PAIR = 1.8  # Beside a real pole.


class Family(NamedTuple):
    """Responses whose weights are nearly the common ``weights`` times their own ``scales``."""

    responses: Array
    weights: Array
    scales: Array


def families_of(weights: Array) -> list[Family]:
    """Each family costs one factorisation, so there are as few as the weights allow. Each response has a column."""
    shapes = np.log(weights) - np.log(weights).mean(axis=0)
    distances = [np.ptp(shapes - np.median(shapes, axis=1, keepdims=True), axis=0)]
    while len(distances) < _MOST_FAMILIES and (nearest := np.min(distances, axis=0)).max() > 2 * np.log(_ALIKE):
        distances.append(np.ptp(shapes - shapes[:, [nearest.argmax()]], axis=0))
    labels, families = np.argmin(distances, axis=0), []
    for responses in (np.flatnonzero(labels == label) for label in np.unique(labels)):
        common = np.exp(np.log(weights[:, responses]).mean(axis=1))
        families.append(Family(responses, common, np.exp(np.log(weights[:, responses] / common[:, None]).mean(axis=0))))
    return families


@dataclass(frozen=True, eq=False)
class Problem:
    """``values`` has a row for each s and a column for each response. The weights are one over the error allowed.

    ``misfit`` turns the errors into one figure at each s, of which 1 is allowed. Each gain is drawn towards zero with
    the weight ``ridge``. The sizes of the poles stay within ``reach``. With ``constant``, the last gain is a constant
    term of the first delay.
    """

    s: Array
    values: Array
    families: list[Family]
    misfit: Callable[[Array], Array]
    quiet: Quiet
    ridge: float
    reach: tuple[float, float]
    constant: bool = False


class Trial:
    """The least-squares gains of one layout. ``emphasis`` multiplies the weights, and has a row for each family."""

    def __init__(
        self, problem: Problem, layout: Layout, emphasis: Array | None = None, radius: float = _LONGEST_STEP
    ) -> None:
        self.problem, self.layout, self._radius = problem, layout, radius
        self.emphasis = np.ones((len(problem.families), len(problem.s))) if emphasis is None else emphasis
        self._columns = Columns(layout, problem.s, problem.quiet, constant=problem.constant)
        self._parts = [
            Projection(self._columns, problem.values[:, responses] * scales, weights * extra, problem.ridge)
            for (responses, weights, scales), extra in zip(problem.families, self.emphasis, strict=True)
        ]
        self._cost = sum(part.cost for part in self._parts)

    def _gathered(self, parts: list[Array]) -> Array:
        """One column for each response, from those of the families."""
        whole = np.empty((len(parts[0]), self.problem.values.shape[1]), parts[0].dtype)
        for family, part in zip(self.problem.families, parts, strict=True):
            whole[:, family.responses] = part / family.scales
        return whole

    @property
    def gains(self) -> Array:
        return self._gathered([part.gains for part in self._parts])

    @property
    def triangles(self) -> Array:
        """For each family, the triangular factor of its least-squares matrix."""
        return np.array([part.triangle for part in self._parts])

    @cached_property
    def misfit(self) -> Array:
        return self.problem.misfit(self._gathered([part.errors for part in self._parts]))

    @property
    def error(self) -> float:
        return float(self.misfit.max())

    def with_layout(self, layout: Layout) -> "Trial":
        return Trial(self.problem, layout, self.emphasis)

    def stepped(self) -> "Trial":
        """With the poles and delays moved downhill, and more weight where the misfit is worst."""
        equations = zip(*(part.normal_equations() for part in self._parts), strict=True)
        curvature, slope = (np.sum(side, axis=0) for side in equations)
        free = self._free(slope)
        values, vectors = np.linalg.eigh(curvature[np.ix_(free, free)])
        # Steps from the boldest to the most timid. Even the first holds what has almost no effect.
        restraints = (self._cost + 1e-300) * np.geomspace(1e-3, 1e3, 25)
        steps = np.zeros((len(restraints), len(slope)))
        steps[:, free] = (slope[free] @ vectors / (np.maximum(values, 0) + restraints[:, None])) @ vectors.T
        lengths, emphasis, radius = abs(steps).max(axis=1), self._next_emphasis(), self._radius
        to_beat = sum(
            part.cost_with(family.weights * extra)
            for part, family, extra in zip(self._parts, self.problem.families, emphasis, strict=True)
        )
        for _ in range(3):
            k = int(np.argmax(lengths <= max(radius, lengths[-1])))
            trial = Trial(self.problem, self._moved(steps[k]), emphasis, min(2 * radius, _LONGEST_STEP))
            if trial._cost < to_beat:
                return trial
            radius = lengths[k] / 3
        return Trial(self.problem, self.layout, emphasis, radius)

    def _free(self, slope: Array) -> Array:
        """Which unknowns may move: all but those that press against a bound."""
        layout = self.layout
        sizes, pairs = abs(layout.poles), layout.poles[layout.is_pair]
        values = np.concatenate([sizes, -pairs.real / abs(pairs), layout.delays])
        low, high = np.vstack([[self.problem.reach] * len(sizes) + [_DAMPING_RATIOS] * len(pairs), layout.ranges]).T
        return np.where(slope > 0, values < high * (1 - 1e-9), values > low * (1 + 1e-9))

    def _next_emphasis(self) -> Array:
        """Each sample's misfit is put down to the families in proportion to their weighted errors there."""
        pairs = zip(self._parts, self.problem.families, strict=True)
        sizes = np.array([family.weights * np.linalg.norm(part.errors, axis=1) for part, family in pairs])
        blame = np.pad(self.misfit * sizes / np.maximum(sizes.max(axis=0), 1e-300), [(0, 0), (2, 2)], mode="edge")
        smooth = np.array([np.convolve(row, [1, 2, 3, 2, 1], "valid") for row in blame]) + 1e-300
        emphasis = self.emphasis * np.sqrt(np.maximum(smooth / smooth.mean(axis=1, keepdims=True), 0.5))
        return np.clip(emphasis / np.median(emphasis, axis=1, keepdims=True), 1 / _MOST_EMPHASIS**0.5, _MOST_EMPHASIS)

    def _moved(self, step: Array) -> Layout:
        layout, is_pair = self.layout, self.layout.is_pair
        by_size, by_damping, by_delay = np.split(step, np.cumsum([len(is_pair), is_pair.sum()]))
        ratios = -layout.poles.real / abs(layout.poles)
        ratios[is_pair] = np.clip(ratios[is_pair] * np.exp(by_damping), *_DAMPING_RATIOS)
        sizes = np.clip(abs(layout.poles) * np.exp(by_size), *self.problem.reach)
        delays = np.clip(layout.delays + by_delay * np.ptp(layout.ranges, axis=1), *layout.ranges.T)
        poles = sizes * (-ratios + 1j * np.sqrt(is_pair * (1 - np.minimum(ratios, 1) ** 2)))
        # A pair that presses on towards the real axis becomes two real poles.
        split = is_pair & (ratios >= _DAMPING_RATIOS[1])
        poles[split] = -sizes[split] / _SPLIT
        moved = replace(layout, delays=delays, poles=poles)
        return moved.plus(-sizes[split] * _SPLIT, layout.groups[split])

    def grown(self, offers: Layout, count: int) -> "Trial":
        """With the offered poles that remove the most squared error for each state (orthogonal least squares)."""
        offered, chosen = self._columns.of(offers), list[int]()
        remainders = [(part.unexplained(offered), part.residual) for part in self._parts]
        while True:
            saved = np.sum(
                [part.saved_by(offers, *remainder) for part, remainder in zip(self._parts, remainders, strict=True)],
                axis=0,
            )
            saved[chosen] = -1
            chosen.append(int((saved / np.where(offers.is_pair, _COST_OF_PAIR, 1)).argmax()))
            if len(chosen) == count:
                return self.with_layout(self.layout.plus(offers.poles[chosen], offers.groups[chosen]))
            for k, (columns, residual) in enumerate(remainders):
                taken = np.linalg.qr(columns[:, offers.owners == chosen[-1]])[0]
                remainders[k] = columns - taken @ (taken.T @ columns), residual - taken @ (taken.T @ residual)

    def least_needed(self) -> Array:
        """The poles, by how little squared error their removal adds for each state. Each delay keeps one."""
        added = np.sum([part.added_without() for part in self._parts], axis=0) / (1 + self.layout.is_pair)
        spare = np.flatnonzero(np.bincount(self.layout.groups)[self.layout.groups] > 1)
        return spare[np.argsort(added[spare])]


def quick_norm(matrices: Array) -> Array:
    """The fourth root of the sum of the singular values' fourth powers: a little above the largest, and far cheaper."""
    return np.sqrt(np.linalg.norm(adjoint(matrices) @ matrices, axis=(1, 2)))


def _polished(trial: Trial, goal: float, steps: int) -> tuple[Trial, Trial]:
    """The best and the last of up to so many steps, which end when the goal is met."""
    best = trial
    for _ in range(steps):
        if best.error <= goal:
            break
        trial = trial.stepped()
        best = trial if trial.error < best.error else best
    return best, trial


def grown_to(trial: Trial, offers: Layout, goal: float) -> Trial:
    """Add poles until the error is within the goal, or else return the best there was."""
    best, trial = _polished(trial, goal, 4)
    idle, least = 0, np.inf
    while best.error > goal and idle < _PATIENCE and len(trial.layout.owners) < _MOST_ORDER:
        count = int(np.clip(np.log2(trial.error / goal) * len(trial.layout.delays) / 2, 1, 8))
        found, trial = _polished(trial.grown(offers, count), goal, 3)
        # The sum goes on falling while the worst error waits its turn, or where some data are not causal.
        excess = float(np.linalg.norm(np.maximum(found.misfit - goal, 0)))
        best, idle, least = (found, 0, excess) if excess < _PROGRESS * least else (best, idle + 1, least)
    return best


def pruned(trial: Trial, goal: float) -> Trial:
    """Remove poles for as long as the others can make up for them."""
    while trial.error <= goal:
        for pole in trial.least_needed()[:_CANDIDATES]:
            if (
                smaller := _polished(trial.with_layout(trial.layout.minus(pole)), goal, _STEPS_AFTER_REMOVAL)[0]
            ).error <= goal:
                trial = smaller
                break
        else:
            break
    return trial
