"""What routes share: a way to earth that is a resistance or an electrode."""

from collections.abc import Sequence

from ..._errors import InputError, require_at_least
from .._electrodes import Electrode
from .._elements import Link, Resistor

Earthing = float | Electrode


def earthing_element(earthing: Earthing) -> Electrode | Resistor | Link:
    return earthing if isinstance(earthing, Electrode) else Resistor(earthing) if earthing else Link()


def one_for_each(key: str, given: Earthing | Sequence[Earthing], count: int, places: str) -> tuple[Earthing, ...]:
    values = tuple(given) if isinstance(given, Sequence) and not isinstance(given, str) else (given,) * count
    if len(values) != count:
        raise InputError(f"needs one value, or one for each of {places}.", key)
    for value in values:
        if not isinstance(value, Electrode):
            require_at_least(0, **{key: value})
    return values
