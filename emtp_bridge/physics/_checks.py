"""Checks of the numbers and arrays that the public functions are given."""

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from .._errors import InputError, require_finite, require_positive
from .._limits import checked_frequencies


def finite_array(key: str, values: ArrayLike, *, allow_complex: bool = False) -> Array:
    """A copy of the values as floats, or as complex numbers where those are allowed."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError("must be an array whose rows have equal lengths.", key) from None
    if array.dtype.kind not in ("iufc" if allow_complex else "iuf"):
        raise InputError(f"must hold {'' if allow_complex else 'real '}numbers in SI units, not {array.dtype}.", key)
    if not np.isfinite(array).all():
        raise InputError("must be finite, but holds NaN or infinity.", key)
    return array.astype(complex if allow_complex else float)


def require_number(**values: float) -> None:
    for key, value in values.items():
        if isinstance(value, str):
            require_finite(**{key: value})  # Its message says how to convert a quantity.
        if finite_array(key, value).ndim:
            raise InputError("must be one number, not an array.", key)


def require_positive_number(**values: float) -> None:
    require_number(**values)
    require_positive(**values)


def complex_frequencies(s: ArrayLike) -> Array:
    """The values of s in any shape, if they lie in the right half plane and within the package's frequency limits."""
    values = finite_array("s", s, allow_complex=True)
    if not values.size or np.any(values == 0) or np.any(values.real < 0):
        raise InputError("must be complex frequencies, not zero, with Re s ≥ 0. For f in Hz, give 2j * pi * f.", "s")
    try:
        checked_frequencies([abs(values).min() / (2 * np.pi), abs(values).max() / (2 * np.pi)])
    except InputError as error:
        raise InputError(error.problem, "s") from None
    return values


def finite_result(values: Array) -> Array:
    if not np.isfinite(values).all():
        raise InputError("The formula overflows. Check that every argument is in SI units.")
    return values
