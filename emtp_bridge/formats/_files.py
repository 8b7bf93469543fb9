"""Writes a set of files so that a failure on the way leaves the earlier ones whole."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from .._errors import InputError


def require_folder(folder: Path) -> None:
    """Refuse, before any long work, a place that cannot take the results."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"{existing} is a file. Choose a folder for the results.", file=str(folder))
    if not os.access(existing, os.W_OK):
        raise InputError(f"{existing} cannot be written to. Choose another folder.", file=str(folder))


def write_files(folder: Path, files: Mapping[str, str | bytes]) -> list[Path]:
    """All or none: they are written aside first, and if one cannot be moved into place the earlier ones come back."""
    require_folder(folder)
    for name in files:
        if Path(name).name != name or name == "..":
            raise InputError(f"{name!r} is not the name of a file in it.", file=str(folder))
        if (folder / name).is_dir():
            raise InputError("is a folder, and a result needs its name. Move it.", file=str(folder / name))
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with TemporaryDirectory(prefix=".writing-", dir=folder) as aside:
            for k, content in enumerate(files.values()):
                Path(aside, f"{k}.new").write_bytes(content.encode() if isinstance(content, str) else content)
            _swap(paths := [folder / name for name in files], Path(aside))
    except OSError as error:
        raise type(error)(f"{folder} could not be written, and is as it was: {error}") from None
    return paths


def _swap(paths: list[Path], aside: Path) -> None:
    """Windows refuses to move a file that a spreadsheet has open."""
    moves = [(path, aside / f"{k}.old", aside / f"{k}.new") for k, path in enumerate(paths)]
    try:
        for path, old, new in moves:
            with suppress(FileNotFoundError):
                path.replace(old)
            new.replace(path)
    except BaseException:
        for path, old, new in moves:
            if old.exists():
                old.replace(path)
            elif not new.exists():
                path.unlink()
        raise
