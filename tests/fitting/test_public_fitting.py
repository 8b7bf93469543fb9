"""The public fitter and passivity enforcement, judged by plain sums of partial fractions."""

import numpy as np
import pytest
from support import at

import emtp_bridge as eb
from emtp_bridge.fitting import RationalModel, _vector_fit, enforce_passivity, passivity_violations, vector_fit

S = at(np.geomspace(1, 1e6, 150))
EVERYWHERE = at(0, np.geomspace(1e-4, 1e12, 30_000))
POLES = np.array([-30, -2e3 + 4e4j, -2e3 - 4e4j, -7e5])
RESIDUES = np.array([[20, 5], [1e3 + 4e3j, -3e3j], [1e3 - 4e3j, 3e3j], [4e5, -1e5]])
LAG = {"poles": [-1.0], "residues": [1.0]}


def summed(model, s):
    fractions = np.tensordot(1 / (s[:, None] - model.poles), model.residues, 1)
    return fractions + model.constant + np.multiply.outer(s, model.proportional)


def least_conductance(model):
    values = summed(model, EVERYWHERE).real
    return (np.linalg.eigvalsh(values) if values.ndim == 3 else values).min()


def test_model_is_its_sum_of_partial_fractions_in_any_order_of_the_poles():
    order = [2, 0, 3, 1]
    model = RationalModel(poles=POLES[order], residues=RESIDUES[order], constant=[1, 2], proportional=[0, 1e-6])
    assert model(S) == pytest.approx(summed(model, S), rel=1e-12)
    assert model(S.reshape(3, 50)).shape == (3, 50, 2)
    with pytest.raises(ValueError, match="read-only"):
        model.poles[0] = 1


def test_known_function_is_recovered_with_its_history():
    values = (1 / (S[:, None] - POLES)) @ RESIDUES + [0.2, -1] + np.outer(S, [1e-7, 0])
    fit = vector_fit(S, values, poles=4, iterations=6, proportional=True)
    assert fit.model.poles == pytest.approx(POLES, rel=1e-8)
    assert fit.model.residues == pytest.approx(RESIDUES, rel=1e-6)
    assert [*fit.model.constant, *1e7 * fit.model.proportional] == pytest.approx([0.2, -1, 1, 0], abs=1e-8)
    assert fit.pole_history.shape == (7, 4)
    assert fit.pole_history[0] == pytest.approx(-2 * np.pi * np.geomspace(1, 1e6, 4))
    assert fit.error_history[0] > 0.5 > 1e-8 > fit.error


def test_history_holds_the_true_error_of_each_iteration_of_the_products_fitter():
    values, weights = 1 / np.sqrt(S), abs(S) ** 0.5
    fit = vector_fit(S, values, poles=10, weights=weights, iterations=4)
    for iterations, error in enumerate(fit.error_history):
        model = vector_fit(S, values, poles=10, weights=weights, iterations=iterations).model
        assert abs(summed(model, S) / values - 1).max() == pytest.approx(error, rel=1e-6)
    samples = _vector_fit.Samples(S, values[:, None], weights[:, None])
    assert _vector_fit.vector_fit(samples, _vector_fit.spread_poles(S, 10), 4).error == fit.error


def test_tolerance_stops_the_iteration_or_warns():
    values = (1 / (S[:, None] - POLES)) @ RESIDUES
    fit = vector_fit(S, values, poles=1.3 * POLES, tolerance=1e-6, constant=False)
    assert fit.error <= 1e-6 < fit.error_history[:-1].min()
    assert not fit.model.constant.any()
    with pytest.warns(eb.StudyWarning, match="above the tolerance of 1e-06"):
        vector_fit(S, values, poles=2, tolerance=1e-6)


def test_violations_are_found_at_dc_in_a_narrow_band_and_at_infinity():
    assert passivity_violations(RationalModel(poles=[-1], residues=[-1.01], constant=1)).tolist() == [0]
    assert passivity_violations(RationalModel(**LAG, proportional=-1e-9)).tolist() == [np.inf]
    assert passivity_violations(RationalModel(poles=[], residues=[], constant=-1)).size
    assert passivity_violations(RationalModel(**LAG, constant=-1e-12)).size
    for depth, count in ((0.99, 0), (1.01, 1)):
        notch = RationalModel(poles=[-1e4 + 1e9j, -1e4 - 1e9j], residues=[-depth * 1e4] * 2, constant=1)
        assert passivity_violations(notch) == pytest.approx([1e9] * count, rel=1e-5)


def test_slightly_active_matrix_becomes_passive_and_stays_near():
    coupling = np.array([[1, 1.002, 0], [1.002, 1, 0], [0, 0, 2]])
    data = (1 / (1 + S / 1e3) + 0.5 / (1 + S / 1e5))[:, None, None] * coupling
    active = vector_fit(S, data, poles=2).model
    passive = enforce_passivity(active, S)
    assert least_conductance(active) < -1e-3
    assert least_conductance(passive) >= 0
    assert summed(passive, S) == pytest.approx(data, rel=0.01)
    assert not passivity_violations(passive).size
    assert enforce_passivity(passive, S) is passive


def test_negative_capacitance_is_removed():
    active = RationalModel(**LAG, constant=1, proportional=-1e-11)
    passive = enforce_passivity(active, S)
    assert passive.proportional >= 0
    assert summed(passive, S) == pytest.approx(summed(active, S), rel=0.01)


def test_large_change_draws_a_warning():
    with pytest.warns(eb.StudyWarning, match=r"changed it by \d+"):
        passive = enforce_passivity(RationalModel(poles=[-1e3], residues=[-1.5e3], constant=1), S)
    assert least_conductance(passive) >= 0


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: vector_fit(S.imag, S, poles=2), "s: must be a list of 2j"),
        (lambda: vector_fit(S[::-1], S, poles=2), "s: must be a list of 2j"),
        (lambda: vector_fit(S, S[1:], poles=2), "values: needs the 150 samples"),
        (lambda: vector_fit(S, 0 * S, poles=2), "values: are all zero"),
        (lambda: vector_fit(S, S, poles=0), "poles: needs at least one"),
        (lambda: vector_fit(S, S, poles=150), "poles: 150 poles are too many"),
        (lambda: vector_fit(S, S, poles=[-1 + 5j]), "poles: must hold the conjugate"),
        (lambda: vector_fit(S, S, poles=[1]), "poles: must be a list of stable"),
        (lambda: vector_fit(S, S, poles=2, weights=1 / S), "weights: must hold real"),
        (lambda: vector_fit(S, S, poles=2, weights=[1, 2]), "weights: must have the shape"),
        (lambda: vector_fit(S, S, poles=2, weights=-abs(S)), "weights: must all be greater"),
        (lambda: vector_fit(S, S, poles=2, iterations=-1), "iterations: must be a whole"),
        (lambda: vector_fit(S, S, poles=2, constant=False, proportional=True), "proportional: needs"),
        (lambda: RationalModel(poles=[-1], residues=[1j]), "residues: must be real"),
        (lambda: RationalModel(poles=[-1], residues=[1, 2]), "residues: needs the 1 poles"),
        (lambda: RationalModel(poles=[-1], residues=[np.eye(2)], constant=1), "constant: must have the shape"),
        (lambda: passivity_violations(S), "model: must be a RationalModel"),
        (lambda: passivity_violations(RationalModel(poles=POLES, residues=RESIDUES)), "model: .* square matrix"),
        (lambda: passivity_violations(RationalModel(poles=[-1], residues=[[[1, 1], [0, 1]]])), "model: .* symmetric"),
        (lambda: enforce_passivity(RationalModel(**LAG), S, tolerance=1), "For 1 %, write 0.01"),
    ],
)
def test_bad_input_is_refused_by_name(call, words):
    with pytest.raises(eb.InputError, match=words):
        call()
