"""What counts mean for a product that is deleted, or changes category. The catalog must be locked."""

from collections.abc import Collection

import numpy as np
from sqlalchemy import ColumnElement, Table, exists, select, update

from app.ledger.rows import starts_of
from app.ledger.stock import changes_in, settle_stock
from app.ledger.stock_rows import NO_DATE, Keys, StockRows, add_stock, load_stock, remove_stock
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.records.stock_tables import full_counts, stock_counts, stock_revisions
from app.records.tables import products

_PRODUCTS_AT_A_TIME = 100
_TABLES = (stock_counts, stock_revisions)


def counted_products(tx: Transaction, ids: Collection[int]) -> set[int]:
    """Those with counts, or with counts that an undo could bring back."""
    current, earlier = (exists().where(t.c.product_id == products.c.id) for t in _TABLES)
    query = select(products.c.id).where(current | earlier)
    return {id for batch in batches(ids) for id in tx.scalars(query.where(products.c.id.in_(batch)))}


def move_counts(tx: Transaction, ids: Collection[int]) -> None:
    """Put the counts of these SKUs under the categories that they now have in `products`."""
    changes: dict[tuple[int, int], int] = {}
    for batch in batches(counted_products(tx, ids), _PRODUCTS_AT_A_TIME):
        current, earlier = (load_stock(tx, table, _astray(table, batch)) for table in _TABLES)
        add_stock(tx, stock_counts, _implied_zeros(tx, current, earlier))
        arriving = load_stock(tx, stock_counts, _astray(stock_counts, batch))
        query = select(products.c.id, products.c.category_id).where(products.c.id.in_(batch))
        for product, category_id in tx.all(query):
            arriving["category_id"][arriving["product_id"] == product] = category_id
        spelled_out = _spell_out_full_counts(tx, arriving)
        for table in _TABLES:
            tx.execute(update(table).where(_astray(table, batch)).values(category_id=_category_of(table)))
        for key, day in changes_in(current, arriving, spelled_out).items():
            changes[key] = min(day, changes.get(key, day))
    settle_stock(tx, changes)


def _category_of(table: Table) -> ColumnElement[int]:
    return select(products.c.category_id).where(products.c.id == table.c.product_id).scalar_subquery()


def _astray(table: Table, ids: list[int]) -> ColumnElement[bool]:
    return table.c.product_id.in_(ids) & (table.c.category_id != _category_of(table))


def _spell_out_full_counts(tx: Transaction, arriving: StockRows) -> StockRows:
    """Turn into rows of 0 the full counts that would empty an arriving SKU, which they never covered."""
    full = _full_counts_beside(tx, arriving)
    keys, held = Keys(arriving, full), _last_of_each(arriving)
    held = held[(held["on_hand"] > 0) | (held["incoming"] > 0)]
    parts = [full[:0]]
    while len(wrong := _endings(held, arriving, arriving[:0], full)):
        is_wrong = np.isin(keys.sheets(full), keys.sheets(wrong))
        parts.append(full[is_wrong])
        full = full[~is_wrong]
    going = np.concatenate(parts)
    for place, category_id in set(going[["place_id", "category_id"]].tolist()):
        current, earlier = (
            load_stock(tx, t, t.c.place_id == place, t.c.category_id == category_id) for t in _TABLES
        )
        zeros = _implied_zeros(tx, current, earlier)
        own = going[(going["place_id"] == place) & (going["category_id"] == category_id)]
        add_stock(tx, stock_counts, zeros[np.isin(zeros["day"], own["day"])])
    remove_stock(tx, full_counts, going)
    return going


def _last_of_each(rows: StockRows) -> StockRows:
    rows = rows[np.argsort(-rows["day"], kind="stable")]
    return rows[np.unique(rows["place_id"].astype(np.int64) << 32 | rows["product_id"], return_index=True)[1]]


def _full_counts_beside(tx: Transaction, rows: StockRows) -> StockRows:
    return load_stock(tx, full_counts, full_counts.c.category_id.in_(np.unique(rows["category_id"]).tolist()))


def _implied_zeros(tx: Transaction, current: StockRows, earlier: StockRows) -> StockRows:
    """The rows that say what full counts say of these SKUs."""
    return _endings(current, current, earlier, _full_counts_beside(tx, np.concatenate([current, earlier])))


def _endings(counts: StockRows, current: StockRows, earlier: StockRows, full: StockRows) -> StockRows:
    """A row of 0 for each full count that ends one of `counts` or `earlier`, where `current` has no row."""
    rows = np.concatenate([counts, earlier])
    if not len(full):
        return rows[:0]
    keys = Keys(rows, current, full)
    full = full[np.lexsort((-full["import_id"], keys.sheets(full)))]
    full = full[starts_of(keys.sheets(full))]
    # A row in force is ended by the next full count; a replaced one may have been by that of its own day.
    at = keys.sheets(full).searchsorted(keys.sheets(rows) + (np.arange(len(rows)) < len(counts)))
    rows, ends = rows[at < len(full)], full[at[at < len(full)]]
    is_own = (rows["place_id"] == ends["place_id"]) & (rows["category_id"] == ends["category_id"])
    zeros, ends = rows[is_own], ends[is_own]
    zeros["day"], zeros["import_id"] = ends["day"], ends["import_id"]
    zeros["on_hand"], zeros["incoming"], zeros["incoming_day"] = 0, np.nan, NO_DATE
    zeros = zeros[np.unique(keys.rows(zeros), return_index=True)[1]]
    return zeros[~np.isin(keys.rows(zeros), keys.rows(current))]
