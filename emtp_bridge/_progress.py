"""Word of long work, for whoever is listening."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Progress = Callable[[str, float], None]

_listener: ContextVar[Progress | None] = ContextVar("progress", default=None)
NOTICES = logging.getLogger("emtp_bridge")


def announce(message: str) -> None:
    """Say in one line what was chosen, or why there is a wait. The command prints it, and a program may log it."""
    NOTICES.info(message)


def advance(stage: str, share: float) -> None:
    """Say that this share of a stage, from 0 to 1, is done."""
    if listener := _listener.get():
        listener(stage, share)


@contextmanager
def listening(listener: Progress | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
