"""The earth-return formulations by name, and what each can hold."""

from dataclasses import dataclass
from typing import Literal

from . import _closed_forms as closed
from . import _integrals as exact
from ._integrals import Formula


@dataclass(frozen=True)
class Formulation:
    """A formula for pairs with no, one and two buried conductors. Where it has none, the exact integral serves.

    A formulation of the ``kind`` "conduction" or "closed" has no displacement current and no earth admittance, and
    one of the kind "single" is for one member alone. One that is ``sampled`` is known on the imaginary axis only.
    """

    kind: Literal["quasi-tem", "conduction", "closed", "single", "lossless"]
    overhead: Formula | None = None
    across: Formula | None = None
    buried: Formula | None = None
    layered: bool = False
    sampled: bool = False

    @property
    def displacement(self) -> bool:
        return self.kind in ("quasi-tem", "single")

    @property
    def own(self) -> tuple[Formula | None, ...]:
        """The formulas that this formulation replaces, by the number of buried conductors in a pair."""
        return self.overhead, self.across, self.buried

    def formula(self, buried: int) -> Formula:
        usual = (exact.wise, exact.wise_across, exact.xue)
        by_conduction = (exact.carson, exact.pollaczek_across, exact.pollaczek)
        return self.own[buried] or (usual if self.displacement else by_conduction)[buried]


FORMULATIONS = {
    "wise-xue": Formulation("quasi-tem", layered=True),
    "magalhaes": Formulation("quasi-tem", buried=exact.magalhaes),
    "papadopoulos": Formulation("quasi-tem", buried=exact.papadopoulos, sampled=True),
    "carson-pollaczek": Formulation("conduction", layered=True),
    "finite-elements": Formulation("conduction", layered=True, sampled=True),
    "carson": Formulation("closed", exact.carson, exact.carson_as_in_air, exact.carson_as_in_air),
    "carson-clem": Formulation("closed", closed.carson_clem, closed.carson_clem, closed.carson_clem),
    "ccitt": Formulation("closed", closed.ccitt_overhead, closed.ccitt_across, closed.wedepohl_wilcox),
    "deri": Formulation("closed", overhead=closed.deri),
    "gary-dubanton": Formulation("closed", overhead=closed.deri),
    "lucca": Formulation("closed", across=closed.lucca),
    "ametani": Formulation("closed", across=closed.ametani),
    "wedepohl-wilcox": Formulation("closed", buried=closed.wedepohl_wilcox),
    "saad": Formulation("closed", buried=closed.saad),
    "cigre": Formulation("closed", buried=closed.carson_clem),
    "full-wave": Formulation("single", sampled=True),
    "quasi-full-wave": Formulation("single", sampled=True),
    "image": Formulation("single", sampled=True),
    "lossless": Formulation("lossless"),
}
PAIR_KINDS = ("overhead", "overhead-to-buried", "buried")
