"""Verdicts as a table, and as rows of summary.json."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...analyses._verdict import Verdict
from .._chapter import Table, with_prefix

_WORDS = {True: "pass", False: "FAIL", None: "not judged"}


def verdict_table(
    verdicts: Sequence[Verdict], title: str = "Verdicts", more: Mapping[str, Sequence[str]] | None = None
) -> Table:
    """``more`` has further columns by their headings. The limits' sources are numbered, and listed below."""
    sources, more = list(dict.fromkeys(verdict.source for verdict in verdicts)), more or {}
    rows = [
        [
            _WORDS[verdict.passed],
            verdict.subject,
            verdict.quantity,
            verdict.where,
            with_prefix(verdict.value, verdict.unit, 3),
            f"{_limit_text(verdict)} [{sources.index(verdict.source) + 1}]",
            *(column[k] for column in more.values()),
        ]
        for k, verdict in enumerate(verdicts)
    ]
    note = " ".join(f"[{k}] {source[:1].upper()}{source[1:]}." for k, source in enumerate(sources, start=1))
    return Table(title, ["Verdict", "Subject", "Quantity", "Where", "Value", "Limit", *more], rows, note, names=4)


def _limit_text(verdict: Verdict) -> str:
    return "–" if verdict.limit is None else with_prefix(verdict.limit, verdict.unit, 3)


def verdict_summary(verdicts: Sequence[Verdict]) -> list[dict[str, Any]]:
    return [vars(verdict) | {"passed": verdict.passed} for verdict in verdicts]


def share_of(verdict: Verdict) -> tuple[float, float]:
    """A key that ranks verdicts by the share of the limit that is used, and those without a limit by value."""
    return verdict.value / verdict.limit if verdict.limit else 0, verdict.value


def nearest_limits(verdicts: Sequence[Verdict]) -> list[Verdict]:
    """The verdict nearest its limit, for each event and quantity."""
    kinds = dict.fromkeys((verdict.where, verdict.quantity) for verdict in verdicts)
    return [
        max((verdict for verdict in verdicts if (verdict.where, verdict.quantity) == kind), key=share_of)
        for kind in kinds
    ]
