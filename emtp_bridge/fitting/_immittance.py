"""Passive rational fits of a symmetric impedance or admittance matrix."""

from dataclasses import replace

import numpy as np
import scipy

from .._arrays import Array, log_grid
from .._errors import FitError
from ._cuts import WIDENINGS, LeastChange, lowest_points, places_to_mend, sweep_around
from ._rational import Rational, order_of, state_equations
from ._vector_fit import Fit, Samples, fit_within, spread_poles, vector_fit

NEGLIGIBLE = 1e-9  # An entry whose ``coupling`` is below this is taken for zero.
_SPARE_POLES = 0, 0.7, 1.5  # The real poles that each attempt adds in a decade.
_APART = 0.2  # The least distance of a spare pole from the others, in the logarithm.
_PRICE_OF_PASSIVITY = 3.0  # The factor by which making a fit passive may raise its error.
_ROUNDING = 1e-13
MARGINS_IN_TOLERANCE = 20  # A violation is lifted above zero by the tolerance over this number.


def coupling(matrices: Array) -> Array:
    """The largest size of each entry beside the two diagonal entries that it joins."""
    size = np.sqrt(abs(np.diagonal(matrices, axis1=1, axis2=2)))
    return (abs(matrices) / (size[:, :, None] * size[:, None, :])).max(axis=0)


def symmetric_pattern(rows: Array, columns: Array, size: int) -> Array:
    """For each response, the matrix with ones where it belongs."""
    pattern = np.zeros((len(rows), size, size))
    pattern[np.arange(len(rows)), rows, columns] = pattern[np.arange(len(rows)), columns, rows] = 1
    return pattern


def fit_passive(
    s: Array,
    matrices: Array,
    importance: Array,
    tolerance: float,
    *,
    proportional: bool,
    most: int = 40,
    real: bool = False,
) -> Rational:
    """Fit each entry relative to its two diagonal entries, then make the fit passive. Zero entries stay zero.

    ``real`` allows real poles alone.
    """
    rows, columns = np.nonzero(np.triu(coupling(matrices) > NEGLIGIBLE))
    pattern = symmetric_pattern(rows, columns, matrices.shape[1])
    size = np.sqrt(abs(np.diagonal(matrices, axis1=1, axis2=2)))
    weights = importance[:, None] / (size[:, rows] * size[:, columns])
    samples = Samples(s, matrices[:, rows, columns], weights, terms=2 if proportional else 1)
    if proportional and abs(weights * (samples.values - np.outer(s, samples.values[0].imag / s[0].imag))).max() < 1e-9:
        nothing = np.zeros(matrices.shape[1:])
        return Rational(np.zeros(0, complex), nothing[None][:0], nothing, matrices[0].imag / s[0].imag)
    fit = fit_within(samples, tolerance, most)
    if real and fit.poles.imag.any():
        for order in range(order_of(fit.poles), most + 1):
            if (fit := vector_fit(samples, spread_poles(s, order), iterations=0)).error <= tolerance:
                break
    return nearest_passive(fit, pattern, size, tolerance)


def nearest_passive(fit: Fit, pattern: Array, size: Array, tolerance: float) -> Rational:
    """A fit of few poles may have no passive neighbour. It is then given more, where it is not passive."""
    samples, found = fit.samples, list[tuple[float, Rational]]()
    omega, entries = samples.s.imag, pattern / pattern.sum(axis=(1, 2), keepdims=True)
    for per_decade in _SPARE_POLES:
        trial = fit
        if per_decade:
            places, lowest = violations(as_matrix(fit, pattern), omega[0], omega[-1])
            active = np.clip([*places[lowest < 0], omega[-1]], omega[0], omega[-1])
            spare = -log_grid(active.min() / 3, 3 * active.max(), per_decade)
            apart = abs(np.log(abs(spare[:, None] / fit.poles))).min(axis=1, initial=np.inf) > _APART
            unused = np.zeros((apart.sum(), fit.coefficients.shape[1]))
            trial = replace(
                fit, poles=np.append(spare[apart], fit.poles), coefficients=np.vstack([unused, fit.coefficients])
            )
        try:
            model = enforce(trial, pattern, size, margin=tolerance / MARGINS_IN_TOLERANCE)
        except FitError:
            continue
        misfit = samples.weights * (np.tensordot(model(samples.s), entries, ((1, 2), (1, 2))) - samples.values)
        found.append((float(abs(misfit).max()), model))
        if found[-1][0] <= _PRICE_OF_PASSIVITY * max(tolerance, fit.error):
            break
    if not found:
        raise FitError("the fit could not be made passive")
    _, nearest = min(found, key=lambda candidate: candidate[0])
    return nearest


def violations(model: Rational, low: float, high: float) -> tuple[Array, Array]:
    """The angular frequencies at which Re F has its lowest eigenvalues, and those, relative to |F|.

    An eigenvalue can change sign only at a crossing. Testing between all crossings covers every frequency.
    """

    def margin(omega: Array) -> Array:
        values = model(1j * omega)
        return np.linalg.eigvalsh(values.real)[:, 0] / np.maximum(abs(values).max(axis=(1, 2)), 1e-300) + _ROUNDING

    edges = _crossings(model)
    between = np.concatenate([np.sqrt(edges[1:] * edges[:-1]), edges[:1] / 2, edges[-1:] * 2])
    return lowest_points(margin, np.union1d(sweep_around(model.poles, low, high), between))


def _crossings(model: Rational) -> Array:
    """Where F(jω) + F(-jω) may be singular: the zeros of that function, from its Hamiltonian pencil."""
    if not model.order:
        return np.zeros(0)
    size = len(model.constant)
    unit = np.exp(np.log(abs(model.poles)).mean())
    a, b = state_equations(model.poles / unit)
    a, b = np.kron(a, np.eye(size)), np.kron(b[:, None], np.eye(size))
    scale = max(abs(model.gains).max(), abs(model.constant).max())
    c, d = np.hstack(list(model.gains)) / scale, model.constant / scale
    # F(s) + F(-s) = 2·(D + C·(s²I - A²)⁻¹·A·B), which is half the size of the usual pencil.
    pencil = np.block([[a @ a, a @ b], [-c, -d]])
    squares = scipy.linalg.eigvals(pencil, np.diag(np.append(np.ones(len(a)), np.zeros(size))))
    squares = squares[np.isfinite(squares)]
    return np.unique(unit * np.sqrt(-squares.real[squares.real < -abs(squares.imag)]))


def as_matrix(fit: Fit, pattern: Array) -> Rational:
    flat = fit.rational()
    parts = (np.tensordot(part, pattern, 1) for part in (flat.gains, flat.constant, flat.proportional))
    return Rational(fit.poles, *parts)


def _with_ridge(design: Array, pattern: Array, size: Array, margin: float) -> Array:
    """A change of a coefficient that is as large as its entry costs as much as an error of the margin."""
    largest = (pattern * np.outer(size.max(axis=0), size.max(axis=0))).max(axis=(1, 2))
    ridge = (margin / largest)[:, None, None] * np.eye(design.shape[2])
    return np.concatenate([np.broadcast_to(design, (len(pattern), *design.shape[1:])), ridge], axis=1)


def enforce(fit: Fit, pattern: Array, size: Array, margin: float) -> Rational:
    """The passive model with the fit's poles that adds least to its weighted error.

    ``pattern`` places each response in the matrix, and ``size`` holds the roots of the diagonal's magnitudes at each
    sample. A violation is lifted to ``margin``, relative to that diagonal.
    """
    samples, omega = fit.samples, fit.samples.s.imag
    solver, current = LeastChange(_with_ridge(samples.design(fit.poles), pattern, size, margin)), fit
    for widening in WIDENINGS:
        model = as_matrix(current, pattern)
        places = places_to_mend(*violations(model, omega[0], omega[-1]))
        # Each condition is on one real matrix, which is linear in the coefficients through a row of ``columns``.
        columns = samples.columns(fit.poles, 1j * places).real
        if samples.terms == 2 and np.linalg.eigvalsh(model.proportional)[0] < 0:
            columns, places = np.vstack([columns, np.eye(columns.shape[1])[-1]]), np.append(places, omega[-1])
        if not len(places):
            return model
        unit = 1 / size[np.minimum(np.searchsorted(omega, places), len(omega) - 1)]
        matrices = np.tensordot(columns @ current.coefficients, pattern, 1)
        values, vectors = np.linalg.eigh(unit[:, :, None] * matrices * unit[:, None, :])
        at, mode = np.nonzero(values < widening * margin)
        if not len(at):  # The violation is lost in the rounding of terms that cancel.
            break
        directions = unit[at] * vectors[at, :, mode]
        gradients = columns[at, :, None] * np.einsum("ci,eij,cj->ce", directions, pattern, directions)[:, None, :]
        change = solver.meeting(gradients, widening * margin - np.tensordot(gradients, fit.coefficients, 2))
        if change is None:
            break
        current = replace(fit, coefficients=fit.coefficients + change)
    raise FitError("the fit could not be made passive")
