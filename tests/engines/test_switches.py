"""Switches, gaps and the steady start, on each engine against closed forms."""

import numpy as np
import pytest
from support import ENGINES, at, network_of, transient, trench

import emtp_bridge as eb

every_engine = pytest.mark.parametrize("engine", ENGINES)
OMEGA = 100 * np.pi


def mains(resistance=0.0, phase=0.0):
    return "mains", eb.VoltageSource(eb.Sine(1e4, frequency=50, phase=phase, steady=True), resistance=resistance), "a"


@every_engine
def test_fault_current_has_its_offset_and_ends_at_a_current_zero(engine):
    network = network_of(
        mains(0.5),
        ("l", eb.Inductor(10e-3), "a", "b"),
        ("damping", eb.Resistor(2000.0), "a", "b"),
        ("fault", eb.Switch(closes_at=11e-3, opens_at=40e-3), "b"),
    )
    result = transient(network, 70e-3, ["i(fault)", "b"], engine)
    z, t = 0.501 + 1 / (1 / (1j * OMEGA * 10e-3) + 1 / 2000), result.time
    lasting = (1e4 / z * np.exp(1j * OMEGA * t)).imag
    want = (lasting - np.interp(11e-3, t, lasting) * np.exp(-(t - 11e-3) * 0.501 / 10e-3)) * (t > 11e-3)
    zero = t[1:][(t[1:] > 40e-3) & (want[1:] * want[:-1] < 0)][0]
    assert abs(result["i(fault)"] - want * (t < zero)).max() < 0.02 * abs(want).max()
    assert result.peak("i(fault)").value == pytest.approx(want.min(), rel=0.003)
    recovered = (t < 10.9e-3) | (t > zero + 1e-3)
    assert abs(result["b"] - 1e4 * np.sin(OMEGA * t))[recovered].max() < 100


@every_engine
def test_steady_start_has_no_transient_and_an_opened_cable_keeps_its_charge(engine):
    section = trench(places=[(0, -1)])
    network = network_of(
        eb.CableRoute("r", section, lengths=[3000], bonding="solid", earthing=0.1),
        mains(1.0, phase=0.3),
        ("l", eb.Inductor(20e-3), "a", "b"),
        ("bus", eb.Capacitor(1e-6), "b"),
        ("breaker", eb.Switch(opens_at=22e-3), "b", "r.0.A.core"),
    )
    result = transient(network, 30e-3, ["r.1.A.core", "i(breaker)", "i(l)"], engine)
    y = 3000 * section.matrices(at(50))[1][0, 0, 0] + 1j * OMEGA * 1e-6
    phasor, before = 1e4 * np.exp(0.3j) / (1 + (1 + 1j * OMEGA * 20e-3) * y), result.time < 22e-3
    turning = np.exp(1j * OMEGA * result.time[before])
    assert result["r.1.A.core"][before] == pytest.approx((phasor * turning).imag, abs=5)
    assert result["i(l)"][before] == pytest.approx((phasor * y * turning).imag, abs=0.01)
    assert result["r.1.A.core"][-1] == pytest.approx(abs(phasor), rel=0.005)


@every_engine
def test_closing_on_a_capacitor_doubles_the_voltage_however_long_the_study(engine):
    network = network_of(
        mains(10.0, phase=np.pi / 2),
        ("l", eb.Inductor(1e-3), "a", "b"),
        ("bus", eb.Resistor(1e4), "b"),
        ("breaker", eb.Switch(closes_at=0.1e-3), "b", "c"),
        ("c", eb.Capacitor(10e-9), "c"),
    )
    damping = 10 / 2 * np.sqrt(1e-8 / 1e-3) + np.sqrt(1e-3 / 1e-8) / 2e4
    assert transient(network, 4e-3, ["c"], engine).peak("c").value == pytest.approx(
        1e4 * (1 + np.exp(-np.pi * damping)), rel=0.01
    )


@every_engine
def test_gap_chops_an_impulse_at_its_voltage(engine):
    network = network_of(
        ("surge", eb.VoltageSource(eb.Ramp(-2e5, front=8e-6), resistance=400.0), "a"),
        ("c", eb.Capacitor(1e-9), "a"),
        ("arc", eb.Resistor(200.0), "a", "b"),
        ("gap", eb.Gap(1e5), "b"),
    )
    result = transient(network, 12e-6, ["a", "i(gap)"], engine)
    assert result.peak("a").value == pytest.approx(-1e5, rel=0.01)
    assert result.peak("a").time == pytest.approx(4.4e-6, rel=0.02)
    assert result["i(gap)"][-1] == pytest.approx(-2e5 / 600, rel=1e-3)


@every_engine
def test_gap_that_goes_out_flashes_in_every_half_cycle(engine):
    network = network_of(mains(100.0), ("gap", eb.Gap(8e3, least_closed=1e-3), "a"))
    result = transient(network, 40e-3, ["i(gap)"], engine, tolerance=0.03)
    phase = OMEGA * result.time % np.pi
    clear = (abs(phase - np.arcsin(0.8)) > 0.05) & (abs(phase - np.pi / 2) < 1.5)
    want = 100 * np.sin(OMEGA * result.time) * (phase > np.arcsin(0.8))
    assert result["i(gap)"][clear] == pytest.approx(want[clear], abs=0.5)


@every_engine
def test_arrester_that_would_conduct_in_the_steady_state_is_warned_of(engine):
    network = network_of(mains(10.0), ("mov", eb.Arrester(eb.ArresterCurve([(1e-3, 7e3), (1e3, 9e3)])), "a"))
    with pytest.warns(eb.StudyWarning, match="'mov' would conduct in the steady state, at a crest of 1e.04 V"):
        assert abs(transient(network, 0.02, ["a"], engine).peak("a").value) < 9e3


def test_switch_that_closes_too_late_is_warned_of():
    network = network_of(mains(10.0), ("breaker", eb.Switch(closes_at=8.33), "a", "b"), ("r", eb.Resistor(1.0), "b"))
    with pytest.warns(eb.StudyWarning, match="'breaker' closes after the transient ends"):
        assert abs(transient(network, 0.02, ["a", "b"]).peak("b").value) < 1e-3


@pytest.mark.parametrize(
    "points", [[(2e-6, 1.5e6), (8e-6, 1.17)], [(2, 1.5e6), (8, 1.2e6)], [(2e-12, 1.5e6), (8e-6, 1.2e6)]]
)
def test_volt_time_curve_with_a_slip_in_a_unit_is_refused(points):
    with pytest.raises(eb.InputError, match="Check their units"):
        eb.Gap.from_volt_time(points)
