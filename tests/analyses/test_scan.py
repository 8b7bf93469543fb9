import numpy as np
import pytest
from support import CASES, LIGHT_SPEED, at, columns_of, network_of, read_csv, wire

import emtp_bridge as eb


def scan(network, *arguments, **options):
    return eb.run(eb.Study(network=network, scan=eb.Scan(*arguments, **options)))


def test_reference_case(tmp_path):
    eb.write_results(eb.run(eb.load_study(CASES / "crossbonded-scan" / "study.toml")), tmp_path)
    got, want = (columns_of(folder / "impedance.csv") for folder in (tmp_path, CASES / "crossbonded-scan"))
    assert got["magnitude_ohm"] == pytest.approx(want["magnitude_ohm"], rel=0.01)


def test_sharp_resonance_between_the_frequencies_is_found():
    network = network_of(("r", eb.Resistor(1e5), "a"), ("l", eb.Inductor(1e-3), "a"), ("c", eb.Capacitor(1e-6), "a"))
    (found,) = scan(network, ["a"], frequencies=[10, 1e6]).scan.resonances
    assert (found.kind, found.frequency, found.magnitude) == (
        "parallel",
        pytest.approx(5032.92, rel=1e-5),
        pytest.approx(1e5, rel=1e-3),
    )


def test_open_line_resonates_at_quarter_waves_and_raises_its_far_end(tmp_path):
    section, frequencies = eb.Section([eb.Member("a", wire(), x=0, y=10)], soil=eb.Soil(1)), np.geomspace(1e3, 1.1e5, 9)
    network = network_of(eb.CableRoute("r", section, lengths=[1000, 2000], bonding="none"))
    results = scan(network, ["r.0.a", "earth"], frequencies=frequencies, probes=["r.2.a"])
    z, y = (matrix[:, 0, 0] for matrix in section.matrices(at(frequencies)))
    assert results.scan.impedance == pytest.approx(np.sqrt(z / y) / np.tanh(3000 * np.sqrt(z * y)), rel=1e-6)
    assert [r.kind for r in results.scan.resonances] == ["series", "parallel"] * 2
    assert [r.frequency for r in results.scan.resonances] == pytest.approx(
        LIGHT_SPEED / 12e3 * np.arange(1, 5), rel=0.02
    )
    eb.write_results(results, tmp_path)
    gains = [float(row["per_volt"]) for row in read_csv(tmp_path / "transfer.csv")]
    assert gains == pytest.approx(abs(1 / np.cosh(3000 * np.sqrt(z * y))), rel=1e-6)


def test_an_unknown_node_is_named():
    with pytest.raises(eb.InputError, match=r"scan.nodes\[0\].*Did you mean 'bus'"):
        scan(network_of(("r", eb.Resistor(1.0), "bus")), ["buss"], frequencies=[50])
