"""Rows that were left out for a fault. Their product's week is unknown until a later import gives the row."""

from datetime import date

import numpy as np
from sqlalchemy import bindparam, select

from app.ledger.families import Families
from app.ledger.rows import ROW, Rows, keys, parts_of, store_weeks, stores_in
from app.platform.database.bulk import insert_rows
from app.platform.database.transaction import Transaction
from app.records.tables import WHOLE_WEEK, sales_gaps
from core.arrays import Ints

_COLUMNS = ("store_id", "week", "product_id", "day", "category_id", "import_id")
_STATEMENTS = (
    select(*sales_gaps.c[_COLUMNS], sales_gaps.c.is_open)
    .where(
        sales_gaps.c.store_id.in_(bindparam("store_ids", expanding=True)),
        sales_gaps.c.week.between(bindparam("first"), bindparam("last")),
    )
    .order_by(sales_gaps.c.import_id)
)


def load_gaps(tx: Transaction, scope: Ints, *, filled_too: bool = False) -> Rows:
    """The open ones, as rows without units."""
    latest = {}
    for part in parts_of(scope):
        weeks = part & 0xFFFFFFFF
        span = {"first": date.fromordinal(weeks.min()), "last": date.fromordinal(weeks.max())}
        for store, week, product, day, *said, is_open in tx.all(
            _STATEMENTS, {"store_ids": stores_in(part)} | span
        ):
            latest[store, week.toordinal(), product, day] = said, is_open
    found = [(*cell, *said) for cell, (said, is_open) in latest.items() if is_open or filled_too]
    gaps = np.zeros(len(found), ROW)
    if not found:
        return gaps
    gaps[list(_COLUMNS)] = found
    return gaps[np.isin(store_weeks(gaps), scope)]


def unknown_products(
    tx: Transaction, scope: Ints, families: Families | None
) -> dict[tuple[int, int], list[int]]:
    """By store and week. One size's gap is its product's."""
    found: dict[tuple[int, int], list[int]] = {}
    for store, week, sku in load_gaps(tx, scope)[["store_id", "week", "product_id"]].tolist():
        found.setdefault((store, week), []).append(int(families.products[sku]) if families else sku)
    return found


def record_gaps(
    tx: Transaction, import_id: int, scope: Ints, opened: Rows, given: Rows, column: str = "product_id"
) -> None:
    """An import left out `opened`, and filled the gaps that share a period and a `column` with `given`."""
    # Those that are filled already count too, as the import that filled them may be undone.
    if len(gaps := load_gaps(tx, scope, filled_too=True)):
        own, theirs = keys(gaps, scope, column), keys(given, scope, column)
        filled = np.isin(own, theirs) | np.isin(own | WHOLE_WEEK, theirs)
        gaps = gaps[filled | ((gaps["day"] == WHOLE_WEEK) & np.isin(own >> 3, theirs >> 3))]
    statements = {
        (store, date.fromordinal(week).isoformat(), product, day, import_id): (category, is_open)
        for rows, is_open in ((gaps, False), (opened, True))
        for store, week, product, day, category, _ in rows[list(_COLUMNS)].tolist()
    }
    if statements:
        insert_rows(tx, sales_gaps, sales_gaps.c.keys(), (key + said for key, said in statements.items()))
