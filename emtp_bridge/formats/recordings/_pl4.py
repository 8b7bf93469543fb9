"""The plot files of ATP (PISA and the older C-like layout) and of the BPA EMTP. All are little-endian."""

import re
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._errors import InputError, warn
from ..atp._columns import AtpNames
from ._recording import Recording, chosen, distinct, read_columns, unit_by_name

_LONGEST_HEADER = 4_000_000
_NODE, _BRANCH, _CURRENT, _ENERGY, _SIGNAL = 4, 8, 9, 7, 2  # The file's codes for the kinds of channel.
_END_OF_BPA = -9999  # The time in the row that ends a BPA file.
_PISA_HEADER, _PISA_ENTRY = 80, 16  # The bytes of the fixed header, and of each channel's entry after it.


class _Layout(NamedTuple):
    """A row is the time and the channels, within ``margin`` words on either side. ``size`` is the whole file's."""

    channels: list[tuple[int, str, str]]
    offset: int
    size: int | None
    margin: int = 0
    frequency: bool = False


def read_pl4(path: Path, wanted: Sequence[str] | None) -> Recording:
    with path.open("rb") as file:
        head = file.read(_LONGEST_HEADER)
    try:
        layout = _pisa(head) if head[:1] == b"\x84" else _c_like(head) if head[2:3] == b"-" else _bpa(head)
    except (struct.error, ValueError, IndexError):
        raise InputError(
            "is not a PL4 file in a known layout (PISA, C-like or BPA), or its header is cut or corrupt."
        ) from None
    names, size = distinct(_label(*channel) for channel in layout.channels), path.stat().st_size
    width, picked = len(names) + 1 + 2 * layout.margin, chosen(names, wanted)
    rows = max(0, min(size, layout.size or size) - layout.offset) // (4 * width)
    x, *values = read_columns(path, layout.offset, rows, width, [layout.margin + k + 1 for k in (-1, *picked)], "<f4")
    ends = np.flatnonzero(x == _END_OF_BPA)
    rows = int(ends[0]) if len(ends) else rows
    if (layout.size or 0) > size or (layout.margin and not len(ends)):
        warn(f"{path.name} is cut short. Its {rows:,} whole rows are read.")
    units = {
        name: "J" if kind == _ENERGY else unit_by_name(name)
        for name, (kind, _, _) in zip(names, layout.channels, strict=True)
    }
    channels = {names[k]: column[:rows] for k, column in zip(picked, values, strict=True)}
    return Recording(x=x[:rows], channels=channels, units=units, axis="frequency" if layout.frequency else "time")


def _label(kind: int, first: str, second: str) -> str:
    pair = f"{first or 'TERRA'},{second or 'TERRA'}"
    known = {_NODE: f"v({first})", _BRANCH: f"v({pair})", _CURRENT: f"i({pair})", _ENERGY: f"energy({pair})"}
    return known.get(kind, f"{first}.{second}")


def _names(head: bytes, offset: int, count: int, width: int) -> list[str]:
    if count < 0 or offset + count * width > len(head):
        raise ValueError
    return [head[k : k + width].decode("latin-1").rstrip("\0 ") for k in range(offset, offset + count * width, width)]


def _pisa(head: bytes) -> _Layout:
    """An entry has four characters for the kind and six for each of two names. The header's offsets count from 1."""
    twice_channels, offset, size, *_, scan = struct.unpack_from("<6i", head, 48)
    entries = _names(head, _PISA_HEADER, twice_channels // 2, _PISA_ENTRY)
    if offset - 1 < _PISA_HEADER + _PISA_ENTRY * len(entries):
        raise ValueError
    channels = [(int(entry[:4]), entry[4:10].rstrip(), entry[10:]) for entry in entries]
    return _Layout(channels, offset - 1, size - 1 if size > offset else None, frequency=scan == 1)


def _c_like(head: bytes) -> _Layout:
    """A date of 19 bytes and seven integers make 47 bytes. Names of six characters follow, and then their indices."""
    nodes, first_count, second_count, more, _, offset, size = struct.unpack_from("<7i", head, 19)
    if first_count != second_count:
        raise InputError(
            "is in the older C-like layout and has more than node voltages, which is not supported. Set NEWPL4 = 2 "
            "in STARTUP."
        )
    names, start = _names(head, 47 + 6 * more, nodes, 6), 47 + 6 * (nodes + more)
    if more < 0 or offset - 1 < start + 4 * first_count or start + 4 * first_count > len(head):
        raise ValueError
    indices = struct.unpack_from(f"<{first_count}i", head, start)[::2]
    return _Layout([(_NODE, names[k - 1], "") for k in indices], offset - 1, size - 1 if size > offset else None)


def _bpa(head: bytes) -> _Layout:
    """Fortran records, each with its length in 4 bytes before and after it: the names, the nodes, the branches."""
    length, count, nodes, currents, branches = struct.unpack_from("<i32x4i", head)
    if (
        length != 48 + 8 * count
        or min(nodes, currents, branches - currents) < 0
        or 4 * nodes + 8 * branches > len(head)
    ):
        raise ValueError
    names, offset = ["", *_names(head, 52, count, 8)], length + 8
    channels = [(_NODE, names[k], "") for k in struct.unpack_from(f"<{nodes}i", head, offset + 4)]
    offset += (8 + 4 * nodes) * bool(nodes)
    ends = [names[k] for k in struct.unpack_from(f"<{2 * branches}i", head, offset + 4)]
    channels += [
        (_BRANCH if k < branches - currents else _CURRENT, ends[k], ends[branches + k]) for k in range(branches)
    ]
    return _Layout(channels, offset + (8 + 8 * branches) * bool(branches), None, margin=1)


def write_pl4(recording: Recording) -> tuple[bytes, dict[str, str]]:
    """The file in the PISA layout, with node voltages first, and the name that each channel has in it."""
    short, entries = AtpNames(), {}
    for name in recording.channels:
        found = re.fullmatch(r"(v|i|energy)\(([^,]+)(?:,([^,]+))?\)", name, re.IGNORECASE)
        if found:
            word, *nodes = found.groups("")
        elif re.fullmatch(r"\w{1,6}\.\w{1,6}", name):
            word, nodes = "", name.split(".")
        else:
            word, nodes = "", ["TACS", name]
        kind = {"v": _BRANCH if nodes[1] else _NODE, "i": _CURRENT, "energy": _ENERGY}.get(word.lower(), _SIGNAL)
        first, second = ("" if node in ("", "TERRA") else _short_name(node, short) for node in nodes)
        entries[name] = kind, first, second
    order = sorted(entries, key=lambda name: {_NODE: 0, _BRANCH: 1}.get(entries[name][0], 2))
    rows = np.column_stack([recording.x, *(recording.channels[name] for name in order)]).astype("<f4")
    offset, scan = _PISA_HEADER + _PISA_ENTRY * len(order), int(recording.axis == "frequency")
    if offset + rows.nbytes >= 2**31 - 1:
        raise InputError("would be above the 2 GB that a PL4 file can hold. Choose fewer channels.")
    step = np.ptp(recording.x) / (len(rows) - 1)
    voltages = sum(entry[0] in (_NODE, _BRANCH) for entry in entries.values())
    counts = 2 * voltages, 2 * len(order), offset + 1, offset + rows.nbytes + 1, 2 * scan, 0, scan, 0, 0
    header = struct.pack("<20s3i3f9i", b"\x8401-Jan-00  00:00:00", 15, 0, 1, 0, recording.x[-1], step, *counts)
    table = "".join("{:4}{:6}{:6}".format(*entries[name]) for name in order).encode("ascii")
    labels = distinct(_label(*entries[name]) for name in order)
    return header + table + rows.tobytes(), dict(zip(order, labels, strict=True))


def _short_name(node: str, short: AtpNames) -> str:
    """A name that ATP could have written stays as it is."""
    return short.keep(node) if re.fullmatch(r"[ -`{-~]{1,6}", node) else short(node)
