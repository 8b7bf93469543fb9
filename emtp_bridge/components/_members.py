"""Layer stacks in their places."""

from dataclasses import KW_ONLY, dataclass
from math import cos, pi, sin
from typing import NamedTuple

from .._errors import InputError, require_at_least, require_finite, require_positive
from ._layers import LayerStack


@dataclass(frozen=True)
class Bundle:
    """``count`` subconductors on a regular polygon with sides of ``spacing`` (m), its top side level."""

    count: int
    spacing: float

    def __post_init__(self) -> None:
        require_at_least(2, count=self.count)
        require_positive(spacing=self.spacing)


@dataclass(frozen=True)
class Member:
    """A layer stack, or a bundle of them, centred at ``x`` and the height ``y`` (m), which is negative if buried.

    With a ``sag`` (m), y is the height at the towers, and the wire acts two thirds of the sag lower.
    """

    name: str
    type: LayerStack
    _: KW_ONLY
    x: float
    y: float
    bundle: Bundle | None = None
    sag: float = 0.0

    def __post_init__(self) -> None:
        require_finite(x=self.x, y=self.y)
        require_at_least(0, sag=self.sag)
        if self.sag and self.sag >= self.y:
            raise InputError("must be less than y, which is then the height at the towers.", "sag")

    @property
    def conductors(self) -> tuple[str, ...]:
        """``A.core`` and ``A.sheath``, or ``A`` where there is one conductor."""
        return self.type._named(self.name)

    @property
    def centres(self) -> tuple[tuple[float, float], ...]:
        """The (x, y) of each subconductor, at its mean height."""
        y = self._level
        if self.bundle is None:
            return ((self.x, y),)
        count = self.bundle.count
        radius = self.bundle.spacing / (2 * sin(pi / count))
        angles = [(2 * k + 1) * pi / count for k in range(count)]
        return tuple((self.x + radius * sin(angle), y + radius * cos(angle)) for angle in angles)

    @property
    def _level(self) -> float:
        """The mean height of a parabola."""
        return self.y - 2 / 3 * self.sag

    @property
    def _cables(self) -> list["Cable"]:
        """The member as one cable, or one cable for each of its cores."""
        if not self.type.cores:
            return [Cable(self.name, self.conductors, (self.type, self.bundle))]
        return [
            Cable(f"{self.name}.{core.name}", tuple(f"{self.name}.{name}" for name in core.conductors), core.type)
            for core in self.type.cores
        ]


class Cable(NamedTuple):
    """Concentric conductors from the inside out. Those of equal ``build`` can change places."""

    name: str
    conductors: tuple[str, ...]
    build: object


class Placed(NamedTuple):
    """One subconductor."""

    member: Member
    x: float
    y: float
