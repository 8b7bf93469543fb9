"""Seeded networks of lines, lumped elements, arresters, switches and gaps."""

import numpy as np
from support import trench, wire

import emtp_bridge as eb


def random_study(seed):
    """A source feeds one to three routes in a row, whose ends get random elements."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.3g}")

    network, duration = eb.Network(), between(50e-6, 2e-3)
    front, size = duration * between(0.01, 0.1), between(1e4, 5e5)
    steady = rng.random() < 0.4
    waveform = (
        eb.Sine(size, frequency=50, phase=rng.uniform(0.5, 2.5), steady=True)
        if steady
        else [
            eb.Ramp(size, front=front, half_value=8 * front, delay=front * rng.random()),
            eb.DoubleExponential(-size, tau_front=front, tau_tail=10 * front),
            eb.Heidler(size, tau_front=2 * front, tau_tail=20 * front, exponent=2),
        ][rng.integers(3)]
    )
    network.connect("source", eb.VoltageSource(waveform, resistance=between(1, 50)), "emf")
    network.connect("l", eb.Inductor(front * between(20, 200)), "emf", "bus")
    network.connect("lines", eb.Resistor(between(3e3, 1e4)), "bus")
    last, probes = "bus", ["i(l)"]
    if steady or rng.random() < 0.3:
        network.connect("breaker", eb.Switch(closes_at=duration * rng.uniform(0.05, 0.3)), "bus", last := "bay")
    for k in range(rng.integers(1, 4)):
        name, kind, length = f"r{k}", rng.integers(3), duration * between(3e5, 1e7)
        if kind == 0:
            places = [(-0.3, -1), (0, -1), (0.3, -1)][: rng.choice([1, 3])]
            crossed = len(places) == 3
            lengths = [round(length * rng.uniform(0.3, 0.4)) + 5 for _ in range(3)] if crossed else [round(length)]
            options = {"bonding": "cross" if crossed else "solid", "earthing": between(0.5, 10)}
            options |= (
                {"limiter": eb.catalogue_arrester("metal-oxide-mv", size * between(0.02, 0.2))} if crossed else {}
            )
            eb.CableRoute(name, trench(between(20, 500), places=places), lengths=lengths, **options).add_to(network)
            start, end = f"{name}.0.A.core", f"{name}.{len(lengths)}.A.core"
            probes += [f"{name}.1.A.sheath"] * crossed
        else:
            members = [eb.Member(c, wire(), x=4.0 * j, y=12 + j) for j, c in enumerate("ab"[: rng.integers(1, 3)])]
            earth = {"earth": "lossless"} if kind == 1 else {"soil": eb.Soil(between(20, 1000))}
            eb.CableRoute(name, eb.Section(members, **earth), lengths=[round(length)], bonding="none").add_to(network)
            start, end = f"{name}.0.a", f"{name}.1.a"
            if len(members) > 1:
                network.connect(f"{name}.load", eb.Resistor(between(50, 1000)), f"{name}.0.b")
                probes.append(f"{name}.1.b")
        network.connect(f"join{k}", eb.Link() if rng.random() < 0.5 else eb.Resistor(between(0.5, 30)), last, start)
        last, extra = end, rng.integers(5)
        probes.append(end)
        if extra == 0:
            network.connect(f"c{k}", eb.Capacitor(front / between(300, 3000)), end)
        elif extra == 1:
            network.connect(
                f"mov{k}", eb.Arrester(eb.catalogue_arrester("metal-oxide-hv", size * between(1, 1.6))), end
            )
        elif extra == 2:
            network.connect(f"gap{k}", eb.Gap(size * between(0.3, 0.6)), end, f"arc{k}")
            network.connect(f"arc{k}", eb.Inductor(front * between(100, 1000)), f"arc{k}", f"foot{k}")
            network.connect(f"rod{k}", eb.Rod(length=3, radius=0.01, soil=eb.Soil(between(50, 300))), f"foot{k}")
        elif extra == 3:
            network.connect(f"load{k}", eb.Resistor(between(100, 3000)), end)
    return eb.Study(network=network, transient=eb.Transient(duration, probes=probes))


def misses(result, reference, probes):
    """The worst error of a peak and of a waveform, as shares of each probe's peak.

    As in the product, a probe counts as no smaller than a hundredth of the largest of its unit.
    """
    found, sizes = [], {probe: abs(reference[probe]).max() for probe in probes}
    for probe, peak in sizes.items():
        scale = max(peak, 0.01 * max(size for other, size in sizes.items() if (other[0] == "i") == (probe[0] == "i")))
        squares = (np.interp(reference.time, result.time, result[probe]) - reference[probe]) ** 2
        rms = np.sqrt(np.trapezoid(squares, reference.time) / reference.time[-1])
        found.append([abs(abs(result[probe]).max() - peak) / scale, rms / scale])
    return np.max(found, axis=0)
