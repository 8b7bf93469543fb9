"""A fitted line as recursions, which are exact for inputs that run straight between the steps.

Each pole p has one state s(k) = exp(p·step)·s(k - 1) + input(k). A delay that ends within a step is not interpolated.
The filter's own answer is taken at that instant, from the state and the two inputs around it. Terms of H with
different delays cancel each other, and interpolating each by itself can make a passive line grow (Gustavsen, IEEE
Trans. Power Delivery 28(3), 2013).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._arrays import Array
from ...fitting._rational import residues_of
from ...fitting.line_models._wave import WaveModel
from ._tables import TILE

_FORGOTTEN = 1e-12  # A state that decays to less in one step is only its last input.


@dataclass(frozen=True, eq=False)
class Filter:
    """The sum over the poles of gains·s(k), and of its conjugate for a pair, and then over the ``direct`` matrices.

    Those multiply the inputs after k. The last input that counts is ``lag`` steps before the output.
    """

    decays: Array
    gains: Array
    direct: Array
    lag: int

    @property
    def reals(self) -> int:
        """The real poles come first."""
        return int(np.count_nonzero(self.decays.imag == 0))

    @property
    def age(self) -> int:
        """The steps from the states' last input to the output."""
        return self.lag + len(self.direct)

    def terms(self) -> Array:
        """The matrix of each real state, and then the direct ones."""
        pairs = self.gains[self.reals :]
        parts = np.stack([2 * pairs.real, -2 * pairs.imag], axis=1).reshape(-1, *self.gains.shape[1:])
        return np.concatenate([self.gains[: self.reals].real, parts, self.direct])

    def steady_states(self, turn: complex, phasors: Array) -> Array:
        """The real states at k = 0 for the inputs Im(phasors·turnᵏ), with a row for each."""
        forward, backward = (
            np.multiply.outer(1 / (1 - self.decays / z), inputs)
            for z, inputs in ((turn, phasors), (turn.conjugate(), phasors.conj()))
        )
        states = (forward - backward) / 2j
        pairs = np.stack([states[self.reals :].real, states[self.reals :].imag], axis=1)
        return np.concatenate([states[: self.reals].real, pairs.reshape(-1, *phasors.shape)])

    def response(self, turn: complex) -> Array:
        """The output for the input turnᵏ, over that."""
        stored = np.tensordot(1 / (1 - self.decays / turn), self.gains, 1)
        mirrored = np.tensordot(1 / (1 - self.decays[self.reals :].conj() / turn), self.gains[self.reals :].conj(), 1)
        later = np.tensordot(turn ** np.arange(1, len(self.direct) + 1), self.direct, 1)
        return (stored + mirrored + later) / turn**self.age


@dataclass(frozen=True, eq=False)
class Recursion:
    """For the voltages transform·v at one end: Yc is the ``conductance`` plus ``surge``, and H the ``waves``."""

    transform: Array
    conductance: Array
    surge: Filter
    waves: tuple[Filter, ...]

    @property
    def width(self) -> int:
        return (len(self.conductance) + 1) // 2

    @cached_property
    def terms(self) -> int:
        """The matrices that each step multiplies by."""
        return sum(2 * len(part.decays) - part.reals + len(part.direct) for part in (self.surge, *self.waves))

    @cached_property
    def places(self) -> Array:
        """Where each conductor at the start, and then each at the end, lies in the line's vectors."""
        conductors = np.arange(len(self.conductance))
        return np.array([4 * (conductors // 2) + 2 * end + conductors % 2 for end in (0, 1)])

    def packed(self, *matrices: Array) -> Array:
        """Stacks of matrices, in the order in which the time loop reads them."""
        tiles, parts = -(-2 * self.width // TILE), []
        for stack in matrices:
            padded = np.zeros((len(stack), tiles * TILE, 2 * self.width))
            padded[:, : stack.shape[1], : stack.shape[2]] = stack
            by_tile = padded.reshape(len(stack), tiles, TILE, self.width, 2).transpose(1, 0, 3, 2, 4)
            parts.append(by_tile.reshape(tiles, -1))
        return np.hstack(parts).ravel()


def recursions_of(model: WaveModel, step: float) -> list[Recursion]:
    """One for each block of modes. A block of all the modes is turned back to the conductors, which saves that work."""
    found = []
    for block in model.blocks:
        transform = model.transform[block.modes]
        turn = transform if len(model.blocks) == 1 else np.eye(len(transform))
        residues = turn.T @ residues_of(block.surge.poles, block.surge.gains) @ turn
        surge, instant = _surge_filter(block.surge.poles * step, residues * step)
        waves = tuple(
            _wave_filter(poles * step, turn.T @ residues_of(poles, gains) @ np.linalg.inv(turn.T) * step, delay / step)
            for delay, poles, gains in block.propagation.terms()
        )
        conductance = turn.T @ block.surge.constant @ turn + instant
        found.append(Recursion(np.eye(len(turn)) if turn is transform else transform, conductance, surge, waves))
    return found


def _means(exponents: Array) -> tuple[Array, Array]:
    """The means of exp(a·(1 - x)) and of x·exp(a·(1 - x)), for x from 0 to 1."""
    small = abs(exponents) < 1e-2
    a = np.where(small, 1, exponents)
    series = np.polyval(1 / np.array([5040, 720, 120, 24, 6, 2]), exponents)
    second = np.where(small, series, (np.expm1(a) - a) / a**2)
    return np.where(small, 1 + exponents * series, np.expm1(a) / a), second


def _real_sum(poles: Array, factors: Array, residues: Array) -> Array:
    return np.tensordot(np.where(poles.imag == 0, 1, 2) * factors, residues, 1).real


def _filter(poles: Array, factors: Array, residues: Array, direct: Array, lag: int) -> Filter:
    """Poles that are forgotten within a step share one state, and need none if that counts for nothing."""
    decays = np.exp(poles)
    gone = abs(decays) < _FORGOTTEN
    real, pairs = ~gone & (poles.imag == 0), ~gone & (poles.imag != 0)
    shared = _real_sum(poles[gone], factors[gone], residues[gone])[None]
    shared = shared[: int(abs(shared).max() > _FORGOTTEN * abs(direct).max(initial=0))]
    gains = factors[:, None, None] * residues
    return Filter(
        np.concatenate([np.zeros(len(shared), complex), decays[real].real, decays[pairs]]),
        np.concatenate([shared, gains[real], gains[pairs]]),
        direct,
        lag,
    )


def _surge_filter(poles: Array, residues: Array) -> tuple[Filter, Array]:
    """With the matrix that multiplies the present input. Poles and residues are per step."""
    first, second = _means(poles)
    return _filter(poles, first**2, residues, np.zeros((0, *residues.shape[1:])), 1), _real_sum(poles, second, residues)


def _wave_filter(poles: Array, residues: Array, delay: float) -> Filter:
    lag = max(1, int(delay))
    share = min(1.0, 1 - (delay - lag))  # Of the step between the two inputs, at which the output is taken.
    (first, second), (part_first, part_second), onward = _means(poles), _means(share * poles), np.exp(share * poles)
    later = share**2 * part_second
    earlier = onward * second + share * part_first - later
    direct = np.array([_real_sum(poles, factors, residues) for factors in (earlier, later)])
    return _filter(poles, onward * first**2, residues, direct, lag)
