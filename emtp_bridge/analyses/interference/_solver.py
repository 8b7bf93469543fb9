"""An interference study from end to end: its events with and without mitigation, its zones, and the search."""

from collections.abc import Sequence
from dataclasses import replace
from types import MappingProxyType

import networkx as nx
import numpy as np

from ..._errors import InputError, located, warn
from ...network._circuit import Circuit, read_circuit
from ...network._editing import copy_of
from ...network._elements import Link, Segment
from ...network._ranges import warn_of_ranges
from ...network._routes import require_plan_lengths
from ...network.builders._pipeline import PipeEarthing, add_earthing
from ...network.builders._stations import Stations, distance_of, pipeline_named
from ._earthing_search import search_earthing
from ._events import Judged, corridor_of, solve_event, unmitigated
from ._excitations import check_events, excitations_of
from ._feeders import Feeder, feeders_of, with_footings
from ._request import Interference
from ._result import InterferenceResult
from ._zones import zones_of


def prepare_interference(network: nx.MultiGraph, asked: Interference) -> tuple[Circuit, dict[str, Feeder]]:
    circuit = read_circuit(network)
    feeders = feeders_of(network, circuit)
    with located("interference"):
        if not any(line.course and line.course.role == "pipe" for line in circuit.lines):
            raise InputError("needs a pipeline. Add one.")
        require_plan_lengths(circuit)
        check_events(feeders, asked)
        if asked.search:
            length = pipeline_named(network, "search.pipeline", asked.search.pipeline).length
            for place in asked.search.places:
                distance_of("search.places", place, length)
    return with_footings(circuit, feeders), feeders


def solve_interference(network: nx.MultiGraph, asked: Interference) -> InterferenceResult:
    circuit, feeders = prepare_interference(network, asked)

    def events_of(other: Circuit) -> dict[str, Judged]:
        found = excitations_of(corridor_of(other, feeders, replace(asked, search=None)), feeders, asked)
        return {name: solve_event(name, harmonics) for name, harmonics in found.items()}

    def with_earthing(places: Sequence[float]) -> dict[str, Judged]:
        assert asked.search is not None
        trial, pipeline = copy_of(network), pipeline_named(network, "", asked.search.pipeline)
        stations = Stations(trial, pipeline.name, "pipe", pipeline.plan)
        for k, place in enumerate(places):
            add_earthing(trial, stations, place, PipeEarthing(place, asked.search.resistance), f"proposed{k}")
        return events_of(with_footings(read_circuit(trial), feeders))

    with located("interference"):
        corridor = corridor_of(circuit, feeders, asked)
        _warn_of_omissions(circuit, asked)
        excitations = excitations_of(corridor, feeders, asked)
        judged = {name: solve_event(name, harmonics) for name, harmonics in excitations.items()}
        events = {name: outcome.event for name, outcome in judged.items()}
        before = events_of(unmitigated(circuit)) if any(branch.measure for branch in circuit.branches) else {}
        return InterferenceResult(
            events=MappingProxyType(events),
            unmitigated=MappingProxyType({name: outcome.event for name, outcome in before.items()}),
            zones=tuple(zones_of(corridor, feeders, asked, events)),
            proposal=search_earthing(asked.search, excitations, judged, with_earthing) if asked.search else None,
        )


def _warn_of_omissions(circuit: Circuit, asked: Interference) -> None:
    warn_of_ranges(circuit, asked.frequency * np.array([1, *(load.harmonic for load in asked.load)]), in_time=False)
    pipes = [(line.course, line.segment) for line in circuit.lines if line.course and line.course.role == "pipe"]
    above = next(
        (course.route for course, part in pipes if isinstance(part, Segment) and part.section.members[0].y > 0), None
    )
    if above and not any(load.voltage for load in asked.load) and not (asked.fault and asked.fault.voltage):
        warn(f"{above!r} is partly above ground, and its capacitive coupling is left out. Give the load a voltage.")
    for branch in circuit.branches:
        if branch.place and branch.place.role == "line" and isinstance(branch.element, Link):
            warn(f"{branch.place.route!r} has an earthing of 0 Ω, which raises no potential in the soil.")
    protected = {node for arrester in circuit.arresters for node in (arrester.start, arrester.end)}
    if protected & set(circuit.soil_nodes.values()):
        warn("The arresters on a pipeline only leak in an interference study. A transient shows them conducting.")
