"""Storing counts as an import, and taking one back. The places must be locked.

`stock_revisions` holds the replaced versions of imports that still stand. The latest version of a count is in
force, unless a later import's full count of its sheet left it out.
"""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from sqlalchemy import Table, select

from app.ledger.rows import starts_of
from app.ledger.stock import changes_in, settle_stock
from app.ledger.stock_rows import (
    FULL_COUNT,
    PLACES_A_QUERY,
    STOCK_ROW,
    Keys,
    StockRows,
    add_stock,
    load_sheets,
    load_stock,
    remove_stock,
    stores_among,
    warehouses_among,
)
from app.platform.database.bulk import batches, insert_rows
from app.platform.database.transaction import Transaction
from app.records.events.emitting import emit
from app.records.events.schemas import ImportEventData
from app.records.stock_tables import full_counts, import_warehouses, stock_counts, stock_revisions
from app.records.tables import categories
from app.retail.sales.recording import open_import
from app.retail.stock.changes import CountChanges


def record_counts(tx: Transaction, source: str, posted: StockRows, changes: CountChanges) -> int:
    """Store `changes` as one import, keeping the versions that it replaces. `settle_stock` must follow."""
    places = np.unique(posted["place_id"]).tolist()
    weeks = [tx.calendar.week_of(date.fromordinal(day)) for day in (posted["day"].min(), posted["day"].max())]
    counts = {name: getattr(changes, name) for name in ("created", "updated", "unchanged", "removed")}
    import_id = open_import(tx, "stock", source, weeks, stores_among(places), **counts)
    links = ((import_id, warehouse) for warehouse in warehouses_among(places))
    insert_rows(tx, import_warehouses, ["import_id", "warehouse_id"], links)
    audience = [] if warehouses_among(places) else stores_among(places)
    emit(tx, "import.stored", ImportEventData(import_id=import_id, kind="stock"), audience)
    changes.written["import_id"] = changes.full["import_id"] = import_id
    add_stock(tx, stock_revisions, changes.outgoing)
    remove_stock(tx, stock_counts, changes.outgoing)
    add_stock(tx, stock_counts, changes.written)
    add_stock(tx, full_counts, changes.full)
    return import_id


class TakenBack(NamedTuple):
    restored: int
    removed: int
    overwritten: int
    """Rows that a later import had replaced."""


def take_back_counts(
    tx: Transaction, import_id: int, places: list[int], first_week: date, last_week: date
) -> TakenBack:
    every_category = tx.scalars(select(categories.c.id))

    def take(table: Table) -> StockRows:
        # Naming the categories lets the index find the days.
        own = table.c.category_id.in_(every_category), table.c.import_id == import_id
        days = table.c.day.between(first_week, last_week + timedelta(6))
        parts = [np.zeros(0, FULL_COUNT if table is full_counts else STOCK_ROW)]
        for batch in batches(places, PLACES_A_QUERY):
            parts.append(load_stock(tx, table, table.c.place_id.in_(batch), *own, days))
        remove_stock(tx, table, rows := np.concatenate(parts))
        return rows

    outgoing, overwritten, full = take(stock_counts), take(stock_revisions), take(full_counts)
    sheets = np.concatenate([outgoing[list(FULL_COUNT.names or ())].astype(FULL_COUNT), full])
    restored = _back_in_force(tx, load_sheets(tx, stock_revisions, sheets))
    remove_stock(tx, stock_revisions, restored)
    add_stock(tx, stock_counts, restored)
    settle_stock(tx, changes_in(sheets))
    keys = Keys(sheets)
    removed = np.count_nonzero(~np.isin(keys.rows(outgoing), keys.rows(restored)))
    return TakenBack(len(restored), int(removed), len(overwritten))


def _back_in_force(tx: Transaction, versions: StockRows) -> StockRows:
    keys = Keys(versions)
    versions = versions[np.lexsort((-versions["import_id"], keys.rows(versions)))]
    latest = versions[starts_of(keys.rows(versions))]
    current, full = load_sheets(tx, stock_counts, latest), load_sheets(tx, full_counts, latest)
    last_full = np.zeros(keys.sheet_count, dtype=np.int32)
    np.maximum.at(last_full, keys.sheets(full), full["import_id"])
    is_left_out = latest["import_id"] < last_full[keys.sheets(latest)]
    return latest[~is_left_out & ~np.isin(keys.rows(latest), keys.rows(current))]
