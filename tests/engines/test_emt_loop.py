"""The time loop at steps that are given, and often far too long, against closed forms and the exact solution."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from support import CABLE, LIGHT_SPEED, at, network_of, transient, trench, wire

import emtp_bridge as eb
from emtp_bridge.engines.emt._thinning import Thinner
from emtp_bridge.fitting.line_models._given_lines import ConstantModel, PiModel

pytestmark = pytest.mark.filterwarnings("ignore:The time_step may be too long")
OMEGA = 100 * np.pi
CURVE = eb.catalogue_arrester("metal-oxide-hv", 300e3)


def mains(resistance=0.0, phase=0.0):
    return "mains", eb.VoltageSource(eb.Sine(1e4, frequency=50, phase=phase, steady=True), resistance=resistance), "a"


def stepped(network, duration, probes, step, **options):
    return transient(network, duration, probes, "emt", time_step=step, **options)


@pytest.mark.parametrize("share", [0.0, 0.1, 0.45, 0.55, 0.98])
def test_closing_between_two_steps_gives_the_offset_of_its_true_instant(share):
    """Closing on the nearest step instead would be off by up to 1.5 % of the crest."""
    closing = (50 + share) * 1e-4
    network = network_of(mains(), ("l", eb.Inductor(0.1), "a", "b"), ("fault", eb.Switch(closes_at=closing), "b"))
    result = stepped(network, 0.02, ["i(fault)"], 1e-4)
    want = (np.cos(OMEGA * closing) - np.cos(OMEGA * result.time)) * (result.time > closing)
    assert result["i(fault)"] * OMEGA * 0.1 / 1e4 == pytest.approx(want, abs=5e-4)


@pytest.mark.parametrize("earth", ["lossless", "wise-xue"])
def test_front_that_a_closing_sends_along_a_line_has_its_true_instant(earth):
    """The area under the far end's voltage shrinks by the time that the closing is late."""

    def area(closing):
        section = eb.Section([eb.Member("a", wire(), x=0, y=10)], soil=eb.Soil(10), earth=earth)
        network = network_of(
            eb.CableRoute("r", section, lengths=[3000], bonding="none"),
            ("source", eb.VoltageSource(eb.Step(1.0), resistance=450.0), "a"),
            ("breaker", eb.Switch(closes_at=closing), "a", "r.0.a"),
        )
        result = stepped(network, 1e-4, ["r.1.a"], 1e-6)
        return np.trapezoid(result["r.1.a"], result.time)

    late = 1e-6 * np.array([0.1, 0.4, 0.6, 0.9])
    assert [area(1e-5) - area(1e-5 + one) for one in late] == pytest.approx(late, abs=2e-8)


@pytest.mark.parametrize("phase", [0.0, 0.011, 0.023])
def test_opening_an_inductor_at_its_current_zero_leaves_no_ringing(phase):
    network = network_of(mains(phase=phase), ("l", eb.Inductor(0.1), "a", "b"), ("cb", eb.Switch(opens_at=1e-3), "b"))
    result = stepped(network, 0.02, ["b", "i(cb)"], 1e-4)
    before, after = (sign * (result.time - (np.pi / 2 - phase) / OMEGA) > 1e-6 for sign in (-1, 1))
    assert result["b"][after] == pytest.approx(1e4 * np.sin(OMEGA * result.time[after] + phase), abs=20)
    assert abs(result["b"][before]).max() < 1
    assert abs(result["i(cb)"][after]).max() < 1e-4


def test_chopped_current_charges_the_stray_capacitance_with_its_energy():
    network = network_of(
        mains(),
        ("breaker", eb.Switch(opens_at=1e-3, current_margin=5.0), "a", "b"),
        ("reactor", eb.Inductor(1.0), "b"),
        ("stray", eb.Capacitor(1e-8), "b"),
    )
    crest = 1e4 * (1 / OMEGA - OMEGA * 1e-8)  # Of the breaker's current, of which the capacitor's is a part.
    voltage, current = 1e4 * np.sqrt(1 - (5 / crest) ** 2), 5 / crest * 1e4 / OMEGA
    peak = stepped(network, 6e-3, ["b"], 3e-6).peak("b").value
    assert abs(peak) == pytest.approx(np.sqrt(voltage**2 + current**2 / 1e-8), rel=5e-4)


def test_ramp_of_current_in_an_inductor_gives_a_flat_voltage():
    ramp = eb.Ramp(1e3, front=2.03e-6, half_value=10e-6, delay=0.57e-6)
    result = stepped(network_of(("i", eb.CurrentSource(ramp), "a"), ("l", eb.Inductor(1e-6), "a")), 1e-5, ["a"], 1e-7)
    assert result.peak("a").value == pytest.approx(1e3 / 2.03, rel=1e-9)
    assert result["a"][result.time > 2.8e-6] == pytest.approx(-500 / 7.97, rel=1e-6)


@pytest.mark.parametrize("delay", [0.0, 0.23e-4, 0.77e-4])
def test_jump_of_a_source_counts_from_its_true_instant(delay):
    network = network_of(("step", eb.VoltageSource(eb.Step(1.0, delay=delay)), "a"), ("l", eb.Inductor(1.0), "a"))
    assert stepped(network, 1e-3, ["i(l)"], 1e-4)["i(l)"][-1] == pytest.approx(1e-3 - delay, rel=1e-9)


def test_arrester_behind_a_lead_leaves_no_ringing_when_it_stops_conducting():
    surge = eb.Ramp(4e5, front=5e-6, half_value=12e-6)
    network = network_of(
        ("surge", eb.VoltageSource(surge, resistance=20.0), "a"),
        ("lead", eb.Inductor(1e-5), "a", "b"),
        ("mov", eb.Arrester(CURVE), "b"),
    )
    result = stepped(network, 25e-6, ["b"], 2e-7)
    after = result.time > 14e-6
    assert result.arresters["mov"].current.value > 3e3
    assert result["b"][after] == pytest.approx(surge(result.time[after]), abs=20)


@pytest.mark.parametrize("area", [0.0, 0.05])
def test_gap_flashes_at_its_true_instant_and_voltage(area):
    network = network_of(
        ("surge", eb.VoltageSource(eb.Ramp(1e6, front=1e-5), resistance=400.0), "a"),
        ("gap", eb.Gap(3.37e5, area=area), "a"),
    )
    result, instant = stepped(network, 1e-5, ["a"], 2.5e-7), 3.37e-6 + np.sqrt(2 * area / 1e11)
    assert result.flashovers["gap"] == pytest.approx(instant, rel=1e-5)
    assert result.peak("a").value == pytest.approx(1e11 * instant, rel=1e-5)


def test_sharp_arresters_in_series_and_in_parallel_share_as_their_curves_say():
    curves = [eb.ArresterCurve([(1e-3, v), (1, 1.001 * v), (1e5, 1.05 * v)]) for v in (1e4, 1.01e4, 3e3)]
    network = network_of(
        ("surge", eb.VoltageSource(eb.Sine(1e5, frequency=1e3), resistance=1.0), "a"),
        ("left", eb.Arrester(curves[0]), "a", "b"),
        ("right", eb.Arrester(curves[1]), "a", "b"),
        ("below", eb.Arrester(curves[2]), "b"),
    )
    result = stepped(network, 1e-3, ["a"], 5e-5)

    def current(curve, voltage):
        return brentq(lambda i: curve.voltage(i) - voltage, 0, 1e8)

    def miss(upper):
        total = current(curves[0], upper) + current(curves[1], upper)
        return upper + curves[2].voltage(total) + total - 1e5

    upper = brentq(miss, 1e4, 1.1e4)
    for name, curve in zip(("left", "right"), curves, strict=False):
        assert abs(result.arresters[name].current.value) == pytest.approx(current(curve, upper), rel=1e-6)


def insulated_pair():
    """Without losses, and with waves of two speeds."""
    return eb.Section([eb.Member("A", CABLE, x=0, y=5)], earth="lossless")


@pytest.mark.parametrize(
    ("section", "model", "step"),
    [
        (trench(), "auto", 2e-6),
        (trench(), "auto", 1e-4),
        (trench(), "lumped", 2e-6),
        (trench(places=[(0, -1)]), "modal", 2e-6),
        (trench(places=[(0, -1), (0.3, -1)]), "ulm", 2e-6),
        (insulated_pair(), "auto", 2e-6),
        (insulated_pair(), "auto", 1e-4),
    ],
)
def test_steady_start_has_no_transient_with_any_line_model(section, model, step):
    network = network_of(
        eb.CableRoute("r", section, lengths=[800], bonding="single-point", earthing=1.0),
        mains(5.0, phase=0.7),
        ("harmonic", eb.CurrentSource(eb.Sine(30.0, frequency=250, steady=True)), "r.1.A.core"),
        ("breaker", eb.Switch(), "a", "r.0.A.core"),
        ("load", eb.Inductor(0.05), "r.1.A.core"),
    )
    probes, fitting = ["r.1.A.core", "r.1.A.sheath", "i(breaker)"], eb.Fitting(model=model, band=(10, 2e4))
    result, exact = stepped(network, 0.02, probes, step, fitting=fitting), transient(network, 0.02, probes)
    turns = np.exp(1j * np.outer(result.time, [OMEGA, 5 * OMEGA]))
    sines = np.hstack([turns.real, turns.imag])
    for probe in probes:
        size = abs(exact.peak(probe).value)
        assert sines @ np.linalg.lstsq(sines, result[probe])[0] == pytest.approx(result[probe], abs=1e-7 * size)
        assert np.interp(exact.time, result.time, result[probe]) == pytest.approx(exact[probe], abs=0.01 * size)


def test_seven_conductors_agree_with_the_exact_solution():
    """Their vectors are neither whole nor summed in one pass."""
    section = replace(trench(), members=[*trench().members, eb.Member("E", wire(), x=0.15, y=4)])
    network = network_of(
        eb.CableRoute("r", section, lengths=[600], bonding="none"),
        ("surge", eb.VoltageSource(eb.Ramp(1.0, front=5e-6), resistance=20.0), "r.0.C.sheath"),
    )
    probes = ["r.1.C.sheath", "r.1.A.core", "r.1.E"]
    result, exact = stepped(network, 1e-4, probes, 5e-8), transient(network, 1e-4, probes)
    for probe in probes:
        size = abs(exact.peak(probe).value)
        assert np.interp(exact.time, result.time, result[probe]) == pytest.approx(exact[probe], abs=0.015 * size)


TWO = np.array([[1.0, 1.0], [1.0, -1.0]]) / np.sqrt(2)
IMPORTED = {
    "pi": PiModel(np.diag([2.0, 3.0]), 1e-4 * np.array([[3, 1], [1, 3.0]]), 1e-9 * np.array([[3, -1], [-1, 3.0]])),
    "constant": ConstantModel(np.array([20.0, 4.0]), np.array([600.0, 300]), np.array([3e-6, 2e-6]), TWO),
    "lossless": ConstantModel(np.zeros(2), np.array([600.0, 300]), np.array([3e-6, 2e-6]), TWO),
}


@pytest.mark.parametrize("scale", [1, 100], ids=["as waves", "shorter than a step"])
@pytest.mark.parametrize("kind", IMPORTED)
def test_imported_lines_agree_with_the_exact_solution(kind, scale):
    network = network_of(
        ("surge", eb.VoltageSource(eb.Ramp(1.0, front=scale * 1e-5), resistance=100.0), "a1"),
        ("near", eb.Resistor(200.0), "a2"),
        ("load", eb.Resistor(50.0), "b1"),
    )
    network.add_segment("line", eb.Multiport("given", ("1", "2"), IMPORTED[kind]), ["a1", "a2"], ["b1", "b2"])
    result = stepped(network, scale * 1e-4, ["b1", "b2"], scale * 5e-8)
    exact = transient(network, scale * 1e-4, ["b1", "b2"], time_step=scale * 1e-8)
    for probe in ("b1", "b2"):
        miss = np.interp(exact.time, result.time, result[probe]) - exact[probe]
        assert np.sqrt(np.mean(miss**2)) < 0.01 * abs(exact.peak(probe).value)


def test_section_shorter_than_the_step_is_lumped_and_keeps_its_impedance():
    section = trench(places=[(0, -1)], eliminate=["A.sheath"])
    network = network_of(
        eb.CableRoute("r", section, lengths=[30], bonding="none"),
        ("feed", eb.CurrentSource(eb.Sine(1e3, frequency=50, steady=True)), "r.0.A.core"),
        ("short", eb.Link(), "r.1.A.core"),
    )
    result = stepped(network, 0.02, ["r.0.A.core"], 1e-4)
    want = (30e3 * section.matrices(at(50))[0][0, 0, 0] * np.exp(1j * OMEGA * result.time)).imag
    assert result.time_step == pytest.approx(1e-4)
    assert result["r.0.A.core"] == pytest.approx(want, abs=0.005 * want.max())


def test_a_given_step_is_parted_where_lumping_many_sections_would_be_slow():
    network = network_of(eb.CableRoute("r", trench(), lengths=[800] * 12, bonding="cross", earthing=1.0), mains(20.0))
    network.connect("breaker", eb.Switch(closes_at=1e-3), "a", "r.0.A.core")
    result = stepped(network, 0.04, ["r.12.A.core"], 1e-5)
    assert result.time_step == pytest.approx(1e-5 / 3)
    exact = transient(network, 0.04, ["r.12.A.core"]).peak("r.12.A.core").value
    assert result.peak("r.12.A.core").value == pytest.approx(exact, rel=0.005)


def test_network_that_is_all_earth_is_at_rest():
    network = network_of(("i", eb.CurrentSource(eb.Step(1.0)), "a"), ("short", eb.Link(), "a"))
    assert not stepped(network, 1e-3, ["a"], 1e-5)["a"].any()


def test_a_step_above_the_delay_of_a_forced_wave_model_is_shortened_with_a_warning():
    network = network_of(
        eb.CableRoute("r", trench(places=[(0, -1)]), lengths=[500], bonding="solid", earthing=1.0),
        ("surge", eb.VoltageSource(eb.Ramp(1.0, front=2e-4), resistance=50.0), "r.0.A.core"),
    )
    with pytest.warns(eb.StudyWarning, match="time_step is shortened to"):
        result = stepped(network, 1e-3, ["r.1.A.core"], 2e-5, fitting=eb.Fitting(model="ulm"))
    assert result.time_step < 500 * np.sqrt(2.8) / LIGHT_SPEED
    assert result["r.1.A.core"][-1] == pytest.approx(1, rel=1e-3)


def test_thinning_keeps_the_extremes_and_states_its_error():
    rng, time = np.random.default_rng(1), np.arange(300_001.0)
    values = np.column_stack([np.sin(time / 300), np.exp(-time / 2e4) * np.cos(time / 20)])
    values[rng.integers(len(time), size=5), 0] += [3, -2, 1.5, 0.4, -0.4]
    thinner = Thinner(2, 5000, lambda peaks: peaks)
    for first in range(0, len(time) - 1, 4096):
        thinner.add(np.column_stack([time, values])[first : first + 4097])
    rows = thinner.rows()
    assert len(rows) < 5200
    for column, kept in zip(values.T, rows[:, 1:].T, strict=True):
        assert (kept.max(), kept.min()) == (column.max(), column.min())
        assert abs(np.interp(time, rows[:, 0], kept) - column).max() <= 1.2 * thinner.error * abs(column).max() < 0.5
