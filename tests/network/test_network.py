import warnings

import networkx as nx
import numpy as np
import pytest
from support import at, network_of, transient, trench

import emtp_bridge as eb

LIMITER = eb.catalogue_arrester("metal-oxide-mv", 15e3)


def route(**options):
    return eb.CableRoute("r", trench(), **{"lengths": [400] * 3, "bonding": "cross", "earthing": 1.0} | options)


def ends(network, name):
    ((u, v, data),) = [(u, v, data) for u, v, key, data in network.edges(keys=True, data=True) if key == name]
    return data["start"], v if data["start"] == u else u


def test_cross_bonding_rotates_the_sheaths_and_earths_each_major_section():
    network = network_of(route(lengths=[400] * 6, limiter=LIMITER))
    assert isinstance(network, nx.MultiGraph)
    assert ends(network, "r.section2.B.sheath") == ("r.1.A.sheath", "r.2.B.sheath")
    assert ends(network, "r.section3.A.sheath") == ("r.2.C.sheath", "r.3.A.sheath")
    assert ends(network, "r.section4.A.sheath") == ("r.3.A.sheath", "r.4.A.sheath")
    earthed = {key for _, _, key in network.edges("earth", keys=True)}
    assert earthed == {f"r.{k}.earthing" for k in (0, 3, 6)} | {
        f"r.{k}.{phase}.sheath.limiter" for k in (1, 2, 4, 5) for phase in "ABC"
    }


def loaded(cable_route):
    """Balanced load of 1 kA at 50 Hz, and the crest of each probe once the start has died away."""
    last = len(cable_route.lengths)
    network = network_of(cable_route)
    for k, phase in enumerate("ABC"):
        sine = eb.Sine(1e5, frequency=50, phase=-2 * np.pi / 3 * k)
        network.connect(f"source{phase}", eb.VoltageSource(sine, resistance=100.0), f"r.0.{phase}.core")
        network.connect(f"load{phase}", eb.Link(), f"r.{last}.{phase}.core")
    probes = [f"r.{last}.B.sheath", "i(r.section1.A.sheath)"]
    with warnings.catch_warnings(action="ignore"):  # The step passes over the switching on.
        result = transient(network, 0.1, probes, time_step=5e-5)
    return [abs(result[probe][result.time > 0.07]).max() for probe in probes]


def test_single_point_bonding_has_the_handbook_standing_voltage():
    voltage, _ = loaded(route(lengths=[500], bonding="single-point"))
    assert voltage == pytest.approx(abs(at(50)[0]) * 2e-7 * np.log(0.3 / 0.0365) * 1000 * 500, rel=0.01)


def test_only_transposed_cross_bonding_cancels_the_current_of_a_flat_formation():
    solid, crossed, transposed = (loaded(r)[1] for r in (route(bonding="solid"), route(), route(transposed=True)))
    assert solid > 400
    assert 1 < crossed < solid / 10
    assert transposed < crossed / 10


def test_an_edit_of_the_graph_is_solved_and_leaves_earlier_results_alone():
    network = network_of(("source", eb.CurrentSource(eb.Ramp(1.0, front=1e-6)), "a"), ("r", eb.Resistor(2.0), "a"))
    study = eb.Study(network=network, transient=eb.Transient(1e-5, probes=["a"]))
    before = eb.run(study, engine="builtin")
    network.replace("r", eb.Resistor(6.0))
    network.add_edge("a", "earth", "more", element=eb.Resistor(6.0))
    assert eb.run(study, engine="builtin").transient["a"][-1] == pytest.approx(3, rel=1e-3)
    assert before.study.network.element("r") == eb.Resistor(2.0)
    network.remove("r")
    assert eb.run(study, engine="builtin").transient["a"][-1] == pytest.approx(6, rel=1e-3)
    with pytest.raises(ValueError, match="read-only"):
        before.transient["a"][0] = 1


def test_a_loop_of_ideal_connections_is_refused_by_name():
    network = network_of(("source", eb.VoltageSource(eb.Step(1.0)), "a"), ("short", eb.Link(), "a"))
    with pytest.raises(eb.InputError, match=r"'short'.*loop without impedance"):
        transient(network, 1e-6, ["a"])


def test_a_limiter_with_no_place_is_reported():
    with pytest.warns(eb.StudyWarning, match="no place for its limiter"):
        route(bonding="solid", limiter=LIMITER)
