"""ATP's cards of coupled branches and lines, as models."""

import itertools
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from ..._arrays import Array
from ..._errors import InputError
from ...fitting._rational import Rational, gains_of
from ...fitting.line_models._given_lines import ConstantModel, MartiModel, PiModel
from ...fitting.line_models._propagation import Propagation
from ._columns import Card

_MOST_POLES = 200
# The widths of a coupled branch's fields, in columns, for each $VINTAGE.
_RL_WIDTHS: dict[int, tuple[int, ...]] = {0: (6, 12), 1: (16, 16), 2: (27, 27)}
_RLC_WIDTHS: dict[int, tuple[int, ...]] = {0: (6, 6, 6), 1: (16, 16, 16), 2: (16, 16, 16)}


@dataclass
class Units:
    """``wide`` is $VINTAGE. XOPT and COPT are the frequencies at which L and C are given in Ω and µS, if any."""

    xopt: float = 0.0
    copt: float = 0.0
    wide: int = 0

    @property
    def henry(self) -> float:
        return 1 / (2 * np.pi * self.xopt) if self.xopt else 1e-3

    @property
    def farad(self) -> float:
        return 1e-6 / (2 * np.pi * self.copt if self.copt else 1)


class Cards(deque[Card]):
    """The cards that are still to be read. ``last`` is the card that was taken last."""

    last: Card

    def take(self) -> Card:
        if not self:
            raise InputError("the file ends in the middle of this component.")
        self.last = self.popleft()
        return self.last

    def numbers(self, count: int, width: int, per_card: int) -> Array:
        found: list[float] = []
        while len(found) < count:
            card = self.take()
            found += [card.real(1 + k * width, (k + 1) * width) for k in range(min(per_card, count - len(found)))]
        return np.array(found)

    def follows(self, *kinds: int) -> bool:
        return bool(self) and self[0].field(1, 2).lstrip("0") in map(str, kinds) and any(map(self[0].node, (3, 9)))


def read_coupled(first: Card, cards: Cards, units: Units) -> tuple[list[Card], PiModel]:
    """Types 1, 2, 3 have R, L and C, and types 51, 52, 53 have R and L."""
    base, heads, rows = first.whole(1, 2) - 1, [first], []
    widths = (_RL_WIDTHS if base else _RLC_WIDTHS)[units.wide]
    # The values begin in column 27. A card of the narrow format holds three sets of them.
    edges = 26 + np.cumsum([0, *widths * (1 if units.wide else 3)])
    while True:
        values, card = list[float](), heads[-1]
        sequences = base and len(heads) == 3 and not card.field(27, 79)
        while not sequences:
            values += [card.real(low + 1, high) for low, high in itertools.pairwise(edges)]
            if len(values) >= len(heads) * len(widths):
                break
            card = cards.take()
        rows.append(np.reshape(values, (-1, len(widths)))[: len(heads)])
        if not cards.follows(base + len(heads) + 1):
            break
        heads.append(cards.take())
    matrices = np.zeros((3, len(heads), len(heads)))
    if len(rows) > 2 and not len(rows[2]):  # The first two cards hold the zero and the positive sequence.
        zero, positive = rows[0][0, :, None, None], rows[1][0, :, None, None]
        matrices[:2] = (zero - positive) / 3 + positive * np.eye(len(heads))
    else:
        for k, row in enumerate(rows):
            matrices[: len(widths), k, : k + 1] = matrices[: len(widths), : k + 1, k] = row.T
    if np.linalg.matrix_rank(matrices[0] + 1j * matrices[1]) < len(heads):
        raise InputError("the impedance matrix of these coupled branches is singular.")
    return heads, PiModel(matrices[0], units.henry * matrices[1], units.farad * matrices[2])


def read_line(first: Card, cards: Cards, units: Units) -> tuple[list[Card], ConstantModel | MartiModel]:
    marti = first.field(53, 54) == "-2" and not first.field(57, 79)
    if not marti and first.field(*((77, 78) if units.wide else (53, 54))) not in ("", "0"):
        raise InputError("this kind of line (IPUNCH) is not supported. Constant-parameter and JMarti lines are.")
    size = first.field(*((79, 79) if units.wide and not marti else (55, 56)))
    count = _conductor_count(size)
    heads, modes = [first], list[Any]()
    while True:
        given = count or len(heads) <= 2
        modes.append((_marti_mode(cards) if marti else _constant_mode(heads[-1], units)) if given else modes[-1])
        if len(heads) == count or not cards.follows(-len(heads) - 1, *[len(heads) + 1] * (len(heads) >= 9)):
            break
        heads.append(cards.take())
    if count and len(heads) != count:
        raise InputError(f"this line should have {count} conductors, and has {len(heads)}.")
    if count:
        currents = np.array([cards.numbers(count, 12, 6) + 1j * cards.numbers(count, 12, 6) for _ in heads])
    else:
        currents = scipy.linalg.helmert(len(heads), full=True).T
    if np.linalg.matrix_rank(currents.real) < len(heads):
        raise InputError("the transformation matrix of this line is singular.")
    if marti:
        for z, h in modes:
            if min(z.constant[0, 0], h.delays[0]) <= 0:
                raise InputError(
                    f"a mode of this JMarti line has a surge impedance of {z.constant[0, 0]:.4g} Ω and a travel time "
                    f"of {h.delays[0]:.4g} s. Both must be positive."
                )
            if np.any(np.append(z.poles, h.poles[0]).real > 0):
                raise InputError("a pole of this JMarti line is not stable.")
        return heads, MartiModel(tuple(mode[0] for mode in modes), tuple(mode[1] for mode in modes), currents)
    resistances, impedances, delays = np.transpose(modes)
    return heads, ConstantModel(resistances, impedances, delays, currents.real)


def _conductor_count(text: str) -> int:
    """Digits, or one letter from A for 10. Zero stands for a transposed line, which has no transformation matrix."""
    if text.isascii() and text.isdigit():
        return int(text)
    if text.isascii() and len(text) == 1 and text.isalpha():
        return int(text, 36)
    return 0


def _constant_mode(card: Card, units: Units) -> tuple[float, ...]:
    """A mode's resistance, surge impedance and travel time.

    ILINE says what the fields A and B hold: 0 for L and C, 1 for the surge impedance and the velocity, and 2 for the
    surge impedance and the travel time.
    """
    width = 12 if units.wide else 6
    resistance, a, b, length = (card.real(27 + k * width, 26 + (k + 1) * width) for k in range(4))
    form, length = card.whole(27 + 4 * width, 28 + 4 * width), abs(length)
    if min(a, b, length) <= 0 or resistance < 0 or form not in (0, 1, 2):
        raise InputError("a mode of this line needs positive values, and an ILINE of 0, 1 or 2.")
    if not form:
        inductance, capacitance = a * units.henry, b * units.farad
        return resistance * length, np.sqrt(inductance / capacitance), length * np.sqrt(inductance * capacitance)
    return resistance * length, a, length / b if form == 1 else b


def _marti_mode(cards: Cards) -> tuple[Rational, Propagation]:
    """A mode's characteristic impedance and its propagation function."""
    parts = []
    for _ in range(2):
        card = cards.take()
        order, value = card.whole(1, 8), card.real(9, 40)
        if not 0 <= order <= _MOST_POLES:
            raise InputError(f"a JMarti function needs an order of up to {_MOST_POLES}.")
        residues, poles = cards.numbers(order, 26, 3), -cards.numbers(order, 26, 3).astype(complex)
        if not poles.all():
            raise InputError("a pole of this JMarti line is zero.")
        parts.append((value, poles, gains_of(poles, residues[:, None, None])))
    (limit, poles, gains), (delay, wave_poles, wave_gains) = parts
    return Rational(poles, gains, np.array([[limit]]), np.zeros((1, 1))), Propagation(
        (delay,), (wave_poles,), wave_gains
    )
