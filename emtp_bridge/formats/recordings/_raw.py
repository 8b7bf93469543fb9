"""ngspice's raw file of a transient run."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..._errors import InputError, warn
from ._recording import Recording, chosen, distinct, read_columns, unit_by_name

_LONGEST_HEADER = 8_000_000
_UNITS = {"voltage": "V", "current": "A"}


def read_raw(path: Path, wanted: Sequence[str] | None = None) -> Recording:
    """A run that stopped early gives the points that it wrote."""
    with path.open("rb") as file:
        head = file.read(_LONGEST_HEADER)
    mark = re.search(rb"^(Binary|Values):\r?\n", head, re.MULTILINE)
    header = head[: mark.start()].decode("utf-8", "replace") if mark else ""
    (axis, _), *vectors = re.findall(r"^\t\d+\t(\S+)\t(\S+)", header, re.MULTILINE) or [("", "")]
    if not mark or axis != "time" or "Flags: real" not in header:
        raise InputError("is not ngspice's raw file of a transient run, or its header is cut or corrupt.")
    names, stated = distinct(name for name, _ in vectors), re.search(r"No\. Points: *(\d{1,15})", header)
    picked, width, most = chosen(names, wanted), len(names) + 1, int(stated[1]) if stated else 0
    columns = [k + 1 for k in (-1, *picked)]
    if mark[1] == b"Binary":
        rows = (path.stat().st_size - mark.end()) // (8 * width)
        x, *values = read_columns(path, mark.end(), min(rows, most or rows), width, columns, "<f8")
    else:
        try:
            numbers = np.array(path.read_bytes()[mark.end() :].partition(b"Title:")[0].split(), float)
        except ValueError:
            raise InputError("has a value that is not a number.") from None
        # Each point begins with its index.
        x, *values = numbers[: len(numbers) // (width + 1) * (width + 1)].reshape(-1, width + 1)[:, 1:].T[columns]
    if len(x) < most:
        warn(f"{path.name} is cut short. Its {len(x):,} whole points of {most:,} are read.")
    units = {name: _UNITS.get(kind, unit_by_name(name)) for name, (_, kind) in zip(names, vectors, strict=True)}
    return Recording(x=x, channels={names[k]: column for k, column in zip(picked, values, strict=True)}, units=units)


def write_raw(recording: Recording) -> bytes:
    if recording.axis != "time":
        raise InputError("A raw file is written for waveforms over time. Choose CSV or PL4.")
    kinds = {unit: kind for kind, unit in _UNITS.items()}
    vectors = [
        ("time", "time"),
        *(("_".join(name.split()), kinds.get(unit, "notype")) for name, unit in recording.units.items()),
    ]
    lines = [
        "Title: emtp_bridge",
        "Date: ",
        "Plotname: Transient Analysis",
        "Flags: real",
        f"No. Variables: {len(vectors)}",
    ]
    lines += [
        f"No. Points: {len(recording.x)}",
        "Variables:",
        *(f"\t{k}\t{name}\t{kind}" for k, (name, kind) in enumerate(vectors)),
    ]
    return (
        "\n".join([*lines, "Binary:", ""]).encode()
        + np.column_stack([recording.x, *recording.channels.values()]).astype("<f8").tobytes()
    )
