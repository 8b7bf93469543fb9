"""Circuits of real size, which only emt can solve: runs, exports, searches and sweeps."""

import json
import logging
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from support import CASES, columns_of, command, network_of, ngspice, shared, trench

import emtp_bridge as eb
from emtp_bridge.analyses import _costs
from emtp_bridge.report import _terminal

LONG = CASES / "long-energisation"


def long_circuit(**changes):
    data = tomllib.loads((LONG / "study.toml").read_text(encoding="utf-8"))
    data["transient"] |= changes
    return eb.study_from_dict(data)


def test_long_energisation_with_the_default_engine(tmp_path):
    done = command("run", LONG / "study.toml", "--out", tmp_path)
    assert done.returncode == 0
    assert "Warning" not in done.stderr
    assert done.stdout.count("so emt runs") == 1
    got, want = columns_of(tmp_path / "waveforms.csv"), columns_of(LONG / "waveforms.csv")
    time = want.pop("time_s")
    for label, values in want.items():
        peak = abs(values).max()
        assert abs(got[label]).max() == pytest.approx(peak, rel=0.005)
        assert np.sqrt(np.mean((np.interp(time, got["time_s"], got[label]) - values) ** 2)) < 0.005 * peak
    summary = json.loads((tmp_path / "summary.json").read_bytes())["transient"]
    energies = [summary["arresters"][f"feeder.1.{phase}.sheath.limiter"]["energy_j"] for phase in "ABC"]
    assert energies == pytest.approx([140, 18.8, 163], rel=0.02)
    for kind in ("step_errors", "model_errors"):
        assert 0 < max(summary[kind][label]["peak"] for label in want) < 0.006
    assert len(got["time_s"]) < summary["duration_s"] / summary["time_step_s"] / 4
    assert "models move no probe" in (tmp_path / "study.cir").read_text(encoding="utf-8")[:1000]


def test_verify_takes_the_builtin_engine_as_far_as_it_can_go(monkeypatch):
    monkeypatch.setattr(_costs, "_TRANSFERS_TO_VERIFY", 5_000_000)
    with pytest.warns(eb.StudyWarning, match=r"The built-in one verifies its first 0\.000\d+ s"):
        result = eb.run(long_circuit(duration=4e-3), verify=True).transient
    assert (result.engine, result.compared_with) == ("emt", "builtin")
    assert 0 < result.differences["v(feeder.1.A.sheath)"].peak < 0.01


def test_ten_seconds_of_three_sections_end_in_the_steady_state():
    """benchmarks/bench_emt.py does the same with all thirty."""
    text = (LONG / "study.toml").read_text(encoding="utf-8").replace("feeder.30.", "feeder.3.")
    data = tomllib.loads(text)
    data["cable_route"][0]["lengths"][3:] = []
    data["transient"] = {"duration": 10.0, "probes": ["feeder.3.A.core"], "time_step": 4e-6, "tolerance": 0.2}
    data["fitting"] = {"model": "ulm"}
    with pytest.warns(eb.StudyWarning, match="the energy of .* has not settled"):  # The step is long, to be quick.
        result = eb.run(eb.study_from_dict(data), engine="emt").transient
    for switch in data["switch"]:
        del switch["closes_at"]
    data["transient"] = {"duration": 0.02, "probes": ["feeder.3.A.core"]}
    steady = eb.run(eb.study_from_dict(data), engine="builtin").transient.peak("feeder.3.A.core").value
    assert abs(result["feeder.3.A.core"][result.time > 9.9]).max() == pytest.approx(abs(steady), rel=0.002)


def many_limiters(crest=3e5):
    """With 312 limiters, which is more than the built-in engine takes."""
    limiter = eb.catalogue_arrester("metal-oxide-mv", 8e3)
    route = eb.CableRoute("r", trench(), lengths=[400] * 156, bonding="cross", earthing=1.0, limiter=limiter)
    surge = eb.VoltageSource(eb.VoltageImpulse(crest, front=3e-6), resistance=25.0)
    return network_of(route, ("surge", surge, "r.0.A.core"))


def beginning():
    """What a surge reaches of that route in 12 µs and back."""
    network = many_limiters()
    network.remove_nodes_from([node for node in network if node[:2] == "r." and int(node.split(".")[1]) > 3])
    return network


SHORT = eb.Transient(12e-6, probes=["r.1.A.sheath", "r.2.A.core"])


def test_exports_coordination_and_sweeps_do_not_need_the_builtin_engine():
    study = eb.Study(network=many_limiters(), transient=SHORT)
    with pytest.raises(eb.InputError, match="Choose the engine emt"):
        eb.run(study, engine="builtin")
    want = eb.run(replace(study, network=beginning()), engine="builtin").transient.peak("r.1.A.sheath").value

    netlist = eb.to_ngspice(study)
    assert 0 < netlist.model_errors["v(r.1.A.sheath)"].rms < 0.006
    with pytest.warns(eb.StudyWarning):  # Of ATP's list sizes.
        assert 0 < eb.to_atp(study).model_errors["v(r.1.A.sheath)"].rms < 0.03

    asked = eb.Coordination(points=[eb.ProtectedPoint("r.1.A.sheath", lightning=4e4)])
    with pytest.warns(eb.StudyWarning, match="still conducts"):
        verdicts = eb.run(replace(study, coordination=asked), engine="emt").coordination.verdicts
    assert [v.value for v in verdicts if v.quantity == "peak"] == pytest.approx([abs(want)], rel=0.01)

    sweep = eb.Sweep(lambda values: replace(study, network=many_limiters(**values)), {"crest": [3e5, 3e3]})
    found = eb.run(eb.Study(sweep=sweep), workers=1).sweep
    (peaks,) = (values for name, values in found.outputs.items() if "v(r.1.A.sheath)" in name)
    assert abs(peaks[0]) == pytest.approx(abs(want), rel=0.01)
    assert abs(peaks[1]) < abs(want) / 10


def test_netlist_of_emts_own_models_gives_its_peaks_in_ngspice(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(_costs, "_TRANSFERS_BY_CHOICE", 0)
    with caplog.at_level(logging.INFO, "emtp_bridge"):
        result = eb.run(eb.Study(network=beginning(), transient=SHORT)).transient
    assert (result.engine, sum("so emt runs" in message for message in caplog.messages)) == ("emt", 1)
    eb.write_netlist(result.netlist, tmp_path)
    printed = ngspice(tmp_path, "study.cir").partition("max_v_r_2_a_core")[2].split()
    assert float(printed[1]) == pytest.approx(result.peak("r.2.A.core").value, rel=0.01)


@pytest.mark.filterwarnings("ignore::emtp_bridge.StudyWarning")
def test_feeder_and_its_critical_current_agree_with_openetran():
    """Its flashover is by leader progression, and ours by equal areas."""
    feeder, critical = (
        shared("faults", "sizes", f"{name}.toml") for name in ("feeder-48-arresters", "critical-current")
    )
    result = eb.run(eb.load_study(feeder)).transient
    hardest = max(result.arresters.values(), key=lambda duty: duty.energy)
    found = abs(result.peak("v(l.15.A,l.15.N)").value), abs(hardest.current.value), hardest.energy
    assert found == pytest.approx((305.1e3, 4226, 546), rel=0.01)
    assert eb.run(eb.load_study(critical)).coordination.critical_current == pytest.approx(57.4e3, rel=0.04)


def test_what_atp_cannot_hold_is_refused_before_anything_is_solved():
    network, stages = many_limiters(), []
    network.connect("insulator", eb.Gap(1e6, area=0.1), "r.0.A.core")
    with pytest.raises(eb.InputError, match=r"'insulator'.*volt-time curve"):
        eb.to_atp(eb.Study(network=network, transient=SHORT), progress=lambda stage, _: stages.append(stage))
    assert stages == []


def test_a_log_gets_the_progress_and_the_time_left(capsys, monkeypatch):
    clock = iter(range(0, 1000, 6))
    monkeypatch.setattr(_terminal.time, "monotonic", lambda: next(clock))
    with _terminal.watching() as progress:
        for share in (0.0, 0.01, 0.02, 0.03):
            progress("Stepping", share)
    assert capsys.readouterr().err.splitlines() == [
        "Stepping: 1%, about 10 min left",
        "Stepping: 3%, about 10 min left",
    ]
