"""What drives a corridor: the currents of a load, or of a fault at each of its positions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._arrays import Array
from ..._errors import InputError, located, require_choice
from ...engines._corridor import Corridor, CorridorSystem, Phasors
from ...network._graph import EARTH
from ...network.builders._three_phase import SequenceImpedance
from ._feeders import Feeder, feeder_named
from ._request import EarthFault, Interference, Load, balanced

_PROFILE_SLACK = 1.0  # In m, by which a profile of fault currents may fall short of the faulted towers.


class _Drive:
    """The right-hand sides of some cases."""

    def __init__(self, system: CorridorSystem, cases: int) -> None:
        self._system, corridor = system, system.corridor
        self.right = np.zeros((system.size + 1, cases), complex, order="F")
        self.strays = np.zeros((len(corridor.footings), cases), complex)
        self._lines = {line.name: k for k, line in enumerate(corridor.mesh.lines)}
        self._feet = {name: k for k, name in enumerate(corridor.footings)}

    def entries(self, feeder: Feeder, phase: str) -> tuple[Array, Array]:
        """A phase's entries in the system, and the tower at which the span of each arrives."""
        label, spans = feeder.cores[phase], feeder.laid.spans.values()
        parts = [self._system.entries_of(self._lines[span.line.name], span.edge(label)) for span in spans]
        return np.concatenate(parts), np.repeat(np.arange(1, feeder.last + 1), list(map(len, parts)))

    def feed(
        self, feeder: Feeder, tower: int, node: str | None, current: Array | complex, case: int | slice = slice(None)
    ) -> None:
        """Where a tower has no node, the current enters the soil there."""
        if node is not None and node in self._system.nodes:
            self.right[self._system.nodes[node], case] += current
        else:
            self.strays[self._feet[feeder.footing_names(tower)[0]], case] += current

    def hold(self, feeder: Feeder, load: Load, phases: Sequence[str]) -> None:
        for phase, voltage in zip(
            phases, balanced(len(phases), (load.voltage or 0) / 3**0.5, load.harmonic), strict=True
        ):
            self.right[self._system.leakage[self.entries(feeder, phase)[0]]] -= voltage


def phases_of(feeder: Feeder, load: Load) -> list[str]:
    for phase in load.phases:
        require_choice("phases", phase, feeder.cores)
    return list(load.phases or feeder.cores)


def towers_of(feeder: Feeder, fault: EarthFault) -> Array:
    require_choice("phase", fault.phase, feeder.cores)
    towers = np.arange(feeder.last + 1) if isinstance(fault.tower, str) else np.unique(fault.tower)
    if not len(towers) or towers.dtype.kind != "i" or towers[0] < 0 or towers[-1] > feeder.last:
        raise InputError(f"must be from 0 to {feeder.last}, a list of those, or 'all'.", "tower")
    if fault.profile is not None:
        low, high = feeder.distances[towers[[0, -1]]]
        if (
            not fault.profile
            or fault.profile[0][0] > low + _PROFILE_SLACK
            or fault.profile[-1][0] < high - _PROFILE_SLACK
        ):
            raise InputError(f"must cover the faulted towers, from {low:.0f} m to {high:.0f} m.", "profile")
    return towers


def check_events(feeders: dict[str, Feeder], asked: Interference) -> None:
    for k, load in enumerate(asked.load):
        with located(f"load[{k}]"):
            load._phasors(len(phases_of(feeder_named(feeders, load.line), load)))
    if asked.fault:
        with located("fault"):
            towers_of(feeder_named(feeders, asked.fault.line), asked.fault)


def _held(feeders: dict[str, Feeder]) -> set[str]:
    return {edge for feeder in feeders.values() for edge in feeder.edges()}


@dataclass(frozen=True, eq=False)
class Loading:
    """The loads of one harmonic. It has one case."""

    corridor: Corridor
    feeders: dict[str, Feeder]
    asked: Interference
    harmonic: int

    @cached_property
    def system(self) -> CorridorSystem:
        return CorridorSystem(self.corridor, self.harmonic * self.asked.frequency, _held(self.feeders))

    def solve(self, _: Array) -> tuple[Phasors, Array]:
        drive = _Drive(self.system, 1)
        for load in (load for load in self.asked.load if load.harmonic == self.harmonic):
            feeder = self.feeders[load.line]
            currents = load._phasors(len(phases := phases_of(feeder, load)))
            for phase, current in zip(phases, currents, strict=True):
                drive.right[self.system.series[drive.entries(feeder, phase)[0]]] += current
            drive.hold(feeder, load, phases)
            for tower, sign in ((0, -1), (feeder.last, 1)):
                drive.feed(feeder, tower, feeder.terminal(tower), sign * sum(currents))
        return self.system.solve(drive.right, drive.strays), np.zeros(1)


@dataclass(frozen=True, eq=False)
class Faulting:
    """Each position is a case. The loads carry no current in it, but keep their voltages."""

    corridor: Corridor
    feeders: dict[str, Feeder]
    asked: Interference
    fault: EarthFault

    @property
    def feeder(self) -> Feeder:
        return self.feeders[self.fault.line]

    @cached_property
    def towers(self) -> Array:
        return towers_of(self.feeder, self.fault)

    @cached_property
    def _circuit(self) -> list[str]:
        """The phases that the sources drive: the three of which the faulted one is."""
        phases = list(self.feeder.cores)
        first = phases.index(self.fault.phase) // 3 * 3
        return phases[first : first + 3] if self.fault._is_driven else []

    @cached_property
    def system(self) -> CorridorSystem:
        freed = self.feeder.edges(self._circuit) if self._circuit else set()
        return CorridorSystem(
            self.corridor, self.asked.frequency, _held(self.feeders) - freed, freed, list(self._sources())
        )

    def _phase_node(self, tower: int, phase: str) -> str:
        return self.feeder.laid.node(tower, self.feeder.cores[phase])

    def _sources(self) -> Iterator[tuple[list[str], Array]]:
        """Each one's phases and then its neutral, with the admittance between those."""
        for tower, impedance in ((0, self.fault.start_impedance), (self.feeder.last, self.fault.end_impedance)):
            if impedance:
                incidence = np.column_stack([np.eye(len(self._circuit)), -np.ones(len(self._circuit))])
                nodes = [
                    *(self._phase_node(tower, phase) for phase in self._circuit),
                    self._earthed(tower, self.feeder.terminal(tower)),
                ]
                yield nodes, incidence.T @ np.linalg.inv(_phase_matrix(impedance, len(self._circuit))) @ incidence

    def _earthed(self, tower: int, node: str | None) -> str:
        """A cable that has no earthing point there returns its current to remote earth."""
        if node is None and self.feeder.laid.facts.kind == "line":
            raise InputError(
                f"needs the earthing of tower {tower} of {self.feeder.name!r}. Give the line a footing and a "
                "terminal_earthing.",
                "fault",
            )
        return node or EARTH

    def solve(self, cases: Array) -> tuple[Phasors, Array]:
        """The phasors, and the current of each fault."""
        return (self._driven if self.fault._is_driven else self._given)(self.towers[cases])

    def _energised(self, cases: int) -> _Drive:
        drive = _Drive(self.system, cases)
        for load in (load for load in self.asked.load if load.voltage and load.harmonic == 1):
            drive.hold(self.feeders[load.line], load, phases_of(self.feeders[load.line], load))
        for phase in self._circuit or [self.fault.phase]:
            drive.right[self.system.leakage[drive.entries(self.feeder, phase)[0]]] = 0
        return drive

    def _given(self, towers: Array) -> tuple[Phasors, Array]:
        fault, feeder, drive = self.fault, self.feeder, self._energised(len(towers))
        at, *columns = np.transpose(fault.profile or [(0, fault.from_start or 0, fault.from_end or 0)])
        first, second = (np.interp(feeder.distances[towers], at, column) for column in columns)
        entries, arrivals = drive.entries(feeder, fault.phase)
        drive.right[self.system.series[entries]] = np.where(arrivals[:, None] <= towers, first, -second)
        for tower, current in ((0, first), (feeder.last, second)):
            drive.feed(feeder, tower, feeder.terminal(tower), -current)
        for case, tower in enumerate(towers):
            drive.feed(feeder, tower, feeder.struck(tower, fault.phase), first[case] + second[case], case)
        return self.system.solve(drive.right, drive.strays), first + second

    @cached_property
    def _before(self) -> Phasors:
        """Without the fault. Both sources are in phase, so no load flows."""
        drive, count = self._energised(1), len(self._circuit)
        voltages = np.array(balanced(count, (self.fault.voltage or 0) / 3**0.5))
        for nodes, matrix in self._sources():
            drive.right[[self.system.nodes[node] for node in nodes], 0] += matrix[:, :count] @ voltages
        return self.system.solve(drive.right)

    def _driven(self, towers: Array) -> tuple[Phasors, Array]:
        drive, nodes, cases = _Drive(self.system, len(towers)), self.system.nodes, np.arange(len(towers))
        phase = [nodes[self._phase_node(tower, self.fault.phase)] for tower in towers]
        struck = [nodes[self._earthed(tower, self.feeder.struck(tower, self.fault.phase))] for tower in towers]
        drive.right[phase, cases], drive.right[struck, cases] = -1, 1
        unit, before = self.system.solve(drive.right), self._before
        impedance = unit.unknowns[struck, cases] - unit.unknowns[phase, cases] + self.fault.resistance
        current = (before.unknowns[phase, 0] - before.unknowns[struck, 0]) / impedance
        return Phasors(
            *(a + current * b for a, b in zip(vars(before).values(), vars(unit).values(), strict=True))
        ), abs(current)


def _phase_matrix(impedance: SequenceImpedance, count: int) -> Array:
    return (impedance.zero - impedance.positive) / 3 + impedance.positive * np.eye(count)


Excitation = Loading | Faulting


def excitations_of(corridor: Corridor, feeders: dict[str, Feeder], asked: Interference) -> dict[str, list[Excitation]]:
    """For each event, one for each frequency."""
    found: dict[str, list[Excitation]] = {}
    if asked.load:
        found["load"] = [Loading(corridor, feeders, asked, n) for n in sorted({load.harmonic for load in asked.load})]
    if asked.fault:
        found["fault"] = [Faulting(corridor, feeders, asked, asked.fault)]
    return found
