"""Shipments added up by category, warehouse and the day on which they leave."""

from collections.abc import Iterable
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import delete, func, insert, select

from app.ledger.shipment_rows import Shipments, split_by
from app.platform.database.bulk import ordinal, read_array
from app.platform.database.transaction import Transaction
from app.records.stock_tables import outflows, shipments

_ENTRY = np.dtype([("product_id", "<i4"), ("units", "<i8")])
_KEY = "category_id", "warehouse_id", "ship_by", "product_id"
_TOTAL = np.dtype([(name, "i8") for name in (*_KEY, "units")])


class Outflow(NamedTuple):
    warehouse_id: int
    day: int
    entries: NDArray[np.void]
    """`product_id` and `units`."""


def load_outflows(tx: Transaction, category_id: int) -> list[Outflow]:
    query = select(outflows).filter_by(category_id=category_id).order_by(*outflows.primary_key)
    return [
        Outflow(row.warehouse_id, row.ship_by.toordinal(), np.frombuffer(row.entries, _ENTRY))
        for row in tx.all(query)
    ]


def add_outflows(tx: Transaction, rows: Shipments) -> None:
    """Negative `units` take away. The warehouses must be locked."""
    for (category_id, warehouse_id, day), part in _by_key(rows):
        key = {"category_id": category_id, "warehouse_id": warehouse_id, "ship_by": date.fromordinal(day)}
        stored = np.frombuffer(tx.scalar(select(outflows.c.entries).filter_by(**key)) or b"", _ENTRY)
        ids, which = np.unique(np.r_[stored["product_id"], part["product_id"]], return_inverse=True)
        entries = np.zeros(len(ids), _ENTRY)
        entries["product_id"] = ids
        entries["units"] = np.bincount(which, np.r_[stored["units"], part["units"]])
        tx.execute(delete(outflows).filter_by(**key))
        if len(entries := entries[entries["units"] != 0]):
            tx.execute(insert(outflows).values(**key, entries=entries.tobytes()))


def rebuild_outflows(tx: Transaction, category_ids: Iterable[int]) -> None:
    """From the shipments themselves. The catalog must be locked."""
    sent = shipments.c
    columns: list[Any] = [sent.category_id, sent.warehouse_id, ordinal(tx, sent.ship_by), sent.product_id]
    columns.append(func.sum(sent.units))
    for category_id in category_ids:
        query = select(*columns).where(sent.category_id == category_id)
        totals = read_array(tx, query.group_by(*sent[_KEY]), _TOTAL)
        tx.execute(delete(outflows).filter_by(category_id=category_id))
        add_outflows(tx, totals)


def _by_key(rows: Shipments) -> Iterable[tuple[tuple[int, int, int], Shipments]]:
    for category_id, of_category in split_by(rows, "category_id").items():
        for warehouse_id, of_warehouse in split_by(of_category, "warehouse_id").items():
            for day, part in split_by(of_warehouse, "ship_by").items():
                yield (category_id, warehouse_id, day), part
