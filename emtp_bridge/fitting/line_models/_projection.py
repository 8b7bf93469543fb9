"""The least-squares gains of Σ exp(-sτ)·(a rational function) for given poles and delays, and how those should move."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from .._rational import basis, first_states, stacked


@dataclass(frozen=True, eq=False)
class Layout:
    """``groups`` gives the index of each pole's delay, in rising order. Each delay stays within its ``ranges`` row."""

    delays: Array
    ranges: Array
    poles: Array
    groups: Array

    @cached_property
    def is_pair(self) -> Array:
        return self.poles.imag != 0

    @cached_property
    def owners(self) -> Array:
        """The index of the pole to which each basis function belongs."""
        return np.repeat(np.arange(len(self.poles)), 1 + self.is_pair)

    def scaled(self, factor: float) -> "Layout":
        """For a line that is so many times as long."""
        return replace(self, delays=factor * self.delays, ranges=factor * self.ranges)

    def plus(self, poles: Array, groups: Array | int) -> "Layout":
        groups = np.append(self.groups, np.broadcast_to(groups, len(poles)))
        poles = np.append(self.poles, poles)
        order = np.lexsort((abs(poles), groups))
        return replace(self, poles=poles[order], groups=groups[order])

    def minus(self, pole: int) -> "Layout":
        return replace(self, poles=np.delete(self.poles, pole), groups=np.delete(self.groups, pole))


class Quiet(NamedTuple):
    """At each s, the term of one delay is drawn towards zero with a weight, so that terms do not grow and cancel."""

    s: Array
    groups: Array
    weights: Array


class Columns:
    """The basis functions of a layout with their delays, at the samples and then at the quiet points."""

    def __init__(self, layout: Layout, s: Array, quiet: Quiet, *, constant: bool) -> None:
        self.layout, self._samples, self._s = layout, len(s), np.concatenate([s, quiet.s])
        alone = np.eye(len(layout.delays))[quiet.groups]
        self._factors = np.vstack([np.exp(-np.outer(s, layout.delays)), quiet.weights[:, None] * alone])
        self._basis = basis(self._s, layout.poles)
        self._dynamic = self._factors[:, layout.groups[layout.owners]] * self._basis
        self.values = stacked(np.hstack([self._dynamic, self._factors[:, : int(constant)]]))

    def of(self, offers: Layout) -> Array:
        """The columns that further poles would add, with these delays."""
        return stacked(self._factors[:, offers.groups[offers.owners]] * basis(self._s, offers.poles))

    @cached_property
    def derivatives(self) -> tuple[Array, Array, Array]:
        """Derivatives of single columns, the column of each, and a row for each that marks the unknown.

        The unknowns are the logarithms of the poles' sizes, those of the pairs' damping ratios, and the delays as
        shares of their ranges, in that order.
        """
        layout, owners = self.layout, self.layout.owners
        every, groups, paired = np.arange(len(owners)), layout.groups[owners], np.flatnonzero(layout.is_pair[owners])
        lows = first_states(layout.poles)[owners[paired]]
        by_damping = 2 * (layout.poles.real / abs(layout.poles))[owners[paired]] * self._basis[:, lows + 1]
        by_size = 1 - self._basis
        by_size[:, paired] = 1 + (paired == lows) - 2 * self._basis[:, lows] + by_damping
        by_delay = -np.outer(self._s, np.ptp(layout.ranges, axis=1)[groups])
        by_delay[self._samples :] = 0
        columns = np.concatenate([every, paired, every])
        poles, pairs = len(layout.poles), len(paired) // 2
        unknowns = np.concatenate([owners, poles + np.arange(len(paired)) // 2, poles + pairs + groups])
        changes = stacked(self._dynamic[:, columns] * np.hstack([by_size, by_damping, by_delay]))
        return changes, columns, np.eye(poles + pairs + len(layout.delays))[unknowns]


class Projection:
    """The gains of responses that share their ``weights``. Each gain is drawn to zero with the weight ``ridge``."""

    def __init__(self, columns: Columns, values: Array, weights: Array, ridge: float) -> None:
        self._columns, self._ridge = columns, ridge
        half, count = len(columns.values) // 2, columns.values.shape[1]
        self._sampled = np.concatenate([np.arange(len(weights)), half + np.arange(len(weights))])
        self._weights = np.ones((2 * half, 1))
        self._weights[self._sampled, 0] = np.tile(weights, 2)
        design = np.vstack([self._weights * columns.values, ridge * np.eye(count)])
        self._q, self.triangle = np.linalg.qr(design)
        wanted = np.zeros((len(design), values.shape[1]))
        wanted[self._sampled] = stacked(weights[:, None] * values)
        self.gains = np.linalg.solve(self.triangle, self._q.T @ wanted)
        self.residual = wanted - design @ self.gains
        self.cost = float(np.vdot(self.residual, self.residual))

    @cached_property
    def errors(self) -> Array:
        """At each sample, without the weights."""
        real, imaginary = np.split(self.residual[self._sampled] / self._weights[self._sampled], 2)
        return real + 1j * imaginary

    def cost_with(self, weights: Array) -> float:
        """What the same gains would cost under other weights."""
        others = self.cost - np.square(self.residual[self._sampled]).sum()
        return float(others + np.square(weights[:, None] * abs(self.errors)).sum())

    def unexplained(self, further: Array) -> Array:
        """The weighted part of further columns that the present ones cannot make."""
        weighted = np.vstack([self._weights * further, np.zeros((len(self.gains), further.shape[1]))])
        return weighted - self._q @ (self._q.T @ weighted)

    def normal_equations(self) -> tuple[Array, Array]:
        """Of a Gauss-Newton step in the unknowns of ``Columns.derivatives``, with Kaufman's Jacobian."""
        changes, columns, gather = self._columns.derivatives
        changes, gains = self.unexplained(changes), self.gains[columns]
        curvature = gather.T @ ((changes.T @ changes) * (gains @ gains.T)) @ gather
        return curvature, gather.T @ ((changes.T @ self.residual) * gains).sum(axis=1)

    def saved_by(self, offers: Layout, columns: Array, residual: Array) -> Array:
        """The cost that each offered pole would remove from a residual, given its ``unexplained`` columns."""
        first = first_states(offers.poles)
        second = first + offers.is_pair
        reach, squares = columns.T @ residual, np.square(columns).sum(axis=0) + self._ridge**2
        overlap = offers.is_pair * (columns[:, first] * columns[:, second]).sum(axis=0) / squares[first]
        rest = np.maximum(squares[second] - overlap**2 * squares[first], 1e-12 * squares[second])
        by_second = np.square(reach[second] - overlap[:, None] * reach[first]).sum(axis=1) / rest
        return np.square(reach[first]).sum(axis=1) / squares[first] + offers.is_pair * by_second

    def added_without(self) -> Array:
        """The cost that the removal of each pole would add."""
        layout, inverse = self._columns.layout, np.linalg.inv(self.triangle)
        first = first_states(layout.poles)
        second = first + layout.is_pair
        squares = np.square(inverse).sum(axis=1)
        overlap = (layout.is_pair * (inverse[first] * inverse[second]).sum(axis=1) / squares[first])[:, None]
        rest = np.square(inverse[second] - overlap * inverse[first]).sum(axis=1)
        by_second = np.square(self.gains[second] - overlap * self.gains[first]).sum(axis=1) / rest
        return np.square(self.gains[first]).sum(axis=1) / squares[first] + layout.is_pair * by_second
