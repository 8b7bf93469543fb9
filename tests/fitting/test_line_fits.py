"""Line models over a range of cables, lengths, soils and bands, judged by means that the fitter does not use."""

import numpy as np
import pytest
from line_range import LARGE_FLAT, at_dc, case, greatest_gain, terminal_error
from support import CABLE, at, trench, wire

import emtp_bridge as eb
from emtp_bridge.export._atp_cards import lines_for
from emtp_bridge.export._line_models import fit_segments, target_of
from emtp_bridge.fitting.line_models._pole_search import Problem, Trial, families_of
from emtp_bridge.fitting.line_models._projection import Layout, Quiet
from emtp_bridge.fitting.line_models._selection import fit_line
from emtp_bridge.fitting.line_models._target import Target
from emtp_bridge.network._elements import Segment

ROUNDING = 1e-12


def fitted(segment, kind, tolerance, band, **options):
    return fit_segments([segment], kind, tolerance, band, 1e-6, **options)[segment]


def assert_sound(fit, segment, tolerance, band):
    assert greatest_gain(fit.model) < ROUNDING
    assert terminal_error(fit, segment) < 1.05 * tolerance
    if band[0] <= 1:
        resistance, leakage = at_dc(fit.model, segment)
        assert resistance < 0.005
        assert resistance == pytest.approx(fit.accuracy.dc, abs=2e-4)
        assert leakage < max(0.01 * band[0], 2e-5)  # A charge lasts a hundred periods of the lowest frequency.


@pytest.mark.parametrize("seed", range(16))
def test_wave_models_of_a_seeded_range_are_passive_and_accurate(seed):
    _, segment, band, tolerance = case(seed)
    assert_sound(fitted(segment, "ulm", tolerance, band), segment, tolerance, band)


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 6])
def test_lumped_models_of_a_seeded_range_are_passive_and_accurate(seed):
    segment, band = Segment(case(seed).segment.section, 60), (0.5, 2e4)
    assert_sound(fitted(segment, "lumped", 0.003, band), segment, 0.003, band)


def test_neighbouring_lengths_have_models_of_low_order_whose_delays_do_not_cancel():
    segments, band = [Segment(LARGE_FLAT, length) for length in (880, 980, 1030, 1100)], (1, 2e6)
    for segment, fit in fit_segments(segments, "ulm", 0.002, band, 1e-6).items():
        assert_sound(fit, segment, 0.002, band)
        assert fit.model.order <= 80
        propagation, s = fit.model.blocks[0].propagation, at(np.geomspace(1e-3, 1e9, 400))
        for delay, poles, gains in propagation.terms():
            alone = type(propagation)((delay,), (poles,), gains)
            assert np.linalg.norm(alone(s), 2, axis=(1, 2)).max() < 3


def test_a_fit_has_the_capacitance_at_power_frequency():
    segment = Segment(LARGE_FLAT, 950)
    got = fitted(segment, "ulm", 0.002, (1, 2e6)).model.terminals(at(50)).open[0]
    wanted = LARGE_FLAT.matrices(at(50))[1][0] * segment.length / 2
    assert abs(np.linalg.eigvals(np.linalg.solve(wanted, got)) - 1).max() < 0.002


def test_a_cable_of_perfect_conductors_has_a_passive_model():
    segment = Segment(eb.Section([eb.Member("K", CABLE, x=0, y=-1)], earth="lossless"), 500)
    fit = fitted(segment, "ulm", 0.01, (1, 1e6))
    assert greatest_gain(fit.model) < ROUNDING
    assert fit.accuracy.dc is None


def test_cables_beside_a_bare_earth_wire_or_under_a_line_have_a_model():
    for others in ([eb.Member("earth", wire(), x=0.2, y=-0.7)], eb.catalogue_tower("pole-4kv-ieee601")):
        segment = Segment(eb.Section([eb.Member("K", CABLE, x=0, y=-1), *others], soil=eb.Soil(100)), 300)
        fit = fitted(segment, "ulm", 0.002, (1, 1e6))
        assert greatest_gain(fit.model) < ROUNDING
        assert terminal_error(fit, segment) < 0.0021


def test_a_miss_at_dc_alone_draws_a_warning(monkeypatch):
    monkeypatch.setattr(Target, "dc_error", lambda *_: 0.02)
    segment = Segment(trench(places=[(0, -1)]), 777)
    with pytest.warns(eb.StudyWarning, match=r"777 m section is 2\.0% off in its resistance at DC"):
        fit = fit_line(target_of(segment, (1, 1e5), widened=True), "ulm", 0.01, 1e-6)
    assert terminal_error(fit, segment) < 0.01


def test_a_band_ends_where_the_formulas_make_a_short_span_active():
    segment = Segment(eb.Section(eb.catalogue_tower("flat-230kv"), soil=eb.Soil(1300)), 32)
    fit = fitted(segment, "ulm", 0.002, (10, 1.5e6))
    conductance = segment.section.matrices(at(1.5e6))[1][0].real
    assert np.linalg.eigvalsh(conductance)[0] < 0
    assert 3e5 < fit.accuracy.frequencies[-1] < 1.2e6
    assert_sound(fit, segment, 0.002, (10, 1.5e6))


def test_the_best_model_is_given_on_request_with_its_true_error():
    segment, band = Segment(trench(places=[(0, -1)]), 3000), (10, 2e5)
    with pytest.raises(eb.FitError, match=r"no lumped model of the 3000 m section meets 0\.1 %"):
        fitted(segment, "lumped", 0.001, band)
    fit = fitted(segment, "lumped", 0.001, band, or_best=True)
    assert fit.accuracy.terminal > 0.001
    assert terminal_error(fit, segment, points=600) == pytest.approx(fit.accuracy.terminal, rel=0.2)
    assert greatest_gain(fit.model) < ROUNDING


def test_atp_cards_of_neighbouring_lengths_are_passive_and_report_their_error():
    section = trench(places=[(0, -1)])
    cards = lines_for([Segment(section, 850), Segment(section, 1200)], "jmarti", None, eb.Fitting(), (1e3, 1e6))
    assert len(cards) == 2
    for segment, carded in cards.items():
        assert greatest_gain(carded.rebuilt) < ROUNDING
        assert terminal_error(carded, segment, points=200) == pytest.approx(carded.accuracy.terminal, rel=0.2)
        assert carded.accuracy.terminal < 0.03


def test_the_search_finds_a_known_delay_and_its_poles():
    s, nothing = at(np.geomspace(10, 1e6, 200)), np.zeros(0, int)
    pair = -2e5 + 4e5j
    shapes = np.column_stack([3e3 / (s + 3e3), abs(pair) ** 2 / ((s - pair) * (s - pair.conjugate()))])
    values = np.exp(-s * 1e-5)[:, None] * shapes @ [[0.3, -0.2], [0.6, 0.5]]
    families = families_of(np.full(values.shape, 1e5))
    problem = Problem(
        s,
        values,
        families,
        lambda errors: 1e5 * abs(errors).max(axis=1),
        Quiet(nothing, nothing, nothing),
        1e-3,
        (1, 1e8),
    )
    delay = np.array([0.97e-5]), np.array([[0.9e-5, 1.05e-5]])
    start = Layout(*delay, np.array([-1e3, -3e5 + 3e5j]), np.zeros(2, int))
    trial = Trial(problem, start)
    for _ in range(25):
        trial = trial.stepped()
    found = trial.layout
    assert found.delays == pytest.approx([1e-5], rel=1e-4)
    assert found.poles == pytest.approx([-3e3, pair], rel=1e-3)
