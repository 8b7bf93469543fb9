"""A rational function as poles and residues, and its conversion to and from the fitter's real basis."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array, read_only
from .._errors import InputError
from ..physics._checks import finite_array
from ._rational import Rational, gains_of, residues_of

_CONJUGATE_WITHIN = 1e-9  # The relative difference that rounding may leave between the halves of a pair.


@dataclass(frozen=True, eq=False, init=False)
class RationalModel:
    """The stable function Σ residues[k] / (s - poles[k]) + constant + s·proportional, which is real for real s.

    ``poles`` (1/s) lists every pole, so both of a conjugate pair. ``residues`` has the poles along its first axis, and
    its other axes are those of the response: none for a scalar, two for a matrix. ``constant`` and ``proportional`` are
    real, with the shape of the response. Call the model with s (1/s) for its values, which have the axes of s first.

    >>> model = RationalModel(poles=[-100], residues=[200], constant=1)
    >>> print(model(100j))
    (2-1j)
    """

    poles: Array
    residues: Array
    constant: Array
    proportional: Array

    def __init__(
        self, *, poles: ArrayLike, residues: ArrayLike, constant: ArrayLike = 0.0, proportional: ArrayLike = 0.0
    ) -> None:
        poles, residues = checked_poles(poles), finite_array("residues", residues, allow_complex=True)
        if residues.shape[:1] != poles.shape:
            raise InputError(f"needs the {len(poles)} poles along its first axis, not {residues.shape}.", "residues")
        upper, lower = _halves_of_pairs(poles)
        real = poles.imag == 0
        if not _are_conjugate(residues[upper], residues[lower]) or not _are_conjugate(residues[real], residues[real]):
            raise InputError("must be real at a real pole, and conjugate at conjugate poles.", "residues")
        object.__setattr__(self, "poles", read_only(poles))
        object.__setattr__(self, "residues", read_only(residues))
        shape = residues.shape[1:]
        for key, given in (("constant", constant), ("proportional", proportional)):
            term = finite_array(key, given)
            if term.shape != shape and (term.ndim or term != 0):
                raise InputError(f"must have the shape of one residue, {shape}, not {term.shape}.", key)
            object.__setattr__(self, key, read_only(np.broadcast_to(term, shape)))

    def __call__(self, s: ArrayLike) -> Array:
        s = finite_array("s", s, allow_complex=True)
        return in_real_basis(self)(s.ravel()).reshape(s.shape + self.constant.shape)[()]


def checked_poles(given: ArrayLike) -> Array:
    poles = finite_array("poles", given, allow_complex=True)
    if poles.ndim != 1 or np.any(poles.real >= 0):
        raise InputError("must be a list of stable poles, each with a negative real part.", "poles")
    upper, lower = _halves_of_pairs(poles)
    if len(upper) != len(lower) or not _are_conjugate(poles[upper], poles[lower]):
        raise InputError("must hold the conjugate of each complex pole too.", "poles")
    return poles


def _halves_of_pairs(poles: Array) -> tuple[Array, Array]:
    """The indices of the poles above the real axis, and of those below it in the matching order."""
    order = np.lexsort((poles.real, abs(poles.imag)))
    return order[poles.imag[order] > 0], order[poles.imag[order] < 0]


def _are_conjugate(first: Array, second: Array) -> bool:
    return bool(np.all(abs(first - second.conj()) <= _CONJUGATE_WITHIN * abs(first)))


def with_conjugates(poles: Array, values: Array) -> Array:
    """A value for every pole, from those at the fitter's poles, which hold each conjugate pair once."""
    is_pair = poles.imag != 0
    return np.insert(values, np.flatnonzero(is_pair) + 1, values[is_pair].conj(), axis=0)


def in_real_basis(model: RationalModel) -> Rational:
    stored = model.poles.imag >= 0
    poles = model.poles[stored]
    return Rational(poles, gains_of(poles, model.residues[stored]), model.constant, model.proportional)


def as_poles_and_residues(rational: Rational, shape: tuple[int, ...]) -> RationalModel:
    """``shape`` is that of the response."""
    poles = rational.poles
    return RationalModel(
        poles=with_conjugates(poles, poles),
        residues=with_conjugates(poles, residues_of(poles, rational.gains)).reshape(rational.order, *shape),
        constant=rational.constant.reshape(shape),
        proportional=rational.proportional.reshape(shape),
    )
