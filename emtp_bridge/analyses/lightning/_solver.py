"""The years of a lightning study, simulated and counted."""

from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
import scipy

from ..._arrays import Array, read_only
from ..._digest import digest
from ..._errors import InputError, SimulationError, located, warn
from ...network._circuit import Circuit, check_topology, read_circuit
from ...network._graph import EARTH
from ...network._probes import Probe, attach, nodes_of
from ...network._switches import Gap
from ...network._unfolding import merged, with_parts
from ...network.builders._overhead_line import OverheadLine
from ...network.coupling._strokes import warn_of_ground
from .._tasks import TaskRunner
from ._flashes import Flashes, Sky
from ._request import Lightning
from ._result import ArresterRecord, LightningResult, Rate

if TYPE_CHECKING:
    from ...engines.emt._struck_network import StruckNetwork

_STEPS_IN_FRONT, _LONGEST_STEP = 10, 1e-7  # Of the front that one stroke in a hundred is shorter than.
_FLASHES_IN_A_TASK, _MOST_TASKS = 5000, 2000
_KINDS = ("induced", "direct")


def prepare_lightning(
    network: nx.MultiGraph, asked: Lightning
) -> tuple[Circuit, tuple[Probe, ...], list[OverheadLine]]:
    circuit = read_circuit(network)
    with located("lightning"):
        if not (lines := [route for route in network.graph.get("routes", ()) if isinstance(route, OverheadLine)]):
            raise InputError("needs an overhead line. Add one.")
        routes = {one.course.route for one in circuit.lines if one.course and one.course.role == "line"}
        if included := routes - {line.name for line in lines}:
            raise InputError(
                f"cannot strike {min(included)!r}, which is included. Add that line to this network itself."
            )
        probes = attach(circuit, asked.probes)[1]
        if any(probe.through for probe in probes):
            raise InputError("must be voltages. The arresters' currents are reported anyway.", "probes")
        if not (probes or asked.flashover_voltage or circuit.ports):
            raise InputError("has nothing to count. Give probes and levels, or a flashover_voltage.")
    check_topology(circuit, nodes_of(probes))
    return circuit, probes, lines


@dataclass(frozen=True, eq=False)
class _Years:
    """``towers`` are those of all the lines.

    Each has its stretch, and the conductor struck from the left and the right.

    ``phases`` marks each stretch's, and ``owners`` has a row for each arrester and a column for each varistor.
    """

    sky: Sky
    network: "StruckNetwork"
    towers: Array
    stretches: Array
    struck: Array
    phases: Array
    owners: Array
    ratings: Array

    def tally(self, first: int, last: int) -> dict[str, Any]:
        """Counts, by kind of flash, and the arresters' highest duty."""
        asked, tree = self.sky.asked, scipy.spatial.KDTree(np.column_stack([self.towers.real, self.towers.imag]))
        above, counts = np.zeros((2, len(asked.probes), len(asked.levels)), int), np.zeros((2, 2), int)
        highest, overloads, late = np.zeros((len(self.owners), 3)), np.zeros(len(self.owners), int), 0
        for year in range(first, last):
            flashes = self.sky.year(year)
            if (short := flashes.strokes[:, 4] < 1.1 * flashes.strokes[:, 3]).any():
                flashes.strokes[short, 4], late = 1.1 * flashes.strokes[short, 3], late + int(short.sum())
            peaks, flashed, duty = self._solve(flashes, tree.query(flashes.strokes[:, :2])[1])
            starts = np.flatnonzero(np.diff(flashes.flash, prepend=-1))
            kinds = flashes.direct[flashes.flash[starts]]
            counts[0] += np.bincount(flashes.direct, minlength=2)
            if not len(starts):
                continue
            counts[1] += np.bincount(kinds[np.maximum.reduceat(flashed, starts)], minlength=2)
            np.add.at(above, kinds.astype(int), np.maximum.reduceat(peaks, starts)[:, :, None] > np.array(asked.levels))
            duty = np.concatenate(
                [np.maximum.reduceat(duty[..., :1], starts), np.add.reduceat(duty[..., 1:], starts)], axis=2
            )
            highest, overloads = (
                np.maximum(highest, duty.max(axis=0)),
                overloads + (duty > self.ratings).any(axis=2).sum(axis=0),
            )
        found = {"above": above, "counts": counts, "highest": highest, "overloads": overloads, "late": np.array(late)}
        return {key: values.tolist() for key, values in found.items()}

    def _solve(self, flashes: Flashes, nearest: Array) -> tuple[Array, Array, Array]:
        from ...engines.emt._strokes import Strokes

        asked, network, own = self.sky.asked, self.network, self.stretches[nearest]
        start, end, towers = network.stretches.start[own], network.stretches.end[own], self.towers[nearest]
        right = ((flashes.strokes[:, 0] + 1j * flashes.strokes[:, 1] - start) / (end - start)).imag < 0
        between = bool(asked.flashover_voltage) & (np.minimum(abs(towers - start), abs(towers - end)) > 0.1)
        hits = np.column_stack(
            [own, np.where(flashes.direct[flashes.flash], self.struck[own, right.astype(int)], -1), between]
        )
        peaks, local, flashed, duty = network.strike(Strokes(flashes.strokes, towers, hits))
        stress = np.hstack([peaks[:, len(asked.probes) :], local * self.phases[own]]).max(axis=1)
        return (
            peaks[:, : len(asked.probes)],
            flashed | (stress > (asked.flashover_voltage or np.inf)),
            self.owners @ duty,
        )


def years_of(network: nx.MultiGraph, asked: Lightning) -> tuple[_Years, Circuit, tuple[Probe, ...]]:
    from ...engines.emt._struck_network import struck_network

    given, probes, lines = prepare_lightning(network, asked)
    circuit, by_name = with_parts(merged(given, nodes_of(probes), straight=True)), {line.name: line for line in lines}
    known, watched = set(circuit.nodes), [probe.nodes for probe in probes]
    for line in lines if asked.flashover_voltage else ():
        for k in range(len(line.towers)):
            tower = f"{line.name}.{k}.tower"
            watched += [
                (node, tower if tower in known else EARTH)
                for phase in _phases(line)
                if (node := f"{line.name}.{k}.{phase}") in known
            ]
    with located("lightning"):
        waves = struck_network(
            circuit,
            watched,
            asked.duration,
            step_of(asked),
            lossy_ground=asked.lossy_ground,
            between_ends=bool(asked.flashover_voltage),
        )
    towers, stretches, struck = list[complex](), list[int](), []
    phases = np.zeros(waves.stretches.gains.shape[:2])
    for k, stretch in enumerate(waves.lines):
        assert stretch.course is not None
        line, distances = by_name[stretch.course.route], np.array(by_name[stretch.course.route]._distances)
        own = np.flatnonzero((distances > stretch.course.start - 0.1) & (distances < stretch.course.end + 0.1))
        towers, stretches = towers + [complex(*line.towers[j]) for j in own], stretches + [k] * len(own)
        names, members = (
            line.section.conductors,
            [m for m in line.section.members if m.conductors[-1] in line.section.conductors],
        )
        highest = [m for m in members if m.y > max(other.y for other in members) - 0.01]
        struck.append([names.index(pick(highest, key=attrgetter("x")).conductors[-1]) for pick in (min, max)])
        phases[k, : len(names)] = np.isin(names, _phases(line))
    owners = [[port in (a.name, f"{a.name}.A0", f"{a.name}.A1") for port in waves.arresters] for a in given.arresters]
    ratings = [
        [getattr(a.element.curve.ratings, key, None) or np.inf for key in ("current", "energy", "charge")]
        for a in given.arresters
    ]
    sky = sky_of(asked, lines)
    arrays = np.array(towers), np.array(stretches), np.array(struck), phases
    return (
        _Years(
            sky,
            waves,
            *arrays,
            np.reshape(owners, (len(owners), len(waves.arresters))) * 1.0,
            np.reshape(ratings, (-1, 3)),
        ),
        given,
        probes,
    )


def step_of(asked: Lightning) -> float:
    keys = ["front_time", *["subsequent_front_time"] * (asked.subsequent_front_time is not None)]
    return min(_LONGEST_STEP, *(asked._draw(key, np.array([0.01]))[0] / _STEPS_IN_FRONT for key in keys))


def sky_of(asked: Lightning, lines: list[OverheadLine]) -> Sky:
    routes = [np.array(line.route) @ [1, 1j] for line in lines]
    return Sky(asked, routes, [max(member.y for member in line.section.members) for line in lines])


def _phases(line: OverheadLine) -> list[str]:
    return list(line.phases or (name for name in line.section.conductors if name not in line.shield_wires))


def solve_lightning(network: nx.MultiGraph, asked: Lightning, workers: TaskRunner) -> LightningResult:
    years, circuit, probes = years_of(network, asked)
    sections = list(dict.fromkeys(segment.section for segment in circuit.segments))
    warn_of_ground(sections, lossy_ground=asked.lossy_ground)
    with located("lightning"):
        size = max(
            1,
            int(_FLASHES_IN_A_TASK / years.sky.each_year / max(1, len(years.network.lines) / 8)),
            asked.years // _MOST_TASKS,
        )
    study = digest(replace(asked, years=1), circuit.branches, circuit.lines, years.sky.routes, years.phases)
    spans = {
        digest(study, first, last := min(first + size, asked.years)): (first, last)
        for first in range(0, asked.years, size)
    }
    years.network.compile()
    totals, done, errors = dict[str, Array](), 0, set()
    for key, outcome in workers.run(
        "Simulating years", {key: partial(years.tally, *span) for key, span in spans.items()}
    ):
        errors |= {outcome.error} - {""}
        for name, values in (outcome.value or {}).items():
            totals[name] = (np.maximum if name == "highest" else np.add)(totals.get(name, 0), values)
        done += 0 if outcome.error else spans[key][1] - spans[key][0]
    if not done:
        raise SimulationError(f"No year could be simulated: {min(errors)}")
    if errors:
        warn(f"Only {done} of the {asked.years} years were simulated: {min(errors)}")
    if totals["late"]:
        warn(
            f"{totals['late']} strokes were drawn with a half value before 1.1 times their front, and were given that."
        )
    can_flash = asked.flashover_voltage or any(isinstance(contact.element, Gap) for contact in circuit.contacts)
    induced, direct = (
        {probe.label: _rate(totals["above"][kind, k], done) for k, probe in enumerate(probes)} for kind in (0, 1)
    )
    flashes, flashovers = ({name: _rate(row[k], done) for k, name in enumerate(_KINDS)} for row in totals["counts"])
    arresters = {
        one.name: ArresterRecord(
            current=float(i),
            energy=float(e),
            charge=float(q),
            overloads=_rate(count, done) if np.isfinite(rated).any() else None,
        )
        for one, (i, e, q), count, rated in zip(
            circuit.arresters, totals["highest"], totals["overloads"], years.ratings, strict=True
        )
    }
    return LightningResult(
        years=done,
        length=float(sum(abs(np.diff(route)).sum() for route in years.sky.routes)),
        time_step=years.network.system.step,
        levels=read_only(asked.levels),
        induced=MappingProxyType(induced),
        direct=MappingProxyType(direct),
        flashes=MappingProxyType(flashes),
        flashovers=MappingProxyType(flashovers if can_flash else {}),
        arresters=MappingProxyType(arresters),
    )


def _rate(count: Array, years: int) -> Rate:
    """With Garwood's exact interval for a Poisson count."""
    low = np.where(count > 0, scipy.special.gammaincinv(np.maximum(count, 1), 0.025), 0)
    return Rate(
        count=read_only(count),
        per_year=read_only(count / years),
        low=read_only(low / years),
        high=read_only(scipy.special.gammaincinv(count + 1, 0.975) / years),
    )
