import numpy as np
import pytest
from support import at

from emtp_bridge.fitting._immittance import fit_passive, violations
from emtp_bridge.fitting._rational import Rational, order_of
from emtp_bridge.fitting._vector_fit import Samples, fit_within, spread_poles, vector_fit

S = at(np.geomspace(1, 1e6, 150))


def test_known_poles_are_found_and_no_more():
    poles = np.array([-30, -2e3 + 4e4j, -7e5])
    residues = np.array([[20, 5], [1e3 + 4e3j, -3e3j], [4e5, -1e5]])
    values = 0.2 + sum(
        r / (S[:, None] - p) + r.conj() / (S[:, None] - p.conj()) for p, r in zip(poles, residues, strict=True)
    )
    fit = fit_within(Samples(S, values, np.ones((len(S), 1))), 1e-8)
    assert fit.poles == pytest.approx(poles, rel=1e-6)
    assert abs(fit.rational()(S) - values).max() < 1e-8


def test_weights_buy_relative_accuracy_where_the_response_is_small():
    values = 1 / np.sqrt(S[:, None])

    def relative_error(weights):
        return abs(vector_fit(Samples(S, values, weights), spread_poles(S, 10), 8).rational()(S) / values - 1).max()

    assert relative_error(1 / abs(values)) < min(0.02, relative_error(np.ones_like(values.real)) / 3)


def test_order_rises_as_the_tolerance_falls_and_poles_stay_stable():
    samples = Samples(S, np.sqrt(S[:, None]), abs(S[:, None]) ** -0.5)
    coarse, fine = fit_within(samples, 1e-2), fit_within(samples, 1e-4)
    assert order_of(coarse.poles) < order_of(fine.poles)
    assert fine.error <= 1e-4
    assert fine.poles.real.max() < 0


def test_a_narrow_violation_far_outside_the_band_is_found():
    dip = Rational(np.array([-1e4 + 1e9j]), np.array([[[0.0]], [[-2.1e-5]]]), np.eye(1), np.zeros((1, 1)))
    places, lowest = violations(dip, 1.0, 1e3)
    assert lowest.min() < 0
    assert places[lowest.argmin()] == pytest.approx(1e9, rel=1e-5)


def test_slightly_active_data_give_a_passive_fit_close_to_them():
    lag = (1 / (1 + S / 1e3) + 0.5 / (1 + S / 1e5))[:, None, None]
    data = lag * np.array([[1, 1.002], [1.002, 1]])
    assert np.linalg.eigvalsh(data.real).min() < 0
    fit = fit_passive(S, data, np.ones(len(S)), 1e-3, proportional=False)
    assert np.linalg.eigvalsh(fit(at(0, np.geomspace(1e-4, 1e12, 20_000))).real).min() >= 0
    assert abs(fit(S) / data - 1).max() < 0.02
