"""What the builder of an overhead line or a cable route leaves on the graph's nodes and edges.

The facts say what a node or an edge is for. Lengths, cross-sections, bonding and limiters are not among them: those are
the elements themselves, and where the elements connect.
"""

from typing import NamedTuple

from ..components._arrester_curve import ArresterCurve
from ..components._members import Cable
from ..components.sections._section import Section
from ._plan import Point


class Route(NamedTuple):
    """The overhead line or cable route that a node or an edge belongs to. Its ``kind`` is "line" or "cable".

    It was laid with so many ``spans`` (a cable's sections count as spans), along the ``plan`` if it has one. The last
    two fields serve the other bondings that a sheath check compares: whether the cables are ``transposed`` at every
    joint, and a ``spare_limiter`` that was given although the bonding as built has no place for it.
    """

    name: str
    kind: str
    spans: int
    plan: tuple[Point, ...] = ()
    transposed: bool = False
    spare_limiter: ArresterCurve | None = None


class Strand(NamedTuple):
    """One conductor in one ``span`` of a route, which is the span that arrives at the tower or joint of that number.

    The ``label`` follows a conductor along the route, also where cables change places. The ``role`` is "phase",
    "sheath", "shield wire" or "other". A phase conductor and its sheath have the name of their ``phase``, and its
    ``order`` in the route's phase sequence, from 0.
    """

    route: Route
    span: int
    label: str
    role: str = "other"
    phase: str = ""
    order: int = 0


class Site(NamedTuple):
    """A node at the tower or joint of some ``number``.

    Its ``role`` is "bond" for a tower's top or a joint's earthing point, "base" for a tower's foot, or "conductor".
    """

    route: Route
    number: int
    role: str


def sheathed_cables(section: Section) -> list[Cable]:
    """The cables whose sheath, which is their second conductor, has not been eliminated."""
    kept = set(section.conductors)
    return [cable for cable in section._cables.values() if kept.intersection(cable.conductors[1:2])]


def cable_roles(section: Section) -> dict[str, tuple[str, str, int]]:
    """The role, phase and order of each core and sheath. Where no cable has a sheath, every cable is a phase."""
    kept, sheathed = section.conductors, sheathed_cables(section)
    cables = sheathed or [cable for cable in section._cables.values() if cable.conductors[0] in kept]
    roles = {cable.conductors[0]: ("phase", cable.name, order) for order, cable in enumerate(cables)}
    return roles | {cable.conductors[1]: ("sheath", cable.name, order) for order, cable in enumerate(sheathed)}
