"""One shelf's rows in a sheet of recommendations: what to show, best first, and then what to leave out."""

import re
from collections.abc import Iterable, Iterator, Mapping, Set
from datetime import date
from typing import Any

from app.decisions.plans.since import WEEK, decided_week
from app.decisions.schemas import PipelineWeek, Recommendation

Cells = dict[str, Any]
"""A row, by header. Only a recommended product's has its name."""

_SUPERSEDED = {
    "changed": "This week was changed after the plan. The book of orders has what is committed now.",
    "taken_back": "This week was taken back after the plan, and has no order now.",
}
_SENTENCE_END = re.compile(r"(?<=[.?]) (?=[A-Z])")


def shelf_rows(
    found: Recommendation,
    earlier_weeks: Iterable[date] = (),
    changed: Mapping[date, str] | None = None,
    committed_now: Mapping[date, Set[str]] | None = None,
) -> Iterator[Cells]:
    """The rows of those `earlier_weeks` that are in the pipeline, and then of the week being decided.

    A stored plan also gives what has `changed` since, and what is `committed_now`.
    """
    changed, committed_now, wanted = changed or {}, committed_now or {}, {*earlier_weeks, found.week}
    said = {one.week: set(one.skus) for one in found.pipeline}
    said[found.week - WEEK] = {*found.dropped, *(item.sku for item in found.items if item.change == "keep")}
    shelf = {"season": found.season, "store": found.store, "category": found.category}
    for week in (*found.pipeline, decided_week(found)):
        if week.week not in wanted:
            continue
        status, previous = changed.get(week.week, week.status), week.week - WEEK
        before: Set[str] = said.get(previous, committed_now.get(previous, set()))
        if status == "committed" and (previous in committed_now or previous in changed):
            # An order that stands is carried out on the shelf as it will really be.
            before = committed_now.get(previous, set())
        is_decided = week.week == found.week
        rows = list(_week_rows(week, status, before, _figures(found) if is_decided else {})) or [{}]
        warnings = [_SUPERSEDED.get(status, ""), *(_warnings(found) if is_decided else ())]
        rows[0]["warnings"] = " ".join(filter(None, warnings)) or None
        yield from (shelf | {"week": week.week, "status": status} | row for row in rows)


def without_calls(detail: str) -> str:
    """A notice's sentences, but for those that advise a call of the API: a sheet's reader makes none."""
    return " ".join(sentence for sentence in _SENTENCE_END.split(detail) if " /v1/" not in sentence)


def _warnings(found: Recommendation) -> list[str]:
    # The sheet follows the commitment, so it is not "committed with other products than these".
    return [without_calls(one.detail) for one in found.notices if one.code != "committed_otherwise"]


def _figures(found: Recommendation) -> dict[str, Cells]:
    figures = {item.sku: dict(item, rank=rank) for rank, item in enumerate(found.items, 1)}
    known = {one.sku: dict(one) for one in found.committed_instead}
    for sku in sorted(set(found.committed or ()) - figures.keys()):
        figures[sku] = known.get(sku, {}) | {
            "reason": "Committed, although the recommendation leaves it out."
        }
    return figures


def _week_rows(
    week: PipelineWeek, status: str, before: Set[str], figures: Mapping[str, Cells]
) -> Iterator[Cells]:
    shown = set(week.skus)
    for sku in dict.fromkeys([*figures, *week.skus]):
        if sku in shown:
            yield figures.get(sku, {}) | {"sku": sku, "change": "keep" if sku in before else "add"}
    for sku in dict.fromkeys([*figures, *sorted(before)]):
        if sku not in shown:
            row = figures.get(sku, {}) | {"sku": sku, "change": "drop" if sku in before else "skip"}
            if sku in figures:
                row |= {"kind": None, "reason": "Left out of what is committed."}
            yield row | {"status": "not_ordered" if status == "committed" else status}
