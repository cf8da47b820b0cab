"""Keep `observations` equal to a replay of the ledger, by redoing the store-weeks that a write touched.

The caller holds the stores' locks, or the catalog's.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
from sqlalchemy import delete, func, select, update

from app.ledger.commitments import weeks_holding
from app.ledger.reading import Evidence, Lesson
from app.ledger.reports import Place
from app.ledger.rows import Rows, load_rows, parts_of, scope_of, stores_in, weeks_in
from app.platform.database.bulk import batches, delete_rows, insert_rows, ordinal
from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.records.shelves import Shelf, find_shelves
from app.records.tables import observations, reports, sales, shelves
from core.arrays import Ints

_STORES_AT_A_TIME = 100


@dataclass
class Refreshed:
    shelves: list[tuple[Shelf, Shelf]] = field(default_factory=list)
    """Each shelf whose observations changed, before and after."""
    uncommitted: list[tuple[Shelf, date]] = field(default_factory=list)
    """The season's weeks among those changes that are reported without a commitment."""
    used: set[Place] = field(default_factory=set)
    """The places that some shelf learns from."""


def refresh(tx: Transaction, scope: Ints, rows: Rows | None = None) -> Refreshed:
    """`rows` saves reading the scope's ledger again."""
    refreshed = Refreshed()
    if rows is not None:
        rows = rows[np.argsort(rows["store_id"], kind="stable")]
    for part in parts_of(scope, _STORES_AT_A_TIME):
        store_ids = stores_in(part)
        if found := find_shelves(tx, shelves.c.store_id.in_(store_ids)):
            if rows is None:
                own = load_rows(tx, part)
            else:
                own = rows[slice(*np.searchsorted(rows["store_id"], [store_ids[0], store_ids[-1] + 1]))]
            _refresh_part(tx, part, found, Evidence(tx, part, own), refreshed)
    return refreshed


def refresh_stores(tx: Transaction, store_ids: Iterable[int], first_week: date, last_week: date) -> None:
    query = select(reports.c.store_id, reports.c.week).where(reports.c.week.between(first_week, last_week))
    for batch in batches(sorted(set(store_ids))):
        found = tx.all(query.where(reports.c.store_id.in_(batch)).distinct())
        refresh(tx, scope_of((row.store_id, row.week) for row in found))


def rebuild_shelves(tx: Transaction, changed: Sequence[Shelf]) -> None:
    """After a change in which weeks count for these shelves, or in how their rows do."""
    for batch in batches(shelf.id for shelf in changed):
        tx.execute(delete(observations).where(observations.c.shelf_id.in_(batch)))
        tx.execute(update(shelves).where(shelves.c.id.in_(batch)).values(reported_until=None))
    if changed:
        first = min(shelf.season.start_of(-shelf.history_weeks) for shelf in changed)
        last = max(shelf.season.last_week for shelf in changed)
        refresh_stores(tx, (shelf.store_id for shelf in changed), first, last)


def refresh_moved_products(tx: Transaction, product_ids: Collection[int]) -> None:
    query = select(sales.c.store_id, sales.c.week).distinct()
    sold = [
        row for batch in batches(product_ids) for row in tx.all(query.where(sales.c.product_id.in_(batch)))
    ]
    refresh(tx, scope_of([*((row.store_id, row.week) for row in sold), *weeks_holding(tx, product_ids)]))


def _refresh_part(
    tx: Transaction, scope: Ints, found: Sequence[Shelf], evidence: Evidence, refreshed: Refreshed
) -> None:
    weeks_of: dict[int, list[int]] = {}
    for store_week in scope.tolist():
        weeks_of.setdefault(store_week >> 32, []).append(store_week & 0xFFFFFFFF)
    stored = _stored_lessons(tx, scope)
    outgoing, incoming, changed = [], [], {}
    for shelf in found:
        first = shelf.season.first_week.toordinal()
        for week in weeks_of[shelf.store_id]:
            if not -shelf.history_weeks <= (week - first) // 7 < shelf.season.weeks:
                continue
            place, owner = (shelf.store_id, week, shelf.category_id), shelf.id if week >= first else None
            refreshed.used.add(place)
            old, new = stored.get((shelf.id, week)), evidence.lesson(place, shelf.slots, owner)
            if new == old:
                continue
            changed[shelf.id], day = shelf, date.fromordinal(week)
            if old:
                outgoing.append((shelf.id, day.isoformat()))
            if new:
                incoming.append((shelf.id, day.isoformat(), *new))
                if owner and new.is_reported and evidence.committed(place, owner) is None:
                    refreshed.uncommitted.append((shelf, day))
    if changed:
        delete_rows(tx, observations, outgoing)
        insert_rows(tx, observations, [column.name for column in observations.c], incoming)
        refreshed.shelves += _advance(tx, changed)


def _stored_lessons(tx: Transaction, scope: Ints) -> dict[tuple[int, int], Lesson]:
    columns = observations.c
    query = select(
        columns.shelf_id, ordinal(tx, columns.week), columns.is_reported, columns.is_open, columns.entries
    )
    query = query.join(shelves).where(
        shelves.c.store_id.in_(stores_in(scope)), columns.week.in_(weeks_in(scope))
    )
    return {(shelf_id, week): Lesson(*lesson) for shelf_id, week, *lesson in tx.all(query)}


def _advance(tx: Transaction, changed: dict[int, Shelf]) -> list[tuple[Shelf, Shelf]]:
    latest = select(func.max(observations.c.week)).where(
        observations.c.shelf_id == shelves.c.id, observations.c.is_reported, ~observations.c.is_open
    )
    statement = update(shelves).values(reported_until=latest.scalar_subquery(), version=new_version())
    statement = statement.returning(shelves.c.id, shelves.c.reported_until)
    return [
        (changed[shelf_id], replace(changed[shelf_id], reported_until=week))
        for batch in batches(changed)
        for shelf_id, week in sorted(map(tuple, tx.all(statement.where(shelves.c.id.in_(batch)))))
    ]
