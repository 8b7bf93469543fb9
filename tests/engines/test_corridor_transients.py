"""The corridor in time, against its phasors."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from corridors import ZINC, along, coated, fault, interference, line, pipe
from support import network_of, on_emtp, transient

import emtp_bridge as eb

SOURCE = eb.SequenceImpedance(positive=6 + 15j, zero=9 + 21j)


def straight():
    return [
        line([(0, 0), (2400, 0)], span=400),
        pipe([(300, 400), (900, 60), (2100, 60)], nodes=[100], earthing=[eb.PipeEarthing("end", 9.0)]),
    ]


def bent():
    gas = pipe([(100, 60), (360, 60), (500, 300)], type=coated(1e6), nodes=[100])
    ribbon = eb.GradientWire("ribbon", ZINC, pipeline="gas", depth=1, offset=0.8, start=100, end=200)
    return [line([(0, 0), (400, 0), (600, 346)], span=200), gas, ribbon]


def shared():
    lines = line([(0, 0), (800, 0)], span=200), line([(100, -40), (500, -40)], "other", span=400)
    return [*lines, pipe([(0, 50), (600, 50)], nodes=[100]), pipe([(250, 70), (350, 80)], "oil")]


@pytest.mark.parametrize(
    ("corridor", "engine"),
    [*product([straight, bent, shared], ["ngspice", "emt"]), pytest.param(straight, "atp", marks=on_emtp)],
)
@pytest.mark.filterwarnings("ignore::emtp_bridge.StudyWarning")
def test_exported_corridor_settles_to_the_phasors(corridor, engine):
    """It starts from rest, so the program reaches the steady state by itself."""
    network = network_of(*corridor(), ("fault", eb.Link(), "line.4.A", "line.4.tower"))
    eb.ThreePhaseSource(
        "grid",
        [f"line.0.{phase}" for phase in "ABC"],
        voltage=230e3,
        frequency=60,
        impedance=SOURCE,
        neutral="line.0.tower",
    ).add_to(network)
    for k in (1, 2, 3):
        source = network.element(f"grid.{k}")
        network.replace(f"grid.{k}", replace(source, waveform=replace(source.waveform, steady=False)))
    probes = ["gas.start", "gas.100", "gas.end"]
    result = transient(network, 0.055, [*probes, "gas.100.soil", "i(fault)"], engine, time_step=2e-4, tolerance=0.05)
    last = np.linspace(0.055 - 1 / 60, 0.055, 400)
    turning = np.exp(120j * np.pi * last)
    got = [
        abs(np.trapezoid(np.interp(last, result.time, values) * turning, last)) * 60 * 2**0.5
        for values in result.waveforms.values()
    ]
    want = interference(*corridor(), fault=fault(4, voltage=230e3, start_impedance=SOURCE)).events["fault"]
    gas = want.profiles["gas"]
    assert got[:3] == pytest.approx(along(gas, [0, 100, 1e4]), rel=0.01)
    assert got[4] == pytest.approx(want.positions.current[0], rel=0.005)
    if corridor is straight:
        assert got[3] == pytest.approx(along(gas, 100, "soil_potential"), rel=0.01)


@pytest.mark.parametrize("engine", ["ngspice", "emt", pytest.param("atp", marks=on_emtp)])
@pytest.mark.filterwarnings("ignore::emtp_bridge.StudyWarning")
def test_arrester_holds_a_joint_when_lightning_strikes_a_tower(engine):
    curve = eb.catalogue_arrester("metal-oxide-mv", 1500)
    stroke = ("stroke", eb.CurrentSource(eb.Ramp(3e4, front=8e-6, half_value=50e-6)), "line.1.tower")
    gas = pipe(
        [(0, 30), (600, 30)], joints=[eb.InsulatingJoint(300, arrester=curve)], earthing=[eb.PipeEarthing("end", 5.0)]
    )
    network, across = network_of(line([(0, 0), (600, 0)]), gas, stroke), "v(gas.300,gas.300.after)"
    held = transient(network, 60e-6, [across, "gas.start"], engine, tolerance=0.02, verify=True)
    stated = held.model_errors
    for label in (across, "v(gas.start)"):
        assert held.differences[label].peak < 0.02 + (stated[label].peak if engine == "atp" else 0)
    network.remove("gas.300.arrester")
    assert (
        abs(held.peak(across).value)
        < 1500
        < abs(transient(network, 60e-6, [across], tolerance=0.02).peak(across).value)
    )
