"""A seeded range of cables and lines to fit, and checks of a fitted model that share no code with the fitter's."""

import warnings
from typing import NamedTuple

import numpy as np
import scipy.linalg

import emtp_bridge as eb
from emtp_bridge.network._elements import Segment

SEA = eb.Soil(1 / 1.5, permittivity=40, layers=[eb.SoilLayer(0.2, permittivity=81, thickness=25)])
SINGLE_CORES = ("xlpe-generic-hv", "xlpe-30kv-630al", "concentric-neutral-250al")
TOWERS = ("pole-4kv-ieee601", "flat-230kv", "delta-500kv")
LARGE_CABLE = eb.LayerStack(
    [
        eb.Conductor("core", radius=0.032, resistivity=2.3e-8),
        eb.Insulation("main", radius=0.061, permittivity=2.7),
        eb.Conductor("sheath", radius=0.0625, resistivity=2.84e-8),
        eb.Insulation("jacket", radius=0.068, permittivity=2.3),
    ]
)
LARGE_FLAT = eb.Section(
    [eb.Member(name, LARGE_CABLE, x=x, y=-1.3) for name, x in zip("ABC", (-0.4, 0, 0.4), strict=True)],
    soil=eb.Soil(100),
)


class Case(NamedTuple):
    label: str
    segment: Segment
    band: tuple[float, float]
    tolerance: float


def _log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _single_core(rng, largest=0.033):
    core = rng.uniform(0.006, largest)
    screen = core + rng.uniform(0.5, 1.1) * core
    resistivity, thickness = [(2.1e-7, 3e-3), (2.8e-8, 1.4e-3), (1.7e-8, 4e-4)][rng.integers(3)]
    loss_tangent = [0.0, 0.0, 5e-4, 3e-3][rng.integers(4)]
    return eb.LayerStack(
        [
            eb.Conductor("core", radius=core, resistivity=rng.choice([1.8e-8, 2.3e-8, 3e-8])),
            eb.Insulation("main", radius=screen, permittivity=rng.uniform(2.3, 3.8), loss_tangent=loss_tangent),
            eb.Conductor("sheath", radius=screen + thickness, resistivity=resistivity),
            eb.Insulation(
                "jacket", radius=screen + thickness + rng.uniform(2e-3, 6e-3), permittivity=rng.uniform(2.3, 6)
            ),
        ]
    )


def _three_core(rng):
    core = _single_core(rng, largest=0.018)
    offset = 1.001 * core.radius * 2 / np.sqrt(3)
    bedding, angles = offset + core.radius + 3e-3, np.radians([90, 210, 330])
    return eb.LayerStack(
        [
            eb.Insulation("filler", radius=bedding, permittivity=2.3),
            eb.Conductor("armour", radius=bedding + 5e-3, resistivity=1.8e-7, permeability=rng.choice([1, 50, 300])),
            eb.Insulation("serving", radius=bedding + 9e-3, permittivity=2.8),
        ],
        cores=[
            eb.Core(name, core, x=offset * np.cos(a), y=offset * np.sin(a))
            for name, a in zip("ABC", angles, strict=True)
        ],
    )


def _section(rng, family):
    soil = eb.Soil(_log_uniform(rng, 10, 3000), model=["constant", "constant", "alipio-visacro"][rng.integers(3)])
    earth = "carson-pollaczek" if soil.model == "constant" and rng.random() < 0.25 else "wise-xue"
    depth = rng.uniform(0.8, 2.5)
    if family == "overhead":
        return eb.Section(eb.catalogue_tower(TOWERS[rng.integers(3)]), soil=soil, earth=earth)
    if family in ("three-core", "armoured"):
        if family == "armoured":
            cable, places = (
                eb.catalogue_type("xlpe-525kv-1600cu-submarine"),
                [0, rng.uniform(0.3, 20)][: rng.integers(1, 3)],
            )
        else:
            cable, places = eb.catalogue_type("pipe-type-submarine") if rng.random() < 0.3 else _three_core(rng), [0]
        at_sea = rng.random() < 0.5
        members = [eb.Member(f"K{k}", cable, x=x, y=-depth - 25 * at_sea) for k, x in enumerate(places)]
        return (
            eb.Section(members, soil=SEA, finite_radius=True) if at_sea else eb.Section(members, soil=soil, earth=earth)
        )
    cable = eb.catalogue_type(SINGLE_CORES[rng.integers(3)]) if rng.random() < 0.3 else _single_core(rng)
    touching = 2.002 * cable.radius
    gap = touching + rng.uniform(0, 0.5)
    places = {
        "flat": [(-gap, 0), (0, 0), (gap, 0)],
        "trefoil": [(-touching / 2, 0), (0, touching * np.sqrt(3) / 2), (touching / 2, 0)],
        "alone": [(0, 0)],
    }[family]
    members = [eb.Member(name, cable, x=x, y=y - depth) for name, (x, y) in zip("ABC", places, strict=False)]
    return eb.Section(members, soil=soil, earth=earth)


def case(seed):
    """From 20 m to 200 km, with a band that starts between 0.1 mHz and 1 kHz and ends between 20 kHz and 20 MHz."""
    rng = np.random.default_rng(seed)
    family = ("flat", "trefoil", "three-core", "flat", "overhead", "trefoil", "armoured", "alone")[seed % 8]
    section, length = _section(rng, family), round(_log_uniform(rng, 20, 200e3))
    band = float(rng.choice([1e-4, 0.01, 0.1, 0.1, 1, 1, 10, 1e3])), float(rng.choice([2e4, 2e5, 2e6, 2e6, 2e7]))
    tolerance = float(rng.choice([0.002, 0.002, 0.003, 0.01]))
    label = f"{seed}: {family}, {length} m, {section.soil.resistivity:.3g} ohm m, "
    label += f"{band[0]:g} to {band[1]:g} Hz, {tolerance:.1%}"
    return Case(label, Segment(section, length), band, tolerance)


def _matrices(segment, s):
    with warnings.catch_warnings(action="ignore", category=eb.StudyWarning):
        return segment.section.matrices(s)


def terminal_error(fit, segment, points=30):
    """The worst error of the two-port's scattering matrix, at random frequencies in the model's band.

    The exact line comes from matrix functions, not from modes. The ports have its surge conductance at the band's top.
    """
    low, high = fit.accuracy.frequencies[[0, -1]]
    rng, one = np.random.default_rng(0), np.eye(len(segment.conductors))
    s = (
        2j
        * np.pi
        * np.hstack(
            [high, np.exp(rng.uniform(np.log([low, max(low, high / 1e3)]), np.log(high), (points // 2, 2))).ravel()]
        )
    )
    worst, ports = 0.0, None
    for z, y, nodal in zip(*_matrices(segment, s), fit.model.terminals(s).nodal(), strict=True):
        gamma = scipy.linalg.sqrtm(y @ z)
        surge, h = np.linalg.solve(gamma, y), scipy.linalg.expm(-gamma * segment.length)
        exact = np.linalg.solve(np.block([[one, h], [h, one]]), np.block([[surge, -h @ surge], [-h @ surge, surge]]))
        ports = np.kron(np.eye(2), scipy.linalg.sqrtm(surge.real)) if ports is None else ports
        got, wanted = (2 * ports @ np.linalg.solve(part + ports @ ports, ports) for part in (nodal, exact))
        worst = max(worst, np.linalg.norm(got - wanted, 2))
    return worst


def greatest_gain(model, seed=0, points=4000):
    """The most power that the two-port gives out, as a share of its apparent power. Passive is zero or less.

    The frequencies are DC, and random ones from 1 nHz to 100 GHz. Half of them lie among the first resonances.
    """
    rng = np.random.default_rng(seed)
    anywhere = 10 ** rng.uniform(-9, 11, points // 2)
    resonant = 10 ** rng.uniform(-3, 2, points // 2) / min(model.shortest_delay, 1e-3)
    admittance = np.concatenate(model.terminals(2j * np.pi * np.hstack([1e-30, anywhere, resonant])))
    power = np.linalg.eigvalsh(admittance + admittance.conj().swapaxes(1, 2))[:, 0] / 2
    return float((-power / np.linalg.norm(admittance, axis=(1, 2))).max())


def at_dc(model, segment):
    """The worst loop's error of resistance at DC, and the fastest rate (1/s) at which a trapped charge leaks."""
    s = 2j * np.pi * 1e-7
    (z,), (y,) = _matrices(segment, [s])
    (leaking,), (conducting,) = model.terminals(np.array([1e-30j]))
    resistance = abs(np.linalg.eigvals(conducting @ z.real * segment.length / 2) - 1).max()
    false_leakage = 2 * leaking.real / segment.length - y.real
    return float(resistance), float(np.linalg.eigvals(np.linalg.solve(y.imag / s.imag, false_leakage)).real.max())
