"""PL4, raw, COMTRADE and CSV files."""

import struct
import tracemalloc

import comtrade
import numpy as np
import pytest
from support import CASES, command, ngspice, read_csv, shared

import emtp_bridge as eb

TIME = np.linspace(0, 0.02, 201)
CHANNELS = {"v(BUS A)": 3e5 * np.sin(314 * TIME), "v(A,B)": -TIME, "i(A,TERRA)": 7 * np.cos(314 * TIME)}
RECORDING = eb.Recording(x=TIME, channels=CHANNELS, units={name: "V" if name[0] == "v" else "A" for name in CHANNELS})
KINDS = {"ascii": 1e-5, "binary": 2e-5, "binary32": 1e-9, "float32": 1e-7}


@pytest.mark.parametrize(
    ("name", "kind"), [("a.csv", "ascii"), ("a.PL4", "ascii"), ("a.raw", "ascii"), *(("a.cfg", kind) for kind in KINDS)]
)
@pytest.mark.parametrize("time", [TIME, TIME**2], ids=["even", "uneven"])
def test_round_trip(name, kind, time, tmp_path):
    eb.write_recording(eb.Recording(x=time, channels=CHANNELS, units=RECORDING.units), tmp_path / name, comtrade=kind)
    found = eb.read_recording(tmp_path / name)
    assert found.x == pytest.approx(time, rel=1e-6, abs=1e-9 * time[-1])
    assert [channel.replace("_", " ") for channel in found.channels] == list(CHANNELS)
    assert list(found.units.values()) == ["V", "V", "A"]
    for got, want in zip(found.channels.values(), CHANNELS.values(), strict=True):
        assert got == pytest.approx(want, abs=KINDS[kind] * abs(want).max())


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("time", [TIME, TIME**2], ids=["even", "uneven"])
def test_comtrade_package_reads_ours(kind, time, tmp_path):
    eb.write_recording(
        eb.Recording(x=time, channels=CHANNELS, units=RECORDING.units), tmp_path / "a.cfg", comtrade=kind
    )
    theirs, ours = (
        comtrade.load(str(tmp_path / "a.cfg"), use_double_precision=True),
        eb.read_recording(tmp_path / "a.cfg"),
    )
    assert list(theirs.time) == pytest.approx(time, abs=1e-9 * time[-1])
    assert np.array(theirs.analog) == pytest.approx(np.array(list(ours.channels.values())), rel=1e-12)


def test_pypl4_reads_ours(tmp_path):
    reader = pytest.importorskip("pypl4.readPL4", reason="scripts/check.py installs it")
    eb.write_recording(RECORDING, tmp_path / "a.pl4")
    theirs = reader.readPL4(str(tmp_path / "a.pl4"))
    assert theirs.getMeasurementNode() == [("V-node", "BUSA", ""), ("V-bran", "A", "B"), ("I-bran", "A", "")]
    assert (theirs.getSteps(), theirs.getDeltaTfromSimulation()) == (201, pytest.approx(1e-4))
    assert np.array_equal(theirs.data.T, np.float32([TIME, *CHANNELS.values()]))


def test_relay_record_with_secondary_values_two_rates_and_a_status(tmp_path):
    lines = ["Station,7,1999", "2,1A,1D", "1,IA,A,,kA,0.5,1,0,-9,9,600,5,S", "1,Trip,,,0", "50", "2", "1000,2", "500,4"]
    (tmp_path / "R.CFG").write_text("\n".join([*lines, *["01/02/2020,10:00:00.000000"] * 2, "BINARY", "1"]))
    (tmp_path / "R.DAT").write_bytes(
        b"".join(struct.pack("<IIhH", k + 1, 0, value, k > 1) for k, value in enumerate((0, 2, -32768, -4)))
    )
    found = eb.read_recording(tmp_path / "R.DAT")
    assert found.x == pytest.approx([0, 1e-3, 3e-3, 5e-3])
    assert found.channels["IA"] == pytest.approx([120e3, 240e3, np.nan, -120e3], nan_ok=True)
    assert (found.units["IA"], found.channels["Trip"].tolist()) == ("A", [0, 0, 1, 1])


@pytest.mark.parametrize(("name", "count", "last"), [("Ex4_ResultIPST2023", 12, "v("), ("F1_1B274run", 15, "TACS.")])
def test_cut_plot_file_of_atp_gives_what_is_there(name, count, last):
    (path,) = shared("reference", "atp").rglob(f"{name}*.pl4")
    with pytest.warns(eb.StudyWarning, match="cut short. Its 5,000 whole rows"):
        found = eb.read_recording(path)
    assert (len(found.channels), list(found.channels)[-1][: len(last)]) == (count, last)
    assert np.diff(found.x) == pytest.approx(found.x[1], rel=0.01)


def test_one_channel_of_a_500_mb_plot_file_is_read_alone(tmp_path):
    names, rows, path = [f"v(N{k})" for k in range(499)], 250_000, tmp_path / "large.pl4"
    eb.write_recording(
        eb.Recording(x=np.arange(2), channels=dict.fromkeys(names, np.zeros(2)), units=dict.fromkeys(names, "V")), path
    )
    with path.open("r+b") as file:
        file.truncate(size := 80 + 16 * 499 + 2000 * rows)
        file.seek(56)
        file.write(struct.pack("<i", size + 1))
    table = np.memmap(path, "<f4", "r+", 80 + 16 * 499, (rows, 500))
    table[:, 0], table[:, 8] = np.arange(rows), -np.arange(rows)
    del table
    tracemalloc.start()
    found, (_, peak) = eb.read_recording(path, channels=["v(N7)"]), tracemalloc.get_traced_memory()
    tracemalloc.stop()
    path.unlink()
    assert np.array_equal(found.channels["v(N7)"], -np.arange(rows))
    assert peak < 20e6


def test_convert_and_plot_bring_long_names_back(tmp_path):
    assert command("run", CASES / "crossbonded-slow" / "study.toml", "--out", tmp_path).returncode == 0
    ngspice(tmp_path, "study.cir", "-r", "by_hand.raw")
    assert command("convert", "waveforms.csv", "--out", "w.pl4", cwd=tmp_path).returncode == 0
    done = command(
        "plot", "waveforms.csv", "by_hand.raw", "w.pl4", "--names", "w.names.csv", "--out", "plot", cwd=tmp_path
    )
    rows = read_csv(tmp_path / "plot" / "differences.csv")
    assert (done.returncode, len(rows)) == (0, 10)
    assert max(float(row["rms_difference"]) for row in rows) < 1e-5
    assert command("convert", "w.pl4", "--out", "w.pl4", cwd=tmp_path).returncode == 2


def test_plot_measures_a_known_difference(tmp_path):
    for name, factor in (("a.csv", 1), ("b.cfg", 1.1)):
        eb.write_recording(
            eb.Recording(x=TIME, channels={"v(a)": factor * np.sin(100 * np.pi * TIME)}, units={"v(a)": "V"}),
            tmp_path / name,
        )
    command("plot", "a.csv", "b.cfg", "--out", ".", cwd=tmp_path)
    (row,) = read_csv(tmp_path / "differences.csv")
    assert [float(row[f"{kind}_difference"]) for kind in ("peak", "rms")] == pytest.approx(
        [0.1, 0.1 / 2**0.5], rel=1e-3
    )
