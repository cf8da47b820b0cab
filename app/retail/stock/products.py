"""What counts mean for a product that is deleted, or changes category. The catalog must be locked."""

from collections.abc import Collection

import numpy as np
from sqlalchemy import exists, select, update

from app.ledger.rows import starts_of
from app.ledger.stock import changes_in, settle_stock
from app.ledger.stock_rows import NO_DATE, Keys, StockRows, add_stock, load_stock
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.records.tables import full_counts, products, stock_counts, stock_revisions

_PRODUCTS_AT_A_TIME = 100


def counted_products(tx: Transaction, ids: Collection[int]) -> set[int]:
    """Those with counts, or with counts that an undo could bring back."""
    current, earlier = (
        exists().where(t.c.product_id == products.c.id) for t in (stock_counts, stock_revisions)
    )
    query = select(products.c.id).where(current | earlier)
    return {id for batch in batches(ids) for id in tx.scalars(query.where(products.c.id.in_(batch)))}


def move_counts(tx: Transaction, ids: Collection[int]) -> None:
    """Put the counts of these SKUs under the categories that they now have in `products`."""
    changes: dict[tuple[int, int], int] = {}
    for batch in batches(counted_products(tx, ids), _PRODUCTS_AT_A_TIME):
        current, earlier = (
            load_stock(tx, table, table.c.product_id.in_(batch)) for table in (stock_counts, stock_revisions)
        )
        add_stock(tx, stock_counts, _implied_zeros(tx, current, earlier))
        for table in (stock_counts, stock_revisions):
            category = select(products.c.category_id).where(products.c.id == table.c.product_id)
            moving = update(table).where(table.c.product_id.in_(batch))
            tx.execute(moving.values(category_id=category.scalar_subquery()))
        moved = load_stock(tx, stock_counts, stock_counts.c.product_id.in_(batch))
        for key, day in changes_in(current, moved).items():
            changes[key] = min(day, changes.get(key, day))
    settle_stock(tx, changes)


def _implied_zeros(tx: Transaction, current: StockRows, earlier: StockRows) -> StockRows:
    """A row for each full count that put an end to one of these, as full counts stay with their category."""
    rows = np.concatenate([current, earlier])
    full = load_stock(tx, full_counts, full_counts.c.category_id.in_(np.unique(rows["category_id"]).tolist()))
    if not len(full):
        return rows[:0]
    keys = Keys(rows, full)
    full = full[np.lexsort((-full["import_id"], keys.sheets(full)))]
    full = full[starts_of(keys.sheets(full))]
    # A row in force is ended by the next full count; a replaced one may have been by that of its own day.
    at = keys.sheets(full).searchsorted(keys.sheets(rows) + (np.arange(len(rows)) < len(current)))
    rows, ends = rows[at < len(full)], full[at[at < len(full)]]
    is_own = (rows["place_id"] == ends["place_id"]) & (rows["category_id"] == ends["category_id"])
    zeros, ends = rows[is_own], ends[is_own]
    zeros["day"], zeros["import_id"] = ends["day"], ends["import_id"]
    zeros["on_hand"], zeros["incoming"], zeros["incoming_day"] = 0, np.nan, NO_DATE
    zeros = zeros[np.unique(keys.rows(zeros), return_index=True)[1]]
    return zeros[~np.isin(keys.rows(zeros), keys.rows(current))]
