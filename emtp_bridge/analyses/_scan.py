"""What impedance is seen between two nodes, where does it resonate, and what reaches the other nodes?"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from types import MappingProxyType

import networkx as nx
import numpy as np
import scipy

from .._arrays import Array, log_grid, read_only
from .._errors import InputError, located, warn
from .._limits import MATRIX_ENTRIES
from ..engines._lines import lines_on_axis
from ..engines._nodal import NodalSystem, leakage
from ..network._circuit import Circuit, check_topology, read_circuit
from ..network._coupled import coupled
from ..network._elements import Arrester, Resistor, Segment, TwoTerminal
from ..network._graph import EARTH
from ..network._multiport import Multiport
from ..network._probes import Probe, attach, nodes_of, require_node
from ..network._switches import OPEN_RESISTANCE, Contact, starts_closed
from ..physics._constants import LIGHT_SPEED
from ._constants import checked_frequencies
from ._ranges import warn_of_gain, warn_of_ranges

_MOST_SEARCHED = 20_000
_LEAST_PROMINENCE = 0.02
_SLOW_WAVE = LIGHT_SPEED / 3


@dataclass(frozen=True)
class Scan:
    """Feeds 1 A into the first of ``nodes`` from the second, at each of ``frequencies`` (Hz).

    The network's own sources are at rest, switches stay as they start, and arresters only leak. ``probes`` are those
    of a transient.
    """

    nodes: Sequence[str]
    _: KW_ONLY
    frequencies: Sequence[float]
    probes: Sequence[str] = ()

    def __post_init__(self) -> None:
        nodes = (self.nodes,) if isinstance(self.nodes, str) else tuple(self.nodes)
        object.__setattr__(self, "nodes", (*nodes, EARTH) if len(nodes) == 1 else nodes)
        if len(self.nodes) != 2 or self.nodes[0] == self.nodes[1]:
            raise InputError("must be two different nodes, or one to be scanned against earth.", "nodes")
        if isinstance(self.probes, str):
            raise InputError("must be a list.", "probes")
        object.__setattr__(self, "probes", tuple(self.probes))
        object.__setattr__(self, "frequencies", checked_frequencies(self.frequencies))
        MATRIX_ENTRIES.require(len(self.frequencies) * len(self.probes), "frequencies")


@dataclass(frozen=True)
class Resonance:
    """A highest ("parallel") or lowest ("series") ``magnitude`` (Ω) of the impedance, at a ``frequency`` (Hz)."""

    kind: str
    frequency: float
    magnitude: float


@dataclass(frozen=True, eq=False, kw_only=True)
class ScanResult:
    """The complex ``impedance`` (Ω) over ``frequencies``, and each probe's ``transfers`` for each ampere fed in.

    A transfer divided by the impedance is that for each volt. ``resonances`` are sought between the frequencies.
    """

    nodes: tuple[str, ...]
    frequencies: Array
    impedance: Array
    transfers: Mapping[str, Array]
    resonances: tuple[Resonance, ...]


def at_rest(circuit: Circuit) -> Circuit:
    """With a resistor for each switch as it starts, and for each arrester's leakage."""

    def linear(element: TwoTerminal) -> TwoTerminal:
        if isinstance(element, Contact):
            return Resistor(element.resistance if starts_closed(element) else OPEN_RESISTANCE)
        return Resistor(1 / leakage(element)) if isinstance(element, Arrester) else element

    return replace(
        circuit, branches=tuple(replace(branch, element=linear(branch.element)) for branch in circuit.branches)
    )


def prepare_scan(network: nx.MultiGraph, scan: Scan) -> tuple[Circuit, tuple[Probe, ...]]:
    given = at_rest(read_circuit(network))
    with located("scan"):
        for k, node in enumerate(scan.nodes):
            with located(f"nodes[{k}]"):
                require_node(given, node)
        circuit, probes = attach(given, scan.probes)
    check_topology(given, {*scan.nodes, *nodes_of(probes)})
    return circuit, probes


def solve_scan(network: nx.MultiGraph, scan: Scan) -> ScanResult:
    circuit, probes = prepare_scan(network, scan)
    circuit = coupled(circuit, {*scan.nodes, *nodes_of(probes)})
    frequencies, system = np.array(scan.frequencies), NodalSystem(circuit)
    low, high = frequencies.min(), frequencies.max()
    warn_of_ranges(circuit, frequencies, in_time=False)
    lines, port = lines_on_axis(circuit.segments, low, high, warn_of_gain), system.between(*scan.nodes)

    def solve(at: Array, readings: Sequence[Array]) -> Array:
        return system.transfer(2j * np.pi * at, lines, [port], readings)[:, :, 0].T

    impedance, *transfers = solve(frequencies, [port, *map(system.reading, probes)])
    if not impedance.any():
        raise InputError("are joined by a link or an ideal source, so their impedance is zero.", "scan.nodes")
    return ScanResult(
        nodes=tuple(scan.nodes),
        frequencies=read_only(frequencies),
        impedance=read_only(impedance),
        transfers=MappingProxyType({p.label: read_only(values) for p, values in zip(probes, transfers, strict=True)}),
        resonances=_resonances(lambda at: abs(solve(at, [port])[0]), _search_grid(circuit, low, high)),
    )


def search_size(circuit: Circuit, low: float, high: float) -> int:
    return min(_MOST_SEARCHED, _points_needed(circuit, low, high)) + len(log_grid(low, high, 100))


def _points_needed(circuit: Circuit, low: float, high: float) -> int:
    """Several points between the resonances of a line as long as all the segments together."""
    length = sum(line.segment.length for line in circuit.lines if isinstance(line.segment, Segment))
    delays = [line.segment._model.shortest_delay for line in circuit.lines if isinstance(line.segment, Multiport)]
    length += LIGHT_SPEED * sum(delay for delay in delays if np.isfinite(delay))
    return int(16 * length / _SLOW_WAVE * (high - low))


def _search_grid(circuit: Circuit, low: float, high: float) -> Array:
    if (count := _points_needed(circuit, low, high)) > _MOST_SEARCHED:
        high_searched = low + (high - low) * _MOST_SEARCHED / count
        warn(f"Above {high_searched:.3g} Hz the resonances lie too close to be listed. Scan a narrower band for those.")
        high, count = high_searched, _MOST_SEARCHED
    return np.union1d(log_grid(low, high, 100), np.linspace(low, high, count))


def _resonances(magnitude: Callable[[Array], Array], grid: Array) -> tuple[Resonance, ...]:
    logs, found = np.log(magnitude(grid)), []
    for kind, sign in (("parallel", 1), ("series", -1)):
        peaks = scipy.signal.find_peaks(sign * logs, prominence=_LEAST_PROMINENCE)[0]
        if not len(peaks):
            continue
        centres, widths = grid[peaks], np.maximum(grid[peaks + 1] - grid[peaks], grid[peaks] - grid[peaks - 1])
        for _ in range(8):
            trials = np.clip(centres[:, None] + widths[:, None] * np.linspace(-1, 1, 7), grid[0], grid[-1])
            values = magnitude(trials.ravel()).reshape(trials.shape)
            best = np.arange(len(peaks)), (sign * values).argmax(axis=1)
            centres, widths = trials[best], widths / 3
        found += [Resonance(kind, float(f), float(value)) for f, value in zip(centres, values[best], strict=True)]
    return tuple(sorted(found, key=lambda resonance: resonance.frequency))
