"""The line models that an EMTP's cards can hold, made from Z and Y. Their structure limits their accuracy."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from ..._arrays import Array, log_grid
from ..._errors import FitError
from ...physics._telegrapher import Modes
from .._cuts import Share
from .._rational import Rational, basis, reciprocal, stacked
from ._given_lines import ConstantModel, MartiModel, PiModel
from ._propagation import Propagation, mode_delay
from ._target import Target
from ._wave import anchor_of, modal_transform
from ._wave_passivity import make_passive

_POLES_PER_DECADE = (1.5, 2.2, 3.0, 4.0)
_AS_GOOD = 1.5  # A length keeps the poles of its anchor if its error is within this factor of the error there.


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
    anchor, key = anchor_of(target.length), (transform.tobytes(), tolerance)
    modes = target.once(
        ("marti", *key), lambda: [_Mode(target, transform, k, tolerance) for k in range(len(transform))]
    )
    starts = target.once(("marti", anchor, *key), lambda: [mode.start(anchor) for mode in modes])
    attenuations = (mode.attenuation(target.length, start) for mode, start in zip(modes, starts, strict=True))
    return MartiModel(tuple(mode.impedance for mode in modes), tuple(attenuations), transform.T)


class _Start(NamedTuple):
    """What a mode's fit at an anchor length found best: the delay for each metre, the poles, and their error."""

    slowness: float
    poles: Array
    error: float


class _Mode:
    """One mode's characteristic impedance, which is the same for every length, and its attenuation over a length."""

    def __init__(self, target: Target, transform: Array, k: int, tolerance: float) -> None:
        z, y = (matrices[::2, k : k + 1, k : k + 1] for matrices in target.transformed(transform))
        through_earth = abs(transform[k] @ np.linalg.inv(target.loops))[target.outer].max(initial=0) > 1e-9
        self._importance = target.importance(np.flatnonzero(target.outer & through_earth))[::2]
        self._s, self._gamma, self._tolerance = target.s[::2], Modes.of(z, y).gamma[:, 0], tolerance
        self.impedance = _impedance(self._s, z[:, 0, 0] / self._gamma, self._importance, tolerance)
        self._surge = reciprocal(self.impedance)

    def start(self, anchor: float) -> _Start | None:
        """None for a lossless mode, or one that has no fit at the anchor."""
        if self._is_lossless(anchor) or not (found := self._searched(anchor)):
            return None
        error, fit = found
        return _Start(fit.delays[0] / anchor, fit.poles[0], error)

    def attenuation(self, length: float, start: _Start | None) -> Propagation:
        if self._is_lossless(length):
            return Propagation.lossless(float(length * self._gamma[-1].imag / self._s[-1].imag), abs(self._s[-1]), 1)
        near = self._fitted(length, start.slowness * length, start.poles) if start else None
        if start and near and near[0] < max(self._tolerance, _AS_GOOD * start.error):
            return near[1]
        if not (fits := [found for found in (near, self._searched(length)) if found]):
            raise FitError("a mode's attenuation has no passive fit with real poles")
        return min(fits, key=lambda found: found[0])[1]

    def _is_lossless(self, length: float) -> bool:
        return bool(abs(self._gamma.real).max() * length < 1e-9)

    def _searched(self, length: float) -> tuple[float, Propagation] | None:
        delay, fits = mode_delay(self._s, self._gamma * length, self._importance, self._tolerance), []
        for poles in _real_poles(self._s, 3.0):
            if found := self._fitted(length, delay, poles):
                fits.append(found)
                if found[0] < self._tolerance:
                    break
        return min(fits, key=lambda found: found[0], default=None)

    def _fitted(self, length: float, delay: float, poles: Array) -> tuple[float, Propagation] | None:
        """The weighted error and the passive fit, if there is one."""
        s, exponent, tolerance = self._s, self._gamma * length, self._tolerance
        weights, wanted = self._importance / np.minimum(1, abs(exponent)), np.exp(-exponent)
        empty = Propagation((delay,), (poles,), np.zeros((len(poles), 1, 1)))
        gains, design, _ = _least_squares(empty.columns(s), wanted, weights, tolerance / 10)
        shares = [Share(np.zeros(1, int), np.ones(1), np.linalg.qr(design).R)]
        margin = tolerance / 2 / np.sqrt(self._importance)
        try:
            fit = make_passive(self._surge, replace(empty, gains=gains[:, None, None]), shares, s.imag, margin)
        except FitError:
            return None
        return float(abs(weights * (fit(s)[:, 0, 0] - wanted)).max()), fit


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
