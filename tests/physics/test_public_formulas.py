"""The public formulas, each against a calculation that shares no code with it, and their refusals and warnings."""

import doctest
import subprocess
import sys
from dataclasses import FrozenInstanceError

import numpy as np
import pytest
from quadrature import earth_terms
from scipy.integrate import quad
from scipy.special import bei, beip, ber, berp, iv, kv
from support import EPS0, LIGHT_SPEED, MU0, ROOT, at, wire

import emtp_bridge as eb
from emtp_bridge import fitting, physics

PUBLIC = {name: getattr(package, name) for package in (physics, fitting) for name in package.__all__}
FUNCTIONS = [name for name in PUBLIC if name.islower()]
LINE = {"resistivity": 100, "heights": (15, 12), "spacing": 5}
CABLES = {"resistivity": 100, "depths": (1, 2), "spacing": 5}
CROSSING = {"resistivity": 100, "height": 15, "depth": 1, "spacing": 5}
STROKE = {"height": 10, "distance": 100, "speed": 0.4 * LIGHT_SPEED}
TIME = np.linspace(0, 6e-6, 6001)


@pytest.mark.parametrize("name", [*FUNCTIONS, "RationalModel"])
def test_example_in_the_docstring_runs(name):
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, dict(PUBLIC), name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > 0
    assert failed == 0


def test_each_function_states_its_units_range_and_source_and_the_manual_lists_each_name():
    for heading in ("Units:", "Range:", "Source:"):
        assert [name for name in FUNCTIONS if heading not in PUBLIC[name].__doc__] == []
    page = (ROOT / "docs" / "formulas.md").read_text(encoding="utf-8")
    assert [name for name in PUBLIC if f"`{name}`" not in page] == []


def test_packages_load_nothing_until_a_name_is_used():
    code = "import sys, emtp_bridge.physics, emtp_bridge.fitting; print('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"
    assert dir(physics) == sorted(physics.__all__)
    with pytest.raises(AttributeError, match="karson"):
        _ = physics.karson


@pytest.mark.parametrize("frequency", [50, 2e4])
@pytest.mark.parametrize(
    ("name", "place", "reference"),
    [
        ("carson", {"heights": (12, 15), "spacing": 40}, (15, 12, 40, np.hypot(40, 3))),
        ("carson", {"heights": (15, 15), "radius": 0.01}, (15, 15, 0, 0.01)),
        ("pollaczek", {"depths": (2, 1), "spacing": 40}, (-1, -2, 40, np.hypot(40, 1))),
        ("pollaczek", {"depths": (1, 1), "radius": 0.05}, (-1, -1, 0, 0.05)),
        ("pollaczek_overhead_buried", {"height": 15, "depth": 1, "spacing": 300}, (15, -1, 300, np.hypot(300, 16))),
        ("pollaczek_overhead_buried", {"height": 2, "depth": 9}, (2, -9, 0, 11)),
    ],
)
def test_integral_without_displacement_equals_adaptive_quadrature(name, place, reference, frequency):
    (want,) = earth_terms(frequency, 100, None, *reference)
    assert PUBLIC[name](2j * np.pi * frequency, resistivity=100, **place) == pytest.approx(want, rel=1e-6)


@pytest.mark.parametrize(("name", "key", "sign"), [("wise", "heights", 1), ("xue", "depths", -1)])
def test_integral_with_displacement_equals_adaptive_quadrature(name, key, sign):
    got = PUBLIC[name](2e6j * np.pi, resistivity=1000, permittivity=20, spacing=[0, 3], radius=0.02, **{key: (2, 2)})
    for k, (spacing, distance) in enumerate([(0, 0.02), (3, 3)]):
        want = earth_terms(1e6, 1000, 20, 2 * sign, 2 * sign, spacing, distance)
        assert [got.impedance[k], got.inverse_admittance[k]] == pytest.approx(want, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "place", "levels", "within"),
    [
        ("deri", LINE, (15, 12), 0.02),
        ("wedepohl_wilcox", CABLES, (-1, -2), 2e-4),
        ("saad", CABLES, (-1, -2), 1e-3),
        ("lucca", CROSSING, (15, -1), 3e-3),
    ],
)
def test_closed_form_is_near_adaptive_quadrature_but_not_the_integral_itself(name, place, levels, within):
    (want,) = earth_terms(50, 100, None, *levels, 5, np.hypot(5, levels[0] - levels[1]))
    assert 1e-6 < abs(PUBLIC[name](100j * np.pi, **place) / want - 1) < within


def test_formulas_add_up_to_the_matrices_of_a_section():
    s, members = at(50, 1e5) + 30, [eb.Member(name, wire(), x=x, y=10) for name, x in (("a", 0), ("b", 4))]
    z, y = eb.Section(members, soil=eb.Soil(500, model="cigre")).matrices(s)
    earth = physics.wise(
        s, resistivity=500, soil_model="cigre", heights=(10, 10), spacing=[[0, 4], [-4, 0]], radius=0.01
    )
    internal = physics.schelkunoff_solid(s, radius=0.01, resistivity=2.8e-8)
    assert earth.impedance + internal[:, None, None] * np.eye(2) == pytest.approx(z, rel=1e-12, abs=0)
    assert np.linalg.inv(earth.inverse_admittance) == pytest.approx(y, rel=1e-12, abs=0)


def test_result_has_the_axes_of_s_then_those_of_the_spacing_and_is_real_in_time():
    s, spacings = at(50, 1e3, 1e4) + 10, [1, 3e3, 40, 2e4]
    got = physics.carson([s, s.conj()], **LINE | {"spacing": spacings})
    assert got.shape == (2, 3, 4)
    assert np.array_equal(got[1], got[0].conj())
    alone = [[physics.carson(value, **LINE | {"spacing": x}) for x in spacings] for value in s]
    assert got[0] == pytest.approx(np.array(alone), rel=1e-5, abs=0)


def test_solid_wire_has_the_kelvin_functions():
    omega, radius, rho, mu = 2 * np.pi * np.array([5, 50, 5e3]), 0.004, 1.4e-7, 60
    q = radius * np.sqrt(omega * MU0 * mu / rho)
    want = rho * q / (2 * np.pi * radius**2) * 1j * (ber(q) + 1j * bei(q)) / (berp(q) + 1j * beip(q))
    got = physics.schelkunoff_solid(1j * omega, radius=radius, resistivity=rho, permeability=mu)
    assert got == pytest.approx(want, rel=1e-7)


def test_tube_has_the_unscaled_bessel_functions_and_cannot_be_changed():
    s, a, b, rho = np.append(at(1, 1e3, -1e3), 500), 0.03, 0.034, 2e-7
    m = np.sqrt(s * MU0 * 5 / rho)
    scale = rho / (2 * np.pi * (iv(1, m * b) * kv(1, m * a) - iv(1, m * a) * kv(1, m * b)))
    got = physics.schelkunoff_tube(s, inner_radius=a, outer_radius=b, resistivity=rho, permeability=5)
    assert got.inner == pytest.approx(scale * m / a * (iv(0, m * a) * kv(1, m * b) + kv(0, m * a) * iv(1, m * b)))
    assert got.outer == pytest.approx(scale * m / b * (iv(0, m * b) * kv(1, m * a) + kv(0, m * b) * iv(1, m * a)))
    assert got.transfer == pytest.approx(scale / (a * b))
    with pytest.raises(FrozenInstanceError):
        got.inner = 0
    with pytest.raises(ValueError, match="read-only"):
        got.inner[0] = 0


def test_soils_have_their_published_conductivity_and_permittivity():
    f, sigma = np.array([1e2, 1e4, 1e6]), 1 / 400
    omega, h, rise = 2 * np.pi * f, 1.26 * (1e3 * sigma) ** -0.73, 11.71e-3 * (f / 1e6) ** 0.706
    strengths = np.array([3.4e6, 2.74e5, 2.58e4, 3380, 526, 133, 27.2, 12.5, 4.8, 2.17, 0.98, 0.392, 0.173])
    ratio = f[:, None] / ((125 * sigma) ** 0.8312 * 10.0 ** np.arange(13))
    published = {
        "alipio_visacro": (
            sigma * (1 + h * (f / 1e6) ** 0.54),
            12 + np.tan(0.27 * np.pi) * sigma * h * f**-0.46 / (2 * np.pi * EPS0 * 1e6**0.54),
        ),
        "cigre_soil": (sigma + 4.7e-6 * sigma**0.27 * f**0.54, 12 + 9.5e4 * sigma**0.27 * f**-0.46),
        "longmire_smith": (
            sigma + omega * EPS0 * (strengths * ratio / (1 + ratio**2)).sum(axis=1),
            5 + (strengths / (1 + ratio**2)).sum(axis=1),
        ),
        "portela": (sigma + rise / np.tan(0.353 * np.pi), rise / (omega * EPS0)),
        "visacro_portela": (sigma * (f / 100) ** 0.072, 2.34e6 * sigma**0.535 * f**-0.597),
    }
    for name, (conductivity, permittivity) in published.items():
        got = PUBLIC[name](1j * omega, resistivity=400)
        assert got.real == pytest.approx(conductivity, rel=1e-9)
        assert got.imag / (omega * EPS0) == pytest.approx(permittivity, rel=0.01 if name == "cigre_soil" else 1e-9)
        assert PUBLIC[name](-1j * omega, resistivity=400) == pytest.approx(got.conj())


def test_step_has_ruscks_peak():
    beta, voltage = 0.4, physics.rusck(TIME, 1e4 * (TIME > 0), **STROKE)
    assert voltage.max() == pytest.approx(30 * 1e4 * 10 / 100 * (1 + beta / np.sqrt(2 - beta**2)), rel=0.005)
    assert abs(voltage[TIME < 100 / LIGHT_SPEED]).max() < 1e-6


@pytest.mark.parametrize("position", [0, -400])
def test_ramp_is_the_integral_of_ruscks_step_response(position):
    beta, y, front = 0.4, 100, 1e-6

    def wave(time, x):
        ct = LIGHT_SPEED * time
        root = np.sqrt((beta * ct) ** 2 + (1 - beta**2) * (x**2 + y**2))
        shape = (ct - x) / (y**2 + (beta * (ct - x)) ** 2) * (1 + (x + beta**2 * (ct - x)) / root)
        return MU0 * LIGHT_SPEED / (4 * np.pi) * 10 * beta * shape

    arrival, instants = np.hypot(position, y) / LIGHT_SPEED, slice(1500, None, 500)
    want = [
        2e4 / front * quad(lambda t: wave(t, position) + wave(t, -position), max(arrival, end - front), end)[0]
        for end in TIME[instants]
    ]
    got = physics.rusck(TIME, np.interp(TIME, [0, front], [0, 2e4]), **STROKE, position=position)
    assert got[instants] == pytest.approx(want, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "s", "arguments", "words"),
    [
        ("carson", at(1e5), LINE | {"resistivity": 5000}, "Above 3.6e.04 Hz, the displacement current"),
        ("wise", at(5e6), LINE, "quasi-TEM"),
        ("xue", at(8e6), CABLES, "quasi-TEM"),
        ("pollaczek", at(2e6), {"resistivity": 0.2, "depths": (1, 1), "radius": 0.05}, "skin depth nears the radius"),
        ("wedepohl_wilcox", at(1, 5e3, 1e4), CABLES | {"spacing": 100}, "wedepohl_wilcox is out .* first at 5e.03 Hz"),
        ("lucca", at(60), CROSSING | {"spacing": [10, 1000]}, "lucca is out of range"),
        ("alipio_visacro", at(5e6), {"resistivity": 100}, "up to 4 MHz"),
        ("visacro_portela", at(1e3) + 1, {"resistivity": 100}, "not causal"),
        ("schelkunoff_solid", at(1e6), {"radius": 0.01, "resistivity": 1000}, "for metals"),
        ("rusck", TIME, STROKE | {"current": TIME, "distance": 30}, "would hit the line"),
    ],
)
def test_formula_warns_outside_its_range(name, s, arguments, words):
    with pytest.warns(eb.StudyWarning, match=words):
        PUBLIC[name](s, **arguments)


@pytest.mark.parametrize(
    ("name", "s", "arguments", "words"),
    [
        ("carson", 0, LINE, "s: must be complex frequencies"),
        ("carson", -1 + 5j, LINE, "s: must be complex frequencies"),
        ("carson", [], LINE, "s: must be complex frequencies"),
        ("carson", [1j, np.nan], LINE, "s: must be finite"),
        ("carson", "50 Hz", LINE, "s: must hold numbers"),
        ("carson", 1e12j, LINE, "s: .* outside the limits"),
        ("carson", 1j, LINE | {"resistivity": -1}, "resistivity: must be greater than zero"),
        ("carson", 1j, LINE | {"resistivity": [10, 100]}, "resistivity: must be one number"),
        ("carson", 1j, LINE | {"resistivity": "100 ohm m"}, "resistivity: .*quantity"),
        ("carson", 1j, LINE | {"heights": 10}, "heights: must be two positive"),
        ("carson", 1j, LINE | {"spacing": [[1], [1, 2]]}, "spacing: must be an array"),
        ("carson", 1j, LINE | {"heights": (9, 9), "spacing": 0}, "radius: is needed"),
        ("carson", 1j, LINE | {"heights": (9, 9), "spacing": 0.01, "radius": 0.02}, "spacing: puts one conductor"),
        ("pollaczek", 1j, CABLES | {"depths": (-1, -1)}, "depths: must be two positive"),
        ("pollaczek", 1j, CABLES | {"radius": 1.5}, "radius: must be less than"),
        ("lucca", 1j, CROSSING | {"depth": -1}, "depth: must be greater than zero"),
        ("wise", 1j, LINE | {"soil_model": "cigré"}, "soil_model: .*Did you mean 'cigre'"),
        ("wise", 1j, LINE | {"soil_model": "cigre", "permittivity": 5}, "sets the permittivity itself"),
        ("xue", at(1e6), CABLES | {"spacing": 1e9}, "wavelengths"),
        ("schelkunoff_tube", 1j, {"inner_radius": 2, "outer_radius": 1, "resistivity": 1e-8}, "outer_radius: must"),
        ("schelkunoff_solid", at(1e9), {"radius": 1e12, "resistivity": 1e-8}, "overflows"),
        ("rusck", TIME**2, STROKE | {"current": TIME}, "time: must rise from zero in equal steps"),
        ("rusck", TIME, STROKE | {"current": TIME + 1}, "current: must start from zero"),
        ("rusck", TIME, STROKE | {"current": 1e4}, "current: must have the shape"),
        ("rusck", TIME, STROKE | {"current": TIME, "speed": 0.4}, "speed: .* in m/s"),
        ("rusck", TIME, STROKE | {"current": TIME, "distance": 5}, "distance: .* too near"),
    ],
)
def test_bad_input_is_refused_by_name(name, s, arguments, words):
    with pytest.raises(eb.InputError, match=words):
        PUBLIC[name](s, **arguments)
