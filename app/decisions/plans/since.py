"""Hold what a plan said against what is committed now, so that a superseded list never looks current."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from app.decisions.plans.deciding import Outcome, unpack
from app.decisions.plans.schemas import ChangedWeek, PlannedShelf
from app.decisions.schemas import PipelineWeek, Recommendation
from app.ledger.commitments import stored_skus
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.platform.notices import Notice

_SHELVES_AT_A_TIME = 500
WEEK = timedelta(weeks=1)


@dataclass(frozen=True)
class Reviewed:
    shelf: PlannedShelf
    committed_now: Mapping[date, set[str]]
    """The SKUs of the plan's weeks and of the one before them, by the plan's own dates."""


def review(tx: Transaction, outcomes: Collection[Outcome]) -> Iterator[Reviewed]:
    def now(day: date) -> date:
        # The calendar may have changed since the plan.
        return tx.calendar.nearest_week(day)

    for batch in batches(outcomes, _SHELVES_AT_A_TIME):
        shelves = [planned_shelf(outcome) for outcome in batch]
        days = {shelf.shelf_id: _days_of(shelf.recommendation) for shelf in shelves}
        stored = stored_skus(tx, [(id, now(day)) for id, its_days in days.items() for day in its_days])
        for shelf in shelves:
            committed = {
                day: skus
                for day in days[shelf.shelf_id]
                if (skus := stored.get((shelf.shelf_id, now(day)))) is not None
            }
            if shelf.recommendation:
                shelf.changed_since = list(changes_since(shelf.recommendation, committed))
            yield Reviewed(shelf, committed)


def planned_shelf(outcome: Outcome) -> PlannedShelf:
    """As it was when planned."""
    packed = outcome.recommendation
    return PlannedShelf(
        shelf_id=outcome.shelf_id,
        store=outcome.store,
        category=outcome.category,
        status=outcome.status,
        detail=outcome.detail,
        cause=Notice(**outcome.cause) if outcome.cause else None,
        committed_weeks=[date.fromisoformat(day) for day, *_ in outcome.commitments],
        changed_since=[],
        recommendation=unpack(packed).worded() if packed else None,
    )


def decided_week(found: Recommendation, skus: list[str] | None = None) -> PipelineWeek:
    """The week being decided, in the form of the weeks before it. `skus` stand for items not yet worded."""
    if found.committed is None:
        skus = skus or [item.sku for item in found.items]
        return PipelineWeek(week=found.week, status="proposed", skus=skus)
    return PipelineWeek(week=found.week, status="committed", skus=found.committed)


def _days_of(found: Recommendation | None) -> list[date]:
    return [found.current_week - WEEK, *(one.week for one in found.pipeline), found.week] if found else []


def changes_since(
    found: Recommendation, committed: Mapping[date, set[str]], skus: list[str] | None = None
) -> Iterator[ChangedWeek]:
    for said in (*found.pipeline, decided_week(found, skus)):
        if said.week not in committed:
            if said.status == "committed":
                yield ChangedWeek(week=said.week, status="taken_back")
        elif committed[said.week] != set(said.skus):
            yield ChangedWeek(week=said.week, status="changed")
