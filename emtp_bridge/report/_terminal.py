"""Tables, warnings and progress in the terminal."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bars
from rich.table import Table as Grid

from .._errors import StudyWarning
from .._progress import Progress
from ..formats._text import on_one_line
from ._chapter import Table

_WIDEST = 400


def printable(text: str) -> str:
    """Users' text cannot steer the terminal."""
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
        room = console.width
        console.width = room if console.is_terminal else _WIDEST
        console.print(grid)
        console.width = room
        if table.note:
            console.print(printable(table.note), style="dim", soft_wrap=True)


@contextmanager
def watching() -> Iterator[Progress]:
    """Show each warning as it comes, on one line, and a bar for the stage of work if this is a terminal."""
    console = _console(stderr=True)
    columns = TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn()
    bars = Bars(*columns, console=console, transient=True, disable=not console.is_terminal)
    task, shown = bars.add_task("Working", total=1), set()

    def say(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            console.print(f"Warning: {printable(str(message))}", style="yellow", soft_wrap=True)

    with warnings.catch_warnings():
        warnings.simplefilter("always", StudyWarning)
        warnings.showwarning = say
        if console.is_terminal:
            bars.start()
        try:
            yield lambda stage, share: bars.update(task, description=stage, completed=share)
        finally:
            if console.is_terminal:
                bars.stop()
