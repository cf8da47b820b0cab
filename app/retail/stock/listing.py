"""The latest count of each place and SKU, as a list. Warehouses come first."""

import math
from collections.abc import Callable, Iterator
from datetime import date
from itertools import islice
from typing import Any

import numpy as np
from sqlalchemy import select

from app.ledger.stock import load_full_days
from app.ledger.stock_rows import NO_DATE, PLACES_A_QUERY, StockRows, latest_rows, place_of_warehouse
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput
from app.platform.notices import cause_of, notice, of_field
from app.platform.paging import Item, Page, Paging
from app.records.stock_tables import stock_counts, tracked_places
from app.records.stores import own_name
from app.records.tables import categories, products, stores
from app.records.warehouses import require_warehouses, warehouse_ids
from app.retail.stock.schemas import StockCount, StockFilter

Line = tuple[str | None, str | None, str, date, float, float | None, date | None]
"""The fields of `StockCount`, in their order."""


def list_stock(tx: Transaction, paging: Paging, wanted: StockFilter) -> Page[StockCount]:
    def item(line: Line) -> StockCount:
        return StockCount.model_validate(dict(zip(StockCount.model_fields, line, strict=True)))

    return stock_page(tx, paging, wanted, item)


def stock_page(
    tx: Transaction, paging: Paging, wanted: StockFilter, item: Callable[[Line], Item]
) -> Page[Item]:
    names, last = _places(tx, wanted), _last_day(tx, wanted)
    is_store, id, product = paging.after_numbers(3) or (0, 2**31, 0)
    start = (id if is_store else place_of_warehouse(id), product)
    found = _latest(tx, sorted(place for place in names if place >= start[0]), wanted, last)
    rows = list(islice((row for row in found if (row[0], row[3]) > start), paging.limit + 1))
    query = select(products.c.id, products.c.sku)
    skus = {
        id: sku
        for batch in batches({row[3] for row in rows})
        for id, sku in tx.all(query.where(products.c.id.in_(batch)))
    }

    def line(row: tuple[Any, ...]) -> Item:
        place, _, day, product, on_hand, incoming, incoming_day, _ = row
        store, warehouse = (names[place], None) if place > 0 else (None, names[place])
        incoming = None if math.isnan(incoming) else incoming
        arrival = None if incoming_day == NO_DATE else date.fromordinal(incoming_day)
        return item((store, warehouse, skus[product], date.fromordinal(day), on_hand, incoming, arrival))

    return paging.page(rows, line, lambda row: f"{int(row[0] > 0)}.{abs(row[0])}.{row[3]}")


def _places(tx: Transaction, wanted: StockFilter) -> dict[int, str]:
    """The names of those that are wanted, and that the caller may see."""
    if wanted.warehouse is not None:
        require_warehouses(tx)
        if wanted.store is not None:
            cause = notice("store_and_warehouse_asked", "Ask for a store or for a warehouse, not both.")
            raise InvalidInput.at("warehouse", cause)
    names: dict[int, str] = {}
    if wanted.warehouse is None:
        query = select(stores.c.id, stores.c.name).where(tx.caller.sees(stores.c.name))
        if wanted.store is not None:
            query = query.where(stores.c.name == own_name(tx, wanted.store))
        names.update(map(tuple, tx.all(query)))
    if wanted.store is None and tx.caller.stores is None:
        known = warehouse_ids(tx).items()
        names |= {place_of_warehouse(id): name for name, id in known if wanted.warehouse in (None, name)}
    return names


def _last_day(tx: Transaction, wanted: StockFilter) -> date:
    try:
        return date.max if wanted.date is None else tx.calendar.parse_day(wanted.date, last=True)
    except ValueError as error:
        raise InvalidInput.at("date", of_field("date", cause_of(error))) from None


def _latest(tx: Transaction, places: list[int], wanted: StockFilter, last: date) -> Iterator[tuple[Any, ...]]:
    """In order of place and product. One place may fill a page, so at first few are read at a time."""
    columns, size = stock_counts.c, 1
    conditions, tracking = (
        [columns.day <= last],
        select(tracked_places.c.place_id, tracked_places.c.category_id),
    )
    if wanted.sku is not None:
        product = select(products.c.id).filter_by(sku=wanted.sku)
        conditions.append(columns.product_id == product.scalar_subquery())
    if wanted.category is not None:
        category = select(categories.c.id).filter_by(name=wanted.category)
        tracking = tracking.where(tracked_places.c.category_id == category.scalar_subquery())
    tracked = tx.all(tracking)
    places = sorted({place for place, _ in tracked}.intersection(places))
    category_ids = sorted({category_id for _, category_id in tracked})
    while places:
        batch, places, size = places[:size], places[size:], min(2 * size, PLACES_A_QUERY)
        rows = latest_rows(
            tx, columns.place_id.in_(batch), columns.category_id.in_(category_ids), *conditions
        )
        _apply_full_counts(tx, rows, batch, last)
        yield from rows[np.lexsort((rows["product_id"], rows["place_id"]))].tolist()


def _apply_full_counts(tx: Transaction, rows: StockRows, places: list[int], last: date) -> None:
    """A SKU that a later full count left out is 0 as of that day."""
    for category_id in np.unique(rows["category_id"]).tolist():
        full_days = load_full_days(tx, places, category_id, last.toordinal())
        latest = np.array([max(full_days[place], default=NO_DATE) for place in places])
        days = latest[np.searchsorted(places, rows["place_id"])]
        outdated = (rows["category_id"] == category_id) & (rows["day"] < days)
        rows["day"][outdated], rows["on_hand"][outdated] = days[outdated], 0
        rows["incoming"][outdated], rows["incoming_day"][outdated] = np.nan, NO_DATE
