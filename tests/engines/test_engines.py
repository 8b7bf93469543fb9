"""Both engines against closed forms."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from support import ENGINES, LIGHT_SPEED, MU0, network_of, transient, wire

import emtp_bridge as eb
from emtp_bridge.engines.external._ngspice import find_ngspice, run_ngspice
from emtp_bridge.formats.spice._netlist import Deck

every_engine = pytest.mark.parametrize("engine", ENGINES)
CURVE = eb.catalogue_arrester("metal-oxide-hv", 300e3)


@every_engine
def test_series_resonance_rings_down_as_in_the_textbook(engine):
    network = network_of(
        ("source", eb.VoltageSource(eb.Step(1.0), resistance=4.0), "a"),
        ("l", eb.Inductor(1e-3), "a", "b"),
        ("c", eb.Capacitor(1e-6), "b"),
    )
    result = transient(network, 1e-3, ["b", "i(l)", "i(source)"], engine)
    alpha, omega, t = 2000, np.sqrt(1e9 - 2000**2), result.time
    voltage = 1 - np.exp(-alpha * t) * (np.cos(omega * t) + alpha / omega * np.sin(omega * t))
    current = np.exp(-alpha * t) * np.sin(omega * t) / (omega * 1e-3)
    assert abs(result["b"] - voltage).max() < 0.025
    assert result.peak("b").value == pytest.approx(voltage.max(), rel=0.003)
    assert result.peak("b").time == pytest.approx(np.pi / omega, rel=0.03)
    assert abs(result["i(l)"] - current).max() < 0.04 * current.max()
    assert result["i(source)"] == pytest.approx(result["i(l)"], abs=1e-6)


@every_engine
def test_lossless_line_follows_the_lattice_diagram(engine):
    section = eb.Section([eb.Member("a", wire(), x=0, y=10)], earth="lossless")
    surge, delay = MU0 * LIGHT_SPEED / (2 * np.pi) * np.log(2000), 600 / LIGHT_SPEED
    ramp = eb.Ramp(1.0, front=1e-6)
    network = network_of(
        eb.CableRoute("line", section, lengths=[600], bonding="none"),
        ("source", eb.VoltageSource(ramp, resistance=surge / 3), "line.0.a"),
        ("load", eb.Resistor(4 * surge), "line.1.a"),
    )
    result = transient(network, 20e-6, ["line.1.a", "i(line.section1.a,end)"], engine)
    want = sum(0.75 * 1.6 * (-0.5 * 0.6) ** k * ramp(result.time - (2 * k + 1) * delay) for k in range(6))
    assert abs(result["line.1.a"] - want).max() < 0.015
    assert result["i(line.section1.a,end)"] * 4 * surge == pytest.approx(result["line.1.a"], abs=1e-4)


@every_engine
def test_arrester_behind_a_resistance_sits_on_its_load_line(engine):
    impulse = eb.VoltageImpulse(-900e3)
    network = network_of(("source", eb.VoltageSource(impulse, resistance=100.0), "a"), ("mov", eb.Arrester(CURVE), "a"))
    duty, time = transient(network, 200e-6, ["a"], engine).arresters["mov"], np.linspace(0, 200e-6, 2001)
    current = np.array([brentq(lambda i, e=e: 100 * i + CURVE.voltage(i) - e, -1e5, 1e5) for e in impulse(time)])
    assert duty.current.value == pytest.approx(current.min(), rel=0.003)
    assert duty.voltage.value == pytest.approx(CURVE.voltage(current.min()), rel=0.003)
    assert duty.energy == pytest.approx(np.trapezoid(current * CURVE.voltage(current), time), rel=0.005)
    assert duty.charge == pytest.approx(-np.trapezoid(current, time), rel=0.005)


@every_engine
def test_arrester_with_a_lead_and_a_capacitor_follows_its_differential_equation(engine):
    stroke = eb.CurrentImpulse(10e3)
    network = network_of(
        ("stroke", eb.CurrentSource(stroke, resistance=400.0), "a"),
        ("c", eb.Capacitor(20e-9), "a"),
        ("lead", eb.Inductor(5e-6), "a", "b"),
        ("mov", eb.Arrester(CURVE), "b"),
    )
    result = transient(network, 30e-6, ["a"], engine)

    def slope(t, state):
        return [(stroke(t) - state[0] / 400 - state[1]) / 20e-9, (state[0] - CURVE.voltage(state[1])) / 5e-6]

    want = solve_ivp(slope, (0, 30e-6), [0, 0], "Radau", rtol=1e-6, atol=1e-4, dense_output=True).sol(result.time)
    assert abs(result["a"] - want[0]).max() < 0.015 * want[0].max()
    assert result.arresters["mov"].current.value == pytest.approx(want[1].max(), rel=0.01)


def test_arrester_curve_is_a_power_law_between_its_points_and_is_mirrored():
    curve = eb.ArresterCurve([(1, 100), (1e4, 200)])
    assert curve.voltage([0.5, 100, -100]) == pytest.approx([50, 100 * 2**0.5, -100 * 2**0.5], rel=1e-3)


def test_current_beyond_the_curve_is_reported():
    network = network_of(("stroke", eb.CurrentSource(eb.CurrentImpulse(1e5)), "a"), ("mov", eb.Arrester(CURVE), "a"))
    with pytest.warns(eb.StudyWarning, match="its curve ends at"):
        transient(network, 40e-6, ["a"])


def test_a_time_step_that_hides_the_peak_is_reported():
    network = network_of(
        ("source", eb.VoltageSource(eb.Step(1.0), resistance=1.0), "a"),
        ("l", eb.Inductor(1e-6), "a", "b"),
        ("c", eb.Capacitor(1e-9), "b"),
    )
    with pytest.warns(eb.StudyWarning, match="time_step may be too long"):
        transient(network, 1e-3, ["b"], time_step=5e-6)


def test_a_failure_of_ngspice_names_our_element():
    text = "loop\nVone bus 0 1\nVtwo bus 0 2\n.tran 1u 10u uic\n.end\n"
    deck = Deck(text, {"Bus 1": "bus"}, {"Source 1": "one", "Source 2": "two"}, {"v(Bus 1)": "v(bus)"}, 1e-5)
    with pytest.raises(eb.SimulationError, match=r"at element 'Source [12]'.*loop of ideal sources"):
        run_ngspice(find_ngspice(), deck)


def test_names_that_spice_would_confuse_stay_apart():
    network = network_of(
        ("source", eb.VoltageSource(eb.Ramp(3.0, front=1e-6)), "Bus"),
        ("R", eb.Resistor(1.0), "Bus", "bus"),
        ("r", eb.Resistor(1.0), "bus", "gnd"),
        ("r\n.control", eb.Resistor(1.0), "gnd"),
    )
    result = transient(network, 1e-5, ["Bus", "bus", "gnd"], "ngspice")
    assert [result.peak(node).value for node in ("Bus", "bus", "gnd")] == pytest.approx([3, 2, 1])
    assert "\n.control" not in result.netlist.text
