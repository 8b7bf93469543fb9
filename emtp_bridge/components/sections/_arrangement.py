"""What a cross-section holds, as the formulas for its Z and Y read it."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field

from ...physics.earth_return._formulations import FORMULATIONS, Formulation
from .._members import Cable, Member, Placed
from .._soil import Soil


@dataclass(frozen=True)
class Arrangement:
    """The fields of a ``Section``, which explains and checks them."""

    members: Sequence[Member]
    _: KW_ONLY
    soil: Soil | None = None
    earth: str = "wise-xue"
    eliminate: Sequence[str] = ()
    transposed: Sequence[Sequence[str]] = ()
    proximity: bool | None = None
    finite_radius: bool = False
    name: str = field(default="section", compare=False)

    @property
    def conductors(self) -> tuple[str, ...]:
        """The names of the matrices' rows and columns."""
        return tuple(name for member in self.members for name in member.conductors if name not in self.eliminate)

    @property
    def _size(self) -> int:
        """Of the matrices before bundles are joined and conductors eliminated."""
        return sum(len(member.conductors) * (member.bundle.count if member.bundle else 1) for member in self.members)

    @property
    def _formulation(self) -> Formulation:
        return FORMULATIONS[self.earth]

    @property
    def _placed(self) -> list[Placed]:
        return [Placed(member, x, y) for member in self.members for x, y in member.centres]

    @property
    def _cables(self) -> dict[str, Cable]:
        return {cable.name: cable for member in self.members for cable in member._cables}

    @property
    def _phase_conductors(self) -> dict[str, str]:
        """The conductor that each name for a phase means. A cable's name stands for its core."""
        cores = {name: cable.conductors[0] for name, cable in self._cables.items()}
        kept = {name: name for name in self.conductors}
        return kept | {name: core for name, core in cores.items() if core in kept}

    @property
    def _pair_kinds(self) -> set[int]:
        """The numbers of buried conductors that its pairs have."""
        return {int(a.y < 0) + int(b.y < 0) for a in self.members for b in self.members}
