"""The enforcement of passivity on a travelling-wave model, judged by the power at the line's terminals."""

import numpy as np
import pytest
from support import at

import emtp_bridge as eb
from emtp_bridge.fitting._cuts import Share
from emtp_bridge.fitting._rational import Rational
from emtp_bridge.fitting.line_models import _wave_passivity
from emtp_bridge.fitting.line_models._propagation import Propagation
from emtp_bridge.fitting.line_models._wave_passivity import make_passive

S = at(np.geomspace(10, 1e6, 120))
DENSE = at(np.geomspace(1e-2, 1e10, 4000), np.linspace(100, 3e6, 30_000))
MODES = np.array([[1, 0.5], [-0.3, 1]])  # The currents of two modes, in columns.
PROJECTORS = np.einsum("ik,kj->kij", MODES, np.linalg.inv(MODES))
CONDUCTANCE = MODES @ np.diag([0.02, 0.005]) @ MODES.T
SURGE = Rational(np.array([-2e3 + 0j]), -0.02 * CONDUCTANCE[None], CONDUCTANCE, np.zeros((2, 2)))
MARGIN = np.full(len(S), 1e-3)


def two_modes(size):
    """H of two coupled modes with different delays, whose first mode has this size at DC."""
    gains = np.array([size, 0.8])[:, None, None] * PROJECTORS
    return Propagation((1e-5, 1.7e-5), (np.array([-3e6 + 0j]), np.array([-4e5 + 0j])), gains)


def with_resonance(height):
    """The same with a peak at 400 kHz that is 0.1 % wide, and so falls between the samples."""
    base, omega = two_modes(0.9), 2 * np.pi * 4e5
    peak = np.zeros((2, 2, 2))
    peak[1] = 1e-3 * height * PROJECTORS[0]
    poles = np.append(base.poles[0], omega * (-5e-4 + 1j)), base.poles[1]
    return Propagation(base.delays, poles, np.concatenate([base.gains[:1], peak, base.gains[1:]]))


def enforced(fitted):
    columns = fitted.columns(S)
    triangle = np.linalg.qr(np.vstack([columns.real, columns.imag]), mode="r")
    return make_passive(SURGE, fitted, [Share(np.arange(4), np.ones(4), triangle)], S.imag, MARGIN)


def least_power(propagation):
    """The least eigenvalue of the Hermitian part of the two-port's whole nodal matrix, in S."""
    h, surge = propagation(DENSE), SURGE(DENSE)
    identity = np.broadcast_to(np.eye(2), h.shape)
    nodal = np.linalg.solve(
        np.block([[identity, h], [h, identity]]), np.block([[surge, -h @ surge], [-h @ surge, surge]])
    )
    return np.linalg.eigvalsh(nodal + nodal.conj().swapaxes(1, 2)).min() / 2


def test_passive_model_is_left_alone():
    fitted = two_modes(0.9)
    assert least_power(fitted) > 0
    assert enforced(fitted) is fitted


def test_growing_wave_is_damped_by_a_small_change_of_the_gains_alone():
    fitted = two_modes(1.01)
    passive = enforced(fitted)
    assert least_power(fitted) < 0 <= least_power(passive)
    assert abs(passive(S) - fitted(S)).max() < 0.05
    assert passive.delays == fitted.delays
    assert np.array_equal(passive.poles, fitted.poles)


def test_narrow_peak_between_the_samples_is_removed():
    fitted = with_resonance(0.6)
    passive = enforced(fitted)
    assert np.linalg.norm(fitted(S), 2, axis=(1, 2)).max() < 1
    assert least_power(fitted) < 0 <= least_power(passive)
    assert abs(passive(S) - fitted(S)).max() < 0.05


def test_model_that_is_still_active_after_the_last_round_is_refused(monkeypatch):
    monkeypatch.setattr(_wave_passivity, "WIDENINGS", ())
    with pytest.raises(eb.FitError, match="could not be made passive"):
        enforced(two_modes(1.01))
