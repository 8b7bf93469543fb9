"""The passivity check and enforcement for an impedance or admittance model, with checked input."""

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from .._errors import FitError, InputError, require_tolerance, warn
from ..physics._checks import require_number
from ._cuts import sweep_around
from ._immittance import nearest_passive, symmetric_pattern, violations
from ._public_fit import checked_sweep
from ._public_model import RationalModel, as_poles_and_residues, in_real_basis
from ._rational import Rational
from ._vector_fit import Fit, Samples

_SYMMETRIC_WITHIN = 1e-9  # The asymmetry that is taken for rounding, as a share of the largest entry.
_ROUNDING = 1e-13  # The negative eigenvalue of the proportional term that is taken for zero, in the same measure.


def passivity_violations(model: RationalModel) -> Array:
    """The angular frequencies at which an impedance or admittance gives out power. It is empty for a passive model.

    Each is a local minimum, below zero, of the least eigenvalue of the model's real part over its largest entry. A
    band of violation holds one or more. Infinity stands for a proportional term that is a negative inductance or
    capacitance.

    Units: the result is in rad/s, in rising order.

    Range: all frequencies from DC to infinity, for a scalar or a symmetric matrix. It is not for scattering parameters.

    Source: the real part can change sign only at a zero of F(s) + F(-s). Those are eigenvalues of a Hamiltonian
    pencil, and the model is tested between all of them.

    >>> model = RationalModel(poles=[-100], residues=[-101], constant=1)
    >>> print(passivity_violations(model))
    [0.]
    """
    matrix = _symmetric_matrix(model)
    places, lowest = violations(matrix, *_band_of(matrix))
    active = places[lowest < 0]
    if np.linalg.eigvalsh(matrix.proportional)[0] < -_ROUNDING * abs(matrix.proportional).max():
        active = np.append(active, np.inf)
    return np.unique(active)


def enforce_passivity(model: RationalModel, s: ArrayLike, *, tolerance: float = 0.01) -> RationalModel:
    """The passive model that differs least from an impedance or admittance model at the samples s.

    The residues and the polynomial terms change, and the poles stay. Real poles are added where that gives a much
    smaller change. Each entry's change counts relative to the geometric mean of its two diagonal entries, and a change
    above the ``tolerance`` draws a warning. A model that is passive already is returned as it is. If no passive
    neighbour is found, it raises ``FitError``.

    Units: s = jω in 1/s, with ω positive and rising, usually the samples of the fit. The tolerance is a ratio.

    Range: a scalar or a symmetric matrix that is nearly passive, and not scattering parameters. The result is passive
    at all frequencies, but stays near the model only at s.

    Source: Kelley's cutting planes, each round solved as a least-distance problem (Lawson and Hanson, 1974).

    >>> import numpy as np
    >>> active = RationalModel(poles=[-100], residues=[-100.1], constant=1)
    >>> passive = enforce_passivity(active, 1j * np.geomspace(30, 1e4, 50))
    >>> print(f"at DC {active(0).real:.4f} S before, {passive(0).real:.4f} S after")
    at DC -0.0010 S before, 0.0001 S after
    """
    s = checked_sweep(s)
    require_number(tolerance=tolerance)
    require_tolerance(tolerance)
    if not len(passivity_violations(model)):
        return model
    matrix = _symmetric_matrix(model)
    before = matrix(s)
    size = np.sqrt(abs(np.diagonal(before, axis1=1, axis2=2)))
    if not size.all():
        raise InputError("has a diagonal entry that is zero at a sample. Leave that port or that sample out.", "model")

    # Entries that are zero in every term stay zero.
    terms = [*matrix.gains, matrix.constant]
    has_proportional = bool(matrix.proportional.any())
    if has_proportional:
        terms.append(matrix.proportional * abs(s[-1]))  # As ``Samples.columns`` scales it.
    rows, columns = np.nonzero(np.triu(np.any(terms, axis=0)))
    samples = Samples(s, before[:, rows, columns], 1 / (size[:, rows] * size[:, columns]), 1 + has_proportional)
    fit = Fit(samples, matrix.poles, np.array(terms)[:, rows, columns], misfit=np.zeros(len(s)))
    try:
        passive = nearest_passive(fit, symmetric_pattern(rows, columns, size.shape[1]), size, tolerance)
    except FitError:
        raise FitError(
            "could not be made passive. Check that the data are passive, or fit them with other poles.", "model"
        ) from None
    change = (abs(passive(s) - before) / (size[:, :, None] * size[:, None, :])).max()
    if change > tolerance:
        warn(f"Making the model passive changed it by {100 * change:.3g} %, where {100 * tolerance:g} % is tolerated.")
    return as_poles_and_residues(passive, model.constant.shape)


def _band_of(matrix: Rational) -> tuple[float, float]:
    """The angular frequencies of the slowest and the fastest pole. Without poles the real part is the same at any."""
    sizes = abs(matrix.poles) if matrix.order else np.ones(1)
    return float(sizes.min()), float(sizes.max())


def _symmetric_matrix(model: RationalModel) -> Rational:
    """The model in the fitter's basis, with a scalar as a 1 × 1 matrix."""
    if not isinstance(model, RationalModel):
        raise InputError("must be a RationalModel, such as the model of a VectorFit.", "model")
    shape = model.constant.shape or (1, 1)
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"must be a scalar or a square matrix, but has the shape {shape}.", "model")
    rational = in_real_basis(model)
    if not rational.gains.any():
        rational = Rational(rational.poles[:0], rational.gains[:0], rational.constant, rational.proportional)
    gains = rational.gains.reshape(rational.order, *shape)
    parts = gains, rational.constant.reshape(shape), rational.proportional.reshape(shape)
    values = Rational(rational.poles, *parts)(1j * sweep_around(rational.poles, *_band_of(rational)))
    if abs(values - values.swapaxes(1, 2)).max() > _SYMMETRIC_WITHIN * abs(values).max():
        raise InputError("must be symmetric, as a reciprocal network is. Fit the mean of F and its transpose.", "model")
    return Rational(rational.poles, *((part + part.swapaxes(-1, -2)) / 2 for part in parts))
