"""How far from a line must a pipeline be studied?"""

from collections.abc import Iterator

import numpy as np

from ..._arrays import Array
from ..._errors import warn
from ...components.sections._mutual import mutual_of, own_terms
from ...components.sections._section import Section
from ...engines._corridor import Corridor
from ...network._plan import nearest
from ...network._routes import Span
from ...physics.grounding._safety import cigre_zone, en_50443_zone, itu_urban_factor
from ...physics.grounding._surface_potential import point_potential
from ._excitations import phases_of
from ._feeders import Feeder
from ._request import Interference
from ._result import InterferenceEvent, Zone

_DISTANCES = np.geomspace(1, 2e5, 1200)  # In m from the line, at which a zone's edge is sought.


def zones_of(
    corridor: Corridor, feeders: dict[str, Feeder], asked: Interference, events: dict[str, InterferenceEvent]
) -> Iterator[Zone]:
    """A pipeline counts with the soil and the depth of its point that is nearest to the line."""
    mesh, overlaps, points = corridor.mesh, corridor.overlaps, corridor.points
    routes = np.array([course.route for course in mesh.courses])
    sources = [("load", name) for name in dict.fromkeys(load.line for load in asked.load)]
    for event, line in sources + ([("fault", asked.fault.line)] if asked.fault else []):
        for pipeline, rows in points.of_route.items():
            if mesh.courses[points.line[rows.start]].role != "pipe":
                continue
            positions_on_plan = points.position[rows]
            apart = nearest(feeders[line].route, np.column_stack([positions_on_plan.real, positions_on_plan.imag]))[1]
            section = mesh.sections[points.kind[rows][apart.argmin()]]
            assert section.soil is not None
            resistivity = section.soil.tsiamitros(asked.frequency).resistivity
            facing = (routes == pipeline)[mesh.line[overlaps.one]] & (routes == line)[mesh.line[overlaps.other]]
            found = {
                "CIGRE": cigre_zone(resistivity),
                "EN 50443": en_50443_zone(resistivity, fault=event == "fault", urban=asked.urban),
            }
            if not facing.any():
                warn(
                    f"No part of {pipeline!r} lies beside {line!r}, so that induces nothing in it. Check that both "
                    "routes are in the same coordinates."
                )
            elif apart.min() > max(found.values()):
                warn(
                    f"{pipeline!r} stays {apart.min():.0f} m or more from {line!r}, wholly outside its zone. Check "
                    "the routes if that is not meant."
                )
            limit = next(
                v.limit for v in events[event].verdicts if (v.subject, v.quantity) == (pipeline, "touch voltage")
            )
            if limit:
                length = (overlaps.length * abs(overlaps.cosine))[facing].sum() * (
                    itu_urban_factor(resistivity) if asked.urban else 1
                )
                beside = feeders[line].distinct_spans
                currents = _currents(feeders[line], asked, events[event])
                emfs = [furlan_emf(section, feeders[line], span, currents, asked.frequency) for span in beside]
                found["Furlan"] = _reach(length * np.max(emfs, axis=0), limit)
                if positions := events[event].positions:
                    current = events[event].lines[line].earth_current[positions.worst]
                    found["conductive"] = _reach(current * point_potential(section.soil, 0.0, _DISTANCES), limit)
            for method, distance in found.items():
                yield Zone(
                    pipeline=pipeline, line=line, event=event, method=method, distance=distance, near=float(apart.min())
                )


def _currents(feeder: Feeder, asked: Interference, event: InterferenceEvent) -> dict[str, complex]:
    """The fundamental of the loads, or the larger of a fault's two currents; with source impedances, their sum."""
    currents = dict.fromkeys(feeder.cores, 0j)
    if event.positions and (fault := asked.fault):
        given = [
            fault.from_start or 0,
            fault.from_end or 0,
            *(value for row in fault.profile or () for value in row[1:]),
        ]
        return currents | {fault.phase: max(given) or event.positions.current.max()}
    for load in (load for load in asked.load if load.line == feeder.name and load.harmonic == 1):
        for phase, current in zip(phases := phases_of(feeder, load), load._phasors(len(phases)), strict=True):
            currents[phase] += current
    return currents


def furlan_emf(pipe: Section, feeder: Feeder, span: Span, currents: dict[str, complex], frequency: float) -> Array:
    """In V/m at each distance from the line's axis, on the worse side. Equations 3-47, 3-53 and 3-58 of Furlan (2015).

    The earthed conductors carry what an endless line induces in them.
    """
    s, section = 2j * np.pi * frequency, span.segment.section
    terms_of_line, flowing = own_terms(section, np.array([s])), np.zeros(len(section.conductors), complex)
    flowing[[span.labels.index(feeder.cores[phase]) for phase in currents]] = list(currents.values())
    earthed, z = np.isin(span.labels, feeder.screens), terms_of_line.series[0]
    flowing[earthed] = -np.linalg.solve(z[earthed][:, earthed], z[earthed] @ flowing)
    sides = np.array([_DISTANCES, -_DISTANCES])
    terms = [mutual_of(pipe, pipe.members[0], member).at(s, sides - member.x)[0] for member in section.members]
    return abs(np.tensordot(terms_of_line.currents[0] @ flowing, terms, 1)).max(axis=0)


def _reach(values: Array, limit: float) -> float:
    """The distance beyond which the values stay below the limit."""
    if not (above := np.flatnonzero(values[:-1] > limit)).size:
        return 0.0
    k = above[-1]
    return float(np.interp(limit, values[[k + 1, k]], _DISTANCES[[k + 1, k]]))
