"""Bring a shelf's planned shipments for a week in line with what is committed for it."""

from base64 import b64decode, b64encode
from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple, Self

import numpy as np

from app.ledger.holdings import MOST_UNITS
from app.ledger.shipment_rows import (
    NO_SHIPMENTS,
    SHIPMENT,
    Shipments,
    current_day,
    is_planned,
    joined,
    over_until,
    shipments_to,
    split_by,
)
from app.ledger.shipping import ANY_WAREHOUSE, totals_before, write_shipments
from app.ledger.supply import by_unit
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.records.catalog import load_catalog
from app.records.shelves import Shelf, find_shelves
from app.records.stock_tables import shipments
from app.records.tables import shelves
from app.records.variants import Variants
from app.records.warehouses import warehouse_ids, warehouses_of_stores
from core.arrays import Ints


class Sending(NamedTuple):
    """All that a shelf is to get for a week."""

    current_week: int
    packed: str
    """The SKUs' ids and then their units, in base 64: a plan keeps millions of these numbers as JSON."""

    @classmethod
    def of(cls, current_week: int, unit_ids: Ints, units: Ints) -> Self:
        numbers = np.concatenate([unit_ids, np.minimum(units, MOST_UNITS)], dtype="<i4")
        return cls(current_week, b64encode(numbers.tobytes()).decode())

    def ids_and_units(self) -> Ints:
        return np.frombuffer(b64decode(self.packed), "<i4").reshape(2, -1).astype(np.int64)


class WeekOrder(NamedTuple):
    shelf_id: int
    day: date
    product_ids: Sequence[int]
    sending: Sending | None
    """With None, the products that stay keep their shipments and no others are added."""


def ship_weeks(tx: Transaction, orders: Sequence[WeekOrder]) -> None:
    """Earlier orders are served first. The stores must be locked."""
    if not orders or not warehouse_ids(tx):
        return
    ids = {one.shelf_id for one in orders}
    found = {one.id: one for batch in batches(ids) for one in find_shelves(tx, shelves.c.id.in_(batch))}
    by_category: dict[int, list[WeekOrder]] = {}
    for order in orders:
        by_category.setdefault(found[order.shelf_id].category_id, []).append(order)
    for own in by_category.values():
        _ship_category(tx, own, found)


def _ship_category(tx: Transaction, orders: Sequence[WeekOrder], found: Mapping[int, Shelf]) -> None:
    first, store_ids = found[orders[0].shelf_id], {found[one.shelf_id].store_id for one in orders}
    units = load_catalog(tx, first.category_id, first.category_version).variants
    in_weeks = shipments.c.week.in_({one.day for one in orders})
    stored = split_by(shipments_to(tx, store_ids, first.category_id, in_weeks), "shelf_id")
    tied = warehouses_of_stores(tx, store_ids)
    resized, before, heads, new = [], [], [], []
    for order in orders:
        shelf, sending = found[order.shelf_id], order.sending
        today = current_day(shelf, sending.current_week if sending else 0)
        unit_ids, amounts = sending.ids_and_units() if sending else np.zeros((2, 0), np.int64)
        rows = stored.get(shelf.id, NO_SHIPMENTS)
        if len(rows) and len(rows := rows[rows["week"] == order.day.toordinal()]):
            kept, lacking = _reconciled(
                units, rows, over_until(shelf), order, by_unit(units, unit_ids, amounts)
            )
            is_cut = kept < rows["units"]
            before.append(rows["units"][is_cut])
            rows["units"] = kept
            resized.append(rows[is_cut])
            unit_ids, amounts = units.ids[lacking > 0], lacking[lacking > 0]
        warehouse, week = tied.get(shelf.store_id, ANY_WAREHOUSE), order.day.toordinal()
        heads.append((0, shelf.id, shelf.store_id, shelf.category_id, warehouse, week, today, 0, 0, False))
        new.append((unit_ids, amounts))
    added = np.array(heads, SHIPMENT).repeat([len(ids) for ids, _ in new])
    added["product_id"], added["units"] = np.concatenate(new, axis=1)
    changes = joined([*resized, added])
    stored_units = np.concatenate([*before, np.zeros(len(added), np.int64)])
    write_shipments(tx, first.category_id, changes, stored_units)


def _reconciled(
    units: Variants, rows: Shipments, over: int, order: WeekOrder, wanted: Ints
) -> tuple[Ints, Ints]:
    """The units that each stored row keeps, and those that each unit then lacks."""
    planned, products = is_planned(rows, over), units.product_of(rows["product_id"])
    kept = rows["units"] * (~planned | np.isin(products, units.product_of(order.product_ids)))
    if order.sending is None:
        return kept, np.zeros_like(wanted)
    # A product that is on its way for good gets no second helping.
    is_settled, at = np.isin(products, products[~planned]), units.unit_of(rows["product_id"])
    room = np.where(at >= 0, wanted[at], 0) - totals_before(at, kept)
    kept = np.where(is_settled, kept, np.clip(room, 0, kept))
    lacking = wanted - by_unit(units, rows["product_id"], kept)
    return kept, lacking * ~np.isin(units.products, products[~planned])
