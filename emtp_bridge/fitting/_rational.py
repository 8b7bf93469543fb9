"""Rational functions with real coefficients.

A real pole p has the basis function -p/(s - p). A conjugate pair is stored once, with Im p > 0, and has two:
ω₀²/q(s) and ω₀·s/q(s), where q = (s - p)(s - p*) and ω₀ = |p|. Each is the voltage of one capacitor in the circuit.
"""

from dataclasses import dataclass

import numpy as np

from .._arrays import Array, log_grid


def order_of(poles: Array) -> int:
    return len(poles) + int(np.count_nonzero(poles.imag))


def first_states(poles: Array) -> Array:
    """The index of each pole's first basis function."""
    widths = 1 + (poles.imag != 0)
    return np.cumsum(widths) - widths


def basis(s: Array, poles: Array) -> Array:
    """The basis functions, of shape (len(s), order)."""
    s, pair, first = s[:, None], poles.imag != 0, first_states(poles)
    if not pair.any():
        return -poles / (s - poles)
    columns = np.empty((len(s), order_of(poles)), complex)
    columns[:, first[~pair]] = -poles[~pair] / (s - poles[~pair])
    size = abs(poles[pair])
    common = size / ((s - poles[pair]) * (s - poles[pair].conj()))
    columns[:, first[pair]], columns[:, first[pair] + 1] = size * common, s * common
    return columns


def state_equations(poles: Array) -> tuple[Array, Array]:
    """A and b such that (sI - A)⁻¹·b is the basis."""
    order = order_of(poles)
    a, b = np.zeros((order, order)), np.zeros(order)
    for pole, k in zip(poles, first_states(poles), strict=True):
        size = abs(pole)
        if pole.imag:
            a[k : k + 2, k : k + 2], b[k + 1] = [[0, size], [-size, 2 * pole.real]], size
        else:
            a[k, k], b[k] = -size, size
    return a, b


def stacked(values: Array, axis: int = 0) -> Array:
    """Complex equations as twice as many real ones."""
    return np.concatenate([values.real, values.imag], axis=axis)


@dataclass(frozen=True, eq=False)
class Rational:
    """Σ gains·basis(s) + constant + s·proportional. The three share a shape, after the first axis of ``gains``."""

    poles: Array
    gains: Array
    constant: Array
    proportional: Array

    @property
    def order(self) -> int:
        return len(self.gains)

    def __call__(self, s: Array) -> Array:
        dynamic = np.tensordot(basis(s, self.poles), self.gains, 1)
        return dynamic + self.constant + np.multiply.outer(s, self.proportional)

    def scaled(self, factor: float) -> "Rational":
        return Rational(self.poles, factor * self.gains, factor * self.constant, factor * self.proportional)


def residues_of(poles: Array, gains: Array) -> Array:
    """The residue at each stored pole. A pair's other pole has the conjugate."""
    residues = np.zeros((len(poles), *gains.shape[1:]), complex)
    for k, (pole, first) in enumerate(zip(poles, first_states(poles), strict=True)):
        if pole.imag:
            residues[k] = abs(pole) * (abs(pole) * gains[first] + pole * gains[first + 1]) / (2j * pole.imag)
        else:
            residues[k] = -pole * gains[first]
    return residues


def gains_of(poles: Array, residues: Array) -> Array:
    gains = np.zeros((order_of(poles), *residues.shape[1:]))
    for pole, residue, first in zip(poles, residues, first_states(poles), strict=True):
        if pole.imag:
            gains[first], gains[first + 1] = (
                -2 * (residue * pole.conjugate()).real / abs(pole) ** 2,
                2 * residue.real / abs(pole),
            )
        else:
            gains[first] = -residue.real / pole.real
    return gains


def reciprocal(fit: Rational) -> Rational:
    """The reciprocal of a 1 × 1 function with a constant and no proportional term."""
    a, b = state_equations(fit.poles)
    zeros = np.linalg.eigvals(a - np.outer(b, fit.gains[:, 0, 0]) / fit.constant[0, 0]).astype(complex)
    zeros = zeros[zeros.imag >= 0]
    if not len(zeros):
        return Rational(zeros, fit.gains, 1 / fit.constant, fit.proportional)
    # The residues are fitted, since a zero can lie too near a pole for the derivative there to be accurate.
    s = 1j * log_grid(abs(zeros).min() / 30, abs(zeros).max() * 30, 8 + len(zeros))
    values = fit(s)[:, 0]
    gains = np.linalg.lstsq(stacked(values * basis(s, zeros)), stacked(1 - values / fit.constant))[0]
    return Rational(zeros, gains[:, :, None], 1 / fit.constant, fit.proportional)
