"""A cross-section: which layer stacks lie where, in what soil, and by which formulas."""

from dataclasses import dataclass
from functools import singledispatch
from itertools import combinations
from math import hypot

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import Array
from ..._errors import InputError, require_choice
from ..._limits import CONDUCTORS
from ...physics.earth_return._formulations import FORMULATIONS, PAIR_KINDS, Formulation
from .._conductor import Conductor
from .._layers import TOUCHING
from .._members import Cable
from ._arrangement import Arrangement
from ._matrices import matrices_of
from ._validity import warn_of_range


@dataclass(frozen=True)
class Section(Arrangement):
    """Parallel members in and above one ``soil``. ``earth`` names the formulation of the earth return.

    The conductors in ``eliminate`` are held at earth potential everywhere, and leave the matrices. Each group of
    members in ``transposed`` takes each other's places equally. ``proximity`` adds the eddy currents that members
    induce in each other, and is on for finite elements unless given. ``finite_radius`` keeps the soil out of the space
    that a buried member fills, which matters in the sea. ``name`` only labels the section in netlists and reports.
    """

    def __post_init__(self) -> None:
        object.__setattr__(self, "members", tuple(self.members))
        object.__setattr__(self, "eliminate", tuple(self.eliminate))
        CONDUCTORS.require(self._size, "members")
        self._check_names()
        self._check_geometry()
        self._check_earth()
        self._check_transposition()

    def matrices(self, s: ArrayLike) -> tuple[Array, Array]:
        """Z (Ω/m) and Y (S/m), each of shape (len(s), n, n), at complex frequencies s (1/s) with Re s ≥ 0.

        A formula that is used outside its range warns.
        """
        given = np.atleast_1d(np.asarray(s, complex))
        if given.ndim > 1 or not given.size or not np.all(np.isfinite(given) & (given != 0) & (given.real >= 0)):
            raise InputError("must be a list of finite complex frequencies, not zero, with Re s ≥ 0.", "s")
        warn_of_range(self, abs(given) / (2 * np.pi), in_time=bool(given.real.any()))
        lower = (given.imag < 0)[:, None, None]
        z, y = matrices_of(self, given.real + 1j * abs(given.imag))
        return np.where(lower, z.conj(), z), np.where(lower, y.conj(), y)

    def _interchangeable(self, first: Cable, second: Cable) -> bool:
        eliminated = [[name in self.eliminate for name in cable.conductors] for cable in (first, second)]
        return first.build == second.build and eliminated[0] == eliminated[1]

    def _check_names(self) -> None:
        names = [member.name for member in self.members]
        for k, name in enumerate(names):
            if name in names[:k] or not name or "." in name:
                raise InputError(f"{name!r} must be a name of its own, without a dot.", f"members[{k}].name")
        for name in self.eliminate:
            require_choice("eliminate", name, (name for member in self.members for name in member.conductors))
        if not self.conductors:
            raise InputError("leaves no conductor. Keep at least one.", "eliminate" if self.members else "members")

    def _check_transposition(self) -> None:
        if any(isinstance(group, str) or len(group) < 2 for group in self.transposed):
            raise InputError('must be a list of groups of members, such as [["A", "B", "C"]].', "transposed")
        object.__setattr__(self, "transposed", tuple(map(tuple, self.transposed)))
        cables, names = self._cables, [name for group in self.transposed for name in group]
        for group in self.transposed:
            for name in group:
                require_choice("transposed", name, cables)
                if names.count(name) > 1:
                    raise InputError(f"has {name!r} twice.", "transposed")
                if not self._interchangeable(cables[group[0]], cables[name]):
                    raise InputError(f"{group[0]!r} and {name!r} differ, so cannot change places.", "transposed")

    def _check_earth(self) -> None:
        require_choice("earth", self.earth, FORMULATIONS)
        formulation, earth = self._formulation, repr(self.earth)
        served = [kind for kind, formula in enumerate(formulation.own) if formula]
        if formulation.kind == "closed" and not self._pair_kinds & set(served):
            raise InputError(
                f"{earth} is for {PAIR_KINDS[served[0]]} conductors, and the section has none. Choose another.", "earth"
            )
        if formulation.kind == "single" and len(self._placed) > 1:
            raise InputError(
                f"{earth} solves the modal equation of a single conductor or cable, and has no form for several. "
                "Choose 'wise-xue'.",
                "earth",
            )
        for k, member in enumerate(self.members):
            if member.y < 0 and isinstance(member.type.layers[-1], Conductor) and not formulation.displacement:
                raise InputError(
                    f"{member.name!r} is bare and buried, which needs the earth admittance that {earth} "
                    "lacks. Choose earth = 'wise-xue', or give it a coating.",
                    f"members[{k}]",
                )
        if self.finite_radius and formulation.kind in ("single", "lossless"):
            raise InputError(f"has no form for {earth}. Remove it, or choose 'wise-xue'.", "finite_radius")
        if formulation.kind != "lossless":
            self._check_soil(formulation, earth)

    def _check_soil(self, formulation: Formulation, earth: str) -> None:
        if self.soil is None:
            raise InputError(f"{earth} needs a soil. Give one, or choose earth = 'lossless'.", "soil")
        for medium in self.soil._media:
            if medium.model != "constant" and not formulation.displacement:
                raise InputError(
                    f"{earth} has no displacement current, so it cannot hold {medium.model} soil. "
                    "Choose 'wise-xue', or the constant soil model.",
                    "earth",
                )
        if self.soil.regions and self.earth != "finite-elements":
            raise InputError(f"{earth} cannot hold a soil with regions. Choose 'finite-elements'.", "earth")
        if self.soil.layers and not formulation.layered:
            raise InputError(
                f"{earth} is for uniform soil. Choose 'wise-xue' or 'carson-pollaczek', or give the soil the "
                "equivalent 'tsiamitros'.",
                "earth",
            )

    def _check_geometry(self) -> None:
        placed = self._placed
        for member, _, y in placed:
            key = f"members[{self.members.index(member)}].y"
            if abs(y) <= member.type.radius or y * member.y < 0:
                raise InputError(
                    f"{member.name!r}, of radius {member.type.radius:g} m, touches the surface at y = {y:g} m. "
                    "Give the height of its centre, negative if it is buried.",
                    key,
                )
            for depth in self.soil._boundaries if self.soil else ():
                if abs(y + depth) < TOUCHING * member.type.radius:
                    raise InputError(
                        f"{member.name!r} crosses the soil's boundary at {depth:g} m. Put it in one layer.", key
                    )
        for a, b in combinations(placed, 2):
            apart, needed = hypot(a.x - b.x, a.y - b.y), a.member.type.radius + b.member.type.radius
            if apart < TOUCHING * needed:
                same = a.member is b.member
                who = f"the subconductors of {a.member.name!r}" if same else f"{a.member.name!r} and {b.member.name!r}"
                raise InputError(
                    f"{who} overlap: their centres are {apart * 1e3:.4g} mm apart and their radii add up to "
                    f"{needed * 1e3:.4g} mm. Move them apart, or check the units of the radii.",
                    f"members[{self.members.index(b.member)}]",
                )


@singledispatch
def insulation_loops(section: Section) -> tuple[Array, Array]:
    """The matrix from conductor voltages to those across each insulation, and which of these end in the earth."""
    names = section.conductors
    loops, outer = np.eye(len(names)), np.zeros(len(names), bool)
    for member in section.members:
        for name, around in zip(member.conductors, member.type._surrounding, strict=True):
            if name in names:
                outer[names.index(name)] = around is None
                if around is not None and member.conductors[around] in names:
                    loops[names.index(name), names.index(member.conductors[around])] = -1
    return loops, outer
