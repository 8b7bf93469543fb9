"""COMTRADE, IEEE C37.111: a configuration file beside a data file."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..._arrays import Array
from ..._errors import InputError, require_choice, warn
from ..._limits import RECORDING_BYTES
from .._text import on_one_line, read_text
from ._recording import Recording, chosen, distinct

# The type of a sample, the largest one written, and the one that marks a missing value.
_KINDS = {"ASCII": ("", 99998, 99999), "BINARY": ("<i2", 2**15 - 1, -(2**15)), "BINARY32": ("<i4", 2**31 - 1, -(2**31))}
_KINDS["FLOAT32"] = ("<f4", 0, 0)
_PREFIXES = {"k": 1e3, "K": 1e3, "M": 1e6, "m": 1e-3}
_START = "01/01/2000,00:00:00.000000"
_LAST_STAMP = 2e9  # The time stamps run up to this, which fits in 32 bits with a sign.
_STATUS_BITS = 16  # Status channels are packed into words of this size.


def write_comtrade(recording: Recording, kind: str) -> tuple[bytes, bytes]:
    """The configuration and the data. ASCII and 16-bit binary are of 1999, and the 32-bit kinds of 2013."""
    require_choice("comtrade", kind, [name.lower() for name in _KINDS])
    kind, x = kind.upper(), recording.x.astype(float)
    if recording.axis != "time" or x[0] < 0:
        raise InputError("COMTRADE holds waveforms over time, from zero or later. Choose CSV or PL4.")
    (sample, largest, missing), values = _KINDS[kind], np.array(list(recording.channels.values()), float)
    sizes = np.where(np.isfinite(values), abs(values), 0).max(axis=1)
    gains = np.where(sizes > 0, sizes, 1) / largest if largest else np.ones(len(values))
    samples = np.where(np.isfinite(values), values / gains[:, None], missing).round() if largest else values
    step, tick = x[-1] / (len(x) - 1), x[-1] / _LAST_STAMP
    # The times may have been stored in single precision, which the tolerances allow for.
    even = np.allclose(x, step * np.arange(len(x)), rtol=3e-7, atol=1e-6 * step)
    lines = [f"emtp_bridge,1,{1999 if kind in ('ASCII', 'BINARY') else 2013}", f"{len(values)},{len(values)}A,0D"]
    for k, (name, unit) in enumerate(recording.units.items()):
        safe = on_one_line(name.replace(",", ";"))
        lines.append(
            f"{k + 1},{safe},,,{unit or 'NONE'},{gains[k]:.17G},0,0,"
            f"{-(largest or sizes[k]):.10G},{largest or sizes[k]:.10G},1,1,P"
        )
    lines += [
        "0",
        str(int(even)),
        f"{1 / step if even else 0:.17G},{len(x)}",
        _START,
        _START,
        kind,
        f"{tick * 1e6:.17G}",
    ]
    if kind.endswith("32"):  # The revision of 2013 adds lines for the time zone and the clock's quality.
        lines += ["0,0", "0,0"]
    numbers, stamps = np.arange(1, len(x) + 1), (x / tick).round()
    if sample:
        rows = np.empty(len(x), _row(sample, len(values), 0))
        rows["number"], rows["stamp"], rows["values"] = numbers, stamps, samples.T
        data = rows.tobytes()
    else:
        table = np.column_stack([numbers, stamps, samples.T]).astype(np.int64).tolist()
        data = "".join(",".join(map(str, row)) + "\r\n" for row in table).encode()
    return "\r\n".join([*lines, ""]).encode(), data


def _row(sample: str, analog: int, status: int) -> list[tuple[str, str, tuple[int, ...]]]:
    return [
        ("number", "<u4", ()),
        ("stamp", "<u4", ()),
        ("values", sample, (analog,)),
        ("status", "<u2", (-(-status // _STATUS_BITS),)),
    ]


def read_comtrade(path: Path, wanted: Sequence[str] | None) -> Recording:
    """Values are primary ones, without a prefix on V or A. A missing sample is NaN."""
    config, data = (_partner(path, suffix) for suffix in (".cfg", ".dat"))
    lines = [[cell.strip() for cell in line.split(",")] for line in read_text(config).rstrip("\n\x1a ").split("\n")]
    try:
        analog, status = int(lines[1][1][:-1]), int(lines[1][2][:-1])
        rest = lines[2 + analog + status + 1 :]
        count = max(1, int(rest[0][0]))
        rates = [(float(row[0]), int(row[1])) for row in rest[1 : 1 + count]]
        _, start, kind, *more = rest[1 + count :]
        # Stamps count microseconds, or nanoseconds if the date has such digits, times a multiplier.
        tick = float(more[0][0] or 1) * (1e-9 if re.search(r"\.\d{7}", start[1]) else 1e-6) if more else 1e-6
        channels = [_channel(row) for row in lines[2 : 2 + analog]] + [
            (row[1], "", 1.0, 0.0) for row in lines[2 + analog : 2 + analog + status]
        ]
        sample, _, missing = _KINDS[kind[0].upper()]
        if min(analog, status) < 0 or not all(0 <= rate < np.inf for rate, _ in rates):
            raise ValueError
    except (ValueError, LookupError, ZeroDivisionError):
        raise InputError("is not a COMTRADE configuration, or is cut or corrupt.", file=str(config)) from None
    stamps, samples = _binary(data, sample, analog, status) if sample else _ascii(data, analog + status)
    if len(stamps) < rates[-1][1]:
        warn(f"{data.name} is cut short. Its {len(stamps):,} whole samples of {rates[-1][1]:,} are read.")
    time = stamps * tick
    if all(rate for rate, _ in rates):
        periods = 1 / np.array([rate for rate, _ in rates])
        which = np.searchsorted([min(end, len(stamps)) for _, end in rates], np.arange(1, len(stamps) + 1))
        time = np.append(0, np.cumsum(periods[np.minimum(which, len(rates) - 1)][1:]))[: len(stamps)]
    names, found = distinct(name for name, *_ in channels), {}
    for k in chosen(names, wanted):
        with np.errstate(all="ignore"):
            raw = samples[k].astype(float)
            found[names[k]] = np.where((raw == missing) & bool(missing), np.nan, channels[k][2] * raw + channels[k][3])
    return Recording(
        x=time, channels=found, units={name: channel[1] for name, channel in zip(names, channels, strict=True)}
    )


def _partner(path: Path, suffix: str) -> Path:
    for other in (path.with_suffix(suffix), path.with_suffix(suffix.upper())):
        if other.is_file():
            return other
    raise InputError(f"needs {path.with_suffix(suffix).name} beside it.")


def _channel(row: list[str]) -> tuple[str, str, float, float]:
    """An analog channel's name and unit, and the gain and offset that turn its samples into primary values."""
    name, unit, factor = row[1].replace(";", ",") if "(" in row[1] else row[1], row[4], 1.0
    if len(row) > 12 and row[12].upper() == "S":  # Secondary values, which the transformer's ratio converts.
        factor = float(row[10]) / float(row[11])
    if len(unit) == 2 and unit[0] in _PREFIXES and unit[1] in "VA":
        unit, factor = unit[1], factor * _PREFIXES[unit[0]]
    return name, "" if unit == "NONE" else unit, factor * float(row[5]), factor * float(row[6] or 0)


def _binary(path: Path, sample: str, analog: int, status: int) -> tuple[Array, list[Array]]:
    kind = np.dtype(_row(sample, analog, status))
    rows = np.fromfile(path, kind, path.stat().st_size // kind.itemsize)
    return rows["stamp"].astype(float), [
        *rows["values"].T,
        *(rows["status"][:, k // _STATUS_BITS] >> k % _STATUS_BITS & 1 for k in range(status)),
    ]


def _ascii(path: Path, count: int) -> tuple[Array, list[Array]]:
    text = read_text(path, RECORDING_BYTES).rstrip("\x1a")
    if _is_cut(text, count):
        text = text[: text.rfind("\n") + 1]
    rows = []
    for k, line in enumerate(text.split("\n"), start=1):
        try:
            if line.strip():
                rows.append(np.array([cell.strip() or "nan" for cell in line.split(",")], float).reshape(count + 2))
        except ValueError:
            raise InputError(f"is not a row of {count + 2} numbers.", f"line {k}", str(path)) from None
    table = np.reshape(rows, (-1, count + 2)).T
    return table[1], list(table[2:])


def _is_cut(text: str, count: int) -> bool:
    return text.rpartition("\n")[2].count(",") < count + 1
