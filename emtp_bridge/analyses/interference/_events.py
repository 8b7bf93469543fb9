"""One event of a corridor, solved in all its cases and judged."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType

import numpy as np

from ..._arrays import Array, read_only
from ..._progress import advance
from ...engines._corridor import Corridor, Phasors
from ...network._circuit import Circuit
from ...network._elements import Link
from ...network.coupling._ground import Footing, Ground, apart_by, cuts_near, footings_of
from ...network.coupling._mesh import mesh_of
from ...network.coupling._points import Points
from ...physics.grounding._safety import defect_density
from .._verdict import Verdict
from ._along_pipes import UNITS, Rule, fields_of, joints_of, rules_of
from ._excitations import Excitation, Faulting
from ._feeders import Feeder
from ._request import Interference
from ._result import FaultPositions, InterferenceEvent, LineCurrents, PipeProfile

# A batch of cases is quickest while its values stay in the cache, but the solver gains much from a few at once.
_CACHED_VALUES, _FEW_CASES, _MOST_VALUES = 160_000, 8, 600_000
_CLOSEST_CUTS = 0.1  # In m.


def corridor_of(circuit: Circuit, feeders: dict[str, Feeder], asked: Interference) -> Corridor:
    footings = footings_of(circuit)
    footings += [
        Footing(feeder.footing_names(k)[0], complex(*point), np.inf)
        for feeder in feeders.values()
        for k, point in zip(feeder.towers, feeder.points, strict=True)
        if k not in feeder.footings
    ]
    cuts = cuts_near(circuit, footings, asked.resolution)
    if search := asked.search:
        places = np.array(search.places)
        others = [at for at in cuts.get(search.pipeline, ()) if abs(places - at).min() > 2 * _CLOSEST_CUTS]
        cuts[search.pipeline] = apart_by(np.array([*others, *places]), _CLOSEST_CUTS)
    highest = asked.frequency * max((load.harmonic for load in asked.load), default=1)
    mesh = mesh_of(circuit, asked.resolution, 2j * np.pi * highest, cuts)
    points = Points(mesh)
    names = [footing.name for footing in footings]
    return Corridor(circuit, mesh, mesh.overlaps(asked.frequency), points, Ground(points, footings), names)


def unmitigated(circuit: Circuit) -> Circuit:
    branches = (
        replace(b, element=Link(), measure="") if b.measure == "joint" else b
        for b in circuit.branches
        if b.measure != "added"
    )
    return Circuit(tuple(branches), tuple(line for line in circuit.lines if not line.measure))


@dataclass(frozen=True, eq=False)
class Judged:
    """``worst`` has, for each of the ``rules``, the row of its field and the case that are nearest its limit."""

    event: InterferenceEvent
    rules: list[Rule]
    worst: list[tuple[int, int]]


def solve_event(name: str, excitations: Sequence[Excitation]) -> Judged:
    first = excitations[0]
    corridor, towers = first.corridor, first.towers if isinstance(first, Faulting) else np.zeros(1, int)
    rules, cases = list(rules_of(corridor, first.asked.limits, name)), np.arange(len(towers))
    envelope: dict[str, Array] = {}
    shares, places = np.zeros((len(rules), len(cases))), np.zeros((len(rules), len(cases)), int)
    touch, currents = np.zeros((2, len(cases)))
    at_once = max(1, _CACHED_VALUES // first.system.size, min(_FEW_CASES, _MOST_VALUES // first.system.size))
    for batch in np.array_split(cases, -(-len(cases) // at_once)):
        advance("Solving the corridor", batch[0] / len(cases))
        solved = [harmonic.solve(batch) for harmonic in excitations]
        parts = [
            fields_of(harmonic.system, phasors) for harmonic, (phasors, _) in zip(excitations, solved, strict=True)
        ]
        sizes, currents[batch] = {key: _rms([part[key] for part in parts]) for key in parts[0]}, solved[0][1]
        envelope = {key: np.maximum(values.max(axis=1), envelope.get(key, 0)) for key, values in sizes.items()}
        for k, rule in enumerate(rules):
            weights = rule.factor / (1 if rule.limit is None else rule.limit)
            of_limit = sizes[rule.field][rule.rows] * np.reshape(weights, (-1, 1))
            shares[k, batch], places[k, batch] = of_limit.max(axis=0), rule.rows.start + of_limit.argmax(axis=0)
            if rule.field == "touch_voltage":
                touch[batch] = np.maximum(touch[batch], sizes[rule.field][rule.rows].max(axis=0))
    limited = shares[[rule.limit is not None for rule in rules]]
    worst = int((limited.max(axis=0) if len(limited) else touch).argmax())
    if len(cases) > 1:
        solved = [harmonic.solve(np.array([worst])) for harmonic in excitations]
    critical = [(int(places[k, case]), int(case)) for k, case in enumerate(shares.argmax(axis=1))]
    positions = FaultPositions(
        towers=read_only(towers), current=read_only(currents), touch_voltage=read_only(touch), worst=int(towers[worst])
    )
    event = InterferenceEvent(
        profiles=MappingProxyType(_profiles(corridor.points, envelope)),
        joints=MappingProxyType(
            {j.name: float(v) for j, v in zip(joints_of(corridor), envelope["joint_voltage"], strict=True)}
        ),
        lines=MappingProxyType(
            {
                key: _line(feeder, excitations, [phasors for phasors, _ in solved])
                for key, feeder in first.feeders.items()
            }
        ),
        positions=positions if name == "fault" else None,
        verdicts=tuple(
            _verdict(
                corridor.points,
                rule,
                envelope[rule.field],
                row,
                f"fault at tower {towers[case]}" if name == "fault" else name,
            )
            for rule, (row, case) in zip(rules, critical, strict=True)
        ),
    )
    return Judged(event, rules, critical)


def _rms(harmonics: Sequence[Array]) -> Array:
    return abs(harmonics[0]) if len(harmonics) == 1 else np.sqrt(sum(abs(values) ** 2 for values in harmonics))


def _verdict(points: Points, rule: Rule, envelope: Array, row: int, event: str) -> Verdict:
    at = row - rule.rows.start
    return Verdict(
        subject=rule.subject,
        quantity=rule.quantity.replace("_", " "),
        value=float((envelope[rule.rows] * rule.factor)[at]),
        limit=None if rule.limit is None else float(rule.limit[at]),
        unit=UNITS.get(rule.quantity, "V"),
        where=event if rule.field == "joint_voltage" else f"{event}, at {points.along[row]:.0f} m",
        source=rule.source,
    )


def _profiles(points: Points, envelope: dict[str, Array]) -> dict[str, PipeProfile]:
    columns = {key: values for key, values in envelope.items() if key != "joint_voltage"} | {
        "distance": points.along.round(6),
        "x": points.position.real,
        "y": points.position.imag,
        "current_density": envelope["coating_stress"] * defect_density(points.resistivity(at_surface=False)),
    }
    return {
        name: PipeProfile(**{key: read_only(values[rows]) for key, values in columns.items()})
        for name, rows in points.of_route.items()
    }


def _line(feeder: Feeder, excitations: Sequence[Excitation], solved: Sequence[Phasors]) -> LineCurrents:
    corridor, earth, shield = excitations[0].corridor, [], []
    lines = {line.name: k for k, line in enumerate(corridor.mesh.lines)}
    feet, phases = {name: k for k, name in enumerate(corridor.footings)}, feeder.edges()
    arriving = [feeder.laid.spans.get(tower) for tower in feeder.towers]
    for excitation, phasors in zip(excitations, solved, strict=True):
        system, unknowns = excitation.system, phasors.unknowns[:, 0]
        into_earth, in_shields = np.zeros((2, len(arriving)), complex)
        for k, (tower, span) in enumerate(zip(feeder.towers, arriving, strict=True)):
            for name in feeder.footing_names(tower):
                is_foot = name in feet
                into_earth[k] += (
                    phasors.footing_currents[feet[name], 0] if is_foot else unknowns[system.current_of(name)]
                )
            if span and span.line.name in lines:
                shields = (edge for edge in span.line.edges if edge not in phases)
                entries = [system.entries_of(lines[span.line.name], edge)[0] for edge in shields]
                in_shields[k] = unknowns[system.series[entries]].sum()
        earth.append(into_earth)
        shield.append(in_shields)
    return LineCurrents(
        distance=read_only(feeder.distances),
        earth_current=read_only(_rms(earth)),
        shield_current=read_only(_rms(shield)),
    )
