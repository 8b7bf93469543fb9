"""How a route's sheaths and shield wires are bonded, found from what is connected to them."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property

import networkx as nx

from ._circuit import Branch, Circuit
from ._electrodes import Electrode
from ._elements import Arrester, Inductor, Link, Resistor, Segment, Source, TwoTerminal
from ._graph import EARTH
from ._routes import LaidRoute
from ._switches import starts_closed

_HIGHEST_BOND = 1e3  # In Ω. A greater resistance is a leak or a voltage divider, and bonds nothing.
_LONGEST_LEAD = 50.0  # In m. A segment up to this long on a sheath is a bonding lead, and a longer one another route.


def _is_bond(element: TwoTerminal) -> bool:
    if isinstance(element, Resistor):
        return element.resistance <= _HIGHEST_BOND
    return isinstance(element, Link | Inductor | Electrode) or starts_closed(element)


@dataclass(frozen=True, eq=False)
class Bonding:
    """The connections of one ``route`` in a ``circuit``."""

    route: LaidRoute
    circuit: Circuit

    @cached_property
    def scheme(self) -> str:
        """One of "cross", "solid", "single-point" and "none"."""
        sheaths = self.route.labels("sheath")
        if any(self._is_crossed(joint, sheaths) for joint in range(1, self.route.last)):
            return "cross"
        bonded = {joint for sheath in sheaths for joint in self.bonded_at[sheath]}
        return "solid" if len(bonded) > 1 else "single-point" if bonded else "none"

    @cached_property
    def bonded_at(self) -> dict[str, list[int]]:
        """For each conductor but the phases, the joints or towers at which it is earthed or joined to another."""
        route, groups = self.route, self._groups
        labels = [strand.label for strand in route.strands if strand.role != "phase"]
        earthed = {groups[node] for node in (EARTH, *route.bonds.values())}
        found: dict[str, list[int]] = {label: [] for label in labels}
        for number in sorted({*route.spans, *(number - 1 for number in route.spans)}):
            here = [groups[route.node(number, label)] for label in labels]
            for label, group in zip(labels, here, strict=True):
                if group in earthed or here.count(group) > 1:
                    found[label].append(number)
        return found

    @cached_property
    def limiters(self) -> list[Branch[Arrester]]:
        """The sheath voltage limiters (SVLs): the arresters on a sheath or its leads that are on no core."""
        route = self.route
        screens = route.nodes(strand.label for strand in route.strands if strand.role != "phase")
        earthed = {EARTH, *route.bonds.values()}
        live = _reached(route.nodes(route.labels("phase")), self._bonds, earthed | screens)
        passive = [
            (branch.start, branch.end) for branch in self.circuit.branches if not isinstance(branch.element, Source)
        ]
        near = _reached(screens, [*passive, *self._leads], earthed | live)
        return [
            arrester
            for arrester in self.circuit.arresters
            if near & {arrester.start, arrester.end} and not live & {arrester.start, arrester.end}
        ]

    @cached_property
    def lead_inductances(self) -> list[float]:
        """The distinct inductances (H) of the bonding leads, rising. A link to an earthing point has none."""
        route, bonds, found = self.route, set(self.route.bonds.values()), set()
        screens = route.nodes(strand.label for strand in route.strands if strand.role != "phase")
        for branch in self.circuit.branches:
            ends = {branch.start, branch.end}
            if ends & screens and EARTH not in ends:
                if isinstance(branch.element, Inductor):
                    found.add(branch.element.inductance)
                elif isinstance(branch.element, Link) and ends & bonds:
                    found.add(0.0)
        return sorted(found)

    @cached_property
    def earthing(self) -> dict[int, list[Branch[TwoTerminal]]]:
        """For each earthed joint or tower, in order, the branches from its earthing point or its foot to earth."""
        numbers = {node: number for number, node in (self.route.bonds | self.route.bases).items()}
        found = defaultdict(list)
        for branch in self.circuit.branches:
            node = branch.start if branch.end == EARTH else branch.end if branch.start == EARTH else None
            if node in numbers and (isinstance(branch.element, Resistor) or _is_bond(branch.element)):
                found[numbers[node]].append(branch)
        return dict(sorted(found.items()))

    @cached_property
    def _leads(self) -> list[tuple[str, str]]:
        """The two ends of each conductor of the short segments that carry no core of the route."""
        cores = self.route.nodes(self.route.labels("phase"))
        spans = {span.line.name for span in self.route.spans.values()}
        others = (line for line in self.circuit.lines if line.name not in spans)
        short = (line for line in others if isinstance(line.segment, Segment) and line.segment.length <= _LONGEST_LEAD)
        leads = (line for line in short if cores.isdisjoint(line.starts + line.ends))
        return [pair for line in leads for pair in zip(line.starts, line.ends, strict=True)]

    @cached_property
    def _bonds(self) -> list[tuple[str, str]]:
        lumped = [(branch.start, branch.end) for branch in self.circuit.branches if _is_bond(branch.element)]
        return lumped + self._leads

    @cached_property
    def _groups(self) -> nx.utils.UnionFind:
        """The nodes that are bonded to each other, other than through a core."""
        groups, cores = nx.utils.UnionFind(), self.route.nodes(self.route.labels("phase"))
        for pair in self._bonds:
            if cores.isdisjoint(pair):
                groups.union(*pair)
        return groups

    def _is_crossed(self, joint: int, sheaths: list[str]) -> bool:
        """Whether a sheath goes on as another one there, and not as itself."""
        if not {joint, joint + 1} <= self.route.spans.keys():
            return False
        arriving = [self._groups[self.route.spans[joint].end(sheath)] for sheath in sheaths]
        leaving = [self._groups[self.route.spans[joint + 1].start(sheath)] for sheath in sheaths]
        return any(before != after and before in leaving for before, after in zip(arriving, leaving, strict=True))


def _reached(starts: Collection[str], pairs: Iterable[tuple[str, str]], barred: set[str]) -> set[str]:
    """The nodes that the pairs join to the starts, without entering any that is barred."""
    graph = nx.Graph([pair for pair in pairs if barred.isdisjoint(pair)])
    graph.add_nodes_from(set(starts) - barred)
    return {node for part in nx.connected_components(graph) if not part.isdisjoint(starts) for node in part}
