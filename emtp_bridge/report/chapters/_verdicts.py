"""Verdicts as a table, and as rows of summary.json."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...analyses._verdict import Verdict
from .._chapter import Table, with_prefix

_WORDS = {True: "pass", False: "FAIL", None: "not judged"}


def verdict_table(
    verdicts: Sequence[Verdict], title: str = "Verdicts", more: Mapping[str, Sequence[str]] | None = None
) -> Table:
    """``more`` has further columns. The limits' sources are numbered, and listed below."""
    sources, more = list(dict.fromkeys(verdict.source for verdict in verdicts)), more or {}
    rows = [
        [
            _WORDS[one.passed],
            one.subject,
            one.quantity,
            one.where,
            with_prefix(one.value, one.unit, 3),
            f"{'–' if one.limit is None else with_prefix(one.limit, one.unit, 3)} [{sources.index(one.source) + 1}]",
            *(column[k] for column in more.values()),
        ]
        for k, one in enumerate(verdicts)
    ]
    note = " ".join(f"[{k}] {source[:1].upper()}{source[1:]}." for k, source in enumerate(sources, start=1))
    return Table(title, ["Verdict", "Of", "Quantity", "Where", "Value", "Limit", *more], rows, note, names=4)


def verdict_summary(verdicts: Sequence[Verdict]) -> list[dict[str, Any]]:
    return [vars(verdict) | {"passed": verdict.passed} for verdict in verdicts]


def share_of(verdict: Verdict) -> tuple[float, float]:
    return verdict.value / verdict.limit if verdict.limit else 0, verdict.value


def nearest_limits(verdicts: Sequence[Verdict]) -> list[Verdict]:
    """One for each event and quantity."""
    kinds = dict.fromkeys((one.where, one.quantity) for one in verdicts)
    return [max((one for one in verdicts if (one.where, one.quantity) == kind), key=share_of) for kind in kinds]
