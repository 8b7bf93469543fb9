import numpy as np
import pytest
from support import ENGINES, network_of, transient

import emtp_bridge as eb

SHAPES = [
    eb.Step(3.0, delay=5e-6),
    eb.Ramp(-2.0, front=4e-6, half_value=20e-6, delay=1e-6),
    eb.Sine(1.0, frequency=4e4, phase=1.0, delay=2e-6),
    eb.DoubleExponential(1.0, tau_front=1e-6, tau_tail=30e-6),
    eb.Heidler(-1e4, tau_front=2e-6, tau_tail=40e-6, exponent=2, delay=3e-6),
    eb.VoltageImpulse(1e5),
    eb.CurrentImpulse(1e4, delay=1e-6),
    eb.Tabulated([(2e-6, 0), (6e-6, 5), (9e-6, -1), (30e-6, 2)]),
]


@pytest.mark.parametrize(
    ("impulse", "levels"),
    [
        (eb.VoltageImpulse(7.0), (0.3, 0.9)),
        (eb.CurrentImpulse(7.0), (0.1, 0.9)),
        (eb.CurrentImpulse(7.0, front=10e-6, half_value=350e-6), (0.1, 0.9)),
    ],
)
def test_standard_impulse_measures_as_it_is_named(impulse, levels):
    time = np.linspace(0, 2 * impulse.half_value, 400_001)
    values = impulse(time) / 7
    crest = values.argmax()
    low, high = np.interp(levels, values[:crest], time[:crest])
    front = (high - low) / (levels[1] - levels[0])
    half = np.interp(-0.5, -values[crest:], time[crest:]) - (low - levels[0] * front)
    assert (values[crest], front, half) == pytest.approx((1, impulse.front, impulse.half_value), rel=1e-4)


def test_switching_impulse_counts_from_its_start():
    impulse, time = eb.VoltageImpulse(1.0, front=250e-6, half_value=2500e-6), np.linspace(0, 1e-3, 10_001)
    assert time[impulse(time).argmax()] == pytest.approx(250e-6)
    assert impulse(2500e-6) == pytest.approx(0.5)


def test_heidler_crest_is_near_its_amplitude():
    first_stroke = eb.Heidler(200e3, tau_front=19e-6, tau_tail=485e-6, exponent=10)
    assert first_stroke(np.linspace(0, 1e-4, 1001)).max() == pytest.approx(200e3, rel=0.01)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: type(shape).__name__)
def test_each_shape_charges_a_capacitor_by_its_integral(shape, engine):
    network = network_of(("source", eb.CurrentSource(shape), "a"), ("c", eb.Capacitor(1e-6), "a"))
    result, time = transient(network, 50e-6, ["a"], engine), np.linspace(0, 50e-6, 50_001)
    want = np.interp(result.time, time, np.cumsum(shape(time)) * time[1] / 1e-6)
    assert abs(result["a"] - want).max() < 0.005 * abs(want).max()


@pytest.mark.parametrize("ratio", [2, 1e5])
@pytest.mark.parametrize(
    ("kind", "front"), [(eb.VoltageImpulse, 1e-6), (eb.VoltageImpulse, 1e-4), (eb.CurrentImpulse, 1e-6)]
)
def test_every_impulse_that_is_accepted_unsolved_has_its_crest(kind, front, ratio):
    impulse = kind(1.0, front=front, half_value=ratio * front)
    assert impulse(np.linspace(0, 20 * front, 20001)).max() == pytest.approx(1, abs=1e-3)
