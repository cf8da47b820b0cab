"""Store assortments. The caller holds the stores' locks."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import insert, update

from app.ledger.refresh import refresh
from app.ledger.rows import scope_of
from app.ledger.shelf_facts import ShelfFacts
from app.platform.clock import now
from app.platform.database.bulk import batches, delete_rows
from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.records.tables import assortments, shelves
from core.arrays import Ints


class CommitmentRow(NamedTuple):
    shelf_id: int
    store_id: int
    day: date
    product_ids: list[int] | None
    is_reported: bool


class Commitment(NamedTuple):
    facts: ShelfFacts
    week: int
    products: Ints | None
    """None takes the week's commitment back."""

    @property
    def day(self) -> date:
        return self.facts.shelf.season.start_of(self.week)

    @property
    def row(self) -> CommitmentRow:
        shelf, reported = self.facts.shelf, self.facts.reported
        ids = None if self.products is None else self.facts.catalog.ids[self.products].tolist()
        return CommitmentRow(shelf.id, shelf.store_id, self.day, ids, self.week in reported)


def store_commitments(tx: Transaction, commitments: Sequence[Commitment]) -> None:
    replaced = [one for one in commitments if one.week in one.facts.committed]
    delete_rows(tx, assortments, [(one.facts.shelf.id, one.day.isoformat()) for one in replaced])
    write_commitments(tx, [one.row for one in commitments])


def write_commitments(tx: Transaction, rows: Sequence[CommitmentRow]) -> None:
    """For weeks that have none stored."""
    signature = {"committed_at": now(), "committed_by": tx.caller.name}
    for batch in batches(
        {"shelf_id": row.shelf_id, "week": row.day, "product_ids": row.product_ids, **signature}
        for row in rows
        if row.product_ids is not None
    ):
        tx.execute(insert(assortments), batch)
    for shelf_ids in batches({row.shelf_id for row in rows}):
        tx.execute(update(shelves).where(shelves.c.id.in_(shelf_ids)).values(version=new_version()))
    # A commitment changes which rows count only where there are rows.
    refresh(tx, scope_of((row.store_id, row.day) for row in rows if row.is_reported))
