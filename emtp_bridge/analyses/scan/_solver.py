"""A network solved at each frequency of a scan, and the search for its resonances."""

from collections.abc import Callable, Sequence
from types import MappingProxyType

import networkx as nx
import numpy as np
import scipy

from ..._arrays import Array, log_grid, read_only
from ..._errors import InputError, located, warn
from ...engines._exact_lines import lines_on_axis
from ...engines._nodal import NodalSystem, at_rest
from ...network._circuit import Circuit, check_topology, read_circuit
from ...network._elements import Segment
from ...network._multiport import Multiport
from ...network._probes import Probe, attach, nodes_of, require_node
from ...network._ranges import warn_of_gain, warn_of_ranges
from ...network.coupling._coupled import coupled
from ...physics._free_space import LIGHT_SPEED
from ._request import Scan
from ._result import Resonance, ScanResult

_MOST_SEARCHED = 20_000
_LEAST_PROMINENCE = 0.02
_SLOW_WAVE = LIGHT_SPEED / 3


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
