"""Our netlist as an object of PySpice, which is loaded only here."""

from collections.abc import Sequence
from typing import Any

from .._errors import optional_package, require_choice
from ..formats.spice._names import Names
from ._netlist import Netlist


def pyspice_circuit(netlist: Netlist, pins: Sequence[str] | None, name: str) -> Any:
    package = optional_package("PySpice.Spice.Netlist", "pyspice")
    for pin in pins or ():
        require_choice("pins", pin, netlist.nodes)
    name = Names()(name)
    circuit = package.Circuit(name) if pins is None else package.SubCircuit(name, *(netlist.nodes[pin] for pin in pins))
    left_out = (".tran ", ".save ", ".meas ", *([] if pins is None else [".options "]))
    circuit.raw_spice = "".join(
        f"{card}\n" for card in netlist.text.splitlines() if card != ".end" and not card.startswith(left_out)
    )
    return circuit
