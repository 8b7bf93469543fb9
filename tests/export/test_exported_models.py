"""The netlists themselves, in ngspice, against the exact solution."""

import re
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest
from passivity import ROUNDING, watch_gains
from support import CABLE, CASES, at, network_of, ngspice, transient, trench, wire

import emtp_bridge as eb

pytestmark = pytest.mark.filterwarnings("ignore:.*earth admittance.*:emtp_bridge.StudyWarning")


def random_circuit(seed):
    """Flat, trefoil or upright; wet soil to rock; lead or aluminium sheaths; unequal sections."""
    rng = np.random.default_rng(seed)
    core, wall = rng.uniform(0.01, 0.025), rng.uniform(0.008, 0.022)
    rho, thickness = [(2.1e-7, 0.003), (2.8e-8, 0.0012)][seed % 2]
    cable = eb.LayerStack(
        [
            eb.Conductor("core", radius=core, resistivity=rng.choice([1.7e-8, 2.8e-8])),
            eb.Insulation("main", radius=core + wall, permittivity=rng.uniform(2.3, 3.5)),
            eb.Conductor("sheath", radius=core + wall + thickness, resistivity=rho),
            eb.Insulation("jacket", radius=core + wall + thickness + 0.004, permittivity=rng.uniform(2.3, 5)),
        ]
    )
    depth, gap, touching = rng.uniform(0.8, 2), rng.uniform(0.15, 0.5), 2 * cable.radius
    places = [
        [(-gap, -depth), (0, -depth), (gap, -depth)],
        [(-touching / 2, -depth), (0, -depth + touching * np.sqrt(3) / 2), (touching / 2, -depth)],
        [(0, -depth), (0, -depth - gap), (0, -depth - 2 * gap)],
    ][seed % 3]
    route = eb.CableRoute(
        "r",
        trench([10, 3000, 100, 1000][seed % 4], cable, places),
        lengths=rng.uniform(250, 700) * np.array([1, rng.uniform(0.7, 1.3), 1]),
        bonding="cross",
        earthing=rng.uniform(0.5, 10),
        limiter=eb.catalogue_arrester("metal-oxide-mv", 15e3) if seed % 5 < 2 else None,
        lead_inductance=3e-6 * (seed % 5 == 1),
        transposed=seed % 4 == 2,
    )
    source = eb.VoltageSource(eb.VoltageImpulse(300e3), resistance=rng.uniform(10, 50))
    return network_of(route, ("surge", source, "r.0.A.core"))


@pytest.mark.parametrize("seed", range(8))
def test_engines_agree_over_a_range_of_circuits(seed, monkeypatch):
    gain_of = watch_gains(monkeypatch)
    probes = ["r.3.A.core", "r.1.A.sheath", "r.1.B.sheath", "r.2.C.sheath"]
    ours, theirs = (transient(random_circuit(seed), 40e-6, probes, engine) for engine in ("builtin", "ngspice"))
    for probe in probes:
        peak = abs(ours.peak(probe).value)
        assert abs(theirs.peak(probe).value) == pytest.approx(peak, rel=0.01)
        assert np.sqrt(np.mean((np.interp(ours.time, theirs.time, theirs[probe]) - ours[probe]) ** 2)) < 0.01 * peak
    assert len(theirs.netlist.models) == 2
    assert all(gain_of(model) < ROUNDING and model.terminal_error <= 0.01 for model in theirs.netlist.models)


def test_engines_agree_on_an_overhead_line_beside_a_cable():
    members = [eb.Member(name, wire(), x=x, y=12) for name, x in (("a", -2), ("b", 2))]
    section = eb.Section([*members, eb.Member("K", CABLE, x=5, y=-1)], soil=eb.Soil(200, model="alipio-visacro"))
    network = network_of(
        eb.CableRoute("r", section, lengths=[2000], bonding="solid", earthing=5.0),
        ("surge", eb.VoltageSource(eb.VoltageImpulse(1e5, front=5e-6), resistance=300.0), "r.0.a"),
    )
    result = transient(network, 100e-6, ["r.1.a", "r.1.b", "r.1.K.sheath"], "ngspice")
    assert max(max(each.peak, each.rms) for each in result.differences.values()) < 0.01


@pytest.mark.parametrize("model", ["auto", "ulm"])
def test_exported_circuit_dies_away_over_a_hundred_durations(model, tmp_path):
    study = replace(eb.load_study(CASES / "crossbonded-surge" / "study.toml"), fitting=eb.Fitting(model=model))
    text = re.sub(r"\.tran .*", f".tran 5e-7 {100 * study.transient.duration} 0 5e-7 uic", eb.to_ngspice(study).text)
    (tmp_path / "long.cir").write_text(text, encoding="utf-8")
    ngspice(tmp_path, "long.cir", "-r", "long.raw")
    recording = eb.read_recording(tmp_path / "long.raw")
    time, vectors = recording.x, recording.channels
    assert time[-1] == pytest.approx(100 * study.transient.duration)
    for values in vectors.values():
        assert abs(values[time > time[-1] / 2]).max() < 0.005 * abs(values).max()


@pytest.mark.parametrize(("model", "highest"), [("lumped", 5e3), ("modal", 1e6), ("ulm", 1e6), ("ulm", 1e3)])
def test_library_has_the_series_impedance_at_50_hz(model, highest, tmp_path):
    section = trench()
    network = network_of(eb.CableRoute("r", section, lengths=[300], bonding="none"))
    with pytest.warns(eb.StudyWarning, match="so it has a ULM") if model == "modal" else nullcontext():
        netlist = eb.to_ngspice(eb.Study(network=network, fitting=eb.Fitting(model=model, band=(10, highest))))
    eb.write_netlist(netlist, tmp_path)
    want = 300 * section.matrices(at(50))[0][0]
    cards = ["bench", ".include models.lib", ".control", "set numdgt=12", "ac lin 1 50 50"]
    cards += [f"print v(p{k}_{pin})" for k in range(6) for pin in range(6)] + ["quit", ".endc"]
    for k in range(6):  # A current into one conductor, with the far ends earthed.
        cards += [f"X{k} {' '.join(f'p{k}_{pin}' for pin in range(6))} 0 0 0 0 0 0 {netlist.models[0].name}"]
        cards += [f"I{k} 0 p{k}_{k} DC 0 AC 1"]
    (tmp_path / "bench.cir").write_text("\n".join([*cards, ".end", ""]))
    found = re.findall(r"v\(p\d_\d\) = (\S+),(\S+)", ngspice(tmp_path, "bench.cir"))
    got = np.array([complex(float(a), float(b)) for a, b in found]).reshape(6, 6)
    assert abs(np.linalg.eigvals(np.linalg.solve(want, got)) - 1).max() < 0.005
    assert netlist.models[0].series_frequency in (50, 60)


@pytest.mark.parametrize(("case", "kind"), [("crossbonded-surge", "modal"), ("crossbonded-slow", "lumped")])
def test_cheapest_model_is_chosen_and_shared_by_equal_sections(case, kind):
    netlist = eb.to_ngspice(eb.load_study(CASES / case / "study.toml"))
    (model,) = netlist.models
    assert (model.kind, len(model.segments), netlist.text.count(".subckt")) == (kind, 3, 1)
    assert model.elements == len(re.findall(r"^[RCGT]\d", netlist.library, re.MULTILINE))
    assert 3 * model.elements <= 6500
