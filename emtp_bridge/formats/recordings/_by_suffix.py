"""Recordings from and to files, by their suffix."""

import csv
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..._errors import InputError, located
from .._files import write_files
from .._text import read_text
from ..tables._writing import csv_of_columns, csv_text
from ._comtrade import read_comtrade, write_comtrade
from ._csv import read_csv
from ._pl4 import read_pl4, write_pl4
from ._raw import read_raw, write_raw
from ._recording import Recording, unit_by_name

_SUFFIXES = "Use .pl4, .raw, .cfg for COMTRADE, or .csv."


def read_recording(
    path: str | os.PathLike[str], *, channels: Sequence[str] | None = None, names: str | os.PathLike[str] | None = None
) -> Recording:
    """Read a PL4, ngspice raw, COMTRADE or CSV file. From a binary file, only the ``channels`` asked for are kept.

    ``names`` is a table that gives a PL4's channels their long names back, as an export to ATP writes it.
    """
    path = Path(path)
    if names is not None and path.suffix.lower() == ".pl4":
        table = _names(Path(names))
        short = None if channels is None else [table.get(name, name) for name in channels]
        return _renamed(read_recording(path, channels=short), table, channels)
    readers = {".pl4": read_pl4, ".raw": read_raw, ".cfg": read_comtrade, ".dat": read_comtrade, ".csv": read_csv}
    with located(file=str(path)):
        if path.suffix.lower() not in readers:
            raise InputError(f"is not a kind of result that is known. {_SUFFIXES}")
        try:
            if not path.stat().st_size:
                raise InputError("is empty.")
            return readers[path.suffix.lower()](path, channels)
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}.") from None


def write_recording(recording: Recording, path: str | os.PathLike[str], *, comtrade: str = "ascii") -> list[Path]:
    """Write the kind of file that the suffix names, and return the paths.

    ``comtrade`` is "ascii", "binary", "binary32" or "float32". Names too long for a PL4 are listed in a table beside
    it.
    """
    path = Path(path)
    suffix, files = path.suffix.lower(), dict[str, str | bytes]()
    with located(file=str(path)):
        if suffix == ".pl4":
            files[path.name], names = write_pl4(recording)
            if any(ours != theirs for ours, theirs in names.items()):
                files[f"{path.stem}.names.csv"] = csv_text(
                    ("channel", "name"), [(new, old) for old, new in names.items()]
                )
        elif suffix == ".cfg":
            data_file = path.with_suffix(".DAT" if path.suffix.isupper() else ".dat")
            files[path.name], files[data_file.name] = write_comtrade(recording, comtrade)
        elif suffix == ".raw":
            files[path.name] = write_raw(recording)
        elif suffix == ".csv":
            named = {
                name if unit == unit_by_name(name) else f"{name} [{unit}]": recording.channels[name]
                for name, unit in recording.units.items()
            }
            files[path.name] = csv_of_columns(
                {"time_s" if recording.axis == "time" else "frequency_hz": recording.x, **named}
            )
        else:
            raise InputError(f"is not a kind of file that can be written. {_SUFFIXES}")
    return write_files(path.parent, files)


def _names(table: Path) -> dict[str, str]:
    """The channel of each name."""
    try:
        header, *rows = csv.reader(read_text(table).splitlines())
        if header == ["channel", "name"]:
            return {name: channel for channel, name in rows}
    except (csv.Error, ValueError) as error:
        if isinstance(error, InputError):
            raise
    raise InputError("must have the two columns channel and name.", file=str(table))


def _renamed(recording: Recording, table: dict[str, str], wanted: Sequence[str] | None) -> Recording:
    table = {
        name: channel for name, channel in table.items() if channel in recording.channels and name in (wanted or table)
    }
    table |= {channel: channel for channel in recording.channels if channel not in table.values()}
    channels = {name: recording.channels[channel] for name, channel in table.items()}
    return replace(
        recording, channels=channels, units={name: recording.units[channel] for name, channel in table.items()}
    )
