"""What impedance is seen between two nodes, where does it resonate, and what reaches the other nodes?"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from ..._errors import InputError
from ..._limits import MATRIX_ENTRIES, checked_frequencies
from ...network._graph import EARTH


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
