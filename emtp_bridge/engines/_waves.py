"""A circuit of overhead lines as the arrays of the compiled time loop.

Lines lose nothing, and their waves all travel at the speed of light. They part the nodes into small groups, each of
which is solved by itself.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, pairwise

import networkx as nx
import numpy as np
import scipy

from .._arrays import Array
from .._errors import InputError
from .._limits import WAVE_VALUES
from ..fitting._given_lines import ConstantModel
from ..fitting._port import PortModel
from ..fitting._rlc import rlc_network
from ..fitting._selection import fit_port
from ..network._circuit import Branch, Circuit, Line, is_ideal
from ..network._electrodes import Electrode
from ..network._elements import (
    Arrester,
    Capacitor,
    Inductor,
    Segment,
    TwoTerminal,
    signed_elements,
)
from ..network._graph import EARTH
from ..network._strokes import antenna_of
from ..network._switches import Gap, starts_closed
from ..physics._constants import LIGHT_SPEED
from ._convolution import pieces_of
from ._nodal import admittance_of
from ._wave_kernel import Ports, Stretches, Waves

_ELECTRODE_BAND, _ELECTRODE_TOLERANCE = (1e3, 2e6), 0.02


@dataclass(frozen=True, eq=False)
class WaveNetwork:
    """``ports`` names the arresters and gaps, and ``lines`` the stretches, in the arrays' order."""

    waves: Waves
    port_arrays: Ports
    stretches: Stretches
    ports: list[str]
    lines: list[Line]


def wave_network(
    circuit: Circuit, watched: Sequence[tuple[str, str]], duration: float, longest: float, *, lossy_ground: bool
) -> WaveNetwork:
    lines = sorted(circuit.lines, key=lambda line: not isinstance(line.segment, Segment))
    admittances, delays = zip(*(_lossless(line, lossy_ground) for line in lines), strict=True)
    step, branches = min(longest, *delays) * (1 - 1e-9), list(_plain(circuit))
    WAVE_VALUES.require(duration / step * sum(2 * len(line.starts) for line in lines), "duration")
    nodes, groups = _numbered(lines, branches)
    channels = np.array([nodes[node] for line in lines for node in line.starts + line.ends])
    firsts = np.cumsum([0, *(2 * len(line.starts) for line in lines)])
    stores = [branch for branch in branches if isinstance(branch.element, Inductor | Capacitor)]
    stamps, drives = list[tuple[int, int, float]](), list[tuple[int, int, float]]()
    for line, admittance, first in zip(lines, admittances, firsts, strict=False):
        for start in (first, first + len(line.starts)):
            for (i, j), value in np.ndenumerate(admittance):
                stamps.append((channels[start + i], channels[start + j], value))
                drives.append((channels[start + i], start + j, 2 * value))
    for branch in branches:
        ends, conductance = ((nodes[branch.start], 1), (nodes[branch.end], -1)), _conductance(branch.element, step)
        stamps += [
            (i, j, one * other * conductance) for i, one in ends for j, other in ends if ends[0][0] != ends[1][0]
        ]
    for k, store in enumerate(stores, start=len(channels)):
        drives += [(nodes[store.start], k, -1), (nodes[store.end], k, 1)]
    size = groups[-1]
    nodal, driven = _sparse(stamps, size, size), _sparse(drives, size, len(channels) + len(stores))
    inverses = [np.linalg.inv(nodal[a:b, a:b].toarray()) for a, b in pairwise(groups)]
    blocks = [
        (a + i, a + j, value)
        for a, inverse in zip(groups, inverses, strict=False)
        for (i, j), value in np.ndenumerate(inverse)
    ]
    matrix = scipy.sparse.csr_array(_sparse(blocks, size, size) @ driven)
    waves = Waves(
        step=step,
        steps=int(np.ceil(duration / step)),
        node=channels,
        partner=np.concatenate([np.roll(np.arange(a, b), (b - a) // 2) for a, b in pairwise(firsts)]),
        delay=np.repeat(delays, np.diff(firsts)) / step,
        pointers=matrix.indptr.astype(np.int64),
        columns=matrix.indices.astype(np.int64),
        values=matrix.data,
        store_nodes=_pairs(
            [(nodes[b.start], nodes[b.end], 1 if isinstance(b.element, Inductor) else -1) for b in stores], 3
        ),
        store_conductance=np.array([_conductance(store.element, step) for store in stores], float),
        watched=_pairs([(nodes[a], nodes[b]) for a, b in watched], 2),
    )
    overhead = [line for line in lines if isinstance(line.segment, Segment)]
    ports, names = _ports(branches, nodes, groups, inverses)
    return WaveNetwork(waves, ports, _stretches(overhead, firsts, lossy_ground), names, overhead)


def _lossless(line: Line, lossy_ground: bool) -> tuple[Array, float]:
    """Its surge admittance and its delay."""
    if isinstance(line.segment, Segment):
        if line.course and line.course.role == "line":
            return antenna_of(
                line.segment.section, lossy_ground=lossy_ground
            ).admittance, line.segment.length / LIGHT_SPEED
    elif (
        isinstance(model := line.segment._model, ConstantModel) and len(model.delays) == 1 and not model.resistances[0]
    ):
        return model.currents**2 / model.impedances, float(model.delays[0])
    raise InputError(
        f"takes overhead lines and towers, and {line.name!r} is neither. Put a capacitor or a resistor in its place, "
        "or sweep a transient."
    )


def _plain(circuit: Circuit) -> Iterator[Branch[TwoTerminal]]:
    """With an electrode as the resistors, inductors and capacitors of its fit."""
    serial = count()
    fits = {
        one: fit_port(one._causal_admittance, _ELECTRODE_BAND, _ELECTRODE_TOLERANCE).model for one in circuit.electrodes
    }
    for branch in circuit.branches:
        if not isinstance(branch.element, Electrode):
            yield branch
            continue
        model = fits[branch.element]
        assert isinstance(model, PortModel)
        for start, end, *values in rlc_network(model.admittance, [branch.start], [""], lambda: f" {next(serial)}"):
            elements = signed_elements(*values)
            taps = [start, *(f" {next(serial)}" for _ in elements[1:]), end or EARTH]
            yield from (
                Branch(branch.name, element, *ends) for element, ends in zip(elements, pairwise(taps), strict=True)
            )


def _conductance(element: TwoTerminal, step: float) -> float:
    """By the trapezoidal rule. Sources are at rest, and switches stay as they start."""
    if starts_closed(element):
        return 1 / vars(element)["resistance"]
    return float(np.ravel(admittance_of(element, np.array([2 / step]), {}))[0])


def _numbered(lines: Sequence[Line], branches: Sequence[Branch[TwoTerminal]]) -> tuple[dict[str, int], Array]:
    """Each node's number, with linked ones alike and each group's together, and where each group begins."""
    linked, joined = nx.utils.UnionFind(), nx.utils.UnionFind()
    for branch in (branch for branch in branches if is_ideal(branch.element)):
        linked.union(branch.start, branch.end)
    parts = [*(ends for line in lines for ends in (line.starts, line.ends)), *((b.start, b.end) for b in branches)]
    for part in parts:
        joined.union(*(linked[node] for node in part if linked[node] != linked[EARTH]))
    names = [*dict.fromkeys(node for part in parts for node in part), EARTH]
    groups: dict[str, dict[str, None]] = {}
    for root in (linked[node] for node in names if linked[node] != linked[EARTH]):
        groups.setdefault(joined[root], {})[root] = None
    numbers = {root: k for k, root in enumerate(root for group in groups.values() for root in group)}
    return {node: numbers.get(linked[node], -1) for node in names}, np.cumsum([0, *map(len, groups.values())])


def _ports(
    branches: Sequence[Branch[TwoTerminal]], nodes: dict[str, int], groups: Array, inverses: list[Array]
) -> tuple[Ports, list[str]]:
    ports = [b for b in branches if isinstance(b.element, Arrester | Gap) and nodes[b.start] != nodes[b.end]]
    ports.sort(key=lambda port: max(nodes[port.start], nodes[port.end]))
    ends = _pairs([(nodes[port.start], nodes[port.end]) for port in ports], 2)
    used, starts, sizes = np.unique(
        np.searchsorted(groups, ends.max(axis=1, initial=0), "right") - 1, return_index=True, return_counts=True
    )
    impedance, reach = np.zeros((len(ports), sizes.max(initial=1))), np.zeros((len(ports), np.diff(groups).max()))
    own = np.zeros(len(ports))
    for group, first, size in zip(used, starts, sizes, strict=True):
        rows, numbers = slice(first, first + size), np.arange(groups[group], groups[group + 1])
        incidence = np.equal.outer(ends[rows, 0], numbers) * 1.0 - np.equal.outer(ends[rows, 1], numbers)
        reach[rows, : len(numbers)] = incidence @ inverses[group]
        impedance[rows, :size] = incidence @ inverses[group] @ incidence.T
        own[rows] = np.diag(impedance[rows])
    corners, slopes, offsets = pieces_of([port.element for port in ports], own)
    gaps = [port.element if isinstance(port.element, Gap) else None for port in ports]
    for k, gap in enumerate(gaps):
        if gap:
            slopes[k, 0] = 1 / (gap.resistance + own[k])
    onset, area = (np.array([getattr(gap, key, 0.0) for gap in gaps], float) for key in ("voltage", "area"))
    spans = _pairs(list(zip(groups[used], groups[used + 1], strict=True)), 2)
    return Ports(
        np.append(starts, len(ports)),
        spans,
        ends,
        impedance,
        reach,
        np.minimum(corners, 1e300),
        slopes,
        offsets,
        onset,
        area,
    ), [port.name for port in ports]


def _stretches(lines: Sequence[Line], firsts: Array, lossy_ground: bool) -> Stretches:
    antennas = [
        antenna_of(line.segment.section, lossy_ground=lossy_ground)
        for line in lines
        if isinstance(line.segment, Segment)
    ]
    sizes = _pairs(
        [
            (first, len(one.gains), len(one.places) - 1, one.gains[0, -1] != 0)
            for first, one in zip(firsts, antennas, strict=False)
        ],
        4,
    )
    conductors, members = sizes[:, 1].max(), sizes[:, 2].max() + 1
    places, gains, impedance = (
        np.zeros((len(lines), *shape)) for shape in ([members], [conductors, members], [conductors] * 2)
    )
    for k, (antenna, (_, n, m, _)) in enumerate(zip(antennas, sizes, strict=True)):
        places[k, : m + 1], gains[k, :n, : m + 1], impedance[k, :n, :n] = (
            antenna.places,
            antenna.gains,
            np.linalg.inv(antenna.admittance),
        )
    start, end = (np.array([complex(*line.course.points[k]) for line in lines if line.course]) for k in (0, -1))
    return Stretches(sizes, start, end, places, gains, impedance)


def _pairs(rows: Sequence[Sequence[int]], width: int) -> Array:
    return np.array(rows, np.int64).reshape(-1, width)


def _sparse(entries: Sequence[tuple[int, int, float]], height: int, width: int) -> "scipy.sparse.csr_array":
    rows, columns, values = map(np.array, zip(*(entry for entry in entries if min(entry[:2]) >= 0), strict=True))
    return scipy.sparse.coo_array((values, (rows, columns)), shape=(height, width)).tocsr()
