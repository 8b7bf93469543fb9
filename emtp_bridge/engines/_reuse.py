"""Work on a network that many runs can share, when they differ only in their sources' waveforms."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import Any, TypeVar

from ..components._waveforms import Step, is_steady
from ..network._circuit import Circuit
from ..network._elements import Source

Kept = TypeVar("Kept")

_kept: ContextVar[dict[Hashable, Any] | None] = ContextVar("kept", default=None)


@contextmanager
def reusing() -> Iterator[None]:
    """Inside, the built-in engine keeps its transfer functions, and the time loop its factorisations."""
    token = _kept.set({})
    try:
        yield
    finally:
        _kept.reset(token)


def reused(key: Callable[[], Hashable], make: Callable[[], Kept]) -> Kept:
    """What was made for the same key before, if things are being kept."""
    if (kept := _kept.get()) is None:
        return make()
    if (own := key()) not in kept:
        kept[own] = make()
    return kept[own]


def without_waveforms(circuit: Circuit) -> Hashable:
    """Steady sources stay, since they bear on the band that is fitted."""
    return circuit.lines, tuple(
        replace(one, element=replace(one.element, waveform=Step(0.0)))
        if isinstance(one.element, Source) and not is_steady(one.element.waveform)
        else one
        for one in circuit.branches
    )
