"""What do a cable route's sheaths carry and stand at, under load and in faults beyond its end?"""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from itertools import combinations
from types import MappingProxyType

import networkx as nx
import numpy as np

from ..._arrays import Array, read_only
from ..._errors import InputError, require_choice, require_positive_if_given
from ...components._arrester_curve import ArresterRatings
from ...engines._nodal import NodalSystem, at_rest
from ...engines._phasors import CircuitPhasors, solve_phasors
from ...network._circuit import Branch, Circuit, Line, read_circuit
from ...network._elements import Arrester, Link, Segment
from ...network._graph import EARTH, Network
from ...network.builders._cable_route import CableRoute
from ...network.builders._three_phase import SequenceImpedance
from .._verdict import Verdict
from ..interference._request import balanced
from ._result import SheathCase, SheathResult

_SCHEMES = ("solid", "single-point", "cross")
_CASES = ("load", "three_phase", "phase_to_phase", "earth_fault")
_SHARES = np.linspace(0, 1, 21)


@dataclass(frozen=True)
class SheathCheck:
    """Sends RMS currents (A) through a cable ``route``: its ``load``, and those of faults beyond its end.

    An ``earth_fault`` returns through the earthing of the route's two ends. Each fault is tried on every phase. The
    ``standing_voltage`` (V) is the most allowed under load, and ``compare`` lists other bondings to try.
    """

    route: str
    _: KW_ONLY
    load: float | None = None
    three_phase: float | None = None
    phase_to_phase: float | None = None
    earth_fault: float | None = None
    standing_voltage: float | None = None
    compare: Sequence[str] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "compare", tuple(self.compare))
        require_positive_if_given(
            standing_voltage=self.standing_voltage, **{case: getattr(self, case) for case in _CASES}
        )
        if not any(getattr(self, case) for case in _CASES):
            raise InputError(f"needs at least one of the currents {', '.join(_CASES)}.")
        for scheme in self.compare:
            require_choice("compare", scheme, _SCHEMES)


def route_of(network: nx.MultiGraph, check: SheathCheck) -> CableRoute:
    routes = {route.name: route for route in network.graph.get("routes", ()) if isinstance(route, CableRoute)}
    require_choice("route", check.route, routes)
    if not (count := len(routes[check.route]._cables)) or count % 3:
        raise InputError(f"needs sheathed cables in threes, and has {count}.", "route")
    return routes[check.route]


def check_sheaths(network: nx.MultiGraph, check: SheathCheck, frequency: float) -> Iterator[SheathResult]:
    """First as it is built, with all that the network connects to its sheaths."""
    route = route_of(network, check)
    yield _Bonded(route, read_circuit(network), frequency).result(check)
    for scheme in (scheme for scheme in dict.fromkeys(check.compare) if scheme != route.bonding):
        lengths = [sum(route.lengths) / 3] * 3 if scheme == "cross" and len(route.lengths) % 3 else route.lengths
        if not route._earthed:
            raise InputError("needs a route that has an earthing.", "compare")
        earthing, limiter = next(iter(route._earthed.values())), None if scheme == "solid" else route.limiter
        other, alone = (
            replace(route, bonding=scheme, lengths=lengths, earthed_at=None, earthing=earthing, limiter=limiter),
            Network(),
        )
        other.add_to(alone)
        yield _Bonded(other, read_circuit(alone), frequency).result(check)


class _Bonded:
    """The cores are parted from the rest of the network, fed at the start, and joined to the earthing at the end."""

    def __init__(self, route: CableRoute, circuit: Circuit, frequency: float) -> None:
        self._route, self._frequency, last = route, frequency, len(route.lengths)
        self._cores = [cable.conductors[0] for cable in route._cables]
        self._limiters = [
            one for one in circuit.arresters if one.name.startswith(f"{route.name}.") and one.name.endswith(".limiter")
        ]
        by_name = {line.name: line for line in circuit.lines}
        if missing := {f"{route.name}.section{k + 1}" for k in range(last)} - by_name.keys():
            raise InputError(f"has lost {min(missing)!r}.", "route")
        self._lines = [by_name[f"{route.name}.section{k + 1}"] for k in range(last)]
        cut = {route._node(k, core) for k in range(last + 1) for core in self._cores}
        self._near, far = (node if (node := route._node(k, "bond")) in circuit.nodes else EARTH for k in (0, last))
        branches = [branch for branch in at_rest(circuit).branches if not cut & {branch.start, branch.end}]
        branches += [
            Branch(f"{node}.return", Link(), node, far) for node in (route._node(last, core) for core in self._cores)
        ]
        own = {line.name for line in self._lines}
        lines = [line for line in circuit.lines if line.name in own or not cut & {*line.starts, *line.ends}]
        self._circuit = _connected(Circuit(tuple(branches), tuple(lines)), route._node(0, self._cores[0]))
        self._system = NodalSystem(self._circuit)

    def _solve(self, currents: Array) -> CircuitPhasors:
        feeds = np.array([self._system.between(self._route._node(0, core), self._near) for core in self._cores])
        return solve_phasors(self._circuit, self._system, self._frequency, list(currents @ feeds))

    def _patterns(self, case: str) -> Array:
        """A row of the cores' currents for each way in which it can happen."""
        circuits, single = np.eye(len(self._cores) // 3), np.eye(3)
        pairs = np.array([one - other for one, other in combinations(single, 2)])
        own = {"phase_to_phase": pairs, "earth_fault": single}.get(case, np.array([balanced(3, 1)]))
        return np.kron(circuits.sum(axis=0, keepdims=True) if case == "load" else circuits, own)

    def result(self, check: SheathCheck) -> SheathResult:
        cases = {
            case: self._case(self._solve(size * self._patterns(case)))
            for case in _CASES
            if (size := getattr(check, case))
        }
        positive, zero = (self._impedances(np.array(own)) for own in (balanced(3, 1), [1, 1, 1]))
        return SheathResult(
            route=self._route.name,
            bonding=self._route.bonding,
            cases=MappingProxyType(cases),
            impedances=tuple(SequenceImpedance(positive=a, zero=b) for a, b in zip(positive, zero, strict=True)),
            verdicts=tuple(verdict for name, case in cases.items() for verdict in self._verdicts(name, case, check)),
        )

    def _impedances(self, sequence: Array) -> list[complex]:
        currents = np.kron(np.eye(len(self._cores) // 3), sequence)
        voltages = self._solve(currents).voltages
        drops = np.array([voltages[self._route._node(0, core)] - voltages[self._near] for core in self._cores])
        return (np.diag(currents.conj() @ drops) / 3).tolist()

    def _case(self, phasors: CircuitPhasors) -> SheathCase:
        voltages, currents = dict[str, list[Array]](), dict[str, list[Array]]()
        distance, losses, reached = [], np.zeros((2, 1)), 0.0
        for line in self._lines:
            assert isinstance(line.segment, Segment)
            distance.append(reached + line.segment.length * _SHARES)
            reached, losses = reached + line.segment.length, losses + self._losses(line, line.segment, phasors)
            for edge, start, end in zip(line.edges, line.starts, line.ends, strict=True):
                if (name := edge.removeprefix(f"{line.name}.")) not in self._cores:
                    voltages.setdefault(name, []).append(_between(phasors.voltages[start], phasors.voltages[end]))
                    currents.setdefault(name, []).append(
                        _between(phasors.currents[edge], phasors.currents[f"{edge},end"])
                    )
        core_loss, sheath_loss = np.max(losses, axis=1).tolist()
        return SheathCase(
            distance=read_only(np.concatenate(distance)),
            voltages=MappingProxyType({name: read_only(np.concatenate(parts)) for name, parts in voltages.items()}),
            currents=MappingProxyType({name: read_only(np.concatenate(parts)) for name, parts in currents.items()}),
            limiters=MappingProxyType(
                {
                    one.name: float(abs(phasors.voltages[one.start] - phasors.voltages[one.end]).max())
                    for one in self._limiters
                }
            ),
            sheath_loss=sheath_loss,
            core_loss=core_loss,
        )

    def _losses(self, line: Line, segment: Segment, phasors: CircuitPhasors) -> Array:
        """A core's or a sheath's own resistance is what its self impedance has beyond their mutual one."""
        z, names = segment.section.matrices(2j * np.pi * self._frequency)[0][0].real, segment.conductors
        pairs = np.array([[names.index(name) for name in cable.conductors[:2]] for cable in self._route._cables]).T
        squares = abs(np.array([phasors.currents[edge] for edge in line.edges])) ** 2
        return segment.length * ((z[pairs, pairs] - z[pairs[0], pairs[1]])[:, :, None] * squares[pairs]).sum(axis=1)

    def _verdicts(self, name: str, case: SheathCase, check: SheathCheck) -> Iterator[Verdict]:
        where, key = name.replace("_", " "), "continuous_voltage" if name == "load" else "temporary_voltage"
        if name == "load":
            sheath = max(self._route._sheaths, key=lambda one: case.voltages[one].max())
            values, limit = case.voltages[sheath], check.standing_voltage
            yield Verdict(
                subject=self._route.name,
                quantity="standing voltage",
                value=float(values.max()),
                limit=limit,
                unit="V",
                where=f"load, {sheath} at {case.distance[values.argmax()]:.0f} m",
                source="given" if limit else "give standing_voltage",
            )
        for one in self._limiters:
            assert isinstance(one.element, Arrester)
            limit = getattr(one.element.curve.ratings or ArresterRatings(), key)
            source = "its rating" if limit else f"give the arrester's {key}"
            yield Verdict(
                subject=one.name,
                quantity=key.replace("_", " "),
                value=case.limiters[one.name],
                limit=limit,
                unit="V",
                where=where,
                source=source,
            )


def _between(start: Array, end: Array) -> Array:
    """A section is so short beside a wavelength that its phasors change along a straight line."""
    return abs(np.outer(1 - _SHARES, start) + np.outer(_SHARES, end)).max(axis=1)


def _connected(circuit: Circuit, node: str) -> Circuit:
    """The part that reaches a node other than through remote earth."""
    groups = nx.utils.UnionFind()
    for nodes in (*((b.start, b.end) for b in circuit.branches), *(line.starts + line.ends for line in circuit.lines)):
        groups.union(*set(nodes) - {EARTH})
    branches = (b for b in circuit.branches if groups[node] in (groups[b.start], groups[b.end]))
    return Circuit(
        tuple(branches),
        tuple(line for line in circuit.lines if groups[node] in map(groups.__getitem__, line.starts + line.ends)),
    )
