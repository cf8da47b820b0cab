"""Shipments as arrays. Days are ordinals, and a shipment that is not stored yet has the id 0."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, Date, Select, bindparam, select

from app.ledger.rows import starts_of
from app.platform.database.bulk import batches, built_once, ordinal, read_array
from app.platform.database.transaction import Transaction
from app.records.shelves import Shelf, current_week_of, find_shelves
from app.records.stock_tables import shipments
from app.records.tables import shelves
from core.arrays import Bools, Ints

SHIPMENT = np.dtype([(c.name, {"id": "i8", "is_released": "?"}.get(c.name, "i4")) for c in shipments.c])
Shipments = NDArray[np.void]
NO_SHIPMENTS: Shipments = np.zeros(0, SHIPMENT)


def load_shipments(tx: Transaction, *conditions: ColumnElement[bool]) -> Shipments:
    """In order of id."""
    return _by_id(read_array(tx, _every_column(tx).where(*conditions), SHIPMENT))


def shipments_from(tx: Transaction, store_ids: Collection[int], category_id: int, week: date) -> Shipments:
    """`shipments_to`, for those that arrive in `week` or later. Every decision asks for these."""
    wanted = {"category_id": category_id, "week": week}
    return joined(
        [
            _by_id(read_array(tx, _from_week(tx), SHIPMENT, wanted | {"stores": batch}))
            for batch in batches(sorted(store_ids), 500)
        ]
    )


@built_once
def _every_column(tx: Transaction) -> Select[Any]:
    columns: list[Any] = [ordinal(tx, one) if isinstance(one.type, Date) else one for one in shipments.c]
    return select(*columns)


@built_once
def _from_week(tx: Transaction) -> Select[Any]:
    return _every_column(tx).where(
        shipments.c.store_id.in_(bindparam("stores", expanding=True)),
        shipments.c.category_id == bindparam("category_id"),
        shipments.c.week >= bindparam("week"),
    )


def _by_id(rows: Shipments) -> Shipments:
    return rows.take(np.argsort(rows["id"], kind="stable"))


def shipments_to(
    tx: Transaction, store_ids: Collection[int], category_id: int, *conditions: ColumnElement[bool]
) -> Shipments:
    in_category = shipments.c.category_id == category_id
    return joined(
        [
            load_shipments(tx, shipments.c.store_id.in_(batch), in_category, *conditions)
            for batch in batches(sorted(store_ids), 500)
        ]
    )


def joined(parts: Sequence[Shipments]) -> Shipments:
    # Joining bytes spares NumPy a comparison of the fields of every part.
    return np.frombuffer(bytearray().join(part.tobytes() for part in parts), SHIPMENT)


def split_by(rows: Shipments, field: str) -> dict[int, Shipments]:
    """Each part keeps its order."""
    # For rows with fields, `take` and `compress` are many times as quick as an index.
    rows = rows.take(np.argsort(rows[field], kind="stable"))
    starts = starts_of(rows[field])
    return dict(zip(rows[field][starts].tolist(), np.split(rows, starts[1:]), strict=False))


def current_day(shelf: Shelf, current_week: int = 0) -> int:
    """The first day of the shelf's current week, or of a later one that a request names."""
    return shelf.season.first_week.toordinal() + 7 * max(shelf.current_week, current_week)


def over_until(shelf: Shelf) -> int:
    """The day before which the shelf's weeks are over. That its store opens later ends no week."""
    return shelf.season.first_week.toordinal() + 7 * current_week_of(shelf.season, shelf.reported_until, None)


def is_planned(rows: Shipments, over: int | Ints) -> Bools:
    """Those that can still change, where the weeks before the day `over` are over."""
    return ~rows["is_released"] & (rows["ship_by"] >= over)


def still_planned(tx: Transaction, rows: Shipments) -> Shipments:
    """Those that can still change, each by its own shelf's current week."""
    ids, which = np.unique(rows["shelf_id"], return_inverse=True)
    found = (one for batch in batches(ids.tolist()) for one in find_shelves(tx, shelves.c.id.in_(batch)))
    days = {shelf.id: over_until(shelf) for shelf in found}
    over = np.array([days.get(id, date.max.toordinal()) for id in ids.tolist()], dtype=np.int64)
    return rows[is_planned(rows, over[which])]


def load_planned(tx: Transaction, category_id: int) -> Shipments:
    """All of a category's shipments that can still change, in order of id."""
    if not (found := find_shelves(tx, shelves.c.category_id == category_id)):
        return NO_SHIPMENTS
    is_ahead = shipments.c.ship_by >= date.fromordinal(min(map(over_until, found)))
    rows = shipments_to(tx, {one.store_id for one in found}, category_id, is_ahead, ~shipments.c.is_released)
    return still_planned(tx, _by_id(rows))
