"""Draw the README's picture from a run of the cross-bonded example. It needs matplotlib."""

from pathlib import Path

from matplotlib.figure import Figure

import emtp_bridge as eb

ROOT = Path(__file__).resolve().parents[1]
PROBES = {
    "feeder.1.A.sheath": ("joint 1, sheath A", "#0072b2"),
    "feeder.2.A.sheath": ("joint 2, sheath A", "#009e73"),
    "v(feeder.1.A.sheath,feeder.1.C.sheath)": ("across joint 1", "#d55e00"),
}

study = eb.load_study(ROOT / "examples" / "crossbonded_cable.toml")
spice, exact = (eb.run(study, engine=engine).transient for engine in ("ngspice", "builtin"))
figure = Figure(figsize=(9, 2.6), layout="constrained")
axes = figure.subplots()
for probe, (name, colour) in PROBES.items():
    axes.plot(1e6 * spice.time, spice[probe] / 1e3, color=colour, label=name)
    (dots,) = axes.plot(1e6 * exact.time[::32], exact[probe][::32] / 1e3, ".", color="#263238", markersize=3)
dots.set_label("exact solution")
axes.set(xlabel="Time (µs)", ylabel="Voltage (kV)", xlim=(0, 60))
axes.set_title("Sheaths of a cross-bonded cable under a 400 kV impulse, in ngspice", loc="left", fontsize=11)
axes.spines[["top", "right"]].set_visible(False)
axes.grid(color="#eceff1")
figure.legend(loc="outside right center", frameon=False)
figure.savefig(ROOT / "docs" / "sheath-voltages.png", dpi=110, metadata={"Software": None})
