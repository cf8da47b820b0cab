"""The counts, sales and shipments from which stores' stock in one category follows. Days are ordinals."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, Select, Table, bindparam, literal, select

from app.ledger.rows import ROW, Rows
from app.ledger.stock_rows import FULL_COUNT, STOCK_ROW, StockRows, as_numbers, latest_rows
from app.platform.database.bulk import built_once, ordinal, read_array
from app.platform.database.transaction import Transaction
from app.records.catalog import Catalog
from app.records.stock_tables import full_counts, shipments, stock_counts, tracked_places
from app.records.tables import sales
from core.arrays import Ints

# Reading is most of the time that a renewal takes, so only the columns that it needs are read.
_SALE = np.dtype(
    [(name, ROW[name]) for name in ("store_id", "week", "product_id", "day", "units", "days_on_shelf")]
)
_COUNT = np.dtype(
    [
        (name, STOCK_ROW[name])
        for name in ("place_id", "day", "product_id", "on_hand", "incoming", "incoming_day")
    ]
)
_SHIPMENT = np.dtype([(name, "i8") for name in ("store_id", "day", "ship_by", "product_id", "units")])


class Records(NamedTuple):
    store_ids: Ints
    """Ascending."""
    counts: StockRows
    full: StockRows
    """The days on which a store's unlisted units were 0. That of its first count is one."""
    sales: Rows
    shipments: NDArray[np.void]
    """`day` is that of their arrival."""

    def by_store(self) -> list[tuple[Ints, NDArray[np.void]]]:
        """Each array that names SKUs, after its rows' store ids."""
        named = (self.counts, "place_id"), (self.sales, "store_id"), (self.shipments, "store_id")
        return [(rows[column], rows) for rows, column in named]

    def by_week(self, first_week: date) -> Iterator[tuple[int, "Records"]]:
        """The weeks in which anything happened, counted from `first_week`."""
        days = self.counts["day"], self.full["day"], self.sales["week"], self.shipments["day"]
        weeks = [(one - first_week.toordinal()) // 7 for one in days]
        for week in np.unique(np.concatenate(weeks)).tolist():
            parts = (rows.compress(own == week) for rows, own in zip(self[1:], weeks, strict=True))
            yield week, Records(self.store_ids, *parts)


def load_records(tx: Transaction, store_ids: list[int], catalog: Catalog, first: int, last: int) -> Records:
    """From the first day of one week to the last day of another. `store_ids` must be ascending.

    The shipments that arrive after the last count and the last week with sales are left out.
    """
    category_id = catalog.origins[0]
    counts = read_array(tx, _counts_query(tx), _COUNT, _span(store_ids, [category_id], first, last))
    full = _full_counts(tx, store_ids, category_id, first, last)
    sold = _sales(tx, catalog, store_ids, [first] * len(store_ids), last)
    latest = max(int(days.max(initial=1)) for days in (counts["day"], full["day"], sold["week"]))
    return Records(
        np.array(store_ids), counts, full, sold, _shipments(tx, store_ids, category_id, first, latest)
    )


def load_shipped(tx: Transaction, store_ids: list[int], catalog: Catalog, first: int, last: int) -> Records:
    """`load_records`, for days that are known to have no counts or sales."""
    sent = _shipments(tx, store_ids, catalog.origins[0], first, last)
    return Records(
        np.array(store_ids), np.zeros(0, STOCK_ROW), np.zeros(0, FULL_COUNT), np.zeros(0, _SALE), sent
    )


def load_records_before(tx: Transaction, store_ids: list[int], catalog: Catalog, start: int) -> Records:
    """What still bears on the stores' stock as the week of `start` begins."""
    category_id, last, ids = catalog.origins[0], start - 1, np.array(store_ids)
    full, full_days = _full_counts(tx, store_ids, category_id, 1, last), np.zeros(len(ids), dtype=np.int64)
    np.maximum.at(full_days, ids.searchsorted(full["place_id"]), full["day"])
    parts = [np.zeros(0, STOCK_ROW)]
    for day in np.unique(full_days[full_days > 0]).tolist():
        alike = ids[full_days == day].tolist()
        own = stock_counts.c.place_id.in_(alike), stock_counts.c.category_id == category_id
        days = stock_counts.c.day.between(date.fromordinal(day), date.fromordinal(last))
        parts.append(latest_rows(tx, *own, days))
    counts = np.concatenate(parts)
    sent = _shipments(tx, store_ids, category_id, max(int(full_days.min()), 1), last)
    sent = sent[sent["day"] > full_days[ids.searchsorted(sent["store_id"])]]
    # Sales from before a store's oldest units came change nothing.
    held, oldest = counts[(counts["on_hand"] > 0) | (counts["incoming"] > 0)], np.full(len(ids), start)
    np.minimum.at(oldest, ids.searchsorted(held["place_id"]), held["day"])
    np.minimum.at(oldest, ids.searchsorted(sent["store_id"]), sent["day"])
    sold = _sales(tx, catalog, store_ids, (oldest - (oldest - start) % 7).tolist(), last)
    return Records(
        ids, counts, full[full["day"] == full_days[ids.searchsorted(full["place_id"])]], sold, sent
    )


def _span(store_ids: Sequence[int], category_ids: Sequence[int], first: int, last: int) -> dict[str, Any]:
    """The parameters of `_in_span`."""
    days = {"first": date.fromordinal(first), "last": date.fromordinal(last)}
    return {"stores": store_ids, "categories": category_ids, **days}


def _in_span(table: Table, store: str = "place_id", day: str = "day") -> list[ColumnElement[bool]]:
    return [
        table.c[store].in_(bindparam("stores", expanding=True)),
        table.c.category_id.in_(bindparam("categories", expanding=True)),
        table.c[day].between(bindparam("first"), bindparam("last")),
    ]


@built_once
def _counts_query(tx: Transaction) -> Select[Any]:
    return as_numbers(tx, stock_counts, _COUNT).where(*_in_span(stock_counts))


@built_once
def _full_counts_query(tx: Transaction) -> Select[Any]:
    places = tracked_places.c
    firsts = select(places.place_id, places.category_id, ordinal(tx, places.first_day), literal(0))
    full = as_numbers(tx, full_counts, FULL_COUNT).where(*_in_span(full_counts))
    return select(full.union_all(firsts.where(*_in_span(tracked_places, day="first_day"))).subquery())


@built_once
def _sales_query(tx: Transaction) -> Select[Any]:
    columns = (ordinal(tx, sales.c.week) if name == "week" else sales.c[name] for name in _SALE.names or ())
    return select(*columns).where(*_in_span(sales, "store_id", "week"))


@built_once
def _shipments_query(tx: Transaction) -> Select[Any]:
    sent = shipments.c
    query: Any = select(
        sent.store_id, ordinal(tx, sent.week), ordinal(tx, sent.ship_by), sent.product_id, sent.units
    )
    return query.where(*_in_span(shipments, "store_id", "week"))


def _full_counts(tx: Transaction, store_ids: list[int], category_id: int, first: int, last: int) -> StockRows:
    return read_array(tx, _full_counts_query(tx), FULL_COUNT, _span(store_ids, [category_id], first, last))


def _sales(tx: Transaction, catalog: Catalog, store_ids: list[int], since: list[int], last: int) -> Rows:
    """Each store's from its own week in `since`, in no order."""
    if min(since) > last:
        return np.zeros(0, _SALE)
    rows = read_array(tx, _sales_query(tx), _SALE, _span(store_ids, catalog.origins, min(since), last))
    return rows.compress(rows["week"] >= np.array(since)[np.searchsorted(store_ids, rows["store_id"])])


def _shipments(
    tx: Transaction, store_ids: list[int], category_id: int, first: int, last: int
) -> NDArray[np.void]:
    return read_array(tx, _shipments_query(tx), _SHIPMENT, _span(store_ids, [category_id], first, last))
