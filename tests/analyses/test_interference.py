"""Pipelines beside lines, against closed forms, Furlan's figures, and changes that must change nothing."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from corridors import PIPE, SOIL, TOWER, ZINC, along, coated, fault, interference, line, lone_wire, pipe
from scipy.integrate import quad
from support import MU0, at, case_data, network_of, trench, wire

import emtp_bridge as eb
from emtp_bridge.physics.grounding._surface_potential import point_potential

OMEGA = 120 * np.pi
LOAD = [eb.Load("line", current=1000)]
FAR = [(-2e5, 0), (2e5, 0)]
BENT = [(0, 0), (3000, 0), (5000, 2100)]
WINDING = [(500, 900), (1400, 120), (2800, 150), (3900, 1300), (4300, 1000), (4700, 800)]
FIELDS = ("voltage", "soil_potential", "coating_stress", "touch_voltage", "current")


def carson(height, depth, spacing, resistivity=100):
    def integrand(lam):
        u = np.sqrt(lam**2 + 1j * OMEGA * MU0 / resistivity)
        return np.exp(-height * lam - depth * u) * np.cos(spacing * lam) / (lam + u)

    return 1j * OMEGA * MU0 / np.pi * quad(integrand, 0, 40 / height, complex_func=True, limit=2000)[0]


def line_constants(stack):
    z, y = (m.item() for m in eb.Section([eb.Member("p", stack, x=0, y=-1.2)], soil=SOIL).matrices(at(60)))
    return np.sqrt(z * y), np.sqrt(z / y)


@pytest.mark.parametrize("resistivity", [1e8, 3e5])
def test_long_parallel_exposure_is_the_line_solution(resistivity):
    length, stack = 20e3, coated(resistivity)
    ends = [(-3e5, 0), (3e5, 0)]
    got = (
        interference(lone_wire(ends), pipe([(-length / 2, 60), (length / 2, 60)], type=stack), load=LOAD)
        .events["load"]
        .profiles["gas"]
    )
    (gamma, surge), emf, x = line_constants(stack), 1000 * carson(17.2, 1.2, 60), got.distance - length / 2
    voltage = emf / gamma * np.sinh(gamma * x) / np.cosh(gamma * length / 2)
    current = emf / (gamma * surge) * (1 - np.cosh(gamma * x) / np.cosh(gamma * length / 2))
    assert got.voltage == pytest.approx(abs(voltage), abs=0.001 * abs(voltage).max())
    assert got.current == pytest.approx(abs(current), abs=0.001 * abs(current).max())
    assert got.current_density == pytest.approx(got.coating_stress / (100 / (2 * 0.011284)) / 1e-4, rel=1e-4)


def mitigated(turn=1, shift=0, back=1, line_back=1, resolution=20):
    def moved(points):
        return [((z := complex(*point) * turn + shift).real, z.imag) for point in points]

    length = pipe(WINDING).length
    own = (lambda d: d) if back == 1 else (lambda d: length - d)
    gas = pipe(
        moved(WINDING)[::back], earthing=[eb.PipeEarthing(own(700), 5.0)], joints=[eb.InsulatingJoint(own(3000))]
    )
    start, end = sorted([own(3900), own(4900)])
    ribbon = eb.GradientWire("ribbon", ZINC, pipeline="gas", depth=1.2, offset=0.7 * back, start=start, end=end)
    overhead = line(moved(BENT)[::line_back])
    if line_back == -1:
        overhead = replace(overhead, section=replace(overhead.section, members=[replace(m, x=-m.x) for m in TOWER]))
    event = fault(13) if line_back == 1 else fault(7, from_start=3e3, from_end=5e3)
    found = interference(overhead, gas, ribbon, load=LOAD, fault=event, resolution=resolution).events
    places = own(np.array([0, 650, 1500, 2990, 3010, 3700, 4310, 4500, length]))
    return [
        along(found[name].profiles["gas"], places, key)
        for name in found
        for key in FIELDS
        if (name, key) != ("load", "soil_potential")
    ]


@pytest.mark.parametrize(
    "change", [{"turn": np.exp(2.2j)}, {"shift": 612345.6 + 7391234.5j}, {"back": -1}, {"line_back": -1}], ids=str
)
def test_turning_moving_and_reversing_change_nothing(change):
    for got, want in zip(mitigated(**change), mitigated(), strict=True):
        assert got == pytest.approx(want, abs=1e-3 * want.max())


def test_results_converge_with_the_resolution():
    fine = mitigated(resolution=2.5)
    coarse, middle = (
        max(abs(a - b).max() / b.max() for a, b in zip(mitigated(resolution=r), fine, strict=True)) for r in (80, 10)
    )
    assert middle < min(coarse / 4, 0.002)


@pytest.mark.parametrize(("route", "legs"), [([(-900, 400), (-600, 700)], 2), ([(200, -700), (500, -400)], 0)])
@pytest.mark.filterwarnings("ignore:No part of")
def test_a_bend_exposes_its_inside_twice_and_its_outside_not_at_all(route, legs):
    stack = coated(1e14)
    gas = pipe(route, type=stack, earthing=[eb.PipeEarthing("start", 0.0)])
    got = (
        interference(lone_wire([(-5e5, 0), (0, 0), (0, 5e5)]), gas, load=[eb.Load("line", current=1000)])
        .unmitigated["load"]
        .profiles["gas"]
    )
    x, weights = np.polynomial.legendre.leggauss(5)
    emf = (
        1000
        * 150
        * sum(
            w * (carson(17.2, 1.2, 550 + 150 * k) + carson(17.2, 1.2, 750 - 150 * k))
            for k, w in zip(x, weights, strict=True)
        )
    )
    assert got.coating_stress[0] + got.coating_stress[-1] == pytest.approx(legs / 2 * abs(emf), rel=0.002, abs=0.001)


@pytest.mark.parametrize(("urban", "furlan", "en"), [(False, 1292, 3000), (True, 250, 300)])
def test_furlans_touch_limit_and_zones(urban, furlan, en):
    soil = eb.Soil(500)
    result = interference(
        lone_wire([(-1e4, 0), (1e4, 0)], soil=soil),
        pipe([(0, 100), (5000, 100)], soil=soil),
        fault=fault(39, from_start=1e3),
        limits=eb.PipeLimits(clearing_time=0.5),
        urban=urban,
    )
    assert result.verdicts[0].limit == pytest.approx(287, abs=0.5)
    want = {"CIGRE": 4472, "EN 50443": en, "Furlan": furlan, "conductive": 500 * 1e3 / (2 * np.pi * 287.1)}
    assert {zone.method: zone.distance for zone in result.zones} == pytest.approx(want, rel=0.003)


def test_furlans_case_under_load():
    data = case_data("pipeline-fault")
    data["interference"] = {"frequency": 60, "load": [{"line": "line", "current": 400}]}
    assert eb.run(eb.study_from_dict(data)).interference.events["load"].profiles["gas"].voltage.max() == pytest.approx(
        0.7, abs=0.05
    )


@pytest.mark.parametrize("lower", [10, 5000])
def test_two_layer_potential_is_the_series_of_images(lower):
    soil, r, n = (
        eb.Soil(lower, layers=[eb.SoilLayer(200, thickness=5)]),
        np.geomspace(2, 2e4, 9),
        np.arange(1, 3000)[:, None],
    )
    for z in (0.0, 1.5):
        images = ((lower - 200) / (lower + 200)) ** n * (1 / np.hypot(r, 10 * n + z) + 1 / np.hypot(r, 10 * n - z))
        assert point_potential(soil, z, r) == pytest.approx(
            100 / np.pi * (1 / np.hypot(r, z) + images.sum(axis=0)), rel=1e-4
        )


def test_defect_transfers_the_soils_potential_through_a_divider():
    """Equation 4-29 of Furlan, with the half surge impedance that it lacks. The pipe is at right angles to the line."""
    stack, ends = coated(1e8), [(0, 0), (1e6, 0)]
    plain, holed = (
        pipe([(30, -5e4), (30, 5e4)], type=stack, defects=defects) for defects in ([], [eb.CoatingDefect(5e4, 0.5)])
    )
    before, after = (
        interference(replace(lone_wire(ends), span=5e5), gas, fault=fault(0, from_end=1e3), resolution=50)
        .events["fault"]
        .profiles["gas"]
        for gas in (plain, holed)
    )
    hole, half = 25 * np.sqrt(np.pi / 0.5), line_constants(stack)[1] / 2
    assert along(before, 5e4, "soil_potential") == pytest.approx(1e5 / (2 * np.pi * np.hypot(30, 1.2)), rel=1e-3)
    assert along(before, 5e4, "step_voltage") == pytest.approx(1e5 / (2 * np.pi * 900), rel=0.05)
    assert along(after, 5e4, "coating_stress") == pytest.approx(
        along(before, 5e4, "coating_stress") * abs(hole / (hole + half)), rel=0.003
    )


def test_pipe_above_ground_is_a_capacitive_divider():
    stretches = [eb.Stretch(start=500, end=700, height=1.0, type=wire(0.16, 1e-6))]
    gas = pipe([(0, 8), (1200, 8)], stretches=stretches, joints=[eb.InsulatingJoint(500), eb.InsulatingJoint(700)])
    got = interference(
        lone_wire([(-5e3, 0), (5e3, 0)]), gas, load=[eb.Load("line", current=0, voltage=3**0.5 * 1e5)]
    ).events["load"]
    assert along(got.profiles["gas"], 600) == pytest.approx(
        1e5 * np.log(np.hypot(8, 18.2) / np.hypot(8, 16.2)) / np.log(3440), rel=0.003
    )
    with pytest.warns(eb.StudyWarning, match="capacitive coupling is left out"):
        interference(lone_wire([(-5e3, 0), (5e3, 0)]), gas, load=LOAD)


def test_harmonics_add_as_squares_and_circuits_as_phasors():
    items = line(), pipe([(500, 40), (4000, 70)])

    def voltage(*load):
        return interference(*items, load=load).events["load"].profiles["gas"].voltage

    first, fifth = eb.Load("line", current=900), eb.Load("line", current=60, harmonic=5)
    assert voltage(first, fifth) == pytest.approx(np.hypot(voltage(first), voltage(fifth)), rel=1e-4)
    phases = [eb.Load("line", currents=[900], angle=-2 * np.pi / 3 * k, phases=[name]) for k, name in enumerate("ABC")]
    assert voltage(*phases) == pytest.approx(voltage(first), rel=1e-6)


def test_eliminated_shield_wires_screen_as_well_earthed_ones_do():
    gas, load = pipe([(25e3, 50), (27e3, 50)]), [eb.Load("line", currents=[1000, 0, 0])]
    whole = line([(0, 0), (52e3, 0)], footing=1.0)
    reduced = replace(whole, section=replace(whole.section, eliminate=["G1", "G2"]), shield_wires=())
    got, want = (
        interference(one, gas, load=load).events["load"].profiles["gas"].voltage.max() for one in (reduced, whole)
    )
    assert got == pytest.approx(want, rel=0.003)


def test_all_positions_give_the_envelope_of_each():
    items, profile = (line(span=1000), pipe([(900, 300), (4100, -50)])), [(0, 9e3, 2e3), (6e3, 3e3, 8e3)]
    whole = interference(*items, fault=fault("all", profile=profile)).events["fault"]
    each = [
        interference(*items, fault=fault(k, from_start=9e3 - 1e3 * k, from_end=2e3 + 1e3 * k)).events["fault"]
        for k in range(7)
    ]
    touches = [one.profiles["gas"].touch_voltage for one in each]
    assert whole.profiles["gas"].touch_voltage == pytest.approx(np.max(touches, axis=0), rel=1e-3)
    assert whole.positions.worst == np.max(touches, axis=1).argmax()
    assert whole.lines["line"].earth_current == pytest.approx(
        each[whole.positions.worst].lines["line"].earth_current, rel=1e-3
    )


def test_source_impedances_give_the_current_of_symmetrical_components():
    section = eb.Section(TOWER[:3], soil=SOIL, transposed=[["A", "B", "C"]])
    overhead = eb.OverheadLine(
        "line", section, route=[(0, 0), (6000, 0)], span=300, phases="ABC", footing=7.0, terminal_earthing=0.5
    )
    source = eb.SequenceImpedance(positive=1 + 12j, zero=2 + 20j)
    event = fault([5, 15], voltage=230e3, start_impedance=source, resistance=2.0)
    got = interference(overhead, pipe([(0, 1500), (300, 1500)]), fault=event).events["fault"].positions.current
    loop = (2 * source.positive + source.zero) / 3 + section.matrices(at(60))[0][0, 0, 0] * np.array([1500, 4500]) + 9.5
    assert got == pytest.approx(230e3 / 3**0.5 / abs(loop), rel=0.001)


def test_sheaths_screen_a_cables_fault_current():
    section = trench(places=[(0, -1)])
    route = eb.CableRoute("line", section, lengths=[2e4], bonding="solid", earthing=1e-6, route=[(0, 0), (2e4, 0)])
    gas = pipe([(9900, 20), (10100, 20)])
    got = interference(route, gas, fault=fault(1, from_start=1e4)).events["fault"]
    z = eb.Section([*section.members, eb.Member("p", PIPE, x=-20, y=-1.2)], soil=SOIL).matrices(at(60))[0][0]
    assert got.profiles["gas"].voltage[[0, -1]].sum() == pytest.approx(
        200 * 1e4 * abs(z[2, 0] * (1 - z[0, 1] / z[1, 1])), rel=0.01
    )


def test_gradient_wire_agrees_with_a_line_of_three_conductors():
    """The exact two-ports of one cross-section know nothing of projections."""
    ribbon = eb.GradientWire("ribbon", ZINC, pipeline="gas", depth=1.0, offset=0.8, bond_spacing=1000)
    got = interference(lone_wire(FAR), pipe([(-500, 30), (500, 30)]), ribbon, load=LOAD, resolution=5).events["load"]
    members = [
        eb.Member("p", PIPE, x=-30, y=-1.2),
        eb.Member("w", ZINC, x=-29.2, y=-1),
        eb.Member("A", wire(), x=0, y=17.2),
    ]
    network = network_of(("hold", eb.Link(), "far"))
    network.add_segment("s", eb.Segment(eb.Section(members, soil=SOIL), 1000), ["a", "a", "in"], ["b", "b", "far"])
    want = eb.run(eb.Study(network=network, scan=eb.Scan(["in"], frequencies=[60], probes=["a"]))).scan.transfers[
        "v(a)"
    ]
    assert got.profiles["gas"].voltage[0] == pytest.approx(1000 * abs(want[0]), rel=0.003)
    assert got.profiles["gas"].touch_voltage[0] < 0.5 * got.profiles["gas"].voltage[0]


def test_joint_halves_the_voltage_and_a_cancellation_wire_lowers_it():
    route, overhead = [(1000, 25), (5000, 25)], line()
    parted = interference(overhead, pipe(route, joints=[eb.InsulatingJoint(2000)]), load=LOAD)
    whole = parted.unmitigated["load"].profiles["gas"].voltage[0]
    assert parted.events["load"].profiles["gas"].voltage[0] == pytest.approx(whole / 2, rel=0.03)
    assert parted.events["load"].joints["gas.2000.joint"] == pytest.approx(whole, rel=0.03)
    opposed = eb.CancellationWire("wire", ZINC, pipeline="gas", depth=1, route=[(4000, -25), (5000, -25)])
    assert (
        interference(overhead, pipe(route), opposed, load=LOAD).events["load"].profiles["gas"].voltage[-1] < whole / 2
    )


def test_branch_continues_the_pipe():
    whole = (
        interference(line(), pipe([(500, 50), (3000, 50), (3500, 900)]), fault=fault()).events["fault"].profiles["gas"]
    )
    spur = pipe([(3000, 50), (3500, 900)], "spur", branches_from="gas")
    parts = interference(line(), pipe([(500, 50), (3000, 50)]), spur, fault=fault()).events["fault"].profiles
    assert [parts["gas"].voltage[0], parts["spur"].voltage[-1]] == pytest.approx(whole.voltage[[0, -1]], rel=1e-3)


def test_search_finds_as_few_points_as_trying_them_all():
    route, places = [(300, 40), (5700, 40)], [0, 1300, 2700, 4000, 5400]
    asked = {
        "load": LOAD,
        "fault": fault([4, 10, 16]),
        "limits": eb.PipeLimits(steady_voltage=25, touch_voltage=1000),
        "resolution": 100,
    }
    proposal = interference(
        line(), pipe(route), search=eb.EarthingSearch(pipeline="gas", places=places, resistance=1.5), **asked
    ).proposal

    def passes(chosen):
        verdicts = interference(
            line(), pipe(route, earthing=[eb.PipeEarthing(at, 1.5) for at in chosen]), **asked
        ).verdicts
        return all(verdict.passed is not False for verdict in verdicts)

    assert proposal.meets_limits and proposal.fewest and len(proposal.places) >= 2
    assert passes(proposal.places)
    assert not any(map(passes, combinations(places, len(proposal.places) - 1)))


@pytest.mark.parametrize(("limit", "met"), [(7.0, True), (0.01, False)])
def test_search_among_many_places(limit, met):
    search = eb.EarthingSearch(pipeline="gas", places=np.linspace(0, 5400, 55), resistance=1.0)
    proposal = interference(
        line(),
        pipe([(300, 40), (5700, 40)]),
        load=LOAD,
        limits=eb.PipeLimits(steady_voltage=limit),
        search=search,
        resolution=100,
    ).proposal
    assert proposal.meets_limits == met == proposal.events["load"].verdicts[0].passed
    assert (4 <= len(proposal.places) < 40) == met


def test_pipe_through_a_footing_gets_its_whole_potential():
    with pytest.warns(eb.StudyWarning, match=r"'gas' passes through the footing 'line.10.footing', 777 m along"):
        got = interference(line(), pipe([(3000, -777), (3000, 500)]), fault=fault()).events["fault"]
    assert got.profiles["gas"].soil_potential.max() == pytest.approx(20 * got.lines["line"].earth_current[10], rel=0.02)


def test_pipe_outside_the_zone_still_gets_its_voltage():
    with pytest.warns(eb.StudyWarning, match="wholly outside its zone"):
        got = interference(lone_wire(FAR), pipe([(-500, 8000), (500, 8000)]), load=LOAD).events["load"].profiles["gas"]
    assert got.coating_stress[0] == pytest.approx(1000 * 500 * 100 / (np.pi * 8000**2), rel=0.05)


def test_repeated_points_are_harmless_and_degrees_are_not():
    assert pipe([(0, 0), (0, 0), (900, 0), (900, 0)]).route == ((0, 0), (900, 0))
    with pytest.raises(eb.InputError, match="metres, not degrees"):
        pipe([(-46.63, -23.55), (-46.51, -23.50)])


@pytest.mark.parametrize(
    ("items", "cause"),
    [
        (lambda: [pipe([(0, 50), (900, 50)]), pipe([(400, 50), (2000, 50)], "oil")], "run in the same place"),
        (
            lambda: [pipe([(0, 50), (900, 50)], joints=[eb.InsulatingJoint(950)])],
            r"joints\[0\].at: 950 m is not on the route",
        ),
        (lambda: [pipe([(0, 50), (900, 50)]), pipe([(0, 90), (0, 900)], "oil", branches_from="gas")], "is 40 m from"),
        (lambda: [pipe([(0, 50), (900, 50)], depth=0.1)], "depth: .*touches the surface"),
        (lambda: [], "needs a pipeline"),
    ],
)
def test_bad_corridors_are_named(items, cause):
    with pytest.raises(eb.InputError, match=cause):
        interference(line(), *items(), load=LOAD)


def test_only_an_arrester_on_the_pipe_is_said_to_leak():
    curve, route = eb.catalogue_arrester("metal-oxide-mv", 40e3), [(0, 50), (900, 50)]
    overhead = line([(0, 0), (1000, 0)])
    assert interference(replace(overhead, arrester=curve), pipe(route), load=LOAD).events
    with pytest.warns(eb.StudyWarning, match="only leak"):
        interference(overhead, pipe(route, joints=[eb.InsulatingJoint(400, arrester=curve)]), load=LOAD)
