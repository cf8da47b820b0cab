"""What becomes of shipments when shelves, stores, warehouses, products or the calendar change."""

from collections.abc import Collection
from datetime import date

import numpy as np
from sqlalchemy import ColumnElement, exists, select, update

from app.ledger.outflows import load_outflows, rebuild_outflows
from app.ledger.shipment_rows import (
    Shipments,
    load_shipments,
    over_until,
    shipments_to,
    split_by,
    still_planned,
)
from app.ledger.shipping import write_shipments
from app.platform.calendar import Calendar
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict
from app.platform.notices import notice
from app.records.shelves import find_shelves
from app.records.stock_tables import outflows, shipments
from app.records.tables import products, shelves


def cancel_for_shelves(tx: Transaction, doomed: ColumnElement[bool]) -> None:
    """Before shelves are deleted. What is released or has left stays, as those units are gone."""
    for category_id in _shipped_categories(tx):
        if found := find_shelves(tx, doomed, shelves.c.category_id == category_id):
            is_ahead = shipments.c.ship_by >= date.fromordinal(min(map(over_until, found)))
            rows = shipments_to(tx, {shelf.store_id for shelf in found}, category_id, is_ahead)
            _cancel(tx, rows[np.isin(rows["shelf_id"], [shelf.id for shelf in found])])


def move_shipments(tx: Transaction, ids: Collection[int]) -> None:
    """After these SKUs changed category: their planned shipments go, and the others follow their counts."""
    present = select(products.c.category_id).where(products.c.id == shipments.c.product_id).scalar_subquery()
    touched: set[int] = set()
    for batch in batches(shipped_products(tx, ids)):
        astray = shipments.c.product_id.in_(batch), shipments.c.category_id != present
        rows = load_shipments(tx, *astray)
        _cancel(tx, rows)
        tx.execute(update(shipments).where(*astray).values(category_id=present))
        touched.update(rows["category_id"].tolist())
        touched.update(tx.scalars(select(products.c.category_id).where(products.c.id.in_(batch))))
    rebuild_outflows(tx, touched)


def shipped_products(tx: Transaction, ids: Collection[int]) -> set[int]:
    shipped: set[int] = set()
    for category_id in _shipped_categories(tx):
        for outflow in load_outflows(tx, category_id):
            shipped.update(outflow.entries["product_id"].tolist())
    return shipped.intersection(ids)


def merge_shipments(tx: Transaction, source: int, target: int) -> None:
    """Of two stores, by id, that become one."""
    tx.execute(update(shipments).filter_by(store_id=source).values(store_id=target))


def require_unshipped(tx: Transaction, of_place: ColumnElement[bool], name: str) -> None:
    """Refuse to delete a store or a warehouse that a shipment names."""
    if tx.scalar(select(exists().where(of_place))):
        detail = f"{name!r} has shipments, which would be lost. GET /v1/shipments lists them."
        raise Conflict(notice("place_has_shipments", detail, place=name))


def follow_calendar(tx: Transaction, former: Calendar) -> None:
    """A shipment that was still to leave must not find its week over, so its day may move on."""
    sent = shipments.c
    for week in tx.scalars(select(sent.week).distinct()):
        tx.execute(update(shipments).where(sent.week == week).values(week=tx.calendar.nearest_week(week)))
    for day in sorted(tx.scalars(select(outflows.c.ship_by).distinct()), reverse=True):
        if (start := tx.calendar.nearest_week(former.week_of(day))) > day:
            tx.execute(update(shipments).where(sent.ship_by == day, ~sent.is_released).values(ship_by=start))
    rebuild_outflows(tx, _shipped_categories(tx))


def _shipped_categories(tx: Transaction) -> list[int]:
    return sorted(tx.scalars(select(outflows.c.category_id).distinct()))


def _cancel(tx: Transaction, rows: Shipments) -> None:
    """Those of `rows` that are still planned."""
    for category_id, part in split_by(still_planned(tx, rows), "category_id").items():
        before, part["units"] = part["units"].copy(), 0
        write_shipments(tx, category_id, part, before)
