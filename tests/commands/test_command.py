import json
import re

import pytest
from support import CASES, columns_of, command, ngspice, read_csv

SLOW = CASES / "crossbonded-slow" / "study.toml"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def verified(tmp_path_factory):
    folder = tmp_path_factory.mktemp("résultats 1")
    done = command("run", SLOW, "--verify", "--out", folder)
    assert done.returncode == 0, done.stderr
    return folder, done.stdout, json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def test_a_run_reports_peaks_differences_and_models(verified):
    folder, printed, summary = verified
    assert set(contents(folder)) == {"waveforms.csv", "study.cir", "models.lib", "report.html", "summary.json"}
    assert re.search(r"Peak difference.*lumped.*yes", printed, re.DOTALL)
    columns = columns_of(folder / "waveforms.csv")
    for label, peak in summary["transient"]["peaks"].items():
        assert abs(peak["value"]) == pytest.approx(abs(columns[label]).max())
        assert 0 < summary["transient"]["engine_differences"][label]["rms"] < 0.005
    assert (summary["format"], summary["transient"]["engine"]) == (1, "ngspice")


def test_the_report_needs_no_other_file(verified):
    page = (verified[0] / "report.html").read_text(encoding="utf-8")
    markup = re.sub(r"<script>.*?</script>", "", page, flags=re.DOTALL)
    assert not re.search(r'(src|href)="(?!#|data:)', markup)
    assert all(part in markup for part in ("Cross-section trench", "Bonding of feeder", "Terminal error"))


def test_the_netlist_runs_by_hand_and_prints_the_same_peak(verified):
    folder, _, summary = verified
    printed = re.search(r"max_v_feeder_0_a_core\s*=\s*(\S+)", ngspice(folder, "study.cir"))
    assert float(printed[1]) == pytest.approx(summary["transient"]["peaks"]["v(feeder.0.A.core)"]["value"], rel=1e-4)


def test_without_ngspice_it_says_so_and_still_writes_the_netlist(tmp_path):
    done = command("run", SLOW, cwd=tmp_path, PATH="", EMTP_BRIDGE_NGSPICE="")
    assert done.returncode == 0
    assert done.stderr.count("\n") == 1
    assert "ngspice was not found" in done.stderr
    assert (tmp_path / "results" / "study" / "study.cir").exists()
    assert command("run", SLOW, "--engine", "ngspice", cwd=tmp_path, PATH="", EMTP_BRIDGE_NGSPICE="").returncode == 2


@pytest.mark.parametrize(
    ("more", "key"),
    [
        ("\n[fitting]\ntolerence = 0.01\n", "fitting.tolerence"),
        ('\n[fitting]\nmodel = "lumped"\ntolerance = 1e-9\n', "fitting.tolerance"),
    ],
)
def test_bad_input_leaves_earlier_results_alone(more, key, verified, tmp_path):
    before = contents(verified[0])
    (tmp_path / "bad.toml").write_text(SLOW.read_text(encoding="utf-8") + more, encoding="utf-8")
    done = command("run", tmp_path / "bad.toml", "--out", verified[0])
    assert done.returncode == 2
    assert re.search(rf"bad.toml:5\d: {key}: ", done.stderr)
    assert "Traceback" not in done.stderr
    assert contents(verified[0]) == before


def test_export_takes_the_model_asked_for(tmp_path):
    assert command("export", SLOW, "--to", "ngspice", "--model", "ulm", "--out", tmp_path).returncode == 0
    assert "Model: ulm" in (tmp_path / "models.lib").read_text(encoding="utf-8")


def test_compare_tabulates_each_formulation(tmp_path):
    done = command("compare", SLOW, "--frequency", "60 Hz", "--out", tmp_path)
    assert re.search(r"buried mutual impedance at 60 Hz.*saad", done.stdout, re.DOTALL)
    rows = [row for row in read_csv(tmp_path / "comparison.csv") if row["formulation"] == "wedepohl-wilcox"]
    errors = [float(row["relative_error"]) for row in rows if row["distance_m"]]
    assert errors[0] < 1e-4 < 1 < errors[-1]


def test_copying_an_example_never_overwrites_an_edited_one(tmp_path):
    assert "crossbonded_cable" in command("example").stdout
    (tmp_path / "crossbonded_cable.toml").write_text("mine")
    assert command("example", "crossbonded_cable", cwd=tmp_path).returncode == 2
    assert (tmp_path / "crossbonded_cable.toml").read_text() == "mine"
