"""Tables, warnings and progress in the terminal."""

import logging
import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bars
from rich.table import Table as Grid

from .._errors import StudyWarning
from .._progress import NOTICES, Progress
from ..formats._text import on_one_line
from ._chapter import Table

_WIDTH_WHEN_PIPED = 400  # In characters: wide enough that a table sent to a file is not wrapped.
_SECONDS_BEFORE_ESTIMATE = 0.5  # A stage must run this long before its remaining time is estimated.
_SECONDS_BETWEEN_LINES = 10.0


def printable(text: str) -> str:
    """The text without control characters, so that a user's title or name cannot send commands to the terminal."""
    return "\n".join(map(on_one_line, text.split("\n")))


def _console(*, stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def show(items: Iterable[object]) -> None:
    """Print the tables among the items. A narrow terminal wraps them, since a cut name or number would mislead."""
    console = _console()
    for table in (item for item in items if isinstance(item, Table) and not item.detail):
        grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
        for k, column in enumerate(table.columns):
            grid.add_column(printable(column), justify="left" if k < table.names else "right", overflow="fold")
        for row in table.rows:
            grid.add_row(*map(printable, row))
        console.print(f"\n{printable(table.title)}", style="bold")
        terminal_width = console.width
        console.width = terminal_width if console.is_terminal else _WIDTH_WHEN_PIPED
        console.print(grid)
        console.width = terminal_width
        if table.note:
            console.print(printable(table.note), style="dim", soft_wrap=True)


class _Stages:
    """The stage of work with its time left: as a bar on a terminal, and elsewhere as a line now and then."""

    def __init__(self, console: Console) -> None:
        columns = TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn(), TextColumn("{task.fields[left]}")
        self.bars = Bars(*columns, console=console, transient=True, disable=not console.is_terminal)
        self._console, self._task = console, self.bars.add_task("Working", total=1, left="")
        self._stage, self._share, self._last_line = "", 0.0, time.monotonic()
        self._began = self._last_line, 0.0

    def __call__(self, stage: str, share: float) -> None:
        now = time.monotonic()
        if stage != self._stage or share < self._share:
            self._stage, self._began = stage, (now, share)
        self._share = share
        start_time, start_share = self._began
        spent, done = now - start_time, share - start_share
        left = ""
        if done > 0 and spent > _SECONDS_BEFORE_ESTIMATE:
            left = f"about {_duration(spent * (1 - share) / done)} left"
        self.bars.update(self._task, description=stage, completed=share, left=left)
        if not self._console.is_terminal and left and now > self._last_line + _SECONDS_BETWEEN_LINES:
            self._last_line = now
            self._console.print(f"{stage}: {share:.0%}, {left}", soft_wrap=True)


def _duration(seconds: float) -> str:
    """In seconds up to 100 s, in minutes up to 100 min, and then in hours."""
    if seconds < 100:
        return f"{max(1, round(seconds))} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


class _Notices(logging.Handler):
    def __init__(self, console: Console) -> None:
        super().__init__()
        self._console, self._shown = console, set[str]()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._shown:
            self._shown.add(message)
            self._console.print(printable(message), soft_wrap=True)


@contextmanager
def watching() -> Iterator[Progress]:
    """Show each warning and notice as it comes, on one line, and how the work goes on."""
    console, level = _console(stderr=True), NOTICES.level
    stages, notices, shown = _Stages(console), _Notices(console if console.is_terminal else _console()), set()

    def say(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            console.print(f"Warning: {printable(str(message))}", style="yellow", soft_wrap=True)

    with warnings.catch_warnings():
        warnings.simplefilter("always", StudyWarning)
        warnings.showwarning = say
        NOTICES.addHandler(notices)
        NOTICES.setLevel(logging.INFO)
        if console.is_terminal:
            stages.bars.start()
        try:
            yield stages
        finally:
            NOTICES.removeHandler(notices)
            NOTICES.setLevel(level)
            if console.is_terminal:
                stages.bars.stop()
