"""The counts of two stores that become one. The catalog must be locked."""

from datetime import date

import numpy as np
from sqlalchemy import delete, insert, select

from app.ledger.rows import matches
from app.ledger.stock import changes_in, settle_stock
from app.ledger.stock_rows import Keys, StockRows, add_stock, load_stock
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict
from app.platform.notices import Notice, notice
from app.platform.phrases import counted
from app.records.stock_tables import full_counts, stock_counts, stock_revisions, store_warehouses
from app.records.tables import products
from app.records.warehouses import warehouses_of_stores
from app.retail.stock.changes import changes_to, same_counts
from app.retail.stock.recording import record_counts

_TABLES = (stock_counts, stock_revisions, full_counts)


def merge_counts(tx: Transaction, source: int, target: int, overlap: str) -> list[Notice]:
    """Rows move with their versions. Those that meet a version of the target's arrive as a new import."""
    tied = warehouses_of_stores(tx, [source, target])
    if source in tied and target not in tied:
        tx.execute(insert(store_warehouses).values(store_id=target, warehouse_id=tied[source]))
    rows, versions, full = (load_stock(tx, table, table.c.place_id == source) for table in _TABLES)
    theirs, their_versions, their_full = (load_stock(tx, t, t.c.place_id == target) for t in _TABLES)
    left = changes_in(rows, full)
    for table in _TABLES:
        tx.execute(delete(table).where(table.c.place_id == source))
    rows["place_id"] = versions["place_id"] = full["place_id"] = target
    keys = Keys(rows, versions, theirs, their_versions)
    theirs = keys.in_order(theirs)
    shared, at = matches(keys.rows(rows), keys.rows(theirs))
    if overlap == "add":
        rows[shared] = _sums(rows[shared], theirs[at])
    else:
        if overlap == "refuse":
            _require_agreement(tx, rows[shared], theirs[at])
        rows = rows[~shared]
    known = keys.rows(np.concatenate([theirs, their_versions]))
    meets = np.isin(keys.rows(rows), known)
    add_stock(tx, stock_counts, rows[~meets])
    add_stock(tx, stock_revisions, versions[~np.isin(keys.rows(versions), known)])
    add_stock(tx, full_counts, np.setdiff1d(full, their_full))
    if len(met := rows[meets]):
        stored = theirs[np.isin(keys.rows(theirs), keys.rows(met))]
        record_counts(tx, "Merge", met, changes_to(stored, full[:0], met, replace=False))
    settle_stock(
        tx, {(place, category): day for (_, category), day in left.items() for place in (source, target)}
    )
    if not len(at) or overlap == "refuse":
        return []
    how = "They were added up" if overlap == "add" else "Those of the store that remains were kept"
    detail = f"Both stores had {counted(len(at), 'count')} of the same SKU and day. {how}."
    return [notice("counts_overlapped", detail, count=len(at))]


def _sums(rows: StockRows, theirs: StockRows) -> StockRows:
    rows["on_hand"] = (rows["on_hand"].clip(0) + theirs["on_hand"].clip(0)).round(6)
    both = np.stack([rows["incoming"], theirs["incoming"]])
    rows["incoming"] = np.where(np.isnan(both).all(0), np.nan, np.nansum(both, 0).round(6))
    rows["incoming_day"] = np.maximum(rows["incoming_day"], theirs["incoming_day"])
    return rows


def _require_agreement(tx: Transaction, rows: StockRows, theirs: StockRows) -> None:
    if len(differing := rows[~same_counts(rows, theirs)]):
        day = date.fromordinal(differing[0]["day"])
        sku = tx.scalar(select(products.c.sku).where(products.c.id == int(differing[0]["product_id"])))
        detail = f"The stores have different counts of {sku!r} on {day}. "
        detail += 'Set `overlap` to "add" if they are of different stock, or to "keep" for those of `into`.'
        raise Conflict(notice("counts_overlap", detail, sku=sku, day=day, count=len(differing)))
