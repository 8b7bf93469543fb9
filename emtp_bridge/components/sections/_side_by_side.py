"""Lengths of several routes that face each other, taken together as one line of many conductors."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from ..._arrays import Array
from ._matrices import matrices_of
from ._mutual import mutual_of, own_terms
from ._section import Section, insulation_loops


class Part(NamedTuple):
    """``share`` is its length for each metre of the whole."""

    label: str
    section: Section
    share: float


class Facing(NamedTuple):
    """Between a member of one part and a member of another: the weight of each node of their table, for each metre."""

    parts: tuple[int, int]
    members: tuple[int, int]
    series: tuple[float, ...]
    shunt: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Exposure(Section):
    """It stands where a section does, and has no members of its own."""

    parts: tuple[Part, ...]
    facings: tuple[Facing, ...]

    def __post_init__(self) -> None:
        pass

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.parts, self.facings))

    @property
    def conductors(self) -> tuple[str, ...]:
        return tuple(f"{part.label}.{name}" for part in self.parts for name in part.section.conductors)


@matrices_of.register
def _(section: Exposure, s: Array) -> tuple[Array, Array]:
    parts, self_terms = section.parts, [own_terms(part.section, s) for part in section.parts]
    edges = np.cumsum([0, *(len(part.section.conductors) for part in parts)])
    places = [slice(edges[k], edges[k + 1]) for k in range(len(parts))]
    terms = np.zeros((2, len(s), edges[-1], edges[-1]), complex)
    for part, place, alone in zip(parts, places, self_terms, strict=True):
        terms[:, :, place, place] = alone.series * part.share, alone.shunt / part.share
    for (a, b), (i, j), series, shunt in section.facings:
        first, second = parts[a].section, parts[b].section
        table = mutual_of(first, first.members[i], second.members[j]).table(s, len(series))
        for kind, weights in enumerate((np.array(series), np.array(shunt) / (parts[a].share * parts[b].share))):
            # The series term couples the members' currents, and the shunt term their charges.
            shares = [self_terms[k].charges if kind else self_terms[k].currents for k in (a, b)]
            left, right = shares[0][:, i, :, None], shares[1][:, j, None, :]
            block = (table[kind] @ weights)[:, None, None] * left * right
            terms[kind, :, places[a], places[b]] += block
            terms[kind, :, places[b], places[a]] += block.swapaxes(1, 2)
    return terms[0], np.linalg.inv(terms[1])


@insulation_loops.register
def _(section: Exposure) -> tuple[Array, Array]:
    loops, outer = zip(*(insulation_loops(part.section) for part in section.parts), strict=True)
    return scipy.linalg.block_diag(*loops), np.concatenate(outer)
