"""Keep a record of every change to a commitment, and tell followers of those that alter its products."""

from collections.abc import Sequence
from datetime import date, datetime
from json import dumps
from typing import NamedTuple

from sqlalchemy import ColumnElement, select

from app.platform.clock import now
from app.platform.database.bulk import batches, insert_rows, stored_time
from app.platform.database.transaction import Transaction
from app.records.events.emitting import emit
from app.records.events.schemas import AssortmentEventData
from app.records.labels import load_labels
from app.records.tables import assortments, categories, commitment_history, seasons, shelves, stores

_PLACES = (
    select(shelves.c.id, seasons.c.code, shelves.c.store_id, shelves.c.category_id)
    .add_columns(stores.c.name, categories.c.name, categories.c.version)
    .select_from(shelves.join(stores).join(categories).join(seasons))
)


class WeekChange(NamedTuple):
    """Product ids, or None for no commitment."""

    shelf_id: int
    day: date
    before: list[int] | None
    after: list[int] | None

    @property
    def alters_products(self) -> bool:
        return self.before is None or self.after is None or set(self.before) != set(self.after)


def record_changes(
    tx: Transaction, changes: Sequence[WeekChange], time: datetime, reason: str | None
) -> None:
    signature = (stored_time(tx, time), tx.caller.name, reason or None)
    for batch in batches(changes):
        found = tx.all(_PLACES.where(shelves.c.id.in_({change.shelf_id for change in batch})))
        places, rows = {place[0]: place for place in found}, []
        for change in batch:
            shelf_id, season, store_id, category_id, store, category, version = places[change.shelf_id]
            labels = load_labels(tx, category_id, version)
            skus = None if change.after is None else dumps([labels[id].sku for id in change.after])
            rows.append((shelf_id, season, store_id, category_id, change.day.isoformat(), skus, *signature))
            if change.alters_products:
                data = AssortmentEventData(season=season, store=store, category=category, week=change.day)
                emit(tx, "assortment.changed", data, [store_id])
        insert_rows(tx, commitment_history, commitment_history.c.keys()[1:], rows)


def record_deletion(tx: Transaction, doomed: ColumnElement[bool], reason: str) -> None:
    """Record as taken back the commitments of the shelves that are about to be deleted."""
    query = select(assortments.c.shelf_id, assortments.c.week).join(shelves).where(doomed)
    weeks = tx.all(query.order_by(*assortments.primary_key))
    record_changes(tx, [WeekChange(shelf_id, day, [], None) for shelf_id, day in weeks], now(), reason)
