from dataclasses import replace

import numpy as np
import pytest
from quadrature import cosine_integral
from scipy.special import kv
from support import EPS0, LIGHT_SPEED, MU0, at, wire

import emtp_bridge as eb
from emtp_bridge.components.sections._outside import wire_of

COATED = eb.LayerStack([*wire().layers, eb.Insulation("coat", radius=0.012, permittivity=3)])
LAYOUTS = {
    "overhead": (wire(), 10),
    "covered overhead": (COATED, 10),
    "buried": (COATED, -1),
    "bare buried": (wire(), -1),
}


def section_of(layout, resistivity=1000):
    stack, y = LAYOUTS[layout]
    return eb.Section([eb.Member("a", stack, x=0, y=y)], soil=eb.Soil(resistivity))


def solve(section, frequencies, **options):
    return eb.run(eb.Study(full_wave=eb.FullWave(section, frequencies=frequencies, **options))).full_wave


@pytest.mark.parametrize("layout", LAYOUTS)
def test_root_solves_the_modal_equation_by_adaptive_quadrature(layout):
    section, frequencies = section_of(layout), [1e3, 2e6]
    for frequency, gamma in zip(frequencies, solve(section, frequencies).propagation["full-wave"], strict=True):
        w = wire_of(section, frequency)
        g1, g2, span = w.s * MU0 * w.own, w.s * MU0 * w.other, 2 * w.height

        def sommerfeld(contrast, g1=g1, g2=g2, gamma=gamma, span=span):
            def kernel(lam):
                u1, u2 = np.sqrt(lam**2 + g1 - gamma**2), np.sqrt(lam**2 + g2 - gamma**2)
                return 2 * np.exp(-span * u1) / (contrast * u1 + u2)

            marks = np.sqrt(gamma**2 - np.array([g1, g2, g1 * g2 / (g1 + g2)]))
            return cosine_integral(kernel, 0, span, [*abs(marks), *marks.real])

        eta = np.sqrt(g1 - gamma**2)
        near, own = kv(0, eta * w.radius) - kv(0, eta * span), 2 * np.pi / (w.s * MU0) * (w.series - gamma**2 * w.shunt)
        assert abs(own + (1 - gamma**2 / g1) * near + sommerfeld(1) - gamma**2 / g1 * sommerfeld(g2 / g1)) < 1e-5


@pytest.mark.parametrize("layout", ["overhead", "covered overhead", "buried"])
def test_full_wave_tends_to_quasi_tem_at_low_frequency(layout):
    section = section_of(layout)
    found = solve(section, np.geomspace(10, 3e6, 24), tolerance=0.002)
    errors = {name: abs(gamma / found.propagation["full-wave"] - 1) for name, gamma in found.propagation.items()}
    assert errors["quasi-tem"][0] < 2e-4 < errors["quasi-tem"].max()
    assert errors["quasi-full-wave"].max() < errors["image"].max()
    assert errors["image"][0] < 0.01
    assert errors["quasi-tem"][found.frequencies <= found.quasi_tem_limit].max() <= 0.002
    assert np.allclose(
        replace(section, earth="full-wave").matrices(at(10)), section.matrices(at(10)), rtol=1e-3, atol=0
    )


def test_bare_wire_has_sundes_leakage_and_quasi_full_wave_follows():
    section = section_of("bare buried")
    found = solve(section, np.geomspace(1, 1e6, 13))
    gamma, zc = found.propagation["full-wave"], found.characteristic_impedance["full-wave"]
    eta = np.sqrt(at(1)[0] * MU0 / 1000 - gamma[0] ** 2)
    assert zc[0] / gamma[0] == pytest.approx(1000 / np.pi * np.log(1.123 / (eta * np.sqrt(0.02))), rel=1e-4)
    with pytest.warns(eb.StudyWarning, match="no full wave is guided"):
        assert np.isnan(solve(section, [1e5, 5e7]).propagation["full-wave"]).tolist() == [False, True]
    assert found.propagation["quasi-full-wave"] == pytest.approx(gamma, rel=0.02)


def test_root_does_not_depend_on_the_frequencies_on_the_way():
    section = section_of("overhead", 200)
    alone, among = (solve(section, f).propagation["full-wave"][-1] for f in ([3e7], np.geomspace(10, 3e7, 200)))
    assert alone == pytest.approx(among, rel=1e-8)
    assert alone.imag == pytest.approx(2 * np.pi * 3e7 / LIGHT_SPEED, rel=0.01)


@pytest.mark.parametrize("layout", ["overhead", "buried"])
def test_field_meets_its_boundary_conditions(layout):
    section = section_of(layout)
    (member,), s = section.members, at(1e6)[0]
    found = solve(section, [1e6], points=[(3, 1e-9), (3, -1e-9), (member.type.radius * 1.000001, member.y)])
    above, below, at_wire = found.field[0]
    assert above[[0, 2]] == pytest.approx(below[[0, 2]], rel=1e-5)
    assert s * EPS0 * above[1] == pytest.approx((1e-3 + s * 10 * EPS0) * below[1], rel=1e-5)
    own = wire_of(section, 1e6)
    assert at_wire[2] == pytest.approx(own.series - found.propagation["full-wave"][0] ** 2 * own.shunt, rel=1e-3)


def test_field_under_a_line_is_that_of_its_charge_and_image():
    found = solve(section_of("overhead"), [50], points=[(0, 0.0)])
    charge = found.propagation["full-wave"][0] / at(50)[0]
    assert found.field[0, 0, 1] == pytest.approx(-charge / (np.pi * EPS0 * 10), rel=1e-4)
