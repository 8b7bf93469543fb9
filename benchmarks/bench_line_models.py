"""ngspice on the automatic line model, beside the forced phase-domain one."""

import subprocess
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from _timing import CASES, best_of

import emtp_bridge as eb
from emtp_bridge.engines.external._ngspice import find_ngspice


def measure(case: str, model: str) -> float:
    result = eb.run(replace(eb.load_study(CASES / case / "study.toml"), fitting=eb.Fitting(model=model))).transient
    with TemporaryDirectory() as folder:
        eb.write_netlist(result.netlist, folder)
        command = [find_ngspice(), "-b", "-r", "out.raw", Path(folder, "study.cir")]
        seconds, _ = best_of(3, lambda: subprocess.run(command, cwd=folder, capture_output=True, check=True))
    time, *expected = np.loadtxt(CASES / case / "waveforms.csv", delimiter=",", skiprows=1).T
    labels = (CASES / case / "waveforms.csv").read_text().splitlines()[0].split(",")[1:]
    peak, rms = np.max(
        [
            np.array([abs(abs(got).max() - top), np.sqrt(np.mean((np.interp(time, result.time, got) - want) ** 2))])
            / top
            for got, want, top in zip(
                map(result.__getitem__, labels), expected, np.abs(expected).max(axis=1), strict=True
            )
        ],
        axis=0,
    )
    (fitted,) = result.netlist.models
    size = fitted.elements * len(fitted.segments)
    print(f"  {case}, {model}: {fitted.kind}, {size} elements, {seconds:.2f} s, peak {peak:.2%}, RMS {rms:.2%}")
    return seconds


for name in ("crossbonded-surge", "crossbonded-slow"):
    print(f"  {measure(name, 'ulm') / measure(name, 'auto'):.1f} times faster")
