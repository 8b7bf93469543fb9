"""Buried wires that are bonded to a pipeline to lower its voltage."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from ..._errors import InputError, require_at_least, require_choice, require_finite, require_positive_if_given
from ...components._layers import LayerStack
from ...components.sections._section import Section
from .._elements import Capacitor, Link
from .._graph import Network, require_name
from .._plan import Point, checked_route, length_of, nearest, offset, part_of
from ._pipeline import single_section
from ._stations import Distance, LaidPipe, Stations, distance_of, pipeline_named

_MOST_BONDS = 10_000
_CLOSEST_BONDS, _SHORTEST_WIRE, _SHORTEST_PART = 2, 10, 1  # In m.


@dataclass(frozen=True)
class _Wire(ABC):
    name: str
    type: LayerStack
    _: KW_ONLY
    pipeline: str
    depth: float
    decoupler: float | None = None

    def __post_init__(self) -> None:
        require_name(self.name)
        require_positive_if_given(depth=self.depth, decoupler=self.decoupler)

    @abstractmethod
    def _layout(self, pipeline: LaidPipe) -> tuple[Sequence[Point], list[tuple[float, float]]]:
        """Its route, and for each bond the distance along the wire and that along the pipe."""

    def add_to(self, network: Network) -> None:
        """Add the wire and its bonds. Its pipeline must be in the network already, and gives it its soil."""
        pipeline, added = pipeline_named(network, "pipeline", self.pipeline), Network()
        route, bonds = self._layout(pipeline)
        wire = Stations(added, self.name, "wire", route, measure="added")
        pipe = Stations(network, pipeline.name, "pipe", pipeline.plan)
        beside = _sections_beside(pipeline, bonds, wire.length)
        for (start, section), end in zip(beside.items(), [*list(beside)[1:], wire.length], strict=True):
            assert section.soil is not None
            wire.lay(single_section(self.name, "wire", self.type, -self.depth, section.soil, section.earth), start, end)
        for along, on_pipe in bonds:
            nodes = wire.node(along), pipe.node(on_pipe)
            added.connect(f"{nodes[0]}.bond", Capacitor(self.decoupler) if self.decoupler else Link(), *nodes)
            added._mark([(*nodes, f"{nodes[0]}.bond")], measure="added")
        network._merge(added)


def _sections_beside(pipeline: LaidPipe, bonds: list[tuple[float, float]], length: float) -> dict[int, Section]:
    """The pipe's cross-sections, by the distance along a wire of that length at which each comes to lie beside it."""
    if len(bonds) == 1:
        return {0: pipeline.section_at(bonds[0][1])}
    on_wire, on_pipe = np.transpose(sorted(bonds, key=lambda bond: bond[1]))
    starts = ((float(np.interp(start, on_pipe, on_wire)), section) for start, section in pipeline.sections)
    return {round(start): section for start, section in starts if start < length - _SHORTEST_PART}


@dataclass(frozen=True, kw_only=True)
class GradientWire(_Wire):
    """A wire, usually bare, at a ``depth`` (m) and an ``offset`` (m) to the right of a ``pipeline``.

    It runs from ``start`` to ``end`` of the pipeline, and is bonded at both ends and at most ``bond_spacing`` (m)
    apart, through the capacitance (F) of a ``decoupler`` if it has one.
    """

    offset: float
    start: Distance = "start"
    end: Distance = "end"
    bond_spacing: float = 300.0

    def _layout(self, pipeline: LaidPipe) -> tuple[Sequence[Point], list[tuple[float, float]]]:
        require_finite(offset=self.offset)
        require_at_least(max(_CLOSEST_BONDS, pipeline.length / _MOST_BONDS), bond_spacing=self.bond_spacing)
        start, end = (distance_of(key, getattr(self, key), pipeline.length) for key in ("start", "end"))
        if end < start + _SHORTEST_WIRE:
            raise InputError(f"must be at least {_SHORTEST_WIRE} m beyond the start.", "end")
        route = offset(part_of(pipeline.plan, start, end), self.offset)
        shares = np.linspace(0, 1, int(np.ceil((end - start) / self.bond_spacing - 1e-6)) + 1).tolist()
        return route, [(share * length_of(route), start + share * (end - start)) for share in shares]


@dataclass(frozen=True, kw_only=True)
class CancellationWire(_Wire):
    """A wire at a ``depth`` (m) along a ``route`` of its own, usually on the line's far side.

    The end that is ``bonded_at``, "start" or "end", is joined to the nearest point of a ``pipeline``, through the
    capacitance (F) of a ``decoupler`` if it has one. That bond has no impedance and picks up no voltage.
    """

    route: Sequence[Point]
    bonded_at: str = "end"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("bonded_at", self.bonded_at, ("start", "end"))
        object.__setattr__(self, "route", checked_route(self.route))

    def _layout(self, pipeline: LaidPipe) -> tuple[Sequence[Point], list[tuple[float, float]]]:
        (along,), _ = nearest(pipeline.plan, np.array([self.route[0 if self.bonded_at == "start" else -1]]))
        return self.route, [(distance_of("bonded_at", self.bonded_at, length_of(self.route)), float(along))]
