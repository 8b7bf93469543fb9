"""Conductors and cables as data sheets give them."""

import json
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import kv
from support import CABLE, EPS0, LIGHT_SPEED, MU0, at, command, shared, trench, wire

import emtp_bridge as eb
from emtp_bridge.components.sections._internal import internal_matrices
from emtp_bridge.study._catalogue import catalogue

INCH = 0.0254
SOIL = eb.Soil(100)


def own_impedance(frequency, *layers, **options):
    return internal_matrices(eb.LayerStack(layers, **options), at(frequency), lossless=False)[0][0, -1, -1]


def constants(section, frequencies, **options):
    return eb.run(eb.Study(constants=eb.Constants(section, frequencies=frequencies, **options))).constants


@pytest.mark.parametrize(
    ("given", "resistance"),
    [
        ({"material": "copper", "area": 240e-6, "temperature": 363.15}, 1.7241e-8 / 240e-6 * (1 + 70 * 3.93e-3)),
        (
            {"material": "aluminium", "resistance": 1e-4, "reference_temperature": 348.15, "temperature": 293.15},
            1e-4 / (1 + 55 * 4.03e-3),
        ),
        ({"resistivity": 2e-8, "wires": 19, "wire_diameter": 0.004}, 2e-8 / (19 * np.pi * 0.002**2)),
    ],
)
def test_direct_current_resistance(given, resistance):
    assert own_impedance(1e-3, eb.Conductor("c", radius=0.01, **given)).real == pytest.approx(resistance)


@pytest.mark.parametrize("gmr", [0.004, 0.0075, 0.0083])
def test_gmr_and_resistance_at_a_frequency_come_back(gmr):
    layer = eb.Conductor("c", radius=0.01, gmr=gmr, resistance=1e-4, resistance_frequency=60)
    assert own_impedance(60, layer).real == pytest.approx(1e-4)
    assert own_impedance(1e-3, layer).imag / (2e-3 * np.pi) == pytest.approx(2e-7 * np.log(0.01 / gmr))


def test_wire_screen_equals_its_wires_one_by_one():
    inner = [
        eb.Conductor("core", radius=0.005, material="copper"),
        eb.Insulation("main", radius=0.0195, permittivity=2.3),
    ]
    ring = eb.Conductor("screen", radius=0.0205, material="copper", wires=12)
    whole = eb.Section([eb.Member("k", eb.LayerStack([*inner, ring]), x=0, y=10)], soil=SOIL)
    wires = eb.Member("w", wire(0.0005, 1.7241e-8), x=0, y=10, bundle=eb.Bundle(12, 0.04 * np.sin(np.pi / 12)))
    apart = eb.Section([eb.Member("c", eb.LayerStack(inner[:1]), x=0, y=10), wires], soil=SOIL)
    loops = np.array([[1, -1], [0, 1]])
    got, want = (loops @ section.matrices(at(50, 1e5))[0] @ loops.T for section in (whole, apart))
    assert got == pytest.approx(want, rel=1e-3)


def test_lay_and_overlap_raise_a_screens_resistance():
    def resistance(**given):
        return own_impedance(1e-3, *CABLE.layers[:2], eb.Conductor("s", radius=0.0355, material="copper", **given)).real

    assert resistance(wires=50, lay_length=0.4) / resistance(wires=50) == pytest.approx(
        np.hypot(1, 0.22 / 0.4), rel=1e-3
    )
    assert resistance(overlap=0.2) / resistance() == pytest.approx(np.sqrt(80 / 50))


def test_semiconductors_add_inductance_but_take_no_voltage():
    section = eb.Section([eb.Member("A", eb.catalogue_type("xlpe-30kv-630al"), x=0, y=-1)], soil=SOIL)
    assert section.matrices(at(50))[1][0, 0, 0] == pytest.approx(
        at(50)[0] * 2 * np.pi * 2.3 * EPS0 / np.log(22.96 / 14.96), rel=1e-4, abs=0
    )
    fastest = constants(replace(section, earth="lossless"), [50], modes=True).modes
    want = LIGHT_SPEED / np.sqrt(2.3 * np.log(23.76 / 14.16) / np.log(22.96 / 14.96))
    assert fastest.velocity[0].min() == pytest.approx(want, rel=1e-4)


def test_ieee_feeder_matrices():
    def core(data, diameter):
        return eb.Conductor(
            "core",
            radius=diameter * INCH / 2,
            gmr=data["gmr_m"],
            resistance=data["resistance_ohm_per_m"],
            resistance_frequency=60,
        )

    def covered(*layers):
        return eb.LayerStack([*layers, eb.Insulation("jacket", radius=layers[-1].radius + 1e-3, permittivity=2.3)])

    def screened(data, diameter, outer, thickness, **screen):
        main = eb.Insulation("main", radius=outer - thickness, permittivity=2.3)
        return covered(core(data["core"], diameter), main, eb.Conductor("screen", radius=outer, **screen))

    def concentric(data, diameter):
        ring = data["concentric_neutral"]
        count, outer = ring["strands"], ring["diameter_over_neutral_m"] / 2
        cable = screened(
            data,
            diameter,
            outer,
            ring["strand_diameter_m"],
            wires=count,
            resistance=ring["strand_resistance_ohm_per_m"] / count,
        )
        return [eb.Member(name, cable, x=x, y=-1) for name, x in zip("ABC", data["x_m"], strict=True)]

    cases = json.loads(
        shared("reference", "figures", "ieee_feeder_line_and_cable_impedances.json").read_text(encoding="utf-8")
    )["cases"]
    line, large, small, taped = (case["inputs"] for case in cases)
    tape = screened(taped, 0.368, 0.022352 / 2, 127e-6, resistivity=2.3715e-8)
    layouts = [  # The source gives no diameters. These are the nominal ones, in inches.
        [
            eb.Member(c["name"], eb.LayerStack([core(c, 0.563 if c["name"] == "N" else 0.927)]), x=c["x_m"], y=c["y_m"])
            for c in line["conductors"]
        ],
        concentric(large, 0.567),
        concentric(small, 0.414),
        [eb.Member("A", tape, x=0, y=-1), eb.Member("N", covered(core(taped["neutral"], 0.368)), x=0.0254, y=-1)],
    ]
    for members, case in zip(layouts, cases, strict=True):
        neutrals = [name for member in members for name in member.conductors if name == "N" or "screen" in name]
        want = case["expected"]["Z_ohm_per_m"]["re"] + 1j * np.array(case["expected"]["Z_ohm_per_m"]["im"])
        for earth in ("carson-clem", "wise-xue"):
            got = eb.Section(members, soil=SOIL, earth=earth, eliminate=neutrals).matrices(at(60))[0][0]
            assert abs(got - want).max() < 0.003 * abs(want).max(), (case["name"], earth)


def test_sag_lowers_a_wire_to_its_mean_height():
    sagging, level = (
        eb.Section([eb.Member("a", wire(), x=0, y=y, sag=sag)], soil=SOIL) for y, sag in ((26, 9), (20, 0))
    )
    assert np.array_equal(sagging.matrices(at(50)), level.matrices(at(50)))


def test_transposed_line_has_the_textbook_sequence_values():
    members = [eb.Member(name, wire(), x=x, y=20) for name, x in zip("ABC", (-4, 0, 4), strict=True)]
    section = eb.Section(members, soil=SOIL, earth="carson-clem", transposed=[["A", "B", "C"]])
    found = constants(section, [1], circuits=[["A", "B", "C"]]).sequences
    resistance, unit, gmr, gmd = 2.8e-8 / (np.pi * 1e-4), 1j * MU0, 0.01 * np.exp(-0.25), 4 * 2 ** (1 / 3)
    positive = resistance + unit * np.log(gmd / gmr)
    zero = resistance + 3 * (np.pi * MU0 / 4 + unit * np.log(658.87 * 10 / (gmr * gmd**2) ** (1 / 3)))
    assert found.conductors == ("zero", "positive", "negative")
    assert found.impedance[0] == pytest.approx(np.diag([zero, positive, positive]), rel=1e-4, abs=1e-15)


def test_modes_are_followed_through_the_band_and_solve_the_line_equations():
    found = constants(trench(1000), np.geomspace(10, 1e6, 6), modes=True)
    modes, currents = found.modes, found.modes.currents.swapaxes(1, 2)
    assert found.admittance @ found.impedance @ currents == pytest.approx(
        currents * modes.propagation[:, None] ** 2, abs=1e-12
    )
    assert modes.velocity[-1, 3:] == pytest.approx([LIGHT_SPEED / np.sqrt(2.85)] * 3, rel=0.01)
    assert np.all(
        (modes.currents[:, 0, 1::2] / modes.currents[:, 0, 1:2]).real > 0.8
    )  # The earth mode flows the same way in all sheaths.
    assert abs(modes.currents[:, 1:3, 3]).min(axis=1) == pytest.approx(0, abs=1e-6)  # One mode leaves out the middle.
    assert len(set(abs(modes.currents[:, 1:3, 3]).argmin(axis=1))) == 1


@pytest.mark.parametrize("gap", [1.1, 1.5])
def test_proximity_of_two_wires_has_the_high_frequency_closed_form(gap):
    def loop(proximity):
        members = [eb.Member(name, wire(), x=x, y=50) for name, x in (("a", 0), ("b", 0.02 * gap))]
        return np.array([1, -1]) @ eb.Section(members, soil=SOIL, proximity=proximity).matrices(at(1e8))[0][0] @ [1, -1]

    assert loop(True).imag == pytest.approx(2e8 * MU0 * np.arccosh(gap), rel=0.005)
    assert loop(True).real / loop(False).real == pytest.approx(gap / np.sqrt(gap**2 - 1), rel=0.01)


def test_proximity_of_thin_sheaths_has_the_eddy_losses_of_a_uniform_field():
    tube = eb.LayerStack([eb.Conductor("t", radius=0.0402, resistivity=2.8e-8)], inner_radius=0.04)
    section = eb.Section([eb.Member("a", wire(1e-3), x=0, y=9), eb.Member("t", tube, x=0.8, y=9)], soil=SOIL)
    added = (replace(section, proximity=True).matrices(at(500))[0] - section.matrices(at(500))[0])[0, 0, 0]
    tau = at(500)[0] * MU0 * 0.0401 * 0.0002 / (2 * 2.8e-8)
    assert added == pytest.approx(-at(500)[0] * 2e-7 * (0.0401 / 0.8) ** 2 * tau / (1 + tau), rel=0.01, abs=0)


def in_pipe(core, x, radius=0.05, permittivity=2.5, **metal):
    layers = [
        eb.Insulation("filler", radius=radius, permittivity=permittivity),
        eb.Conductor("pipe", radius=radius + 0.01, resistivity=2e-7, **metal),
        eb.Insulation("coat", radius=radius + 0.015, permittivity=3),
    ]
    return eb.LayerStack(layers, cores=[eb.Core("A", core, x=x, y=0)]), layers


def test_a_core_in_the_middle_of_a_pipe_is_a_concentric_cable():
    stack, layers = in_pipe(CABLE, 0, permeability=100)
    got, want = (
        internal_matrices(one, at(1, 1e3, 1e6), lossless=False)
        for one in (stack, eb.LayerStack([*CABLE.layers, *layers]))
    )
    assert np.allclose(got, want, rtol=1e-10, atol=0)


def test_eccentric_core_has_the_closed_form_inductance_and_capacitance():
    stack, _ = in_pipe(eb.LayerStack([*wire().layers, eb.Insulation("i", radius=0.015, permittivity=2.5)]), 0.03)
    shape, s = np.arccosh((0.05**2 + 0.01**2 - 0.03**2) / (2 * 0.05 * 0.01)) / (2 * np.pi), at(1e9)
    for lossless in (True, False):
        z, p = (np.array([1, -1]) @ matrix[0] @ [1, -1] for matrix in internal_matrices(stack, s, lossless=lossless))
        assert (z.imag, p) == pytest.approx((s[0].imag * MU0 * shape, shape / (s[0] * 2.5 * EPS0)), rel=5e-4)


def test_thin_core_in_a_thick_steel_pipe_has_brown_and_rocamoras_series():
    thin = eb.LayerStack([*wire(1e-4).layers, eb.Insulation("i", radius=2e-4, permittivity=2.5)])
    s, n = at(2e3), np.arange(1, 60)
    moved, centred = (
        internal_matrices(in_pipe(thin, x, permeability=200)[0], s, lossless=False)[0][0, 0, 0] for x in (0.03, 0)
    )
    x = np.sqrt(s[0] * MU0 * 200 / 2e-7) * 0.05
    series = (0.36**n * 2 * 200 / (n * 201 + x * kv(n - 1, x) / kv(n, x))).sum()
    assert moved - centred == pytest.approx(s[0] * 2e-7 * (np.log(1 - 0.36) + series), rel=1e-4)


@pytest.mark.parametrize(
    ("layer", "cause"),
    [
        ({"material": "steel"}, "permeability: is needed"),
        ({"material": "copper", "temperature": 90}, "a temperature needs its unit"),
        ({"resistivity": 2e-8, "temperature": "90 °C"}, "without material"),
        ({"material": "copper", "area": "630 mm2"}, "do not fit"),
        ({"resistance": "1 ohm/km", "resistivity": 2e-8}, "would both set"),
        ({"material": "copper", "diameter": "20 mm"}, "exactly one of"),
        ({}, "resistivity: is missing"),
    ],
)
def test_a_doubtful_conductor_is_refused(layer, cause):
    with pytest.raises(eb.InputError, match=cause):
        eb.study_from_dict({"format": 1, "type": {"w": {"layers": [{"conductor": "c", "radius": "10 mm", **layer}]}}})


@pytest.mark.parametrize("name", catalogue("type"))
def test_catalogue_entry_has_a_source_and_reads_back_as_printed(name):
    entry = catalogue("type")[name]
    data = tomllib.loads(entry.text) | {"format": 1, "soil": {"resistivity": 100}}
    study = eb.study_from_dict(data | {"section": {"s": {"members": [{"name": "A", "type": name, "x": 0, "y": -1}]}}})
    assert study.sections["s"].members[0].type == eb.catalogue_type(name)
    assert np.linalg.eigvalsh(study.sections["s"].matrices(at(50, 1e5))[0].real).min() > 0
    assert len(entry.source) > 20


def test_catalogue_towers_have_usual_reactances_and_can_be_browsed():
    for name in catalogue("tower"):
        found = constants(eb.Section(eb.catalogue_tower(name), soil=SOIL), [60], circuits=[["A", "B", "C"]]).sequences
        assert 0.3e-3 < found.impedance[0, 1, 1].imag < 0.55e-3
    assert "acsr-drake" in command("models", "ACSR").stdout
    assert "# source:" in command("models", "flat-230kv").stdout
    assert "Did you mean 'acsr-drake'" in command("models", "acsr-drak3").stderr
