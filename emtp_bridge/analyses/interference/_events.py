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


def corridor_of(circuit: Circuit, feeders: dict[str, Feeder], asked: Interference) -> Corridor:
    footings, named = footings_of(circuit), {branch.name for branch in circuit.branches}
    footings += [
        Footing(feeder.footing(k), complex(*point), np.inf)
        for feeder in feeders.values()
        for k, point in enumerate(feeder.points)
        if feeder.footing(k) not in named
    ]
    cuts = cuts_near(circuit, footings, asked.resolution)
    if search := asked.search:
        others = [at for at in cuts.get(search.pipeline, ()) if abs(np.subtract(search.places, at)).min() > 0.2]
        cuts[search.pipeline] = apart_by(np.array([*others, *search.places]), 0.1)
    highest = asked.frequency * max((load.harmonic for load in asked.load), default=1)
    mesh = mesh_of(circuit, asked.resolution, 2j * np.pi * highest, cuts)
    points = Points(mesh)
    return Corridor(
        circuit, mesh, mesh.overlaps(asked.frequency), points, Ground(points, footings), [one.name for one in footings]
    )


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
    rules, envelope, cases = (
        list(rules_of(corridor, first.asked.limits, name)),
        dict[str, Array](),
        np.arange(len(towers)),
    )
    shares, places = np.zeros((len(rules), len(cases))), np.zeros((len(rules), len(cases)), int)
    touch, currents = np.zeros((2, len(cases)))
    at_once = max(1, _CACHED_VALUES // first.system.size, min(_FEW_CASES, _MOST_VALUES // first.system.size))
    for batch in np.array_split(cases, -(-len(cases) // at_once)):
        advance("Solving the corridor", batch[0] / len(cases))
        solved = [one.solve(batch) for one in excitations]
        parts = [fields_of(one.system, phasors) for one, (phasors, _) in zip(excitations, solved, strict=True)]
        sizes, currents[batch] = {key: _rms([part[key] for part in parts]) for key in parts[0]}, solved[0][1]
        envelope = {key: np.maximum(values.max(axis=1), envelope.get(key, 0)) for key, values in sizes.items()}
        for k, rule in enumerate(rules):
            own = sizes[rule.field][rule.rows] * np.reshape(
                rule.factor / (1 if rule.limit is None else rule.limit), (-1, 1)
            )
            shares[k, batch], places[k, batch] = own.max(axis=0), rule.rows.start + own.argmax(axis=0)
            if rule.field == "touch_voltage":
                touch[batch] = np.maximum(touch[batch], sizes[rule.field][rule.rows].max(axis=0))
    limited = shares[[rule.limit is not None for rule in rules]]
    worst = int((limited.max(axis=0) if len(limited) else touch).argmax())
    if len(cases) > 1:
        solved = [one.solve(np.array([worst])) for one in excitations]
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
            {key: _line(feeder, excitations, [one for one, _ in solved]) for key, feeder in first.feeders.items()}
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
    lines = {line.name: (k, line) for k, line in enumerate(corridor.mesh.lines)}
    feet, phases = {name: k for k, name in enumerate(corridor.footings)}, feeder.edges()
    for one, phasors in zip(excitations, solved, strict=True):
        system, unknowns = one.system, phasors.unknowns[:, 0]
        names = map(feeder.footing, range(feeder.last + 1))
        earth.append(
            np.array(
                [phasors.footing_currents[feet[n], 0] if n in feet else unknowns[system.current_of(n)] for n in names]
            )
        )
        spans = (lines.get(feeder.span(k + 1)) for k in range(feeder.last))
        entries = [
            [system.entries_of(span[0], edge)[0] for edge in span[1].edges if edge not in phases] if span else []
            for span in spans
        ]
        shield.append(np.array([0, *(unknowns[system.series[own]].sum() for own in entries)]))
    return LineCurrents(
        distance=read_only(feeder.distances),
        earth_current=read_only(_rms(earth)),
        shield_current=read_only(_rms(shield)),
    )
