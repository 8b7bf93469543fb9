"""Travelling-wave line models: a constant real transformation, and a block for each set of coupled modes.

With one block for everything this is the universal line model. With scalar blocks it is Marti's.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy

from ..._arrays import Array
from ...physics._telegrapher import Modes, Terminals
from .._immittance import coupling
from .._rational import Rational
from ._propagation import Propagation
from ._propagation_fit import PropagationFitter
from ._surge_fit import fit_surge
from ._target import Target
from ._wave_passivity import make_passive
from ._wave_samples import wave_samples

_REFERENCE_FREQUENCY = 100e3  # In Hz. The constant transformation is that of this frequency.
_EQUAL_WITHIN = 1e-6  # Blocks whose Z and Y differ by less than this share one fit.
_COMPARED_EVERY = 8  # To compare blocks, and to recognise a lossless one, every eighth sample is enough.
_BEFORE_FITTING = 0.7  # The share of the tolerance that splitting the modes may use, which leaves room for the fits.
_LEAST_CONTRAST = 1.01  # Modes whose sizes are more alike than this gain nothing by being mixed.
_GRID_LENGTH = 1000.0  # In m. The anchor lengths are this times a power of their ratio.
_ANCHOR_RATIO, _SURGE_RATIO = 1.5, 1.5**3  # Between the lengths that share a start for H, and those that share Yc.


@dataclass(frozen=True, eq=False)
class WaveBlock:
    """i = Yc·v - H·(Yc·v′ + i′) for the modes listed, where the primes mark the other end."""

    modes: Array
    surge: Rational
    propagation: Propagation

    def terminals(self, s: Array) -> Terminals:
        surge, h, identity = self.surge(s), self.propagation(s), np.eye(len(self.modes))
        return Terminals(
            np.linalg.solve(identity + h, (identity - h) @ surge), np.linalg.solve(identity - h, (identity + h) @ surge)
        )


@dataclass(frozen=True, eq=False)
class WaveModel:
    """The modal voltages are transform·v, and the conductor currents are transformᵀ·(the modal currents)."""

    transform: Array
    blocks: tuple[WaveBlock, ...]

    @property
    def kind(self) -> str:
        return "ulm" if len(self.blocks) == 1 and len(self.transform) > 1 else "modal"

    @property
    def order(self) -> int:
        return sum(block.surge.order + len(block.propagation.gains) for block in self.blocks)

    @property
    def shortest_delay(self) -> float:
        return min(min(block.propagation.delays) for block in self.blocks)

    @property
    def structure(self) -> str:
        sizes = " + ".join(str(len(block.modes)) for block in self.blocks)
        return f"{sizes} modes, {sum(len(block.propagation.delays) for block in self.blocks)} delays"

    def terminals(self, s: Array) -> Terminals:
        return _joined(self.transform, [(block.modes, block.terminals(s)) for block in self.blocks])


def _joined(transform: Array, parts: Sequence[tuple[Array, Terminals]]) -> Terminals:
    both = sum(transform[modes].T @ np.array(terminals) @ transform[modes] for modes, terminals in parts)
    return Terminals(*np.asarray(both))


def _block(matrices: Array, modes: Array) -> Array:
    return matrices[:, modes[:, None], modes]


def modal_transform(target: Target) -> Array:
    """The coaxial loops as they are, and the real modes of the loops through the earth."""
    at = np.searchsorted(target.frequencies, np.clip(_REFERENCE_FREQUENCY, *target.band))
    outer = np.flatnonzero(target.outer)
    z, y = (_block(matrices, outer)[at] for matrices in target.transformed(target.loops))
    rotation = np.eye(len(target.loops))
    if len(outer):
        rotation[outer[:, None], outer] = scipy.linalg.eigh(z.imag, np.linalg.inv(y.real + y.imag))[1].T
    rotation[abs(rotation) < 1e-10 * abs(rotation).max(axis=1, keepdims=True)] = 0
    return target.normalised(rotation @ target.loops)


def partitions(target: Target, transform: Array, tolerance: float) -> Iterator[list[Array]]:
    """Ways to split the modes into blocks, smallest first, that are within the tolerance before any fitting."""
    z, y = (matrices[target.in_band] for matrices in target.transformed(transform))
    # A coupling matters as far as the line is long enough for it to act.
    reach = np.minimum(1, abs(target.modes.gamma).max(axis=1) * target.length)[:, None, None]
    unit = np.eye(len(transform))
    strength = np.maximum(*(coupling(matrices * (unit + reach * (1 - unit))) for matrices in (z, y)))
    previous = 0
    for threshold in [np.inf, *np.unique(strength[np.triu_indices(len(unit), 1)])[::-1]]:
        count, labels = scipy.sparse.csgraph.connected_components(
            strength >= max(0.9 * threshold, 1e-9), directed=False
        )
        if count != previous:
            previous, blocks = count, [np.flatnonzero(labels == label) for label in range(count)]
            parts = [(b, Modes.of(_block(z, b), _block(y, b)).terminals(target.length)) for b in blocks]
            if target.accuracy(_joined(transform, parts)).excess(tolerance) < _BEFORE_FITTING:
                yield blocks


def fit_wave(target: Target, transform: Array, partition: Sequence[Array], tolerance: float) -> WaveModel:
    """Fit Yc and H of each block to the tolerance, and make it passive. Equal blocks share one fit."""
    transform = np.array(transform)
    for modes in partition:
        transform[modes] = target.once(
            ("rows", transform[modes].tobytes()), partial(_separating, target, transform, modes)
        )
    z, y = (matrices[::_COMPARED_EVERY] for matrices in target.transformed(transform))
    done: list[tuple[Array, WaveBlock]] = []
    for modes in partition:
        data = np.array([_block(z, modes), _block(y, modes)])
        equal_block = next((block for earlier, block in done if _are_equal(earlier, data)), None)
        if equal_block:
            fits = equal_block.surge, equal_block.propagation
        else:
            fits = _lossless(target, Modes.of(*data)) or _fit_block(target, transform, modes, tolerance)
        done.append((data, WaveBlock(modes, *fits)))
    return WaveModel(transform, tuple(block for _, block in done))


def _are_equal(first: Array, second: Array) -> bool:
    return first.shape == second.shape and np.allclose(first, second, rtol=_EQUAL_WITHIN, atol=0)


def _separating(target: Target, transform: Array, modes: Array) -> Array:
    """Rows for a block that make its Yc the identity at the reference frequency, and diagonal at the lowest one.

    Each entry of Yc and H then has a size of its own, which a fit can weigh it by.
    """
    at = np.searchsorted(
        target.frequencies, np.clip(_REFERENCE_FREQUENCY, *target.frequencies[target.in_band][[0, -1]])
    )
    lowest, reference = (
        Modes.of(*(_block(part[[0, at]], modes) for part in target.transformed(transform))).surge_admittance().real
    )
    root = np.linalg.cholesky(reference)
    ratios, turn = np.linalg.eigh(np.linalg.solve(root, np.linalg.solve(root, lowest).T))
    if ratios[0] * _LEAST_CONTRAST > ratios[-1]:
        return transform[modes]
    return (root @ turn).T @ transform[modes]


def _lossless(target: Target, modes: Modes) -> tuple[Rational, Propagation] | None:
    """The exact model of modes that have one speed and no loss. ``modes`` is at every eighth of the target's s."""
    slowness, surge = modes.gamma / target.s[::_COMPARED_EVERY, None], modes.surge_admittance()
    if abs(slowness / slowness[-1, 0].real - 1).max() > 1e-9 or abs(surge - surge[-1].real).max() > 1e-9:
        return None
    constant = (surge[-1].real + surge[-1].real.T) / 2
    constant[abs(constant) < 1e-9] = 0
    return (
        Rational(np.zeros(0, complex), np.zeros((0, *constant.shape)), constant, 0 * constant),
        Propagation.lossless(float(slowness[-1, 0].real) * target.length, abs(target.s[-1]), len(constant)),
    )


def anchor_of(length: float) -> float:
    """The nearest length on a fixed grid. A fit begins from that length's, so it depends on no other section."""
    return _on_grid(length, _ANCHOR_RATIO)


def _on_grid(length: float, ratio: float) -> float:
    return _GRID_LENGTH * ratio ** round(math.log(length / _GRID_LENGTH, ratio))


def _fit_block(target: Target, transform: Array, modes: Array, tolerance: float) -> tuple[Rational, Propagation]:
    anchor = anchor_of(target.length)
    typical, key = _on_grid(anchor, _SURGE_RATIO), (transform.tobytes(), modes.tobytes(), tolerance)

    samples = target.once(
        ("samples", typical, *key), lambda: wave_samples(target, transform, modes, typical, tolerance)
    )
    surge = target.once(("surge", typical, *key), lambda: fit_surge(samples, typical))
    fitter = target.once(("propagation", anchor, *key), lambda: PropagationFitter(samples, surge, anchor))
    fitted, shares = fitter.fit(target.length)
    margin = np.sqrt(samples.allowed_short * samples.allowed_short.min()) / 3
    return surge, make_passive(surge, fitted, shares, samples.s.imag, margin)
