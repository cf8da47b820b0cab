"""Posted counts, from JSON or from a file, as stock rows and the faults of those that make none."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from app.ledger.rows import starts_of
from app.ledger.stock_rows import NO_DATE, STOCK_ROW, Keys, StockRows, place_of_warehouse
from app.platform.calendar import parse_date
from app.platform.database.transaction import Transaction
from app.platform.fields import HIGHEST_UNITS, clean_name
from app.platform.notices import notice, of_field
from app.platform.phrases import did_you_mean, near_matches
from app.records.stores import other_names, store_ids, store_names
from app.records.warehouses import require_warehouses
from app.retail.sales.validation import TOO_HIGH, Faults, product_reader
from app.retail.stock.changes import same_counts
from app.retail.stock.schemas import StockRow
from core.arrays import Ints

_MOST_SUGGESTIONS = 10
_FAULTY = -1


@dataclass(frozen=True)
class StockColumns:
    """Parallel lists, one entry a row."""

    store: Sequence[str | None]
    warehouse: Sequence[str | None]
    sku: Sequence[str]
    date: Sequence[str]
    on_hand: Sequence[float]
    incoming: Sequence[float | None]
    incoming_date: Sequence[str | None]

    @classmethod
    def of(cls, rows: Sequence[StockRow]) -> Self:
        columns: dict[str, Any] = {name: [row.get(name) for row in rows] for name in cls.__annotations__}
        return cls(**columns)

    def __len__(self) -> int:
        return len(self.on_hand)


@dataclass(frozen=True)
class Checked:
    rows: StockRows
    """The good ones, each once. Until the warehouses are claimed, the n-th of them has the id n."""
    warehouses: list[str]
    repeats: int
    """Entries that say just what another does."""


def checked_counts(tx: Transaction, columns: StockColumns, faults: Faults) -> Checked:
    rows, warehouses = np.zeros(len(columns), STOCK_ROW), dict[str, int]()

    def warehouse(text: str | None) -> int:
        if text is None:
            return 0
        require_warehouses(tx)
        return warehouses.setdefault(clean_name(text), len(warehouses) + 1)

    in_store = _read_stores(tx, columns.store, faults)
    in_warehouse = faults.each("warehouse", columns.warehouse, warehouse, _FAULTY)
    detail = "This row names both a store and a warehouse. Keep the one that was counted."
    faults.where((in_store != 0) & (in_warehouse != 0), "warehouse", notice("store_and_warehouse", detail))
    detail = "This row names neither a store nor a warehouse. Give one."
    faults.where((in_store == 0) & (in_warehouse == 0), "store", notice("place_missing", detail))
    rows["place_id"] = in_store + place_of_warehouse(1) * in_warehouse
    products = faults.each("sku", columns.sku, product_reader(tx, columns.sku), (0, 0))
    rows["product_id"], rows["category_id"] = products.T
    rows["day"] = faults.each("date", columns.date, _day, NO_DATE)
    rows["incoming_day"] = faults.each("incoming_date", columns.incoming_date, _day, NO_DATE)
    rows["on_hand"] = np.array(columns.on_hand, dtype=float)
    rows["incoming"] = np.array(columns.incoming, dtype=float)
    faults.where(~(np.abs(rows["on_hand"]) <= HIGHEST_UNITS), "on_hand", of_field("on_hand", TOO_HIGH))
    faults.where(rows["incoming"] > HIGHEST_UNITS, "incoming", of_field("incoming", TOO_HIGH))
    negative = notice("incoming_negative", "This is negative. Give the units that will arrive, or none.")
    faults.where(rows["incoming"] < 0, "incoming", of_field("incoming", negative))
    for name in ("on_hand", "incoming"):
        # As replies and downloads give them, so that those load again unchanged.
        rows[name] = rows[name].clip(-HIGHEST_UNITS, HIGHEST_UNITS).round(6) + 0.0
    distinct = _each_once(rows, faults)
    return Checked(distinct, list(warehouses), int(np.count_nonzero(faults.good)) - len(distinct))


def _day(text: str | None) -> int:
    return NO_DATE if text is None else parse_date(text).toordinal()


def _read_stores(tx: Transaction, texts: Sequence[str | None], faults: Faults) -> Ints:
    """Each row's store by id, or 0. A count does not create a store, as it would supply no shelf."""
    spellings, unknown = other_names(tx), list[str]()
    ids = store_ids(tx, names := store_names(tx))

    def store(text: str | None) -> int:
        if text is None:
            return 0
        name = clean_name(text)
        tx.caller.require_stores([name := spellings.get(name, name)])
        if name in ids:
            return ids[name]
        unknown.append(name)
        matches = near_matches(name, names) if len(unknown) <= _MOST_SUGGESTIONS else []
        cure = did_you_mean(matches) or " Add it with POST /v1/stores, or name it as a `warehouse`."
        detail = f"There is no store {name!r}.{cure}"
        raise ValueError(notice("counted_store_unknown", detail, store=name, matches=matches))

    return faults.each("store", texts, store, _FAULTY)


def _each_once(rows: StockRows, faults: Faults) -> StockRows:
    """Counts do not add up. Those that contradict each other get a fault, and all are left out."""
    positions = np.flatnonzero(faults.good)
    rows = rows[positions]
    keys = Keys(rows).rows(rows)
    order = np.argsort(keys, kind="stable")
    rows, positions, starts = rows[order], positions[order], starts_of(keys[order])
    if len(starts) == len(rows):
        return rows
    group = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(rows)))
    agreed = np.logical_and.reduceat(same_counts(rows, rows[starts][group]), starts)
    detail = "Another row has a different count for the same place, SKU and day. Keep the right one, "
    detail += "or add them up in one row if they are of different bins."
    faults.add(positions[~agreed[group]], "on_hand", notice("counts_disagree", detail))
    return rows[starts[agreed]]
