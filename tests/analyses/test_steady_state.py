"""Phasors and sheath voltages, against the handbook's formulas and ngspice."""

import re

import numpy as np
import pytest
from support import at, network_of, ngspice, trench

import emtp_bridge as eb

A = np.exp(2j * np.pi / 3)
PHASES = np.array([1, A**2, A])
SPACING, PER_LOG = 0.2, 100 * np.pi * 2e-7
TREFOIL, FLAT = [(-0.1, -1), (0.1, -1), (0, -1 + 0.1 * 3**0.5)], [(-0.2, -1), (0, -1), (0.2, -1)]
RADIUS, RESISTANCE = 0.035, 2.8e-8 / (2 * np.pi * 0.035 * 1e-3)
CABLE = eb.LayerStack(
    [
        eb.Conductor("core", radius=0.015, resistivity=1.72e-8),
        eb.Insulation("xlpe", radius=0.0345, permittivity=2.3),
        eb.Conductor("sheath", radius=0.0355, resistivity=2.8e-8),
        eb.Insulation("jacket", radius=0.04, permittivity=2.3),
    ]
)
X = PER_LOG * np.log(SPACING / RADIUS)


def route(places=TREFOIL, section=None, **options):
    return eb.CableRoute(
        "r",
        section or trench(cable=CABLE, places=places),
        **{"lengths": [500], "bonding": "single-point", "earthing": 1.0} | options,
    )


def checked(cable, **currents):
    asked = eb.SteadyState(50, cables=[eb.SheathCheck("r", **currents or {"load": 1e3})])
    return eb.run(eb.Study(network=network_of(cable), steady_state=asked)).steady_state.sheaths


def test_standing_voltages_in_trefoil_and_flat():
    outer = PER_LOG * np.hypot(np.log(SPACING / (2 * RADIUS)) / 2, 3**0.5 / 2 * np.log(2 * SPACING / RADIUS))
    for places, want in ((TREFOIL, [X] * 3), (FLAT, [outer, X, outer])):
        (result,) = checked(route(places), load=1e3, phase_to_phase=1e3)
        load = result.cases["load"]
        assert np.array(list(load.voltages.values())) == pytest.approx(
            1e3 * np.outer(want, load.distance), abs=0.002 * 5e5 * X
        )
        highest = max(values.max() for values in result.cases["phase_to_phase"].voltages.values())
        assert highest == pytest.approx(5e5 * (X + PER_LOG * np.log(2) * (places is FLAT)), rel=0.002)


def test_solid_bonding_has_the_currents_loss_and_impedances_of_the_handbook():
    built, crossed = checked(route(bonding="solid"), load=1e3, compare=["cross"])
    share = X**2 / (RESISTANCE**2 + X**2)
    assert built.cases["load"].currents["A.sheath"] == pytest.approx(1e3 * share**0.5, rel=0.003)
    assert built.cases["load"].sheath_loss == pytest.approx(3 * 500 * 1e6 * share * RESISTANCE, rel=0.005)
    assert built.impedances[0].positive - crossed.impedances[0].positive == pytest.approx(
        500 * share * (RESISTANCE - 1j * X), rel=0.01
    )
    z = trench(cable=CABLE, places=TREFOIL).matrices(at(50))[0][0]
    (cores, mutual), (_, sheaths) = 500 * z.reshape(3, 2, 3, 2).sum(axis=(0, 2)) / 3 + 3 * 2.0
    assert built.impedances[0].zero == pytest.approx(cores - mutual**2 / sheaths, rel=0.001)


@pytest.mark.parametrize("lengths", [[400, 400, 400], [300, 400, 560]])
def test_cross_bonded_sections_carry_what_their_lengths_leave(lengths):
    load = checked(route(lengths=lengths, bonding="cross"))[0].cases["load"]
    want = 1e3 * X * abs(PHASES @ lengths) / (sum(lengths) * abs(RESISTANCE + 1j * X))
    assert np.array(list(load.currents.values())) == pytest.approx(want, rel=0.005, abs=0.05)


def test_continuity_conductor_carries_an_earth_fault_and_lowers_the_limiters_voltage():
    stack = eb.LayerStack(
        [eb.Conductor("e", radius=0.008, resistivity=1.72e-8), eb.Insulation("j", radius=0.01, permittivity=2.3)]
    )
    plain = trench(cable=CABLE, places=TREFOIL)
    section = eb.Section([*plain.members, eb.Member("E", stack, x=0, y=-1.3)], soil=plain.soil)
    limiter = eb.ArresterCurve([(1e-3, 9e3), (1e4, 2e4)], ratings=eb.ArresterRatings(temporary_voltage=2e3))
    without, guarded = (
        checked(route(limiter=limiter, earthing=1e-4, **more), earth_fault=1e4)[0]
        for more in ({}, {"section": section, "continuity": ["E"]})
    )
    z = section.matrices(at(50))[0][0]
    assert without.cases["earth_fault"].limiters["r.1.A.sheath.limiter"] == pytest.approx(5e6 * abs(z[0, 1]), rel=0.002)
    assert guarded.cases["earth_fault"].limiters["r.1.A.sheath.limiter"] == pytest.approx(
        5e6 * abs(z[0, 1] - z[0, 6] ** 2 / z[6, 6]), rel=0.003
    )
    assert [one.verdicts[0].passed for one in (without, guarded)] == [False, True]


def test_phasors_of_any_graph():
    network = network_of(
        ("v", eb.VoltageSource(eb.Sine(2**0.5 * 100, frequency=50, phase=0.5), resistance=3.0), "a"),
        ("other", eb.CurrentSource(eb.Sine(9.0, frequency=150)), "a"),
        ("l", eb.Inductor(4 / (100 * np.pi)), "a", "b"),
        ("s", eb.Switch(resistance=1e-9), "b"),
    )
    result = eb.run(eb.Study(network=network, steady_state=eb.SteadyState(50, probes=["v(a,b)", "i(l)"]))).steady_state
    current = 100 * np.exp(0.5j) / (3 + 4j)
    assert [result.currents[name] for name in "vls"] == pytest.approx([current] * 3, rel=1e-5)
    assert dict(result.probes) == pytest.approx({"v(a,b)": 4j * current, "i(l)": current}, rel=1e-5)


def test_exported_netlist_agrees_at_50_hz(tmp_path):
    cable = route(FLAT, lengths=[300, 400, 560], bonding="cross")
    network = network_of(cable, *((f"far{name}", eb.Link(), f"r.3.{name}.core", "r.3.bond") for name in "ABC"))
    netlist = eb.to_ngspice(eb.Study(network=network, fitting=eb.Fitting(band=(10, 1e3))))
    nodes = [f"r.{k}.{name}.sheath" for k in (1, 2) for name in "ABC"]
    cards = [
        f"I{name} {netlist.nodes['r.0.bond']} {netlist.nodes[f'r.0.{name}.core']} AC 1000 {-120 * k}"
        for k, name in enumerate("ABC")
    ]
    cards += [
        ".options noopac",
        ".control",
        "ac lin 1 50 50",
        *(f"print mag(v({netlist.nodes[node]}))" for node in nodes),
        "quit",
        ".endc",
        ".end",
    ]
    (tmp_path / "ac.cir").write_text(netlist.text.removesuffix(".end\n") + "\n".join(cards), encoding="utf-8")
    got = [float(value) for value in re.findall(r"^mag\S+ = (\S+)", ngspice(tmp_path, "ac.cir"), re.MULTILINE)]
    voltages = checked(cable)[0].cases["load"].voltages
    assert got == pytest.approx([voltages[f"{name}.sheath"][at] for at in (20, 41) for name in "ABC"], rel=0.005)
