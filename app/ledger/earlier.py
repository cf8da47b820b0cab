"""A category's sales before a shelf's season."""

from collections.abc import Hashable, Sequence
from datetime import date
from typing import Any

from sqlalchemy import bindparam, func, select

from app.ledger.reading import Evidence
from app.ledger.rows import load_rows, scope_of
from app.ledger.shelf_facts import ShelfFacts, observations_of
from app.platform.database.transaction import Transaction
from app.records.shelves import Shelf
from app.records.tables import reports, sales, seasons, shelves
from core.observations import Observations

EARLIER_WEEKS = 52
_MOST_STORES = 20

_IN_CATEGORY = reports.c.category_id == bindparam("category_id")
_EARLIER = _IN_CATEGORY & reports.c.week.between(bindparam("first"), bindparam("last"))
_OF_STORES = reports.c.store_id.in_(bindparam("store_ids", expanding=True))
_WEEKS = select(reports.c.store_id, reports.c.week).where(_EARLIER, _OF_STORES)
_COMMITMENTS_VERSION = (
    select(func.sum(shelves.c.version))
    .join(seasons)
    .where(
        shelves.c.store_id.in_(bindparam("store_ids", expanding=True)),
        shelves.c.category_id == bindparam("category_id"),
        seasons.c.first_week <= bindparam("last"),
    )
)
_VERSION = select(func.sum(reports.c.version), _COMMITMENTS_VERSION.scalar_subquery()).where(
    _EARLIER, _OF_STORES
)
_CATEGORY_VERSION = select(
    func.sum(reports.c.version),
    select(func.sum(shelves.c.version))
    .join(seasons)
    .where(shelves.c.category_id == bindparam("category_id"), seasons.c.first_week <= bindparam("last"))
    .scalar_subquery(),
).where(_EARLIER)
_LATEST_WEEK = select(func.max(reports.c.week)).where(_EARLIER).scalar_subquery().correlate(None)
_LATEST_STORES = (
    select(reports.c.store_id)
    .where(_IN_CATEGORY, reports.c.week == _LATEST_WEEK)
    .order_by(reports.c.store_id)
    .limit(_MOST_STORES)
)


def stores_with_earlier_sales(tx: Transaction, shelf: Shelf) -> list[int]:
    """Some of the stores that reported the category's latest week before the season."""
    question = "stores with earlier sales", shelf.category_id, shelf.season.first_week
    return tx.once(question, lambda: tx.scalars(_LATEST_STORES, _parameters(shelf, [])))


def earlier_version(tx: Transaction, shelf: Shelf, store_ids: Sequence[int]) -> Hashable | None:
    """A cache key for what follows from `earlier_observations`, or None if there are no such sales."""
    ((sales_version, commitments_version),) = tx.all(_VERSION, _parameters(shelf, store_ids))
    if sales_version is None:
        return None
    category = shelf.category_id, shelf.category_version
    return (
        *category,
        shelf.season.first_week,
        shelf.slots,
        tuple(store_ids),
        sales_version,
        commitments_version,
    )


def category_earlier_version(tx: Transaction, shelf: Shelf) -> Hashable:
    """A cache key that covers the earlier sales of every store."""
    return tuple(tx.all(_CATEGORY_VERSION, _parameters(shelf, []))[0])


def earlier_observations(tx: Transaction, facts: ShelfFacts, store_ids: Sequence[int]) -> list[Observations]:
    """For each store, what the year before the season would teach a shelf like this one."""
    shelf = facts.shelf
    weeks: list[tuple[int, date]] = sorted(map(tuple, tx.all(_WEEKS, _parameters(shelf, store_ids))))
    scope = scope_of(weeks)
    evidence = Evidence(tx, scope, load_rows(tx, scope, sales.c.category_id == shelf.category_id))

    def observed(store_id: int) -> Observations:
        own = [week for store, week in weeks if store == store_id]
        parts = [
            evidence.entries((store_id, week.toordinal(), shelf.category_id), shelf.slots, None)
            for week in own
        ]
        numbers = [shelf.season.number_of(week) for week in own]
        return observations_of(facts.catalog, numbers, [part.tobytes() for part in parts])

    return [observed(store_id) for store_id in store_ids]


def _parameters(shelf: Shelf, store_ids: Sequence[int]) -> dict[str, Any]:
    first, last = shelf.season.start_of(-EARLIER_WEEKS), shelf.season.start_of(-1)
    return {"category_id": shelf.category_id, "first": first, "last": last, "store_ids": list(store_ids)}
