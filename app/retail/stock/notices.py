"""Counts that are stored as given, but look wrong."""

from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import select

from app.ledger.stock_rows import NO_DATE, StockRows
from app.platform import clock
from app.platform.database.transaction import Transaction
from app.platform.notices import Notice, notice
from app.platform.phrases import counted, listed
from app.records.catalog import load_catalog
from app.records.stock_tables import warehouses
from app.records.tables import categories, products, stores

NO_COUNTS = notice(
    "no_stock_rows", "This has no rows, so it counts nothing. Give an empty place a count of 0."
)
# A store's own day may be ahead of the server's.
_DAYS_AHEAD = 1
_DAYS_BACK = 365


def count_warnings(tx: Transaction, rows: StockRows, repeats: int) -> list[Notice]:
    warnings, today = [], clock.today().toordinal()
    if len(found := rows[rows["on_hand"] < 0]):
        detail, values = _about(tx, found, "Negative counts are kept as given, and read as 0")
        warnings.append(notice("counts_negative", detail, **values))
    if len(found := _without_size(tx, rows)):
        detail, values = _about(
            tx, found, "Some counts of products with sizes name no size, and are not used"
        )
        warnings.append(notice("counts_without_size", f"{detail} Count the sizes' own SKUs.", **values))
    if days := _days(rows[rows["day"] > today + _DAYS_AHEAD]):
        detail = f"Some counts are dated in the future, and outdate any before then: {listed(days)}. "
        detail += "If a date was mistyped, undo the import."
        warnings.append(notice("counts_in_future", detail, days=days, count=len(days)))
    if days := _days(rows[rows["day"] < today - _DAYS_BACK]):
        detail = f"Some counts are over a year old, and their places are tracked from then: {listed(days)}. "
        detail += "If a date was mistyped, undo the import."
        warnings.append(notice("counts_long_ago", detail, days=days, count=len(days)))
    ordered = rows[rows["incoming"] > 0]
    is_undated = ordered["incoming_day"] == NO_DATE
    if len(found := ordered[~is_undated & (ordered["incoming_day"] < ordered["day"])]):
        detail, values = _about(tx, found, "Some incoming units were due before the day of their count")
        warnings.append(notice("incoming_overdue", f"{detail} Check when they arrive.", **values))
    if len(found := ordered[is_undated & (ordered["place_id"] < 0)]):
        detail, values = _about(tx, found, "Some units that a warehouse has on order have no date")
        warnings.append(notice("incoming_undated", f"{detail} Give the day on which they arrive.", **values))
    if repeats:
        detail = (
            f"{counted(repeats, 'row')} repeated another's place, SKU, day and count, and added nothing. "
        )
        detail += "If they are of different bins, add them up in one row."
        warnings.append(notice("counts_repeated", detail, count=repeats))
    return warnings


def _without_size(tx: Transaction, rows: StockRows) -> StockRows:
    """The counts of some units on a sized product's own SKU or on an alias of it."""
    is_unused = (rows["on_hand"] > 0) | (rows["incoming"] > 0)
    query = select(categories.c.id, categories.c.version)
    for id, version in tx.all(query.where(categories.c.id.in_(np.unique(rows["category_id"]).tolist()))):
        own = rows["category_id"] == id
        is_unused[own] &= load_catalog(tx, id, version).variants.unit_of(rows["product_id"][own]) < 0
    return rows.compress(is_unused)


def _days(rows: StockRows) -> list[date]:
    return [date.fromordinal(day) for day in np.unique(rows["day"]).tolist()]


def _about(tx: Transaction, rows: StockRows, cause: str) -> tuple[str, dict[str, Any]]:
    place, product = rows[["place_id", "product_id"]][0].tolist()
    table = stores if place > 0 else warehouses
    name = tx.scalar(select(table.c.name).where(table.c.id == abs(place)))
    sku = tx.scalar(select(products.c.sku).where(products.c.id == product))
    more = f", and {len(rows) - 1:,} more" * (len(rows) > 1)
    return f"{cause}: {sku!r} in {name!r}{more}.", {"sku": sku, "place": name, "count": len(rows)}
