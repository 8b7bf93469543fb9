"""Tables as CSV text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

import numpy as np

from ..._arrays import Array
from .._text import on_one_line

_DIGITS = "%.10g"
_ROWS_AT_ONCE = 1000  # As Python's own numbers they take four times the memory.


def csv_text(header: Sequence[str], rows: Iterable[Sequence[str | float]], digits: int = 10) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_cell(value, digits) for value in row] for row in (header, *rows))
    return text.getvalue()


def csv_of_columns(columns: dict[str, Array]) -> str:
    """The first column keeps all its digits, since a simulator's time points can lie very close."""
    line = ",".join(["%r", *[_DIGITS] * (len(columns) - 1)]) + "\n"
    rows = np.column_stack(list(columns.values()))
    parts = (
        "".join(line % tuple(row) for row in rows[k : k + _ROWS_AT_ONCE].tolist())
        for k in range(0, len(rows), _ROWS_AT_ONCE)
    )
    return "".join([csv_text(list(columns), []), *(part.replace("nan", "") for part in parts)])


def _cell(value: str | float, digits: int) -> str:
    if not isinstance(value, str):
        return "" if np.isnan(value) else f"{value:.{digits}g}"
    # A spreadsheet would run a name that begins like a formula. In many countries it begins a cell at a semicolon too.
    return re.sub(r'(^|;)(?=[\s"]*[=+\-@])', r"\1'", on_one_line(value))
