"""What the subcommands share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from .._errors import located
from .._version import __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="A study file, or an ATP deck.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The folder to write to.  [default: under results]")]


def _version(asked: bool) -> None:
    if asked:
        print(f"emtp-bridge {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")] = False,
) -> None:
    """Electromagnetic studies of cables, lines and pipelines, from the data sheet to ngspice and ATP, and back."""


def in_si(option: str, text: str, unit: str) -> float:
    from ..formats._units import to_si

    with located(option):
        return to_si(text, unit)


def folder_for(file: Path, out: Path | None, suffix: str = "") -> Path:
    from ..formats._files import require_folder

    folder = out or Path("results", file.stem + suffix)
    require_folder(folder)
    return folder


def wrote(paths: Sequence[Path]) -> None:
    print(f"\nWrote to {paths[0].parent}: {', '.join(path.name for path in paths)}")
