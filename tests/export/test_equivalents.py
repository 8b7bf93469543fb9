"""Data to passive models, and the hand-over to other packages."""

import re
import runpy

import numpy as np
import pytest
from passivity import ROUNDING, watch_gains
from support import CASES, ENGINES, ROOT, at, command, network_of, ngspice, transient, trench, wire

import emtp_bridge as eb

pytestmark = pytest.mark.filterwarnings("ignore::emtp_bridge.StudyWarning")
F = np.geomspace(100, 3e5, 300)
LINE = eb.Section([eb.Member("a", wire(), x=0, y=10)], soil=eb.Soil(100))


def line():
    return network_of(eb.CableRoute("r", LINE, lengths=[2000], bonding="none"), ("load", eb.Resistor(2000.0), "r.1.a"))


def surge(network, node, engine="builtin"):
    network.connect(
        "surge", eb.VoltageSource(eb.VoltageImpulse(1e3, front=15e-6, half_value=60e-6), resistance=100.0), node
    )
    return transient(network, 150e-6, [node.replace(".0.", ".1.") if ".0." in node else "far"], engine)


@pytest.mark.parametrize("engine", ENGINES)
def test_reduced_line_stands_in_for_the_line(engine, monkeypatch):
    gain_of = watch_gains(monkeypatch)
    equivalent, network = eb.fit_data(eb.reduce_network(line(), ["r.0.a", "r.1.a"], frequencies=F)), eb.Network()
    network.add_segment("equivalent", equivalent.multiport, ["near", "far"], [eb.EARTH] * 2)
    got, want = surge(network, "near", engine), surge(line(), "r.0.a")
    assert np.interp(want.time, got.time, got["far"]) == pytest.approx(want["r.1.a"], abs=25)
    for model in (equivalent.model, equivalent.atp_model):
        assert gain_of(model) < ROUNDING
        assert 0 < model.terminal_error <= 0.01
    assert equivalent.atp_model.passive  # Measured on the rounded cards, which can be active.


@pytest.mark.parametrize("suffix", [".csv", ".s2p"])
def test_data_round_trip(suffix, tmp_path):
    data = eb.reduce_network(line(), ["r.0.a", "r.1.a"], frequencies=F)
    assert eb.read_data(eb.write_data(data, tmp_path / f"data{suffix}")).admittance == pytest.approx(
        data.admittance, rel=1e-9
    )


def test_fit_of_a_touchstone_file_gives_its_circuit_in_spice_and_in_atp_cards(tmp_path):
    def impedance(f):
        return 5 + 1 / (1 / 300 + at(f) * 1e-7 + 1 / (2 + at(f) * 1e-3))

    reflection = (impedance(F) - 75) / (impedance(F) + 75)
    rows = [f"{f / 1e3} {20 * np.log10(abs(g))} {np.angle(g, deg=True)}" for f, g in zip(F, reflection, strict=True)]
    (tmp_path / "tank.s1p").write_text("\n".join(["! measured", "# kHz S DB R 75", *rows]))
    done = command("fit", "tank.s1p", "--out", ".", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    cards = [
        "bench",
        ".include tank.lib",
        "X1 a 0 tank",
        "I1 0 a DC 0 AC 1",
        ".control",
        "ac lin 1 16k 16k",
        "print v(a)",
        "quit",
        ".endc",
    ]
    (tmp_path / "bench.cir").write_text("\n".join([*cards, ".end", ""]))
    printed = re.search(r"v\(a\) = (\S+),(\S+)", ngspice(tmp_path, "bench.cir"))
    assert complex(*map(float, printed.groups())) == pytest.approx(impedance(16e3)[0], rel=1e-4)
    network = eb.Network()
    network.include("tank", eb.read_atp(tmp_path / "tank_atp.lib").network, connect={"OUT_01": eb.EARTH})
    assert eb.run(
        eb.Study(network=network, scan=eb.Scan(["tank.IN__01"], frequencies=F))
    ).scan.impedance == pytest.approx(impedance(F), rel=1e-3)


@pytest.mark.parametrize(("factor", "cause"), [(-1, "no passive fit"), (np.array([[1, 2], [1, 1]]), "not reciprocal")])
def test_data_that_no_passive_circuit_has_are_refused(factor, cause):
    admittance = factor * np.multiply.outer(1 + 1j * F[::10] / 1e4, [[3, -1], [-1, 3]])
    with pytest.raises(eb.InputError, match=cause):
        eb.fit_data(eb.PortData(frequencies=F[::10], ports=("a", "b"), admittance=admittance))


def test_table_of_constants_becomes_a_line_and_its_fitulm_file_reads_back(tmp_path):
    section = trench()
    eb.write_results(
        eb.run(eb.Study(constants=eb.Constants(section, frequencies=np.geomspace(100, 1e6, 33)))), tmp_path
    )
    done = command("fit", "constants.csv", "--length", "0.5 km", "--out", "fit", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    network = network_of(eb.CableRoute("r", section, lengths=[500], bonding="none"))
    ports = [f"r.{k}.{name}" for k in (0, 1) for name in section.conductors]
    want = eb.reduce_network(network, ports, frequencies=[3e3, 3e4]).admittance
    got = eb.read_fitulm(tmp_path / "fit" / "constants_fitULM.txt").admittance(at(3e3, 3e4))
    reflected, expected = (2 * np.linalg.inv(np.eye(12) + 20 * values) for values in (got, want))
    assert np.linalg.norm(reflected - expected, 2, axis=(1, 2)).max() < 0.02


def test_reduce_command_on_a_cross_bonded_cable(tmp_path):
    options = "--port", "feeder.0.A.core", "--lowest", "10 Hz", "--highest", "200 kHz", "--out", tmp_path
    done = command("reduce", CASES / "crossbonded-scan" / "study.toml", *options)
    assert done.returncode == 0, done.stderr
    data = {
        "format": 1,
        "include": [{"name": "eq", "file": "study.s1p"}],
        "scan": {"nodes": ["eq.1"], "frequencies": [10, 1e3, 1e5]},
    }
    want = np.loadtxt(CASES / "crossbonded-scan" / "impedance.csv", delimiter=",", skiprows=1)[[0, 16, 32], 1]
    assert abs(eb.run(eb.study_from_dict(data, folder=tmp_path)).scan.impedance) == pytest.approx(want, rel=0.01)


def test_pyspice_example_agrees_with_our_engine(capsys):
    runpy.run_path(str(ROOT / "examples" / "with_pyspice.py"))
    ours, whole, part = map(float, re.findall(r"([\d.]+) kV", capsys.readouterr().out))
    assert (whole, part) == pytest.approx((ours, ours), rel=0.01)


def test_lcapy_example_agrees_with_our_scan(capsys):
    runpy.run_path(str(ROOT / "examples" / "with_lcapy.py"))
    printed = capsys.readouterr().out
    symbolic, ours = map(float, re.findall(r"([\d.]+) ohm", printed))
    assert "load" in printed
    assert symbolic == pytest.approx(ours, rel=1e-3)


def test_lcapy_takes_a_fitted_electrode_and_refuses_an_arrester():
    rod = eb.Hemisphere(radius=1, soil=eb.Soil(3000))
    network = network_of(("rod", rod, "Top"))
    assert eb.to_lcapy(network, band=(100, 1e6)).impedance("top", 0).evaluate(at(5e5)[0]) == pytest.approx(
        rod.impedance(at(5e5))[0], rel=0.01
    )
    network.connect("mov", eb.Arrester(eb.catalogue_arrester("metal-oxide-mv", 1e4)), "Top")
    with pytest.raises(eb.InputError, match="'mov' is not linear"):
        eb.to_lcapy(network)
