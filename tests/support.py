"""Systems and helpers that several tests share."""

import csv
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import emtp_bridge as eb
from emtp_bridge.engines.external._ngspice import find_ngspice

ROOT = Path(__file__).resolve().parents[1]
CASES = ROOT / "tests" / "cases"
MU0 = 4e-7 * np.pi
LIGHT_SPEED = 299_792_458.0
EPS0 = 1 / (MU0 * LIGHT_SPEED**2)
ENGINES = ["builtin", "ngspice", "emt"]
on_emtp = pytest.mark.skipif(not os.environ.get("EMTP_BRIDGE_ATP"), reason="EMTP_BRIDGE_ATP names no EMTP")
CABLE = eb.catalogue_type("xlpe-generic-hv")


def shared(*parts):
    """A file of the reference material beside the checkout, which other programs made and we do not ship."""
    path = ROOT.parent.joinpath("shared", *parts)
    if not path.exists():
        pytest.skip("the reference material is not beside this checkout")
    return path


def at(*frequencies):
    return 2j * np.pi * np.hstack(frequencies)


def wire(radius=0.01, resistivity=2.8e-8):
    return eb.LayerStack([eb.Conductor("wire", radius=radius, resistivity=resistivity)])


def trench(resistivity=100.0, cable=CABLE, places=((-0.3, -1), (0, -1), (0.3, -1)), **options):
    members = [eb.Member(name, cable, x=x, y=y) for name, (x, y) in zip("ABC", places, strict=False)]
    return eb.Section(members, soil=eb.Soil(resistivity), **options)


def network_of(*items):
    """Each item is a route, or the arguments of connect()."""
    network = eb.Network()
    for item in items:
        network.connect(*item) if isinstance(item, tuple) else item.add_to(network)
    return network


def transient(network, duration, probes, engine="builtin", fitting=None, verify=False, **options):
    study = eb.Study(
        network=network, transient=eb.Transient(duration, probes=probes, **options), fitting=fitting or eb.Fitting()
    )
    return eb.run(study, engine=engine, verify=verify).transient


def case_data(name):
    return tomllib.loads((CASES / name / "study.toml").read_text(encoding="utf-8"))


def command(*arguments, cwd=None, **environment):
    return subprocess.run(
        [sys.executable, "-m", "emtp_bridge", *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        cwd=cwd,
        env=os.environ | {"PYTHONIOENCODING": "utf-8"} | environment,
    )


def ngspice(folder, name, *options):
    """Run a netlist as a user would by hand, and return what ngspice printed."""
    done = subprocess.run([find_ngspice(), "-b", *options, name], cwd=folder, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def read_csv(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def columns_of(path):
    rows = read_csv(path)
    return {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}
