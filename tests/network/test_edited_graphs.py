"""The graph is the only description: an edited or included route gives what one built so gives, whatever the names."""

import re
from dataclasses import replace

import numpy as np
import pytest
from corridors import PIPE, SOIL, TOWER, ZINC, line, pipe
from support import network_of, transient

import emtp_bridge as eb
from emtp_bridge.report.chapters._system import system_chapter

CABLE = eb.catalogue_type("xlpe-generic-hv")
LIMITER = replace(eb.catalogue_arrester("metal-oxide-mv", 20e3), ratings=eb.ArresterRatings(temporary_voltage=1e3))
SCHEMES = ["solid", "single-point", "cross"]


def flat(spacing=0.25):
    return eb.Section([eb.Member(name, CABLE, x=(k - 1) * spacing, y=-1.2) for k, name in enumerate("ABC")], soil=SOIL)


def cable(section=None, **options):
    options = {"lengths": [600], "bonding": "single-point", "earthing": 1.0} | options
    return network_of(eb.CableRoute("f", section or flat(), **options))


def included(network, **connect):
    outer = eb.Network()
    outer.include("far", network, connect=connect)
    return outer


def sheaths(network, route="f", **options):
    check = eb.SheathCheck(route, **options or {"load": 800, "earth_fault": 2e4, "compare": SCHEMES})
    return eb.run(eb.Study(network=network, steady_state=eb.SteadyState(50, cables=[check]))).steady_state.sheaths


def assert_same_sheaths(got, want):
    assert [result.bonding for result in got] == [result.bonding for result in want]
    for ours, theirs in zip(got, want, strict=True):
        assert sorted(v.value for v in ours.verdicts) == pytest.approx(sorted(v.value for v in theirs.verdicts))
        assert ours.impedances[0].zero == pytest.approx(theirs.impedances[0].zero)
        for name, case in theirs.cases.items():
            assert ours.cases[name].distance == pytest.approx(case.distance)
            for conductor, voltages in case.voltages.items():
                assert ours.cases[name].voltages[conductor] == pytest.approx(voltages, abs=1e-4)


def test_lengthened_section_fails_in_the_bonding_that_is_compared():
    network = cable(lengths=[400], bonding="solid")
    network.replace("f.section1", eb.Segment(flat(), 1800))
    verdict = sheaths(network, load=800, standing_voltage=100, compare=["single-point"])[1].verdicts[0]
    at = [layer.name for layer in CABLE.layers].index("sheath")
    sheath = (CABLE.layers[at - 1].radius + CABLE.layers[at].radius) / 2
    outer = 100 * np.pi * 2e-7 * np.hypot(np.log(0.25 / (2 * sheath)) / 2, 3**0.5 / 2 * np.log(2 * 0.25 / sheath))
    assert verdict.value == pytest.approx(800 * 1800 * outer, rel=0.005)
    assert (verdict.value, verdict.passed) == (pytest.approx(212.5, abs=0.1), False)


@pytest.mark.parametrize("to", [eb.EARTH, "star"])
def test_limiter_of_any_name_is_judged_and_a_core_arrester_is_not(to):
    network = cable()
    for phase in "ABC":
        network.connect(f"svl_{phase}", eb.Arrester(LIMITER), f"f.1.{phase}.sheath", to)
    if to != eb.EARTH:
        network.connect("rod", eb.Resistor(5.0), to)
    network.connect("f.0.A.core.limiter", eb.Arrester(LIMITER), "f.0.A.core", "f.0.bond")
    network.connect("jumper", eb.Link(), "f.0.B.core", "bus")
    network.connect("on_bus", eb.Arrester(LIMITER), "bus", "f.0.bond")
    verdicts = sheaths(network, three_phase=31.5e3)[0].verdicts
    assert {v.subject: (round(v.value), v.passed) for v in verdicts} == {
        "svl_A": (2789, False),
        "svl_B": (2284, False),
        "svl_C": (2789, False),
    }


def test_limiter_behind_a_lead_is_judged():
    network = cable()
    network.connect("lead", eb.Inductor(5e-6), "f.1.A.sheath", "box")
    network.connect("svl", eb.Arrester(LIMITER), "box")
    assert [(v.subject, round(v.value)) for v in sheaths(network, three_phase=31.5e3)[0].verdicts] == [("svl", 2789)]


def test_limiter_beyond_a_short_segment_is_judged_unless_that_carries_the_cores():
    network, section = cable(), flat()
    lead = eb.Segment(eb.Section([eb.Member("lead", ZINC, x=0, y=0.5)], soil=SOIL), 8)
    network.add_segment("lead", lead, ["f.1.A.sheath"], ["box"])
    network.connect("svl", eb.Arrester(LIMITER), "box")
    starts, ends = ([f"{place}.{name}" for name in section.conductors] for place in ("f.1", "tail"))
    network.add_segment("tail", eb.Segment(section, 20), starts, ends)
    network.connect("beyond", eb.Arrester(LIMITER), "tail.B.sheath")
    assert [(v.subject, round(v.value)) for v in sheaths(network, three_phase=31.5e3)[0].verdicts] == [("svl", 2789)]


def test_new_sections_earthing_and_limiters_are_those_of_every_bonding():
    weaker = eb.catalogue_arrester("metal-oxide-mv", 10e3)
    options = {"bonding": "cross", "transposed": True, "lead_inductance": 2e-6}
    network = cable(lengths=[300] * 3, limiter=weaker, **options)
    for number, length in enumerate([400, 500, 650], start=1):
        network.replace(f"f.section{number}", eb.Segment(flat(0.4), length))
    for joint in (0, 3):
        network.remove(f"f.{joint}.earthing")
        network.connect(f"grid{joint}", eb.Resistor(7.0), f"f.{joint}.bond")
    for name in [name for *_, name in network.edges(keys=True) if name.endswith("limiter")]:
        network.replace(name, eb.Arrester(LIMITER))
    got = sheaths(network)
    assert_same_sheaths(got, sheaths(cable(flat(0.4), lengths=[400, 500, 650], earthing=7, limiter=LIMITER, **options)))
    assert {v.limit for v in got[2].verdicts if v.quantity == "temporary voltage"} == {1e3}


def test_bonding_is_named_by_its_connections():
    network = cable(bonding="solid")
    for name in [*(f"f.1.{phase}.sheath.lead" for phase in "ABC"), "f.1.earthing"]:
        network.remove(name)
    assert_same_sheaths(sheaths(network), sheaths(cable()))


def test_section_laid_again_by_hand_takes_the_place_of_the_one_taken_out():
    network, section = cable(lengths=[400] * 3, bonding="solid"), flat()
    network.remove("f.section2")
    with pytest.raises(eb.InputError, match="section 2 of 'f' has been taken out"):
        sheaths(network)
    starts, ends = ([f"f.{joint}.{name}" for name in section.conductors] for joint in (1, 2))
    network.add_segment("repair", eb.Segment(section, 900), starts, ends)
    assert_same_sheaths(sheaths(network), sheaths(cable(lengths=[400, 900, 400], bonding="solid")))


def test_limiter_that_solid_bonding_leaves_out_serves_the_others():
    with pytest.warns(eb.StudyWarning, match="no place for its limiter"):
        network = cable(bonding="solid", limiter=LIMITER)
    assert [len(result.cases["load"].limiters) for result in sheaths(network)] == [0, 3, 6]


def test_comparison_says_what_it_cannot_carry_over():
    network = cable(lengths=[300, 300], limiter=LIMITER)
    network.replace("f.2.B.sheath.limiter", eb.Arrester(eb.catalogue_arrester("metal-oxide-mv", 10e3)))
    with pytest.warns(eb.StudyWarning, match="limiters of 'f' differ"):
        sheaths(network)
    network.replace("f.section2", eb.Segment(flat(0.4), 300))
    with pytest.raises(eb.InputError, match="differ in their cross-sections"):
        sheaths(network)


def drawings(network):
    items = system_chapter(eb.Study(network=network)).items
    return [(item.svg, item.note) for item in items if item.title.startswith("Bonding of")]


def test_included_cable_is_checked_and_drawn_whatever_its_nodes_become():
    network = cable(lengths=[300, 400, 560], bonding="cross", limiter=LIMITER)
    outer = included(network, **{"f.0.bond": "grid", "f.0.A.core": "bus", "f.1.B.sheath": "box"})
    assert_same_sheaths(sheaths(outer, "far.f"), sheaths(network))
    assert drawings(outer) == drawings(network) != []


def test_drawing_follows_the_leads():
    network = cable(lead_inductance=1e-6)
    for phase in "ABC":
        network.replace(f"f.0.{phase}.sheath.lead", eb.Inductor(4e-6))
    assert drawings(network) == drawings(cable(lead_inductance=4e-6))
    assert re.search("lead has 4 .H", drawings(network)[0][1])


GAS = [(500, 40), (2500, 40)]
SHORT = [(0, 0), (3000, 0)]


def interference(network, name="line", **options):
    fault = eb.EarthFault(line=name, phase="A", tower=options.pop("tower", 5), from_start=5e3, from_end=3e3)
    asked = eb.Interference(frequency=60, load=[eb.Load(name, current=900)], fault=fault, resolution=50, **options)
    return eb.run(eb.Study(network=network, interference=asked)).interference


def assert_same_interference(got, want):
    assert [v.value for v in got.verdicts] == pytest.approx([v.value for v in want.verdicts], rel=1e-6)
    assert [zone.distance for zone in got.zones] == pytest.approx([zone.distance for zone in want.zones], rel=1e-6)
    (ours,), (theirs,) = (result.events["fault"].lines.values() for result in (got, want))
    assert ours.earth_current == pytest.approx(theirs.earth_current, rel=1e-6)


def test_raised_spans_and_a_new_footing_interfere_as_if_built_so():
    raised = eb.Section([replace(member, y=member.y + 15) for member in TOWER], soil=SOIL)
    network, limits = network_of(line(SHORT), pipe(GAS)), eb.PipeLimits(clearing_time=0.2)
    for number in range(1, 11):
        network.replace(f"line.span{number}", eb.Segment(raised, 300))
    network.remove("line.5.footing")
    network.connect("rods", eb.Resistor(4.0), "line.5.tower")
    built = replace(line(SHORT, footing=[20] * 4 + [4] + [20] * 4), section=raised)
    assert_same_interference(
        interference(network, limits=limits), interference(network_of(built, pipe(GAS)), limits=limits)
    )


def test_included_line_and_pipeline_interfere_and_take_mitigation():
    def ribbon(pipeline):
        return eb.GradientWire("ribbon", ZINC, pipeline=pipeline, depth=1.0, offset=0.8, bond_spacing=700)

    routes = line(SHORT), pipe(GAS, joints=[eb.InsulatingJoint(900)])
    outer = included(network_of(*routes), **{"line.0.tower": "grid", "gas.start": "station", "line.5.A": "tap"})
    ribbon("far.gas").add_to(outer)
    assert_same_interference(interference(outer, "far.line"), interference(network_of(*routes, ribbon("gas"))))


def test_search_earths_an_included_pipeline():
    def places(network, prefix):
        search = eb.EarthingSearch(pipeline=f"{prefix}gas", places=[0, 1000, 2000], resistance=1.0)
        limits = eb.PipeLimits(steady_voltage=8)
        return interference(network, f"{prefix}line", search=search, limits=limits).proposal.places

    network = network_of(line(SHORT), pipe(GAS))
    assert places(included(network), "far.") == places(network, "") != ()


def test_included_cable_interferes():
    network = cable(lengths=[1000] * 3, bonding="cross", route=SHORT)
    pipe(GAS).add_to(network)
    assert_same_interference(interference(included(network), "far.f", tower=1), interference(network, "f", tower=1))


def test_gradient_wire_lies_in_the_soil_that_the_pipe_now_has():
    network, rock = network_of(pipe(GAS)), eb.Soil(2000)
    network.replace("gas.start", eb.Segment(eb.Section([eb.Member("pipe", PIPE, x=0, y=-1.2)], soil=rock), 2000))
    eb.GradientWire("ribbon", ZINC, pipeline="gas", depth=1.0, offset=0.8).add_to(network)
    assert network.element("ribbon.start").section.soil == rock


def surge(network):
    network.connect("surge", eb.CurrentSource(eb.CurrentImpulse(1e4)), "line.1.A")
    return transient(network, 1e-5, ["line.1.A"])


@pytest.mark.parametrize("beside", ["a pipe", "a stroke"])
def test_length_that_leaves_the_plan_behind_is_refused(beside):
    stroke = eb.Stroke(eb.CurrentImpulse(3e4), at=(300, 200), speed=1e8)
    network = network_of(line(SHORT), pipe(GAS) if beside == "a pipe" else stroke)
    network.replace("line.span2", replace(network.element("line.span2"), length=900))
    for analysis in (interference, lightning, surge) if beside == "a pipe" else (surge,):
        with pytest.raises(eb.InputError, match=r"'line.span2' is 900 m long, and its course on the plan 300 m"):
            analysis(network)


def test_pipe_is_not_cut_where_it_is_missing_or_has_left_the_plan_behind():
    network = network_of(pipe(GAS, nodes=[1000]))
    ribbon = eb.GradientWire("ribbon", ZINC, pipeline="gas", depth=1.0, offset=0.8, start=1200)
    network.replace("gas.1000", replace(network.element("gas.1000"), length=3000))
    with pytest.raises(eb.InputError, match="is 3000 m long, and its course on the plan 1000 m"):
        ribbon.add_to(network)
    network.remove("gas.1000")
    with pytest.raises(eb.InputError, match="'gas' has been taken out at 1200 m"):
        ribbon.add_to(network)


def pole(height):
    return eb.Section([eb.Member("A", eb.catalogue_type("acsr-penguin"), x=0, y=height)], soil=SOIL)


def feeder(height=10, name="l", route=((0, 0), (1000, 0)), **options):
    return eb.OverheadLine(name, pole(height), route=route, span=500, phases="A", **options)


def lightning(network, **options):
    density = eb.quantity("10 / km^2 / year")
    options = options or {"flashover_voltage": 150e3}
    asked = eb.Lightning(years=40, flash_density=density, duration=2e-5, lateral_reach=400, end_reach=200, **options)
    result = eb.run(eb.Study(network=network, lightning=asked), workers=1).lightning
    counts = [int(rates[kind].count) for rates in (result.flashes, result.flashovers) for kind in ("induced", "direct")]
    return [*counts, result.length]


def test_raised_spans_draw_the_flashes_of_a_line_built_so():
    network = network_of(feeder(insulator=eb.Gap(150e3)))
    low = lightning(network, seed=0)
    network.replace("l.span1", eb.Segment(pole(30), 500))
    half = lightning(network, seed=0)
    network.replace("l.span2", eb.Segment(pole(30), 500))
    high = lightning(network, seed=0)
    assert high == lightning(network_of(feeder(30, insulator=eb.Gap(150e3))), seed=0)
    assert low[1] < half[1] < high[1] == 131


def test_gaps_that_are_not_yet_armed_do_not_flash():
    *flashes, induced, direct, _ = lightning(network_of(feeder(insulator=eb.Gap(150e3, armed_at=1.0))), seed=0)
    assert min(flashes) > 0 == induced == direct


def test_span_that_is_taken_out_draws_no_flashes():
    network = network_of(feeder(route=[(0, 0), (1500, 0)]))
    network.remove("l.span3")
    assert lightning(network) == lightning(network_of(feeder()))


def test_included_line_is_struck():
    second = feeder(14, "m", [(0, 300), (1000, 300)], footing=30.0, terminal_earthing=30.0, tower_impedance=200.0)
    network = network_of(feeder())
    network.include("far", network_of(second), connect={"m.1.tower": "steel", "m.1.A": "tap"})
    assert lightning(network) == lightning(network_of(feeder(), second))
