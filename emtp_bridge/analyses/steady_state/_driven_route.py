"""A route whose phases carry given currents, solved with all that the graph connects to its other conductors."""

from collections.abc import Collection, Sequence

import networkx as nx
import numpy as np

from ..._arrays import Array
from ...engines._nodal import NodalSystem, at_rest
from ...engines._phasors import CircuitPhasors, solve_phasors
from ...network._circuit import Branch, Circuit
from ...network._elements import Link
from ...network._graph import EARTH
from ...network._routes import LaidRoute


class DrivenRoute:
    """The ``phases`` are parted from the rest of the network, fed at the start, and joined to the end's earthing.

    ``inlets`` are the nodes at which they are fed, and ``outlet`` is the start's earthing, to which currents return.
    """

    def __init__(self, route: LaidRoute, circuit: Circuit, phases: Sequence[str], frequency: float) -> None:
        self._frequency = frequency
        self.inlets = [route.node(0, phase) for phase in phases]
        parted, spans = route.nodes(phases), {span.line.name for span in route.spans.values()}
        self.outlet, far = (route.bonds.get(number, EARTH) for number in (0, route.last))
        branches = [branch for branch in at_rest(circuit).branches if parted.isdisjoint((branch.start, branch.end))]
        ends = [route.node(route.last, phase) for phase in phases]
        branches += [Branch(f"{node}.return", Link(), node, far) for node in ends]
        lines = [line for line in circuit.lines if line.name in spans or parted.isdisjoint(line.starts + line.ends)]
        self._circuit = _connected(Circuit(tuple(branches), tuple(lines)), {*self.inlets, self.outlet} - {EARTH})
        self._system = NodalSystem(self._circuit)

    def solve(self, currents: Array) -> CircuitPhasors:
        """``currents`` has a row for each case, and a column for each phase."""
        feeds = np.array([self._system.between(inlet, self.outlet) for inlet in self.inlets])
        return solve_phasors(self._circuit, self._system, self._frequency, list(currents @ feeds))


def _connected(circuit: Circuit, nodes: Collection[str]) -> Circuit:
    """The part that reaches any of the nodes other than through remote earth."""
    groups = nx.utils.UnionFind()
    groups.union(*nodes)
    for branch in circuit.branches:
        groups.union(*{branch.start, branch.end} - {EARTH})
    for line in circuit.lines:
        groups.union(*{*line.starts, *line.ends} - {EARTH})
    part = groups[min(nodes)]
    branches = (branch for branch in circuit.branches if part in (groups[branch.start], groups[branch.end]))
    lines = (line for line in circuit.lines if any(groups[node] == part for node in line.starts + line.ends))
    return Circuit(tuple(branches), tuple(lines))
