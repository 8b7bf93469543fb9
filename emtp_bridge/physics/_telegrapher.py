"""The exact solution of the telegrapher's equations on a uniform line of several conductors."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from .._arrays import Array, adjoint

_MOST_LOSS_CANCELLED = 0.7  # The share of a wave's losses that a negative conductance may cancel.
_NEGLIGIBLE_CONDUCTANCE = 1e-4  # As a share of the largest entry of Y.


class Terminals(NamedTuple):
    """A line's admittance at one end, when the other has the same voltages and when it has the opposite ones.

    The first leaves the middle open and the second shorts it. Together they are the whole two-port.
    """

    open: Array
    shorted: Array

    def nodal(self) -> Array:
        """The 2n × 2n admittance matrix: the conductors at the start, then at the end."""
        same_end, other_end = (self.open + self.shorted) / 2, (self.open - self.shorted) / 2
        return np.block([[same_end, other_end], [other_end, same_end]])


@dataclass(frozen=True)
class Modes:
    """The eigenvalues γ² and eigenvectors of Y·Z at each frequency."""

    gamma: Array
    vectors: Array
    inverse: Array
    admittance: Array

    @classmethod
    def of(cls, z: Array, y: Array) -> Self:
        squares, vectors = np.linalg.eig(y @ z)
        # For Im s ≥ 0, this root puts the branch cut far from lossless modes, whose γ² is negative and real.
        return cls(np.sqrt(squares / 1j) * np.sqrt(1j), vectors, np.linalg.inv(vectors), y)

    def _matrix(self, values: Array) -> Array:
        return (self.vectors * values[:, None, :]) @ self.inverse

    def surge_admittance(self) -> Array:
        return self._matrix(1 / self.gamma) @ self.admittance

    def propagation(self, length: float) -> Array:
        """H, which carries current waves from one end to the other."""
        return self._matrix(np.exp(-self.gamma * length))

    def terminals(self, length: float) -> Terminals:
        return self._terminals(np.tanh(self.gamma * length / 2), self.gamma)

    def ladder_terminals(self, length: float, cells: int) -> Terminals:
        """The terminals of a cascade of equal π cells, which is a line with another γ and surge admittance."""
        per_half_cell = self.gamma * length / (2 * cells)
        angle = np.arcsinh(per_half_cell)
        return self._terminals(np.tanh(cells * angle), self.gamma / np.cosh(angle))

    def _terminals(self, half: Array, gamma: Array) -> Terminals:
        return Terminals(
            self._matrix(half / gamma) @ self.admittance, self._matrix(1 / (half * gamma)) @ self.admittance
        )


def without_gain(z: Array, y: Array) -> tuple[Array, Array]:
    """Y with just enough of its negative conductance removed that no wave grows, and where any was removed.

    The quasi-TEM earth admittance has a negative conductance at high frequency. The series resistance normally
    outweighs it; in poorly conducting soil above some megahertz it does not, and the formula is out of its range.
    """
    values, vectors = np.linalg.eigh(y.real)
    negative = (vectors * np.maximum(-values, 0)[:, None, :]) @ vectors.swapaxes(1, 2)
    suspect = np.flatnonzero(-values[:, 0] > _NEGLIGIBLE_CONDUCTANCE * abs(y).max(axis=(1, 2)))
    removed = np.zeros(len(y))
    if len(suspect):
        surge = Modes.of(z[suspect], y[suspect]).surge_admittance()
        loss = y[suspect].real + negative[suspect] + adjoint(surge) @ z[suspect].real @ surge
        cancelled = np.linalg.eigvals(np.linalg.solve(loss, negative[suspect])).real.max(axis=1)
        removed[suspect] = np.maximum(0, 1 - _MOST_LOSS_CANCELLED / np.maximum(cancelled, 1e-9))
    return y + removed[:, None, None] * negative, removed > 0


def off_axis(frequencies: Array) -> Array:
    """s just right of the imaginary axis, where a formula that is not causal gives way to its nearest causal form."""
    return 2 * np.pi * frequencies * (1e-14 + 1j)
