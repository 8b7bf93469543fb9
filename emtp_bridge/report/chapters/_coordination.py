"""A coordination's verdicts, margins, candidates and waveforms."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import isfinite

from ...analyses._verdict import Verdict
from ...analyses.coordination._request import Coordination
from ...analyses.coordination._result import CoordinationResult
from ...formats.tables._writing import csv_text
from ...running._study import Study
from .._chapter import Chapter, Plot, Table, with_prefix
from ._transient import transient_chapter
from ._verdicts import nearest_limits, share_of, verdict_summary, verdict_table


def chapters(result: CoordinationResult, study: Study) -> list[Chapter]:
    assert study.coordination is not None
    return [coordination_chapter(result, study.coordination)]


def coordination_chapter(result: CoordinationResult, asked: Coordination) -> Chapter:
    items: list[Table | Plot] = [Table("Coordination", ["Finding", "Result"], list(_findings(result, asked)), names=2)]
    if points := [verdict for verdict in result.verdicts if verdict.quantity == "peak"]:
        margins = [result.margins.get((one.subject, one.where)) for one in points]
        more = {
            "Withstand": [with_prefix(one.limit * (1 + asked.margin), "V", 3) if one.limit else "–" for one in points],
            "Margin": ["–" if margin is None else f"{100 * margin:.0f} %" for margin in margins],
        }
        items.append(verdict_table(points, "Protected points", more))
    if duties := nearest_limits([verdict for verdict in result.verdicts if verdict.quantity != "peak"]):
        items.append(verdict_table(duties, "Arresters: the one nearest its rating, in each event"))
    if result.candidates:
        items.append(
            Table(
                "Candidates",
                ["Candidate", "Verdict", "Nearest its limit", "Share of the limit"],
                list(map(_candidate, result.candidates.items())),
                names=3,
            )
        )
    files = {"coordination.csv": _verdicts_csv(result)}
    for k, (name, event) in enumerate(result.events.items(), start=1):
        chapter = transient_chapter(event)
        items += [replace(item, title=f"{item.title}: {name}") for item in chapter.items if isinstance(item, Plot)]
        items.append(replace(chapter.items[0], title=f"Peaks: {name}", detail=True))  # type: ignore[arg-type]
        files[f"event{k}.csv"] = chapter.files["waveforms.csv"]
    critical = result.critical_current
    summary = {
        "passed": result.passed,
        "events": list(result.events),
        "verdicts": verdict_summary(result.verdicts),
        "candidates": {name: verdict_summary(own) for name, own in result.candidates.items()},
        "chosen": result.chosen,
        "longest_m": result.longest,
        "critical_current_a": critical if critical is None or isfinite(critical) else "above 400 kA",
    }
    return Chapter("Coordination", items, {"coordination": summary}, files)


def _findings(result: CoordinationResult, asked: Coordination) -> Iterator[list[str]]:
    judged = [verdict.passed for verdict in result.verdicts]
    if judged.count(None) < len(judged):
        yield [
            "Verdict",
            ("pass" if result.passed else "FAIL") + f", with {judged.count(None)} not judged" * (None in judged),
        ]
    if result.chosen:
        yield ["Chosen" if result.passed else "None passes. The nearest is", result.chosen]
    if asked.longest and result.longest is not None:
        length = with_prefix(result.longest, "m", 3) + " or more" * (result.longest >= asked.longest.up_to)
        yield [
            f"Longest {', '.join(asked.longest.elements)}",
            length if result.longest else f"none from {with_prefix(asked.longest.up_to / 32, 'm', 2)}",
        ]
    if result.critical_current is not None:
        yield [
            "Critical current",
            with_prefix(result.critical_current, "A", 3) if isfinite(result.critical_current) else "above 400 kA",
        ]


def _candidate(item: tuple[str, Sequence[Verdict]]) -> list[str]:
    worst = max(item[1], key=share_of)
    return [
        item[0],
        "FAIL" if worst.passed is False else "pass",
        f"{worst.quantity} of {worst.subject}, {worst.where}",
        f"{100 * share_of(worst)[0]:.0f} %",
    ]


def _verdicts_csv(result: CoordinationResult) -> str:
    nothing = float("nan")
    rows = [
        (
            v.where,
            v.subject,
            v.quantity,
            v.value,
            v.limit or nothing,
            v.unit,
            result.margins.get((v.subject, v.where), nothing),
            {True: "pass", False: "fail", None: ""}[v.passed],
        )
        for v in result.verdicts
    ]
    return csv_text(["event", "subject", "quantity", "value", "limit", "unit", "margin", "verdict"], rows)
