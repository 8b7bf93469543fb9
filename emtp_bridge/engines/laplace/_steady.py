"""The steady state of the sources that have been on since long before the start.

Both engines solve for the departure from it, so a run has no false transient however slowly the network settles.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._arrays import Array
from ...components._waveforms import Sine
from ...components.sections._matrices import matrices_of
from ...network._circuit import Circuit
from ...network._switches import starts_closed
from ...physics._telegrapher import off_axis
from .._exact_lines import lines_from
from .._nodal import LineModels, NodalSystem


@dataclass(frozen=True, eq=False)
class Steady:
    """Phasors of sines, with a row for each frequency: of each reading, and of each port's current beyond leakage."""

    frequencies: Array
    readings: Array
    currents: Array

    def over(self, time: Array) -> tuple[Array, Array]:
        turning = np.exp(2j * np.pi * np.outer(time, self.frequencies))
        return (turning @ self.readings).imag, (turning @ self.currents).imag


def solve_steady(
    circuit: Circuit, system: NodalSystem, drives: Sequence[Array], readings: Sequence[Array], lines: LineModels | None
) -> Steady:
    """The drives are the ports' and then the sources', and the readings begin with the ports' voltages."""
    phasors: dict[float, Array] = {}
    for k, source in enumerate(circuit.sources):
        if isinstance(sine := source.element.waveform, Sine) and sine.steady:
            phasors.setdefault(sine.frequency, np.zeros(len(circuit.sources), complex))[k] = sine.amplitude * np.exp(
                1j * sine.phase
            )
    frequencies, count = np.array(list(phasors)), len(circuit.ports)
    found, currents = np.zeros((len(phasors), len(readings)), complex), np.zeros((len(phasors), count), complex)
    contacts = enumerate(circuit.contacts, start=len(circuit.arresters))
    closed = {k: contact.element.resistance for k, contact in contacts if starts_closed(contact.element)}
    at = np.array(list(closed), int)
    for row, (frequency, sizes) in enumerate(phasors.items()):
        models = lines or lines_from(circuit.segments, matrices_of)
        (transfer,) = system.transfer(off_axis(np.array([frequency])), models, drives, readings)
        open_values = transfer[:, count:] @ sizes
        currents[row, at] = np.linalg.solve(transfer[at[:, None], at] + np.diag(list(closed.values())), open_values[at])
        found[row] = open_values - transfer[:, :count] @ currents[row]
    return Steady(frequencies, found, currents)
