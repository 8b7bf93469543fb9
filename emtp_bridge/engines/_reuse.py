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
    if (known_as := key()) not in kept:
        kept[known_as] = make()
    return kept[known_as]


def without_waveforms(circuit: Circuit) -> Hashable:
    """Steady sources stay, since they bear on the band that is fitted."""
    return circuit.lines, tuple(
        replace(branch, element=replace(branch.element, waveform=Step(0.0)))
        if isinstance(branch.element, Source) and not is_steady(branch.element.waveform)
        else branch
        for branch in circuit.branches
    )
