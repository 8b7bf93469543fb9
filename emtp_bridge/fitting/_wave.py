"""Travelling-wave line models: a constant real transformation, and a block for each set of coupled modes.

With one block for everything this is the universal line model. With scalar blocks it is Marti's.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from .._arrays import Array
from ..physics._line import Modes, Terminals
from ._immittance import coupling, fit_passive
from ._propagation import Propagation, fit_propagation, tracked
from ._rational import Rational
from ._target import Target
from ._wave_passivity import make_passive

_REFERENCE_FREQUENCY = 100e3


@dataclass(frozen=True, eq=False)
class WaveBlock:
    """i = Yc·v - H·(Yc·v′ + i′) for the modes listed, where the primes mark the other end."""

    modes: Array
    surge: Rational
    propagation: Propagation

    def terminals(self, s: Array) -> Terminals:
        surge, h, one = self.surge(s), self.propagation(s), np.eye(len(self.modes))
        return Terminals(np.linalg.solve(one + h, (one - h) @ surge), np.linalg.solve(one - h, (one + h) @ surge))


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
            if target.accuracy(_joined(transform, parts)).excess(tolerance) < 0.7:
                yield blocks


def fit_wave(target: Target, transform: Array, partition: Sequence[Array], tolerance: float) -> WaveModel:
    """Fit Yc and H of each block to the tolerance, and make it passive. Equal blocks share one fit."""
    z, y = (matrices[::2] for matrices in target.transformed(transform))
    done: list[tuple[Array, WaveBlock]] = []
    for modes in partition:
        data = np.array([_block(z, modes), _block(y, modes)])
        twin = next((b for d, b in done if d.shape == data.shape and np.allclose(d, data, rtol=1e-6, atol=0)), None)
        importance = target.importance(modes)[::2]
        fits = (twin.surge, twin.propagation) if twin else _fit_block(target, Modes.of(*data), importance, tolerance)
        done.append((data, WaveBlock(modes, *fits)))
    return WaveModel(transform, tuple(block for _, block in done))


def _fit_block(target: Target, modes: Modes, importance: Array, tolerance: float) -> tuple[Rational, Propagation]:
    s = target.s[::2]
    surge = fit_passive(s, modes.surge_admittance(), importance, tolerance, proportional=False)
    exponents = tracked(s, modes.gamma) * target.length
    delay = float(exponents[-1, 0].imag / s[-1].imag)
    if not surge.order and abs(exponents / (s[:, None] * delay) - 1).max() < 1e-9:
        return surge, Propagation.lossless(delay, abs(s[-1]), exponents.shape[1])
    fitted, design = fit_propagation(s, modes.propagation(target.length), exponents, importance, tolerance)
    margin = tolerance / 2 / np.sqrt(importance)
    return surge, make_passive(surge, fitted, design, s.imag, margin)
