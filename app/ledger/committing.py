"""Store assortments. The caller holds the stores' locks."""

from collections.abc import Sequence
from datetime import date
from json import dumps
from typing import NamedTuple

from sqlalchemy import update

from app.ledger.commitment_history import WeekChange, record_changes
from app.ledger.commitments import stored_column, stored_weeks
from app.ledger.refresh import refresh
from app.ledger.rows import scope_of
from app.ledger.shelf_facts import ShelfFacts
from app.ledger.week_shipments import Sending, WeekOrder, ship_weeks
from app.platform.clock import now
from app.platform.database.bulk import batches, delete_rows, insert_rows, stored_time
from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.records.tables import assortments, merged_mentions, shelves
from core.arrays import Ints


class CommitmentRow(NamedTuple):
    shelf_id: int
    store_id: int
    day: date
    product_ids: list[int] | None
    """None takes the week's commitment back, if it has one."""
    is_reported: bool
    sending: Sending | None = None
    forecasts: bytes | None = None


class Commitment(NamedTuple):
    facts: ShelfFacts
    week: int
    products: Ints | None
    """None takes the week's commitment back."""
    sending: Sending | None = None
    """Without it, the products that stay keep their shipments."""
    forecasts: bytes | None = None
    """An array of `app.ledger.forecasts.FORECAST`. Without it, the week keeps those that it has."""

    @property
    def day(self) -> date:
        return self.facts.shelf.season.start_of(self.week)

    @property
    def row(self) -> CommitmentRow:
        shelf, reported = self.facts.shelf, self.facts.reported
        ids = None if self.products is None else self.facts.catalog.ids[self.products].tolist()
        return CommitmentRow(
            shelf.id, shelf.store_id, self.day, ids, self.week in reported, self.sending, self.forecasts
        )


def is_recorded(facts: ShelfFacts, week: int) -> bool:
    """Whether the week has sales that count, so that committing it says what was shown."""
    return week in facts.reported and week < facts.shelf.first_week_ahead


def store_commitments(tx: Transaction, commitments: Sequence[Commitment], reason: str | None = None) -> None:
    write_commitments(tx, [one.row for one in commitments], reason)


def write_commitments(tx: Transaction, rows: Sequence[CommitmentRow], reason: str | None = None) -> None:
    """Commit, replace or take back weeks, with shipments, history and events. A week's last row holds."""
    latest = {(row.shelf_id, row.day): row for row in rows}
    stored, time = stored_weeks(tx, latest), now()
    changes = [
        WeekChange(*week, stored.get(week), row.product_ids)
        for week, row in latest.items()
        if row.product_ids is not None or week in stored
    ]
    if not changes:
        return
    forecasts = {week: row.forecasts for week, row in latest.items() if row.product_ids is not None}
    unchanged = [week for week, packed in forecasts.items() if packed is None and week in stored]
    forecasts |= stored_column(tx, assortments.c.forecasts, unchanged)
    delete_rows(tx, assortments, [(shelf_id, day.isoformat()) for shelf_id, day in stored])
    if taken_back := [(one.shelf_id, one.day.isoformat()) for one in changes if one.after is None]:
        delete_rows(tx, merged_mentions, taken_back)
    signature = stored_time(tx, time), tx.caller.name
    new = (
        (one.shelf_id, one.day.isoformat(), dumps(one.after), *signature, forecasts[one.shelf_id, one.day])
        for one in changes
        if one.after is not None
    )
    insert_rows(tx, assortments, assortments.c.keys(), new)
    record_changes(tx, changes, time, reason)
    for shelf_ids in batches({one.shelf_id for one in changes}):
        tx.execute(update(shelves).where(shelves.c.id.in_(shelf_ids)).values(version=new_version()))
    ahead = (row for row in latest.values() if row.sending or not row.is_reported)
    ship_weeks(tx, [WeekOrder(row.shelf_id, row.day, row.product_ids or (), row.sending) for row in ahead])
    # A commitment changes which rows count only where there are rows.
    refresh(tx, scope_of((row.store_id, row.day) for row in rows if row.is_reported))
