"""A circuit's voltages and currents at one frequency. Switches stay as they start, and arresters only leak."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._arrays import Array
from ..components.sections._matrices import matrices_of
from ..network._circuit import Circuit, is_ideal
from ..network._graph import EARTH
from ..network._multiport import Multiport
from ._exact_lines import lines_from
from ._nodal import NodalSystem, admittance_of


@dataclass(frozen=True, eq=False)
class CircuitPhasors:
    """With a value for each case. A conductor's current is that into its start, and ``NAME,end`` that out of its end.

    A source's is that through its own resistance alone.
    """

    voltages: dict[str, Array]
    currents: dict[str, Array]


def solve_phasors(circuit: Circuit, system: NodalSystem, frequency: float, drives: Sequence[Array]) -> CircuitPhasors:
    s = np.array([2j * np.pi * frequency])
    models = lines_from(circuit.segments, matrices_of)(s)
    unknowns = system.solution(s, lambda _: models, drives)
    voltages = {node: unknowns[node, "v"] for node in circuit.nodes} | {EARTH: np.zeros(len(drives), complex)}
    currents = {
        b.name: unknowns[b.name, "i"]
        if is_ideal(b.element)
        else admittance_of(b.element, s, {}) * (voltages[b.start] - voltages[b.end])
        for b in circuit.branches
    }
    for line in circuit.lines:
        matrix = line.segment.admittance(s) if isinstance(line.segment, Multiport) else models[line.segment].nodal()
        into, back = np.split(matrix[0] @ np.array([voltages[node] for node in line.starts + line.ends]), 2)
        currents |= dict(zip(line.edges, into, strict=True)) | {
            f"{edge},end": -one for edge, one in zip(line.edges, back, strict=True)
        }
    return CircuitPhasors(voltages, currents)
