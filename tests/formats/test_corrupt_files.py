"""Every reader on cut and corrupted files: a result or an InputError, and little memory."""

import struct
import tracemalloc
import warnings

import numpy as np
import pytest
from test_atp_export import driven_by, line_study, protected, switching
from test_recordings import RECORDING

import emtp_bridge as eb

LISTING = """Alternative Transients Program (ATP)
           Frequency 5.00000000E+01  Hz
            Total impedance [Zc], in ohm/m
  2.14118E-04
  7.18454E-04  Core 1
            Total admittance [Yc], in mho/m
  0.00000E+00
  2.37430E-09  Core 1
              KILL code number                Overlay number
                        29                          1
"""


def bpa_plot_file():
    records = [
        bytes(32) + struct.pack("<4i", 2, 1, 1, 1) + b" " * 8 + b"A       ",
        struct.pack("<i", 2),
        struct.pack("<2i", 2, 1),
    ]
    records += [struct.pack("<3f", time, 2, 3) for time in (0, 1, 2, -9999)]
    return b"".join(struct.pack("<i", len(record)) + record + struct.pack("<i", len(record)) for record in records)


def c_like_plot_file():
    head = (
        b"01-Jan-00  00:00:00" + struct.pack("<7i", 2, 2, 2, 0, -1, 68, 92) + b"      A     " + struct.pack("<2i", 2, 0)
    )
    return head + struct.pack("<6f", 0, 2, 1, 2, 2, 2)


def recorded(name, kind="ascii"):
    return lambda folder: eb.write_recording(RECORDING, folder / name.replace(".dat", ".cfg"), comtrade=kind)


def measured(name):
    f = np.geomspace(1, 1e3, 8)
    data = eb.PortData(frequencies=f, ports=("a", "b"), admittance=np.multiply.outer(1 + 1j * f, [[2, -1], [-1, 2]]))
    return lambda folder: eb.write_data(data, folder / name)


FILES = {
    **{name: (eb.read_recording, recorded(name)) for name in ("a.pl4", "a.raw", "a.csv", "a.cfg", "a.dat")},
    **{name: (eb.read_recording, recorded(name, "binary")) for name in ("b.cfg", "b.dat")},
    **{name: (eb.read_data, measured(name)) for name in ("z.csv", "z.s2p")},
    "bpa.pl4": (eb.read_recording, lambda _: bpa_plot_file()),
    "old.pl4": (eb.read_recording, lambda _: c_like_plot_file()),
    "a.lis": (eb.read_listing, lambda _: LISTING),
    "fit.txt": (eb.read_fitulm, lambda _: next(iter(eb.to_fitulm(line_study("auto", count=2)).files.values()))),
    "a.lib": (eb.read_atp, lambda _: next(iter(eb.to_atp(line_study("jmarti", count=2)).libraries.values()))),
    **{
        f"{kind}.atp": (eb.read_atp, lambda _, kind=kind: eb.to_atp(line_study(kind, count=2, length=300)).text)
        for kind in ("pi", "constant")
    },
    "sources.atp": (eb.read_atp, lambda _: eb.to_atp(driven_by(eb.Ramp(1, front=1e-6, half_value=2e-5))).text),
    "protected.atp": (eb.read_atp, lambda _: eb.to_atp(protected()).text),
    "switching.atp": (eb.read_atp, lambda _: eb.to_atp(switching()).text),
}


def corrupted(data, rng):
    at, kind = int(len(data) * rng.random() ** rng.choice([1, 4])), rng.integers(5)
    junk = [rng.bytes(4), b"\xff\xff\xff\x7f", b"9" * 12, b"-", b"1.E999", b"\n", b" " * 6, b"0.", b"nan", b","][
        rng.integers(10)
    ]
    return [
        data[:at],
        data[:at] + junk + data[at:],
        data[:at] + data[at + 30 :],
        *[data[:at] + junk + data[at + len(junk) :]] * 2,
    ][kind]


@pytest.mark.parametrize("name", FILES)
def test_reader_gives_a_result_or_a_clear_error(name, tmp_path):
    (read, make), path, rng = FILES[name], tmp_path / name, np.random.default_rng(list(name.encode()))
    with warnings.catch_warnings(action="ignore", category=eb.StudyWarning):
        if isinstance(made := make(tmp_path), str | bytes):
            path.write_bytes(made if isinstance(made, bytes) else made.encode())
        whole, refused = path.read_bytes(), 0
        read(path)
        tracemalloc.start()
        for data in (b"", *(corrupted(whole, rng) for _ in range(120))):
            path.write_bytes(data)
            try:
                read(path)
            except eb.InputError as error:
                refused += 1
                assert str(tmp_path) in str(error)
            else:
                assert data
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert refused >= 1
    assert peak < 50e6


@pytest.mark.parametrize("make", [bpa_plot_file, c_like_plot_file])
def test_samples_of_the_older_layouts_are_read_right(make, tmp_path):
    (tmp_path / "a.pl4").write_bytes(make())
    found = eb.read_recording(tmp_path / "a.pl4")
    assert (found.x.tolist(), found.channels["v(A)"].tolist()) == ([0, 1, 2], [2, 2, 2])
