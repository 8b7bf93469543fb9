"""A route's sheaths and their bonding, drawn from the graph as it stands, so that edits to it show."""

from collections.abc import Iterator

import networkx as nx

from ...network._circuit import Circuit, Line
from ...network._elements import Arrester, Inductor, Link, Resistor, Segment
from ...network._graph import EARTH
from ...network.builders._cable_route import CableRoute
from .._chapter import Drawing, with_prefix
from ._svg import INK, PHASES, Canvas

_LEFT, _TOP, _SECTION, _JOINT, _ROW = 80, 52, 130, 110, 32


def bonding_diagram(route: CableRoute, circuit: Circuit) -> Drawing | None:
    by_name = {line.name: line for line in circuit.lines}
    lines = [by_name.get(f"{route.name}.section{k + 1}") for k in range(len(route.lengths))]
    sheaths = route._sheaths
    if not sheaths:
        return None
    bottom = _TOP + _ROW * len(sheaths)
    canvas = Canvas(_LEFT + len(lines) * (_SECTION + _JOINT) + _JOINT + 10, bottom + 70)
    bonded = nx.utils.UnionFind()
    for branch in circuit.branches:
        if isinstance(branch.element, Link | Inductor) and EARTH not in (branch.start, branch.end):
            bonded.union(branch.start, branch.end)
    for row, sheath in enumerate(sheaths):
        canvas.text(4, _TOP + _ROW * row + 4, sheath, "start")
    colours: dict[str, str] = {}
    for joint in range(len(lines) + 1):
        left = _LEFT + joint * (_SECTION + _JOINT)
        canvas.text(left + _JOINT / 2, 16, f"joint {joint}")
        before, after = lines[joint - 1] if joint else None, lines[joint] if joint < len(lines) else None
        arriving = [bonded[end] for _, end in _sheath_ends(before, sheaths)]
        leaving = [bonded[start] for start, _ in _sheath_ends(after, sheaths)]
        _joint(canvas, circuit, bonded, left, bottom, arriving, leaving, colours)
        for row, (start, end) in enumerate(_sheath_ends(after, sheaths)):
            alone = leaving.count(bonded[start]) == 1
            colour = colours[bonded[end]] = colours.get(bonded[start] if alone else "", PHASES[row % len(PHASES)])
            y = _TOP + _ROW * row
            canvas.line((left + _JOINT, y), (left + _JOINT + _SECTION, y), colour=colour, width=7)
        if after and isinstance(after.segment, Segment):
            canvas.text(left + _JOINT + _SECTION / 2, _TOP - 14, with_prefix(after.segment.length, "m"))
    notes = ["Each colour follows one sheath circuit. A box with an arrow is a limiter."]
    if route.lead_inductance:
        notes.append(f"Each bonding lead has {with_prefix(route.lead_inductance, 'H')}.")
    if route.transposed:
        notes.append("The cables change places at each joint.")
    return Drawing(f"Bonding of {route.name}", canvas.svg(), " ".join(notes))


def _sheath_ends(line: Line | None, sheaths: list[str]) -> Iterator[tuple[str, str]]:
    if line:
        ends = {
            edge.removeprefix(f"{line.name}."): pair
            for edge, *pair in zip(line.edges, line.starts, line.ends, strict=True)
        }
        yield from ((ends[sheath][0], ends[sheath][1]) for sheath in sheaths if sheath in ends)


def _joint(
    canvas: Canvas,
    circuit: Circuit,
    bonded: nx.utils.UnionFind,
    left: float,
    bottom: float,
    arriving: list[str],
    leaving: list[str],
    colours: dict[str, str],
) -> None:
    """``arriving`` and ``leaving`` name, for each row, the set of bonded nodes that its sheath meets."""
    groups = list(dict.fromkeys(arriving + leaving))
    for k, group in enumerate(groups):
        ins, outs = (
            [_TOP + _ROW * row for row, own in enumerate(side) if own == group] for side in (arriving, leaving)
        )
        x, top = left + _JOINT / 2, min(ins + outs)
        if len(ins) <= 1 and len(outs) <= 1:
            x, colour = left + 8 + 42 * k / len(groups), colours.get(group, INK)
            if ins and outs:
                path = (left, ins[0]), (left + 50, ins[0]), (left + _JOINT - 8, outs[0]), (left + _JOINT, outs[0])
                canvas.line(*path, colour=colour, width=2)
            else:
                canvas.line((left if ins else left + _JOINT, top), (x, top), colour=colour, width=2)
            top = (ins or outs)[0]
        else:
            for edge, ys in ((left, ins), (left + _JOINT, outs)):
                for y in ys:
                    canvas.line((edge, y), (x, y))
                    canvas.circle(x, y, 3, INK)
            canvas.line((x, top), (x, max(ins + outs)))
        for branch in circuit.branches:
            if {bonded[branch.start], bonded[branch.end]} == {group, EARTH}:
                _to_earth(canvas, branch.element, x, top, bottom)


def _to_earth(canvas: Canvas, element: object, x: float, top: float, bottom: float) -> None:
    canvas.circle(x, top, 2.5, INK)
    canvas.line((x, top), (x, bottom + 44))
    canvas.earth(x, bottom + 44)
    if not isinstance(element, Link):
        canvas.box(x - 5, bottom + 6, 10, 26, "white", INK)
    if isinstance(element, Arrester):
        canvas.line((x, bottom + 9), (x, bottom + 28), (x - 3, bottom + 21), (x + 3, bottom + 21), (x, bottom + 28))
    elif not isinstance(element, Link):
        label = with_prefix(element.resistance, "Ω") if isinstance(element, Resistor) else type(element).__name__
        canvas.text(x + 10, bottom + 23, label, "start")
