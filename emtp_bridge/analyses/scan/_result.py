"""The impedance and the transfer functions of a scan, and its resonances."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..._arrays import Array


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
