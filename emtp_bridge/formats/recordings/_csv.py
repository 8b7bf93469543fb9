"""Recordings in CSV files: a column for the time or the frequency, and one for each channel."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from math import nan
from pathlib import Path

import numpy as np

from ..._errors import InputError, located, warn
from ..._limits import RECORDING_BYTES
from .._units import factors_to, is_unit
from ..tables._sheet import Sheet, factor_of, split_heading
from ._recording import Recording, chosen, distinct, unit_by_name


def read_csv(path: Path, wanted: Sequence[str] | None) -> Recording:
    sheet = Sheet(path, limit=RECORDING_BYTES, is_header=lambda cells: any(map(_axis_unit, cells)))
    header = sheet.header
    if (axis := next((k for k, heading in enumerate(header) if _axis_unit(heading)), None)) is None:
        raise InputError("must have a header with the time and its unit, as time_s and 'time (us)' have.")
    names, scales = zip(*map(_channel, header), strict=True)
    unit = _axis_unit(header[axis])
    scales = (
        *scales[:axis],
        (factor_of(header[axis], split_heading(header[axis])[1], unit), unit),
        *scales[axis + 1 :],
    )
    table, factors = np.full((len(sheet), len(header)), nan), np.array([factor for factor, _ in scales])
    for k, (line, cells) in enumerate(sheet):
        if k == len(sheet) - 1 > 1 and not sheet.ends_whole and len(cells) < len(header):
            warn(f"{path.name} is cut short, and its last row is left out.")
            table = table[:-1]
        elif len(cells) > len(header):
            raise InputError(f"has {len(cells)} values, and {len(header)} are expected.", f"line {line}")
        else:
            table[k, : len(cells)] = _numbers(sheet, line, cells, scales)
    table *= factors
    if (lacking := ~np.isfinite(table[:, axis])).any():
        raise InputError(
            f"has no number for {header[axis]!r}.", f"line {next(islice(sheet, lacking.argmax(), None))[0]}"
        )
    others = [k for k in range(len(header)) if k != axis]
    columns = dict(zip(distinct(names[k] for k in others), others, strict=True))
    kept = [list(columns)[k] for k in chosen(list(columns), wanted)]
    return Recording(
        x=table[:, axis],
        channels={name: table[:, columns[name]] for name in kept},
        units={name: scales[k][1] for name, k in columns.items()},
        axis="time" if unit == "s" else "frequency",
    )


def _axis_unit(heading: str) -> str:
    name, unit = split_heading(heading)
    if not re.search(r"[^\W\d]", name) or not is_unit(unit):
        return ""
    return next((si_unit for si_unit in ("s", "Hz") if factors_to(unit, si_unit)), "")


def _channel(heading: str) -> tuple[str, tuple[float, str]]:
    """A channel's name, and the factor and the unit of its values. Volts and amperes lose their prefix."""
    parts = re.fullmatch(r"(.*?)(?: ?\[(.*)\]| \((.*)\))?", heading, re.DOTALL)
    assert parts
    unit = parts[2] or parts[3] or unit_by_name(parts[1])
    if prefixed := re.fullmatch("[kmuµμ]? ?([va])", unit, re.IGNORECASE):
        return parts[1], (factor_of(heading, unit.replace(" ", ""), prefixed[1].upper()), prefixed[1].upper())
    return parts[1], (1.0, unit)


def _numbers(sheet: Sheet, line: int, cells: list[str], scales: Sequence[tuple[float, str]]) -> list[float]:
    """The numbers of one row, in the header's units. An empty cell is NaN."""
    if sheet.is_plain:
        with suppress(ValueError):
            return list(map(float, cells))
    with located(f"line {line}"):
        return [
            sheet.number(cell, *scale) / scale[0] if cell and cell.lower() != "nan" else nan
            for cell, scale in zip(cells, scales, strict=False)
        ]
