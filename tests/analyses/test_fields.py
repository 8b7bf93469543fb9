"""Electric and magnetic fields, against closed forms and Silva's figures."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from support import CASES, MU0, ROOT, at, network_of, trench, wire

import emtp_bridge as eb

SOIL = eb.Soil(100)
THREE = [eb.FieldCircuit("ABC", voltage=400e3, current=1e3)]
X = np.linspace(-40, 40, 17)


def fields(members, circuits=THREE, soil=SOIL, **options):
    section = members if isinstance(members, eb.Section) else eb.Section(members, soil=soil)
    return eb.run(
        eb.Study(fields=eb.Fields(section, **{"frequency": 50, "circuits": circuits, "x": X} | options))
    ).fields


def flat(height=12.0, radius=0.015, **options):
    return [eb.Member(name, wire(radius), x=x, y=height, **options) for name, x in zip("ABC", (-9, 0, 9), strict=True)]


def one(voltage=1e5, current=1e3):
    return [eb.FieldCircuit("A", voltage=voltage, current=current)]


def test_one_wire_has_the_field_of_its_image_and_its_surface_gradient():
    result = fields([eb.Member("A", wire(), x=0, y=10)], one(), height=0)
    assert result.profile.e == pytest.approx(1e5 / np.arccosh(1000) * 20 / (X**2 + 100), rel=1e-4)
    assert result.gradients["A"] == pytest.approx(1e5 / np.arccosh(1000) / 0.01 * 1.001, rel=2e-4)


@pytest.mark.parametrize("count", [2, 4])
def test_bundles_gradient_is_markt_and_mengeles(count):
    ring = 0.45 / (2 * np.sin(np.pi / count))
    mean = 1e5 / (count * 0.015 * np.log(60 / (count * 0.015 * ring ** (count - 1)) ** (1 / count)))
    members = [eb.Member("A", wire(0.015), x=0, y=30, bundle=eb.Bundle(count, 0.45))]
    each, whole = (fields(members, one(), bundles=kind) for kind in ("subconductors", "equivalent"))
    assert each.gradients["A"] == pytest.approx(mean * (1 + (count - 1) * 0.015 / ring), rel=0.01)
    assert whole.profile.e == pytest.approx(each.profile.e, rel=0.002)


@pytest.mark.parametrize("y", [15, -1.5])
def test_magnetic_field_with_its_earth_return_is_carsons(y):
    gamma = np.sqrt(100j * np.pi * MU0 / 100)

    def exact(x):
        def kernel(lam):
            u = np.sqrt(lam**2 + gamma**2)
            return (
                np.exp(-lam * (y + 1)) * (lam - u) / (lam + u) if y > 0 else np.exp(u * y - lam) * 2 * lam / (lam + u)
            )

        cos, sin = (
            quad(kernel, 0, 15, weight=kind, wvar=x, complex_func=True, limit=500)[0] for kind in ("cos", "sin")
        )
        direct = np.array([1 - y, x]) / (x**2 + (1 - y) ** 2) * (y > 0)
        return 2e-4 * np.linalg.norm(direct + np.array([cos, sin]))

    stack = eb.LayerStack([*wire().layers, eb.Insulation("i", radius=0.02, permittivity=2.3)])
    places = [0.5, 10, 100, 600]
    ratios = fields([eb.Member("A", stack, x=0, y=y)], one(), x=places).profile.b / list(map(exact, places))
    assert ratios[:3] == pytest.approx(1, rel=0.03)
    assert 1 < ratios[3] < 1.21  # Near the earth's skin depth the single image errs on the high side.


def test_field_of_a_trefoil_turns_in_a_circle():
    members = [
        eb.Member(name, wire(), x=0.3 * np.sin(k * 2 * np.pi / 3), y=20 + 0.3 * np.cos(k * 2 * np.pi / 3))
        for k, name in enumerate("ABC")
    ]
    profile = fields(members, x=[30]).profile
    assert profile.b == pytest.approx(2e-4 * 0.3 * 3 / 2**0.5 / (30**2 + 19**2), rel=0.02)
    assert profile.b_major == pytest.approx(profile.b / 2**0.5, rel=0.02)


def test_sheaths_and_shield_wires_carry_what_cancels_their_emf():
    section = trench(
        places=[(-0.04, -1), (0.04, -1), (0, -1 + 0.08 * 3**0.5 / 2)], cable=eb.catalogue_type("xlpe-30kv-630al")
    )
    bonded, parted = (fields(section, shield_currents=flag) for flag in (True, False))
    z = section.matrices(at(50))[0][0]
    resistance = (z[1, 1] - z[0, 1]).real
    assert bonded.maximum.b / parted.maximum.b == pytest.approx(
        resistance / abs(resistance + 1j * (z[0, 1] - z[0, 2]).imag), rel=0.002
    )
    assert bonded.maximum.e == 0
    assert fields(section, open=[f"{name}.sheath" for name in "ABC"]).maximum.b == parted.maximum.b


LOAD = [eb.FieldCircuit("ABC", current=1e3)]


def on_route(*items, **options):
    asked = eb.Fields(**{"route": "r", "frequency": 50, "circuits": LOAD, "x": X} | options)
    return eb.run(eb.Study(network=network_of(*items), fields=asked)).fields


def cable_route(section=None, **options):
    return eb.CableRoute("r", section or trench(), **{"lengths": [500], "bonding": "solid", "earthing": 1e-6} | options)


@pytest.mark.parametrize(("bonding", "closed"), [("solid", True), ("single-point", False)])
def test_route_has_the_sheath_currents_of_its_bonding(bonding, closed):
    got, want = on_route(cable_route(bonding=bonding)), fields(trench(), LOAD, shield_currents=closed)
    assert got.profile.b == pytest.approx(want.profile.b, rel=1e-3)


def test_unequal_minor_sections_leave_the_handbooks_current_and_cables_keep_their_names():
    section = trench(places=[(-0.1, -1), (0.1, -1), (0, -1 + 0.1 * 3**0.5)])
    lengths, z = [300, 400, 560], section.matrices(at(50))[0][0]
    unbalance = abs(np.exp(2j * np.pi / 3 * np.arange(3)) @ lengths) / sum(lengths)
    got = on_route(cable_route(section, lengths=lengths, bonding="cross"), at=100).currents["B.sheath"]
    assert abs(got) == pytest.approx(1e3 * unbalance * abs((z[0, 1] - z[0, 3]) / (z[1, 1] - z[1, 3])), rel=0.005)
    moved = cable_route(lengths=[400] * 3, bonding="single-point", transposed=True)
    result = on_route(moved, at=600, circuits=[eb.FieldCircuit(["B"], current=1e3)], x=[-0.3, 0, 0.3])
    assert (result.currents["B.core"], result.profile.b.argmax()) == (1e3, 0)


def test_shield_wire_of_a_long_line_carries_an_endless_lines_current_only_while_it_is_bonded():
    section = eb.Section([*flat(), eb.Member("G", wire(), x=-5, y=18)], soil=SOIL)
    line = eb.OverheadLine(
        "r", section, route=[(0, 0), (4e4, 0)], span=400, phases="ABC", shield_wires="G", footing=5, terminal_earthing=1
    )
    endless = fields(section, LOAD).currents["G"]
    assert on_route(line).currents["G"] == pytest.approx(endless, rel=1e-4)
    network = network_of(line)
    for tower in range(1, 101):
        network.remove(f"r.{tower}.G.bond")
    asked = eb.Fields(route="r", frequency=50, circuits=LOAD, x=X)
    assert abs(eb.run(eb.Study(network=network, fields=asked)).fields.currents["G"]) < 0.01 * abs(endless)


def test_route_without_circuits_has_the_steady_state_of_its_sources():
    section = eb.Section(flat(), soil=SOIL)
    line = eb.OverheadLine("r", section, route=[(0, 0), (200, 0)], span=100, phases="ABC")
    source = eb.ThreePhaseSource("grid", [f"r.0.{name}" for name in "ABC"], voltage=230e3, frequency=50)
    loads = [(f"load{name}", eb.Resistor(230e3 / 3**0.5 / 500), f"r.2.{name}") for name in "ABC"]
    got = on_route(line, source, *loads, circuits=())
    want = fields(section, [eb.FieldCircuit("ABC", voltage=230e3, current=500)])
    assert got.profile.e == pytest.approx(want.profile.e, rel=0.002)
    assert got.profile.b == pytest.approx(want.profile.b, rel=0.005)


def test_study_file_names_a_route(tmp_path):
    table = '[fields]\nroute = "feeder"\nat = "0.2 km"\nfrequency = 50\nx = [0]\n'
    table += 'circuits = [{ phases = ["A", "B", "C"], current = 800 }]\n'
    example = (ROOT / "examples" / "sheath_voltages.toml").read_text(encoding="utf-8")
    (tmp_path / "study.toml").write_text(example + table, encoding="utf-8")
    results = eb.run(eb.load_study(tmp_path / "study.toml"))
    load = results.steady_state.sheaths[0].cases["load"]
    assert abs(results.fields.currents["E"]) == pytest.approx(load.currents["E"][7], rel=1e-3)
    eb.write_results(results, tmp_path / "out")
    assert "200 m along feeder" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"route": "s"}, "fields.route: 's' is not known"),
        ({"at": 501}, "501 m is not on the route"),
        ({"circuits": ()}, "feed the network from a sine of 50 Hz"),
        ({"circuits": [eb.FieldCircuit("ABD")]}, "'D' is not known"),
        ({"open": ["A.sheath"]}, "no meaning for a route"),
        ({"section": trench()}, "either a section or a route"),
        ({"section": trench(), "route": None, "at": 5}, "is a distance along a route"),
    ],
)
def test_bad_fields_of_a_route_are_named(options, cause):
    with pytest.raises(eb.InputError, match=cause):
        on_route(cable_route(), **options)


def test_raised_and_sloping_ground_is_level_ground_moved():
    level = fields(flat())
    assert fields(flat(15.0), ground=[(-50, 3), (50, 3)]).profile.e == pytest.approx(
        level.profile.e, abs=0.001 * level.maximum.e
    )
    turn = np.exp(0.3j)
    members = [replace(m, x=(z := complex(m.x, m.y) * turn).real, y=z.imag) for m in flat()]
    slope = fields(
        members,
        ground=[((k * turn).real, (k * turn).imag) for k in (-3e3, 3e3)],
        height=1 / turn.real,
        x=((X + 1j) * turn).real,
    )
    assert slope.profile.e == pytest.approx(level.profile.e, abs=0.002 * level.maximum.e)


def test_a_round_ridge_doubles_the_field():
    ridge = [(2 * np.cos(angle), 2 * np.sin(angle)) for angle in np.linspace(0, np.pi, 41)]
    members = [eb.Member("A", wire(), x=0, y=200)]
    assert fields(members, one(), ground=ridge, x=[0]).profile.e == pytest.approx(
        (1 + 4 / 9) * fields(members, one(), x=[0]).profile.e, rel=0.003
    )


def test_silvas_first_case():
    members = [
        eb.Member(name, wire(0.01437), x=x, y=y, bundle=eb.Bundle(3, 0.457))
        for name, x, y in zip("ABC", (-12, 0, 12), (11.53, 11.05, 10.86), strict=True)
    ]
    profile = fields(
        members, [eb.FieldCircuit("ABC", voltage=545.24e3, current=641.34)], eb.Soil(2400), frequency=60, x=[0]
    ).profile
    assert [profile.e[0], profile.b[0]] == pytest.approx([7040, 13.1e-6], rel=0.005)


def test_span_without_sag_is_the_cross_section_and_with_sag_lies_between_its_ends():
    circuits = [eb.FieldCircuit("ABC", voltage=400e3, currents=[1e3, 700j, -200])]
    straight = fields(flat(), circuits, span=400, z=[-200, 0, 130])
    for key in ("e", "e_major", "b", "b_major"):
        assert getattr(straight.span_map, key) == pytest.approx(
            np.tile(getattr(straight.profile, key), (3, 1)), rel=0.003
        )
    sagging, high = fields(flat(22.0, sag=10), span=400, z=[0, 200]), fields(flat(22.0))
    for key in "eb":
        (middle, tower), lowest = getattr(sagging.span_map, key).max(axis=1), getattr(sagging.profile, key).max()
        assert middle == pytest.approx(lowest, rel=0.01)
        assert 1 < tower / getattr(high.profile, key).max() < 1.25


def test_verdicts_and_the_narrowest_right_of_way_do_not_depend_on_the_profiles_points():
    result = fields(flat(8.0), x=[100], limits="aneel", frequency=60)
    assert [verdict.limit for verdict in result.verdicts] == [4170, 2e-4, 8330, 1e-3]
    assert [verdict.passed for verdict in result.verdicts] == [False, True, True, True]
    edges = fields(flat(8.0), x=result.narrowest, limits="aneel", frequency=60, right_of_way=result.narrowest)
    assert [*edges.profile.e, edges.edge.e, edges.verdicts[0].value] == pytest.approx([4170] * 4, rel=1e-4)
    assert result.maximum.e == pytest.approx(fields(flat(8.0), x=np.linspace(-12, 12, 999)).profile.e.max(), rel=1e-4)


def test_best_arrangement_of_a_double_circuit_is_the_reversed_one():
    asked = replace(eb.load_study(ROOT / "examples" / "double_circuit_fields.toml").fields, y=(), z=(), span=None)
    result = eb.run(eb.Study(fields=asked)).fields
    (best, level), *_, (worst, _) = result.arrangements.items()
    assert (best[1], worst[1]) == (("R3", "R2", "R1"), ("R1", "R2", "R3"))
    again = replace(asked, circuits=[asked.circuits[0], replace(asked.circuits[1], phases=best[1])], arrange=None)
    assert eb.run(eb.Study(fields=again)).fields.verdicts[1].value == pytest.approx(level.b)


def test_map_holds_the_profile_and_leaves_conductors_empty():
    with pytest.warns(eb.StudyWarning, match="1 of the map's points lie inside a conductor"):
        result = fields(flat(), y=[-1, 1, 12])
    assert result.section_map.e[1] == pytest.approx(result.profile.e)
    assert not result.section_map.e[0].any()
    assert np.isnan(result.section_map.b[2, 8])


def test_sweep_moves_the_whole_line():
    study = eb.load_study(ROOT / "examples" / "field_sensitivity.toml")
    first = study.sweep.build(study.sweep._runs()[4]).fields.section.members
    assert [(m.x, m.y) for m in first] == pytest.approx(
        np.array([(-9.154 * 1.44, 10.4), (0, 16.5), (9.154 * 1.44, 10.4)])
    )
    assert (
        eb.run(replace(study, sweep=None)).fields.maximum
        == eb.run(eb.load_study(CASES / "fields-500kv" / "study.toml")).fields.maximum
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"height": 12}, "inside the conductor '[ABC]'"),
        ({"ground": [(-20, 0), (20, 20)]}, "'C' is at y = 12 m, below the ground, which is at 14.5 m"),
        ({"circuits": [eb.FieldCircuit("ABX")]}, "'X' is not known"),
        ({"y": np.zeros(10**6)}, "17,000,000 points"),
        ({"limits": "aneel", "frequency": 16.7}, "no levels here"),
    ],
)
def test_bad_fields_are_named(options, cause):
    with pytest.raises(eb.InputError, match=cause):
        fields(flat(), **options)
