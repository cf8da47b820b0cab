"""Stored stock counts as structured arrays.

A place is one number: a store's id, or a warehouse's id negated. A day is a `date.toordinal()`. A sheet is
one place's counts in one category on one day: the unit in which counts are compared, and can be full.
"""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, FromClause, Select, Table, func, select

from app.platform.database.arrays import as_tuples, insert_array
from app.platform.database.bulk import batches, delete_rows, ordinal, read_array
from app.platform.database.transaction import Transaction
from app.records.stock_tables import full_counts, stock_counts
from core.arrays import Ints

StockRows = NDArray[np.void]
NO_DATE = 0

_SHEET = [("place_id", "i4"), ("category_id", "i4"), ("day", "i4")]
_COUNT = [("product_id", "i4"), ("on_hand", "f8"), ("incoming", "f8"), ("incoming_day", "i4")]
STOCK_ROW = np.dtype([*_SHEET, *_COUNT, ("import_id", "i4")])
"""The columns of `stock_counts`. NULL is NaN, or NO_DATE."""
FULL_COUNT = np.dtype([*_SHEET, ("import_id", "i4")])

PLACES_A_QUERY = 500


def place_of_warehouse(warehouse_id: int) -> int:
    return -warehouse_id


def stores_among(places: Iterable[int]) -> list[int]:
    return sorted({place for place in places if place > 0})


def warehouses_among(places: Iterable[int]) -> list[int]:
    """Their ids as warehouses."""
    return sorted({-place for place in places if place < 0})


class Keys:
    """Numbers for the sheets and the rows of some arrays, in the order of the tables' primary key."""

    def __init__(self, *arrays: StockRows) -> None:
        self._shelves = np.unique(np.concatenate([_place_and_category(rows) for rows in arrays]))
        self._sheets = np.unique(np.concatenate([self._dated(rows) for rows in arrays]))

    def _dated(self, rows: StockRows) -> Ints:
        return self._shelves.searchsorted(_place_and_category(rows)).astype(np.int64) << 32 | rows["day"]

    @property
    def sheet_count(self) -> int:
        return len(self._sheets)

    def sheets(self, rows: StockRows) -> Ints:
        """From 0 up to `sheet_count`."""
        return self._sheets.searchsorted(self._dated(rows)).astype(np.int64)

    def rows(self, rows: StockRows) -> Ints:
        return self.sheets(rows) << 32 | rows["product_id"]

    def in_order(self, rows: StockRows) -> StockRows:
        return rows[np.argsort(self.rows(rows), kind="stable")]


def _place_and_category(rows: StockRows) -> Ints:
    return rows["place_id"].astype(np.int64) << 32 | rows["category_id"]


def as_numbers(tx: Transaction, source: FromClause, dtype: np.dtype[np.void] = STOCK_ROW) -> Select[Any]:
    """The query whose rows `read_array` takes."""

    def number(name: str) -> ColumnElement[Any]:
        if name == "incoming_day":
            return func.coalesce(ordinal(tx, source.c[name]), NO_DATE)
        return ordinal(tx, source.c[name]) if name == "day" else source.c[name]

    return select(*map(number, dtype.names or ()))


def load_stock(tx: Transaction, table: Table, *conditions: ColumnElement[bool]) -> StockRows:
    """From `stock_counts`, `stock_revisions` or `full_counts`, in no order."""
    dtype = FULL_COUNT if table is full_counts else STOCK_ROW
    return read_array(tx, as_numbers(tx, table, dtype).where(*conditions), dtype)


def latest_rows(tx: Transaction, *conditions: ColumnElement[bool]) -> StockRows:
    """Among the stored rows that meet the conditions, the latest of each place and SKU."""
    columns = stock_counts.c
    latest = func.max(columns.day).over(partition_by=(columns.place_id, columns.product_id))
    rows = select(stock_counts, latest.label("latest")).where(*conditions).subquery()
    return read_array(tx, as_numbers(tx, rows).where(rows.c.day == rows.c.latest), STOCK_ROW)


def load_sheets(tx: Transaction, table: Table, like: StockRows) -> StockRows:
    """The table's rows on the sheets that `like` has rows on."""
    parts = [np.zeros(0, FULL_COUNT if table is full_counts else STOCK_ROW)]
    parts += [load_stock(tx, table, *conditions) for conditions in _around(table, like)]
    if not len(rows := np.concatenate(parts)):
        return rows
    keys = Keys(rows, like)
    return rows[np.isin(keys.sheets(rows), keys.sheets(like))]


def _around(table: Table, rows: StockRows) -> Iterator[list[ColumnElement[bool]]]:
    for places in batches(np.unique(rows["place_id"]).tolist(), PLACES_A_QUERY):
        own = (rows["place_id"] >= places[0]) & (rows["place_id"] <= places[-1])
        categories = np.unique(rows["category_id"][own]).tolist()
        for days in batches(map(date.fromordinal, np.unique(rows["day"][own]).tolist())):
            yield [table.c.place_id.in_(places), table.c.category_id.in_(categories), table.c.day.in_(days)]


def add_stock(tx: Transaction, table: Table, rows: StockRows) -> None:
    if not len(rows):
        return
    if table is full_counts:
        insert_array(tx, table, rows, {})
        return
    nulls = {"incoming": np.isnan(rows["incoming"]), "incoming_day": rows["incoming_day"] == NO_DATE}
    rows = rows.copy()
    # NO_DATE is no ordinal, and is converted before the NULLs are put in.
    rows["incoming_day"][nulls["incoming_day"]] = 1
    insert_array(tx, table, rows, nulls)


def remove_stock(tx: Transaction, table: Table, rows: StockRows) -> None:
    if len(rows):
        delete_rows(tx, table, as_tuples(list(table.primary_key), rows, {}))
