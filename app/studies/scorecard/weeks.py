"""One week of many shelves: each kept forecast, beside what its product sold."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, null, select

from app.ledger.forecasts import FORECAST, Forecasts, Role, present_ids
from app.ledger.reading import ENTRY
from app.ledger.rows import matches
from app.ledger.shelf_facts import load_many_facts
from app.ledger.shortages import shortages_of
from app.ledger.size_curves import curve_before
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.records.seasons import Season
from app.records.shelves import find_shelves
from app.records.stock_tables import tracked_places
from app.records.tables import assortments, categories, observations, shelves, stores
from core._stock.censoring import time_in_stock
from core._stock.curves import settled_weeks
from core.arrays import Bools, Floats, Ints

_SHELVES_AT_A_TIME = 200
_PRODUCT_BITS = 2**31 - 1
_SHORTAGE = np.dtype([("week", "i2"), ("key", "i8"), ("share", "f8"), ("units", "i8")])


@dataclass(frozen=True, eq=False)
class Lines:
    """A line for each product that a shelf with complete sales had committed or had replaced."""

    shelves: Ints
    products: Ints
    roles: Ints
    expected: Floats
    """For a whole week. NaN without a forecast."""
    low: Floats
    high: Floats
    """NaN where the range does not apply."""
    unit_margins: Floats
    units: Floats
    exposure: Floats
    """The share of the week on sale, and 0 for a replaced product."""
    is_within_stock: Bools
    lacks_days: Bools
    """Whether some of the store's days are unknown."""

    def __getitem__(self, lines: Bools) -> Self:
        return type(self)(*(column[lines] for column in vars(self).values()))


class Week(NamedTuple):
    lines: Lines
    left_out: Counter[str]
    """The shelves that have no lines, by field of `Unjudged`."""


class SeasonReader:
    """Reads the weeks of the shelves that meet some conditions on them, their stores and their categories."""

    def __init__(self, tx: Transaction, season: Season, conditions: Sequence[ColumnElement[bool]]) -> None:
        self._tx, self._season = tx, season
        self._ids = select(shelves.c.id).select_from(shelves.join(stores).join(categories)).where(*conditions)
        counted = self._ids.join(
            tracked_places,
            (tracked_places.c.place_id == shelves.c.store_id)
            & (tracked_places.c.category_id == shelves.c.category_id),
        )
        self._unread = np.array(tx.scalars(counted), dtype=np.int64)
        self._shortages = np.zeros(0, _SHORTAGE)

    def week(self, number: int, alike: Collection[int] = ()) -> Week:
        """Given the ids of `alike` shelves, it keeps to their categories."""
        tx, season, seen, ids = self._tx, self._season, observations.c, self._ids
        if alike:
            theirs = shelves.alias().c
            ids = ids.where(shelves.c.category_id.in_(select(theirs.category_id).where(theirs.id.in_(alike))))
        day, left_out, judged = season.start_of(number), Counter[str](), []
        query = select(seen.shelf_id, seen.entries, seen.missing_days).where(seen.is_reported, ~seen.is_open)
        sold: dict[int, Any] = {}
        if number < season.first_week_ahead:
            sold = {row[0]: row for row in tx.all(query.where(seen.week == day, seen.shelf_id.in_(ids)))}
        # A week without sales only needs counting.
        packed = assortments.c.forecasts if sold else null()
        committed = select(assortments.c.shelf_id, packed).where(assortments.c.shelf_id.in_(ids))
        for shelf_id, forecasts in tx.all(committed.where(assortments.c.week == day)):
            if (sales := sold.pop(shelf_id, None)) is None:
                left_out["shelves_awaiting_sales"] += 1
            elif forecasts is None:
                left_out["shelves_without_forecast"] += 1
            else:
                judged.append((*sales, forecasts))
        left_out["shelves_uncommitted"] = len(sold)
        lines = _lines(tx, *(zip(*sorted(judged), strict=True) if judged else [()] * 4))
        self._allow_for_shortages(number, lines)
        return Week(lines, left_out)

    def _allow_for_shortages(self, week: int, lines: Lines) -> None:
        """Cut the exposure of a forecast of demand to the sizes that were in stock, and their time in it.

        That time is what the forecast itself implies, so a right forecast still adds up to the sales.
        """
        of_demand = ~lines.is_within_stock & (lines.expected > 0) & (lines.exposure > 0)
        if len(self._unread):
            self._read_shortages(np.intersect1d(self._unread, lines.shelves[of_demand]))
        if not len(short := self._shortages[self._shortages["week"] == week]):
            return
        found, at = matches(short["key"], _keys(lines.shelves, lines.products))
        short, at = short[found][of_demand[at]], at[of_demand[at]]
        demand, sold_out = (lines.expected * lines.exposure)[at] * short["share"], short["units"] > 0
        times = np.zeros(len(short))
        times[sold_out] = time_in_stock(short["units"][sold_out], np.maximum(demand[sold_out], 1e-9))
        stocked = 1 - np.bincount(at, short["share"] * (1 - times), len(lines.units))
        # A sale without a size proves that there was stock, and does not say of what.
        lines.exposure[:] *= np.where(stocked > 1e-9, stocked, lines.units > 0)
        lines.low[at] = lines.high[at] = np.nan

    def _read_shortages(self, shelf_ids: Ints) -> None:
        tx, parts = self._tx, [self._shortages]
        self._unread = np.setdiff1d(self._unread, shelf_ids)
        for batch in batches(shelf_ids.tolist(), _SHELVES_AT_A_TIME):
            for facts in load_many_facts(tx, find_shelves(tx, shelves.c.id.in_(batch))):
                curve = curve_before(tx, facts.shelf, facts.catalog, settled_weeks(facts.current_week))
                if found := shortages_of(facts, curve):
                    keys = _keys(np.array([facts.shelf.id]), facts.catalog.ids[found.products])
                    parts.append(np.rec.fromarrays([found.weeks, keys, found.shares, found.units], _SHORTAGE))
        if len(parts) > 1:
            self._shortages = np.concatenate(parts)


def _lines(
    tx: Transaction,
    shelf_ids: Sequence[int],
    packed_sales: Sequence[bytes],
    missing_days: Sequence[int],
    packed_forecasts: Sequence[bytes],
) -> Lines:
    """In order of shelf and product. The shelves come in rising order."""
    ids = np.array(shelf_ids, dtype=np.int64)
    sales, sellers = unpacked(packed_sales, ENTRY)
    forecasts, owners = unpacked(packed_forecasts, FORECAST)
    keys = _keys(ids[owners], present_ids(tx, forecasts))
    order = np.argsort(keys << 1 | (forecasts["role"] == Role.REPLACED), kind="stable")
    forecasts, is_first = _merged(forecasts.take(order), keys[order])
    keys, owners = keys[order][is_first], owners[order][is_first]

    units, exposure = np.zeros((2, len(keys)))
    found, at = matches(_keys(ids[sellers], sales["product_id"]), keys)
    units[at], exposure[at] = sales["units"][found], sales["exposure"][found]
    # What sells off the shelf says little of what it would have sold on it.
    is_replaced = forecasts["role"] == Role.REPLACED
    units[is_replaced] = exposure[is_replaced] = 0
    return Lines(
        shelves=ids[owners],
        products=keys & _PRODUCT_BITS,
        roles=forecasts["role"].astype(np.int64),
        expected=forecasts["units"].astype(float),
        low=forecasts["low"].astype(float),
        high=forecasts["high"].astype(float),
        unit_margins=np.nan_to_num(forecasts["unit_margin"].astype(float)),
        units=units,
        exposure=exposure,
        is_within_stock=forecasts["is_within_stock"].copy(),
        lacks_days=np.array(missing_days, dtype=bool)[owners],
    )


def _merged(forecasts: Forecasts, keys: Ints) -> tuple[Forecasts, Bools]:
    """One forecast for each of the sorted `keys`, and which rows were the first of theirs.

    SKUs that have become one product add up, though their ranges do not. Where one of them was committed,
    the product was, and it comes first.
    """
    is_first = np.diff(keys, prepend=-1) != 0
    if is_first.all():
        return forecasts, is_first
    merged, groups = forecasts[is_first], is_first.cumsum() - 1
    was_recommended = np.bincount(groups, np.isin(forecasts["role"], [Role.ACCEPTED, Role.REPLACED])) > 0
    counts = (forecasts["role"] == Role.REPLACED) == (merged["role"] == Role.REPLACED)[groups]
    parts, groups = forecasts[counts], groups[counts]
    units, several = np.bincount(groups, parts["units"]), np.bincount(groups) > 1
    margins = np.bincount(groups, parts["units"] * parts["unit_margin"])
    np.divide(margins, units, out=merged["unit_margin"], where=several & (units > 0), casting="unsafe")
    merged["units"], merged["low"][several], merged["high"][several] = units, np.nan, np.nan
    merged["role"][was_recommended & (merged["role"] == Role.ADDED)] = Role.ACCEPTED
    return merged, is_first


def unpacked(packed: Sequence[bytes], layout: np.dtype[np.void]) -> tuple[NDArray[np.void], Ints]:
    """All the entries, and for each the position of the bytes that held it."""
    sizes = np.fromiter(map(len, packed), np.int64, len(packed)) // layout.itemsize
    return np.frombuffer(b"".join(packed), layout), np.arange(len(packed)).repeat(sizes)


def _keys(shelf_ids: Ints, product_ids: Ints) -> Ints:
    return shelf_ids << 31 | product_ids
