"""Vector fitting with checked input and a convergence history."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array, read_only
from .._errors import InputError, warn
from ..physics._checks import finite_array, require_positive_number
from . import _vector_fit
from ._public_model import RationalModel, as_poles_and_residues, checked_poles, with_conjugates


@dataclass(frozen=True, eq=False, kw_only=True)
class VectorFit:
    """The fitted ``model``, and how the iteration converged.

    ``error_history[k]`` is the largest weighted error after k pole relocations, and ``pole_history[k]`` holds the
    poles (1/s) at that point. The first entry belongs to the starting poles, and the last to the model.
    """

    model: RationalModel
    error_history: Array
    pole_history: Array

    @property
    def error(self) -> float:
        """The model's largest weighted error, over all samples and responses."""
        return float(self.error_history[-1])


def vector_fit(
    s: ArrayLike,
    values: ArrayLike,
    *,
    poles: int | ArrayLike,
    weights: ArrayLike | None = None,
    iterations: int = 10,
    tolerance: float | None = None,
    constant: bool = True,
    proportional: bool = False,
) -> VectorFit:
    """Fit sampled responses with common stable poles, by relaxed vector fitting.

    ``values`` has the samples along its first axis, and any further axes for a vector or a matrix. ``poles`` is either
    a count, for real starting poles spread over the band, or the starting poles themselves. Lightly damped pairs are a
    better start for many resonances. ``weights`` multiply the errors, and have the shape of s or of the values:
    1 / abs(values) gives a relative fit. ``constant`` and ``proportional`` choose the model's polynomial terms.

    The poles are relocated ``iterations`` times. With a ``tolerance``, the fit stops once its largest weighted error is
    within that, and warns if it never is.

    Units: s = jω in 1/s, with ω positive and rising. The values may have any unit.

    Range: the band of the samples. Unstable poles are mirrored, and poles far outside the band are pulled in to about
    a decade from it. The model need not be passive: see ``enforce_passivity``.

    Source: Gustavsen and Semlyen, IEEE Trans. Power Delivery 14(3), 1999; Gustavsen, same journal 21(3), 2006;
    Deschrijver, Mrozowski, Dhaene and De Zutter, IEEE MWCL 18(6), 2008.

    >>> import numpy as np
    >>> s = 2j * np.pi * np.geomspace(1, 1e5, 100)
    >>> admittance = 1 / (2 + s * 1e-3) + 1 / (50 + s * 1e-3)
    >>> fit = vector_fit(s, admittance, poles=2, tolerance=1e-9)
    >>> print(fit.model.poles.real.round(), fit.model.residues.real.round())
    [ -2000. -50000.] [1000. 1000.]
    >>> print(f"from {fit.error_history[0]:.2f} S in {len(fit.error_history) - 1} iteration")
    from 0.26 S in 1 iteration
    """
    s, values = checked_sweep(s), finite_array("values", values, allow_complex=True)
    if values.shape[:1] != s.shape:
        raise InputError(f"needs the {len(s)} samples along its first axis, not {values.shape}.", "values")
    if not values.any():
        raise InputError("are all zero, so there is nothing to fit.", "values")
    if not isinstance(iterations, int | np.integer) or iterations < 0:
        raise InputError("must be a whole number, zero or more.", "iterations")
    if tolerance is not None:
        require_positive_number(tolerance=tolerance)
    if proportional and not constant:
        raise InputError("needs the constant term too.", "proportional")
    terms = bool(constant) + bool(proportional)
    samples = _vector_fit.Samples(s, values.reshape(len(s), -1), _checked_weights(weights, values), terms)

    fits = [_vector_fit.vector_fit(samples, _starting_poles(poles, s, terms), iterations=0)]
    while len(fits) <= iterations and (tolerance is None or fits[-1].error > tolerance):
        fits.append(_vector_fit.vector_fit(samples, fits[-1].poles, iterations=1))
    if tolerance is not None and fits[-1].error > tolerance:
        warn(
            f"The fit's error is {fits[-1].error:.3g} after {iterations} iterations, above the tolerance of "
            f"{tolerance:g}. Give it more poles, or more iterations if its error_history is still falling."
        )
    return VectorFit(
        model=as_poles_and_residues(fits[-1].rational(), values.shape[1:]),
        error_history=read_only([fit.error for fit in fits]),
        pole_history=read_only([with_conjugates(fit.poles, fit.poles) for fit in fits]),
    )


def checked_sweep(given: ArrayLike) -> Array:
    s = finite_array("s", given, allow_complex=True)
    if s.ndim != 1 or len(s) < 2 or s.real.any() or np.any(np.diff(s.imag, prepend=0) <= 0):
        raise InputError("must be a list of 2j * pi * f, for two or more positive frequencies f in rising order.", "s")
    return s


def _checked_weights(given: ArrayLike | None, values: Array) -> Array:
    """One column for all responses, or one for each."""
    weights = np.ones(len(values)) if given is None else finite_array("weights", given)
    if weights.shape not in (values.shape[:1], values.shape):
        raise InputError(f"must have the shape of s or of values, {values.shape}, not {weights.shape}.", "weights")
    if weights.min() <= 0:
        raise InputError("must all be greater than zero. Leave out the samples that should not count.", "weights")
    return weights.reshape(len(values), -1)


def _starting_poles(given: int | ArrayLike, s: Array, terms: int) -> Array:
    """The poles as the fitter stores them, with each conjugate pair once."""
    listed = None if isinstance(given, int | np.integer) else checked_poles(given)
    order = int(np.asarray(given)) if listed is None else len(listed)
    if order < 1:
        raise InputError("needs at least one pole.", "poles")
    # Each sample gives two real equations. Each pole brings two unknowns, and the relaxation one more.
    if 2 * len(s) < 2 * order + terms + 1:
        raise InputError(f"{order} poles are too many for {len(s)} samples. Give fewer, or more samples.", "poles")
    return _vector_fit.spread_poles(s, order) if listed is None else listed[listed.imag >= 0]
