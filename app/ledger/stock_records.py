"""The counts, sales and shipments from which stores' stock in one category follows. Days are ordinals."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, Table, select

from app.ledger.rows import ROW, Rows, load_rows, store_week
from app.ledger.stock_rows import STOCK_ROW, StockRows, latest_rows, load_stock
from app.platform.database.bulk import ordinal, read_array
from app.platform.database.transaction import Transaction
from app.records.catalog import Catalog
from app.records.tables import full_counts, sales, shipments, stock_counts, tracked_places

_SHIPMENT = np.dtype([(name, "i8") for name in ("store_id", "day", "ship_by", "product_id", "units")])


class Records(NamedTuple):
    """One store's."""

    counts: StockRows
    full_days: list[int]
    """The days on which unlisted units were 0. That of the store's first count is one."""
    sales: Rows
    """In order of week, SKU and day."""
    shipments: NDArray[np.void]
    """`day` is that of their arrival."""

    def by_week(self, first_week: date) -> Iterator[tuple[int, "Records"]]:
        """The weeks in which anything happened, counted from `first_week`."""
        days = self.counts["day"], np.array(self.full_days, int), self.sales["week"], self.shipments["day"]
        weeks = [(one - first_week.toordinal()) // 7 for one in days]
        filled = [one for one in weeks if len(one)]
        if not filled:
            return
        first, last = min(int(one.min()) for one in filled), max(int(one.max()) for one in filled)
        if first == last:
            yield first, self
            return
        for week in np.unique(np.concatenate(filled)).tolist():
            counted, full, sold, sent = (one == week for one in weeks)
            yield (
                week,
                Records(self.counts[counted], days[1][full].tolist(), self.sales[sold], self.shipments[sent]),
            )


def load_records(
    tx: Transaction, store_ids: Sequence[int], catalog: Catalog, first: int, last: int
) -> dict[int, Records]:
    """By store, from the first day of one week to the last day of another."""
    category_id = catalog.origins[0]
    counts = load_stock(tx, stock_counts, *_sheets(stock_counts, store_ids, category_id, first, last))
    full_days = _full_days(tx, store_ids, category_id, first, last)
    counted = _split(counts, "place_id", store_ids)
    sold = _sales(tx, catalog, dict.fromkeys(store_ids, first), last)
    sent = _shipments(tx, store_ids, category_id, first, last)
    return {id: Records(counted[id], full_days[id], sold[id], sent[id]) for id in store_ids}


def load_shipped(
    tx: Transaction, store_ids: Sequence[int], catalog: Catalog, first: int, last: int
) -> dict[int, Records]:
    """`load_records`, for days that are known to have no counts or sales."""
    sent = _shipments(tx, store_ids, catalog.origins[0], first, last)
    return {id: Records(np.zeros(0, STOCK_ROW), [], np.zeros(0, ROW), sent[id]) for id in store_ids}


def load_records_before(
    tx: Transaction, store_ids: Sequence[int], catalog: Catalog, start: int
) -> dict[int, Records]:
    """By store, what still bears on its stock as the week of `start` begins."""
    category_id, last = catalog.origins[0], start - 1
    full_days = {id: days[-1:] for id, days in _full_days(tx, store_ids, category_id, 1, last).items()}
    parts = [np.zeros(0, STOCK_ROW)]
    for day in {day for days in full_days.values() for day in days}:
        alike = [id for id in store_ids if full_days[id] == [day]]
        parts.append(latest_rows(tx, *_sheets(stock_counts, alike, category_id, day, last)))
    counted = _split(np.concatenate(parts), "place_id", store_ids)
    sent = _shipments(
        tx, store_ids, category_id, min(max(days, default=1) for days in full_days.values()), last
    )
    since = {}
    for id in store_ids:
        sent[id] = sent[id][sent[id]["day"] > max(full_days[id], default=0)]
        held = counted[id][(counted[id]["on_hand"] > 0) | (counted[id]["incoming"] > 0)]
        # Sales from before the oldest units came change nothing.
        oldest = min(int(held["day"].min(initial=start)), int(sent[id]["day"].min(initial=start)))
        since[id] = oldest - (oldest - start) % 7
    sold = _sales(tx, catalog, since, last)
    return {id: Records(counted[id], full_days[id], sold[id], sent[id]) for id in store_ids}


def _sheets(
    table: Table, store_ids: Sequence[int], category_id: int, first: int, last: int
) -> list[ColumnElement[bool]]:
    days = table.c.day.between(date.fromordinal(first), date.fromordinal(last))
    return [table.c.place_id.in_(store_ids), table.c.category_id == category_id, days]


def _full_days(
    tx: Transaction, store_ids: Sequence[int], category_id: int, first: int, last: int
) -> dict[int, list[int]]:
    full = load_stock(tx, full_counts, *_sheets(full_counts, store_ids, category_id, first, last))
    places = tracked_places.c
    query = select(places.place_id, ordinal(tx, places.first_day))
    firsts = map(
        tuple, tx.all(query.where(places.category_id == category_id, places.place_id.in_(store_ids)))
    )
    found: dict[int, list[int]] = {id: [] for id in store_ids}
    for id, day in sorted({*full[["place_id", "day"]].tolist(), *firsts}):
        if first <= day <= last:
            found[id].append(day)
    return found


def _sales(tx: Transaction, catalog: Catalog, since: Mapping[int, int], last: int) -> dict[int, Rows]:
    scope = np.concatenate([store_week(id, np.arange(day, last, 7)) for id, day in sorted(since.items())])
    return _split(load_rows(tx, scope, sales.c.category_id.in_(catalog.origins)), "store_id", list(since))


def _shipments(
    tx: Transaction, store_ids: Sequence[int], category_id: int, first: int, last: int
) -> dict[int, NDArray[np.void]]:
    sent = shipments.c
    query = select(
        sent.store_id, ordinal(tx, sent.week), ordinal(tx, sent.ship_by), sent.product_id, sent.units
    )
    query = query.where(
        sent.store_id.in_(store_ids),
        sent.category_id == category_id,
        sent.week.between(date.fromordinal(first), date.fromordinal(last)),
    )
    return _split(read_array(tx, query, _SHIPMENT), "store_id", store_ids)


def _split(rows: NDArray[np.void], column: str, ids: Sequence[int]) -> dict[int, NDArray[np.void]]:
    rows = rows.take(np.argsort(rows[column], kind="stable"))
    starts, ends = rows[column].searchsorted(ids, "left"), rows[column].searchsorted(ids, "right")
    return {id: rows[start:end] for id, start, end in zip(ids, starts.tolist(), ends.tolist(), strict=True)}
