"""The line models that an EMTP's cards can hold, made from Z and Y. Their structure limits their accuracy."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy

from .._arrays import Array, log_grid
from .._errors import FitError
from ..physics._line import Modes
from ._cuts import Share
from ._given_lines import ConstantModel, MartiModel, PiModel
from ._propagation import Propagation, mode_delay
from ._rational import Rational, basis, reciprocal, stacked
from ._target import Target
from ._wave import modal_transform
from ._wave_passivity import make_passive

_POLES_PER_DECADE = (1.5, 2.2, 3.0, 4.0)


def _sample(target: Target, frequency: float) -> tuple[Array, Array, float]:
    at = int(abs(np.log(target.frequencies / frequency)).argmin())
    return target.z[at], target.y[at], float(target.s[at].imag)


def transform_at(target: Target, frequency: float | None) -> Array:
    """From conductor voltages to real modes: those of L and C at a frequency or, without one, a cable's loops."""
    if frequency is None:
        return modal_transform(target)
    z, y, _ = _sample(target, frequency)
    return target.normalised(scipy.linalg.eigh(z.real + z.imag, np.linalg.inv(y.real + y.imag))[1].T)


def pi_model(target: Target, frequency: float, cells: int) -> PiModel:
    """The cards have no conductance."""
    z, y, omega = _sample(target, frequency)
    length = target.length / cells
    return PiModel(length * z.real, length * z.imag / omega, length * y.imag / omega, cells)


def constant_model(target: Target, transform: Array, frequency: float) -> ConstantModel:
    z, y, omega = _sample(target, frequency)
    inverse = np.linalg.inv(transform)
    z, y = np.diag(transform @ z @ transform.T), np.diag(inverse.T @ y @ inverse)
    delays = target.length * np.sqrt(z.imag * y.imag) / omega
    return _unit_columns(ConstantModel(target.length * z.real, np.sqrt(z.imag / y.imag), delays, transform.T))


def _unit_columns(model: ConstantModel) -> ConstantModel:
    sizes = np.linalg.norm(model.currents, axis=0)
    return ConstantModel(
        model.resistances / sizes**2, model.impedances / sizes**2, model.delays, model.currents / sizes
    )


def marti_model(target: Target, transform: Array, tolerance: float) -> MartiModel:
    """Fixed real poles, evenly spaced in the logarithm, and more of them until each mode is within the tolerance."""
    transform = transform / np.linalg.norm(transform, axis=1, keepdims=True)
    s, (z, y) = target.s[::2], (matrices[::2] for matrices in target.transformed(transform))
    impedances, attenuations = [], []
    for k in range(len(transform)):
        through_earth = abs(transform[k] @ np.linalg.inv(target.loops))[target.outer].max(initial=0) > 1e-9
        importance = target.importance(np.flatnonzero(target.outer & through_earth))[::2]
        gamma = Modes.of(z[:, k : k + 1, k : k + 1], y[:, k : k + 1, k : k + 1]).gamma[:, 0]
        impedances.append(_impedance(s, z[:, k, k] / gamma, importance, tolerance))
        attenuations.append(_attenuation(s, gamma * target.length, impedances[-1], importance, tolerance))
    return MartiModel(tuple(impedances), tuple(attenuations), transform.T)


def _real_poles(s: Array, reach: float) -> Iterator[Array]:
    return (-log_grid(abs(s[0]), reach * abs(s[-1]), density).astype(complex) for density in _POLES_PER_DECADE)


def _least_squares(columns: Array, values: Array, weights: Array, ridge: float) -> tuple[Array, Array, float]:
    design = np.vstack([stacked(weights[:, None] * columns), ridge * np.eye(columns.shape[1])])
    gains = np.linalg.lstsq(design, np.append(stacked(weights * values), np.zeros(columns.shape[1])))[0]
    return gains, design, float(abs(weights * (columns @ gains - values)).max())


def _impedance(s: Array, values: Array, importance: Array, tolerance: float) -> Rational:
    size, found = abs(values[-1]), None
    far = 1j * np.append(0, log_grid(abs(s[0]) / 100, 100 * abs(s[-1]), 20))
    for poles in _real_poles(s, 1.0):
        columns = np.column_stack([basis(s, poles), np.ones(len(s))])
        gains, _, error = _least_squares(
            columns, values / size, size * np.maximum(importance, 0.03) / abs(values), tolerance / 10
        )
        fit = Rational(poles, size * gains[:-1, None, None], size * gains[-1:, None], np.zeros((1, 1)))
        if fit(far).real.min() > 0:
            found = fit
            if error < tolerance:
                break
    if found is None:
        raise FitError("a mode's characteristic impedance has no passive fit with real poles")
    return found


def _attenuation(s: Array, exponent: Array, impedance: Rational, importance: Array, tolerance: float) -> Propagation:
    delay, surge = mode_delay(s, exponent, importance, tolerance), reciprocal(impedance)
    if abs(exponent.real).max() < 1e-9:
        return Propagation.lossless(float(exponent[-1].imag / s[-1].imag), abs(s[-1]), 1)
    weights, fits = importance / np.minimum(1, abs(exponent)), []
    for poles in _real_poles(s, 3.0):
        empty = Propagation((delay,), (poles,), np.zeros((len(poles), 1, 1)))
        gains, design, _ = _least_squares(empty.columns(s), np.exp(-exponent), weights, tolerance / 10)
        try:
            fit = make_passive(
                surge,
                replace(empty, gains=gains[:, None, None]),
                [Share(np.zeros(1, int), np.ones(1), np.linalg.qr(design).R)],
                s.imag,
                tolerance / 2 / np.sqrt(importance),
            )
        except FitError:
            continue
        fits.append((float(abs(weights * (fit(s)[:, 0, 0] - np.exp(-exponent))).max()), fit))
        if fits[-1][0] < tolerance:
            break
    if not fits:
        raise FitError("a mode's attenuation has no passive fit with real poles")
    return min(fits, key=lambda found: found[0])[1]
