import json
import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from quadrature import cosine_integral, earth_terms
from scipy.special import kv
from support import EPS0, MU0, at, shared, trench, wire

import emtp_bridge as eb
from emtp_bridge.components.sections._outside import outside

THIN = eb.LayerStack([*wire(0.005).layers, eb.Insulation("coat", radius=0.01, permittivity=2.3)])
TWO_LAYERS = eb.Soil(1000, layers=[eb.SoilLayer(30, thickness=4)])


def decades(low, high):
    return st.floats(np.log10(low), np.log10(high)).map(lambda exponent: min(high, 10**exponent))


def pair(y1, y2, spacing, soil, earth="wise-xue", **options):
    members = [eb.Member("a", THIN, x=0, y=y1), eb.Member("b", THIN, x=spacing, y=y2)]
    return eb.Section(members, soil=soil, earth=earth, **options)


def of_self_terms(difference, matrices):
    roots = np.sqrt(abs(np.diagonal(matrices, axis1=-2, axis2=-1)))
    return abs(difference) / (roots[..., :, None] * roots[..., None, :])


@settings(max_examples=60)
@given(
    decades(0.01, 3e7),
    decades(0.1, 2e4),
    decades(0.02, 1e4),
    decades(0.1, 100),
    decades(0.1, 100),
    st.integers(0, 2),
    st.booleans(),
)
@example(3e7, 2e4, 1e4, 0.1, 0.1, 2, True)
@example(3e7, 2e4, 0.02, 100, 100, 2, True)
@example(3e7, 2e4, 1e4, 0.1, 100, 1, True)
@example(3e7, 0.1, 1e4, 100, 100, 2, True)
@example(0.01, 2e4, 1e4, 0.1, 0.1, 2, True)
@example(0.01, 0.1, 0.02, 0.1, 0.1, 0, True)
def test_integrals_equal_adaptive_quadrature(frequency, resistivity, spacing, one, other, buried, displacement):
    y1, y2 = (-one if buried == 2 else one), (-other if buried else other)
    section = pair(y1, y2, spacing, eb.Soil(resistivity), "wise-xue" if displacement else "carson-pollaczek")
    got = outside(section, at(frequency))[: 1 + displacement, 0]
    first, second, mutual = (
        earth_terms(frequency, resistivity, 10 if displacement else None, *place)
        for place in ((y1, y1, 0, 0.01), (y2, y2, 0, 0.01), (y1, y2, spacing, np.hypot(spacing, y1 - y2)))
    )
    want = np.transpose([[first, mutual], [mutual, second]], (2, 0, 1))
    assert of_self_terms(got - want, want).max() < 1e-6
    assert np.diag(got[0]).real.min() > 0
    with warnings.catch_warnings(action="ignore", category=eb.StudyWarning):
        for matrix in section.matrices(at(frequency)):
            assert of_self_terms(matrix[0] - matrix[0].T, matrix[0]).max() < 1e-10


@pytest.mark.parametrize("earth", ["wise-xue", "carson-pollaczek"])
@pytest.mark.parametrize(("y1", "y2"), [(12, 8), (12, -0.5), (12, -7), (-0.5, -0.5), (-0.5, -3), (-3, -7), (-7, -9)])
def test_equal_layers_are_uniform_soil(y1, y2, earth):
    layered = eb.Soil(300, layers=[eb.SoilLayer(300, thickness=1), eb.SoilLayer(300, thickness=4)])
    s = np.append(at(0.1, 50, 1e5, 1e7), [3e4, 1e5 + 1e5j])
    got, want = (
        outside(pair(y1, y2, 25, soil, earth), s)[: 1 + (earth == "wise-xue")] for soil in (layered, eb.Soil(300))
    )
    assert of_self_terms(got - want, want).max() < 1e-6


def test_overhead_pair_on_two_layers_has_sundes_integral():
    s = at(5e3)[0]

    def kernel(lam):
        u1, u2 = (np.sqrt(lam**2 + s * MU0 / rho) for rho in (30, 1000))
        t = np.tanh(4 * u1)
        return np.exp(-20 * lam) / (lam + u1 * (u2 + u1 * t) / (u1 + u2 * t))

    want = s * MU0 / np.pi * (np.log(np.hypot(30, 20) / np.hypot(30, 4)) / 2 + cosine_integral(kernel, 30, 20, [1e-3]))
    assert pair(12, 8, 30, TWO_LAYERS, "carson-pollaczek").matrices([s])[0][0, 0, 1] == pytest.approx(want, rel=1e-7)


def test_potential_in_two_layers_has_the_images_of_direct_current():
    """The difference between two points has a limit at zero frequency, which the potential itself has not."""
    reflection, n = 970 / 1030, np.arange(-600, 601)

    def potential(x):
        distances = np.hypot(x, 8 * n) * np.hypot(x, 8 * n + 2)
        return -30 / (2 * np.pi) * (reflection ** abs(n) * np.log(distances)).sum()

    near, far = (outside(pair(-1, -1, x, TWO_LAYERS), at(1e-3))[1, 0, 0, 1] for x in (2, 20))
    assert near - far == pytest.approx(potential(2) - potential(20), rel=1e-4)


def test_seabed_under_deep_sea_has_the_two_media_formula():
    sea = eb.SoilLayer(0.2, permittivity=81, thickness=3000)
    s = at(2e3)[0]
    water, bed = 5 + s * 81 * EPS0, 0.05 + s * 15 * EPS0
    got = outside(pair(-3001.5, -3001.5, 2, eb.Soil(20, permittivity=15, layers=[sea])), np.array([s]))[:, 0, 0, 1]

    def kernel(lam, electric):
        u1, u2 = (np.sqrt(lam**2 + s * MU0 * sigma) for sigma in (bed, water))
        return np.exp(-3 * u1) * (u2 / (u1 * (water / bed * u1 + u2)) if electric else 1 / (u1 + u2))

    near = kv(0, np.sqrt(s * MU0 * bed) * 2) - kv(0, np.sqrt(s * MU0 * bed) * np.hypot(2, 3))
    magnetic, electric = (near + 2 * cosine_integral(lambda lam, e=e: kernel(lam, e), 2, 3, [0.01]) for e in (0, 1))
    assert got == pytest.approx([s * MU0 * magnetic / (2 * np.pi), electric / (2 * np.pi * bed)], rel=1e-6)


def test_papadopoulos_has_the_two_integrals_of_his_paper():
    s = at(2e6)[0]
    sigma, along = 1e-3 + s * 10 * EPS0, -(s**2) * MU0 * 10 * EPS0
    g0, g1 = s**2 * MU0 * EPS0, s * MU0 * sigma

    def kernel(lam, electric):
        u0, u1 = np.sqrt(lam**2 + g0 + along), np.sqrt(lam**2 + g1 + along)
        more = 2 * (g1 - g0) * u1 / ((u1 + u0) * (u1 * g0 + u0 * g1)) if electric else 0
        return np.exp(-3 * u1) * ((u1 - u0) / (u1 * (u1 + u0)) + more)

    direct = kv(0, np.sqrt(g1 + along) * np.hypot(2, 1))
    f, fg = (direct + cosine_integral(lambda lam, e=e: kernel(lam, e), 2, 3, [0.01]) for e in (0, 1))
    got = outside(pair(-1, -2, 2, eb.Soil(1000), "papadopoulos"), np.array([s]))[:, 0, 0, 1]
    assert got == pytest.approx([s * MU0 * f / (2 * np.pi), fg / (2 * np.pi * sigma)], rel=1e-6)


@pytest.mark.parametrize(
    ("earth", "y1", "y2", "within"),
    [
        ("carson", 15, -1, 0.001), ("carson", -1, -1, 0.002), ("carson-clem", 15, 12, 0.01), ("ccitt", 15, 12, 5e-4),
        ("ccitt", 15, -1, 2e-4), ("deri", 15, 12, 0.02), ("gary-dubanton", 15, 12, 0.02), ("lucca", 15, -1, 0.003),
        ("ametani", 15, -1, 0.025), ("wedepohl-wilcox", -1, -2, 2e-4), ("saad", -1, -2, 0.001),
        ("cigre", -1, -2, 0.001),
    ],
)  # fmt: skip
def test_closed_form_is_near_the_integral_at_power_frequency(earth, y1, y2, within):
    got, want = (
        outside(pair(y1, y2, 10, eb.Soil(100), name), at(50))[0, 0, 0, 1] for name in (earth, "carson-pollaczek")
    )
    assert 0 < abs(got / want - 1) < within


def test_comparison_finds_the_errors_known_at_a_kilometre():
    section = pair(17.2, -1.2, 1000, eb.Soil(100))
    found = eb.compare(section, frequencies=[60], distances=[1000], frequency=60)
    errors = {name: found.errors[name].mutual["overhead-to-buried"][0] for name in ("lucca", "ametani", "ccitt")}
    assert errors == pytest.approx({"lucca": 0.11, "ametani": 0.10, "ccitt": 1.3}, rel=0.1)
    assert "single conductor" in found.refused["full-wave"]


def test_cigre_pipe_is_furlans_formula():
    pipe, omega = eb.catalogue_type("pipe-nps8"), 120 * np.pi
    z = eb.Section([eb.Member("p", pipe, x=0, y=-1)], soil=eb.Soil(100), earth="cigre").matrices([1j * omega])[0]
    inner = (1 + 1j) * np.sqrt(1.7241e-7 * MU0 * 300 * omega / 2) / (np.pi * 0.2191)
    outer = MU0 * omega * (1 / 8 + 1j / (2 * np.pi) * np.log(3.7 / 0.2191 * np.sqrt(100 / (MU0 * omega))))
    assert z[0, 0, 0] == pytest.approx(inner + outer, rel=1e-4)


def test_a_formula_warns_outside_its_range_only():
    section = pair(15, -1, 500, eb.Soil(100), "carson-clem")
    section.matrices(at(0.5))
    with pytest.warns(eb.StudyWarning, match=r"'carson-clem' is out of range from 500 Hz: Z\(a, b\)"):
        section.matrices(at(0.5, 500))
    with pytest.warns(eb.StudyWarning, match="finite_radius"):
        trench(0.2).matrices(at(2e6))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"earth": "lucca"}, "is for overhead-to-buried conductors"),
        ({"earth": "full-wave"}, "single conductor"),
        ({"earth": "saad", "soil": TWO_LAYERS}, "for uniform soil"),
        ({"soil": eb.Soil(10, regions=[eb.SoilRegion(1, left=5)])}, "finite-elements"),
        ({"soil": eb.Soil(10, layers=[eb.SoilLayer(1, thickness=1.01)])}, "crosses the soil's boundary"),
    ],
)
def test_a_formulation_says_what_it_cannot_hold(changes, cause):
    with pytest.raises(eb.InputError, match=cause):
        replace(trench(), **changes)


@pytest.mark.parametrize(
    "name", ["cable_fem_two_insulated_wires", "mixed_fem_overhead_and_buried", "overhead_fem_two_wires"]
)
def test_self_impedances_of_another_programs_finite_elements(name):
    data = json.loads(shared("reference", "figures", f"{name}.json").read_text(encoding="utf-8"))
    layers = [eb.Conductor("wire", radius=0.0425, resistivity=1.7241e-8)]
    layers += [eb.Insulation("coat", radius=0.0435, permittivity=2.3)] * ("insulation" in data["inputs"])
    members = [
        eb.Member(f"w{k}", eb.LayerStack(layers), x=x, y=y) for k, (x, y) in enumerate(data["inputs"]["positions_m"])
    ]
    section = eb.Section(members, soil=eb.Soil(0.1, permittivity=1), finite_radius=True)
    z = section.matrices(at(data["expected"]["frequency_hz"][:-1]))[0]
    for k in range(1 + ("Z22_ohm_per_m" in data["expected"])):
        want = data["expected"][f"Z{k + 1}{k + 1}_ohm_per_m"]
        assert z[:, k, k] == pytest.approx((want["re"] + 1j * np.array(want["im"]))[:-1], rel=0.01)


@pytest.mark.parametrize(
    "soil", [eb.Soil(100), eb.Soil(0.5), TWO_LAYERS, eb.Soil(5, layers=[eb.SoilLayer(2000, thickness=10)])]
)
def test_finite_elements_equal_the_integrals(soil):
    members = [eb.Member(name, THIN, x=x, y=y) for name, x, y in (("a", 0, 15), ("b", 40, -1), ("c", 40.3, -1))]
    got, want = (
        outside(eb.Section(members, soil=soil, earth=earth), at(50, 1e4, 1e6))[0]
        for earth in ("finite-elements", "carson-pollaczek")
    )
    assert of_self_terms(got - want, want).max() < 0.003
    assert got[0].real == pytest.approx(want[0].real, rel=0.01)
    assert got[0] == pytest.approx(want[0], rel=0.01)


def test_vertical_boundary_lies_between_its_two_soils_and_tends_to_the_nearer():
    def equivalent(left):
        section = pair(15, -1, 50, eb.Soil(1000, regions=[eb.SoilRegion(10, left=left)]), "finite-elements")
        return eb.run(eb.Study(constants=eb.Constants(section, frequencies=[60]))).constants.equivalent_resistivity[0]

    under, between, beside, away = map(equivalent, (-2e4, 25, 500, 1e5))
    assert 1.2 * under < between < beside < 0.8 * away
    assert (under, away) == pytest.approx((10, 1000), rel=0.02)
