import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from support import CABLE, EPS0, LIGHT_SPEED, MU0, at, trench, wire

import emtp_bridge as eb
from emtp_bridge.components.sections._internal import internal_matrices
from emtp_bridge.physics.conductors._skin import schelkunoff_solid, schelkunoff_tube


def test_solid_wire_has_the_direct_current_and_surface_limits():
    low, high = schelkunoff_solid(at(1e-3, 1e9), 0.02, 1.7e-8, 1)
    assert low.real == pytest.approx(1.7e-8 / (np.pi * 0.02**2))
    assert low.imag / (2e-3 * np.pi) == pytest.approx(MU0 / (8 * np.pi))
    assert high == pytest.approx((1 + 1j) * np.sqrt(np.pi * 1e9 * MU0 * 1.7e-8) / (2 * np.pi * 0.02), rel=1e-4)


@given(st.floats(-2, 7.5), st.floats(0.3, 0.999), st.sampled_from([1, 300]))
def test_tube_equals_unscaled_bessel_functions_at_high_precision(decade, ratio, permeability):
    s, a, b, rho = at(10**decade), 0.05 * ratio, 0.05, 2e-7
    i, k, m = mpmath.besseli, mpmath.besselk, mpmath.sqrt(s[0] * MU0 * permeability / rho)
    with mpmath.workdps(30):
        d = i(1, m * b) * k(1, m * a) - i(1, m * a) * k(1, m * b)
        inner = m / a * (i(0, m * a) * k(1, m * b) + k(0, m * a) * i(1, m * b))
        outer = m / b * (i(0, m * b) * k(1, m * a) + k(0, m * b) * i(1, m * a))
        want = [complex(rho / (2 * np.pi) * term / d) for term in (inner, outer, 1 / (a * b))]
    assert np.ravel(schelkunoff_tube(s, a, b, rho, permeability)) == pytest.approx(want, rel=1e-8, abs=1e-200)


def test_clad_wire_equals_the_diffusion_equation_integrated_outwards():
    s, layers = at(3e3), [(0.002, 2e-7, 80), (0.004, 2.8e-8, 1)]
    state, start = np.array([1, 0], complex), 1e-7  # The field E and the current inside a radius.
    for radius, rho, mu in layers:
        slope = lambda r, v, rho=rho, mu=mu: [s[0] * MU0 * mu * v[1] / (2 * np.pi * r), 2 * np.pi * r * v[0] / rho]  # noqa: E731
        state, start = solve_ivp(slope, (start, radius), state, rtol=1e-9, atol=1e-12).y[:, -1], radius
    stack = eb.LayerStack([eb.Conductor("w", radius=r, resistivity=rho, permeability=mu) for r, rho, mu in layers])
    assert internal_matrices(stack, s, lossless=False)[0][0, 0, 0] == pytest.approx(state[0] / state[1], rel=1e-6)


def test_coaxial_loop_has_the_textbook_resistance_and_capacitance():
    z, y = trench().matrices(at(0.01))
    loop = np.array([1, -1, 0, 0, 0, 0])
    resistance = 1.7e-8 / (np.pi * 0.019**2) + 2.1e-7 / (np.pi * (0.0385**2 - 0.0345**2))
    assert (loop @ z[0] @ loop).real == pytest.approx(resistance)
    assert y[0, 0, 0] == pytest.approx(at(0.01)[0] * 2 * np.pi * EPS0 * 2.85 / np.log(34.5 / 19), rel=1e-6, abs=0)


def test_lossy_insulation_has_its_loss_tangent_and_its_leakage():
    def admittance(**loss):
        stack = eb.LayerStack([CABLE.layers[0], eb.Insulation("i", radius=0.03, permittivity=2.5, **loss)])
        return 1 / internal_matrices(stack, at(50, 1e5), lossless=False)[1][:, 0, 0]

    lossy = admittance(loss_tangent=1e-3)
    assert lossy.real / lossy.imag == pytest.approx(1e-3, rel=0.01)
    assert lossy[0].imag == pytest.approx(admittance()[0].imag, rel=1e-9, abs=0)
    assert admittance(resistivity=1e6).real == pytest.approx(2 * np.pi / (1e6 * np.log(30 / 19)))


def test_waves_on_perfect_wires_travel_at_the_speed_of_light():
    section = eb.Section(
        [eb.Member(n, wire(), x=x, y=10 + x) for n, x in zip("abc", (0, 2, 5), strict=True)], earth="lossless"
    )
    z, y = section.matrices(at(1e3))
    assert z[0] @ y[0] / (at(1e3)[0] / LIGHT_SPEED) ** 2 == pytest.approx(np.eye(3), abs=1e-12)


def test_bundle_acts_as_a_wire_of_its_mean_radius():
    def matrices(radius, bundle):
        return eb.Section([eb.Member("a", wire(radius), x=0, y=30, bundle=bundle)], earth="lossless").matrices(at(50))

    mean_radius = (4 * 0.015 * (0.45 / np.sqrt(2)) ** 3) ** 0.25
    assert np.allclose(matrices(0.015, eb.Bundle(4, 0.45)), matrices(mean_radius, None), rtol=1e-4, atol=0)


def test_numpy_coordinates_give_what_plain_ones_do():
    places = [(0, -1.0), (0.2, -1.5), (1, 3.0)]
    assert np.array_equal(trench(places=np.array(places)).matrices(at(50)), trench(places=places).matrices(at(50)))


def test_elimination_is_krons_reduction():
    sheaths = ["A.sheath", "B.sheath", "C.sheath"]
    (z,), (y,) = trench().matrices(at(50))
    (reduced_z,), (reduced_y,) = trench(eliminate=sheaths).matrices(at(50))
    assert np.allclose(reduced_z, z[::2, ::2] - z[::2, 1::2] @ np.linalg.solve(z[1::2, 1::2], z[1::2, ::2]), atol=1e-15)
    assert np.allclose(reduced_y, y[::2, ::2], atol=1e-18)
