"""Warnings that a shelf's stock is not what the records say, or is not recorded."""

from collections.abc import Hashable, Iterable, Iterator
from datetime import date
from typing import NamedTuple

import numpy as np
from sqlalchemy import bindparam, func, select

from app.ledger.shelf_facts import ShelfFacts
from app.platform.database.transaction import Transaction
from app.platform.notices import Notice, notice
from app.platform.phrases import counted, listed
from app.records.stock_tables import store_warehouses, tracked_places, warehouses
from app.records.warehouses import any_counted_place

_STALE_WEEKS = 3
_OVERSOLD_WEEKS = 2

_IN_CATEGORY = tracked_places.c.category_id == bindparam("category_id")
_LAST_COUNTS = (
    select(tracked_places.c.place_id, tracked_places.c.last_day, warehouses.c.name)
    .outerjoin_from(tracked_places, warehouses, warehouses.c.id == -tracked_places.c.place_id)
    .where(_IN_CATEGORY)
)


class _LastCounts(NamedTuple):
    """The day of each place's latest count in a category."""

    stores: dict[int, date]
    warehouses: dict[int, tuple[str, date]]


def stock_notices(tx: Transaction, facts: ShelfFacts) -> Iterable[Notice]:
    shelf = facts.shelf
    last = tx.once(("last counts", shelf.category_id), lambda: _last_counts(tx, shelf.category_id))
    if shelf.store_id not in last.stores:
        if last.stores:
            yield _untracked(facts, len(last.stores))
        yield from _never_on_shelf(facts)
    elif weeks := _weeks_if_stale(facts, day := last.stores[shelf.store_id]):
        detail = (
            f"The store's latest stock count is of {day}, {weeks} weeks before the current week. Its stock "
        )
        detail += "is worked out from sales and shipments since then. Post a new count to /v1/stock."
        yield notice("store_count_stale", detail, day=day, weeks=weeks)
    yield from _stale_warehouses(tx, facts, last)
    yield from _unaccounted_sales(facts)


def stock_notices_version(tx: Transaction, category_id: int) -> Hashable:
    """It changes with all that the notices depend on beyond the shelf. None for a category without counts."""
    query = select(func.sum(tracked_places.c.version)).where(_IN_CATEGORY)
    counts = tx.scalar(query, {"category_id": category_id})
    return None if counts is None else (counts, hash(frozenset(_ties(tx).items())))


def _ties(tx: Transaction) -> dict[int, int]:
    """The warehouse's id, for each store that draws on one alone."""
    return tx.once("store ties", lambda: dict(map(tuple, tx.all(select(store_warehouses)))))


def _last_counts(tx: Transaction, category_id: int) -> _LastCounts:
    is_counted = any_counted_place(tx, category_id) is not None
    rows = tx.all(_LAST_COUNTS, {"category_id": category_id}) if is_counted else ()
    return _LastCounts(
        {place: day for place, day, _ in rows if place > 0},
        {-place: (name, day) for place, day, name in rows if place < 0},
    )


def _weeks_if_stale(facts: ShelfFacts, day: date) -> int:
    """The whole weeks from the end of `day` to the start of the current week, or 0 if they are few."""
    weeks = ((facts.shelf.season.start_of(facts.current_week) - day).days - 1) // 7
    return weeks if weeks >= _STALE_WEEKS else 0


def _stale_warehouses(tx: Transaction, facts: ShelfFacts, last: _LastCounts) -> Iterator[Notice]:
    stale = {id: one for id, one in last.warehouses.items() if _weeks_if_stale(facts, one[1])}
    if not stale:
        return
    ties = _ties(tx)
    if not (own := [one for id, one in stale.items() if ties.get(facts.shelf.store_id, id) == id]):
        return
    name, day = min(own, key=lambda one: one[::-1])
    weeks = _weeks_if_stale(facts, day)
    detail = (
        f"The latest stock count of the warehouse {name!r} is of {day}, {weeks} weeks before the current "
    )
    detail += "week. Its stock is worked out from the shipments since then. Post a new count to /v1/stock."
    yield notice("warehouse_count_stale", detail, warehouse=name, day=day, weeks=weeks)


def _untracked(facts: ShelfFacts, others: int) -> Notice:
    detail = f"This store has no stock counts in {facts.shelf.category!r}, unlike "
    detail += f"{counted(others, 'other store')}. Its sold-out weeks count as low demand, and it is taken to "
    detail += "hold only what was shipped to it. Post a count to /v1/stock."
    return notice("store_untracked", detail, category=facts.shelf.category, count=others)


def _unaccounted_sales(facts: ShelfFacts) -> Iterator[Notice]:
    if (tracked := facts.tracked_weeks) is None:
        return
    recent = range(facts.current_week - _OVERSOLD_WEEKS, facts.current_week + 1)
    weeks = zip(tracked.weeks, tracked.oversold, strict=True)
    if not (found := {week: np.frombuffer(one, "<i4") for week, one in weeks if one and week in recent}):
        return
    variants, slots = facts.catalog.variants, np.concatenate(list(found.values()))
    numbers = np.repeat(list(found), [len(one) for one in found.values()])
    if (is_size := variants.stored_units[slots] >= 0).any():
        week = facts.shelf.season.start_of(int(numbers[is_size].min()))
        skus = [variants.skus[unit] for unit in np.unique(variants.stored_units[slots[is_size]]).tolist()]
        detail = f"Since {week}, the store sold more of {listed(skus)} than its counts and shipments allow. "
        detail += "The sales count in full, and the stock is taken as 0. Post a new count to /v1/stock."
        yield notice("stock_impossible", detail, week=week, skus=skus, count=len(skus))
    if skus := facts.catalog.skus_at(np.unique(variants.stored_products[slots[~is_size]])):
        detail = (
            f"Recent sales of {listed(skus)} name no size, so they are taken from each size in proportion "
        )
        detail += "to its stock. Post sales under the sizes' SKUs, or give each barcode its `size`."
        yield notice("sales_without_size", detail, skus=skus, count=len(skus))


def _never_on_shelf(facts: ShelfFacts) -> Iterator[Notice]:
    if len(facts.absent) < 2:
        return
    week = max((one for one in facts.reported - facts.open_weeks if one < facts.current_week), default=0)
    before, latest = (np.frombuffer(facts.absent.get(one, b""), "<i4") for one in (week - 1, week))
    products = np.sort(facts.catalog.positions(np.intersect1d(before, latest)))
    if skus := facts.catalog.skus_at(products[facts.available(facts.decision_week)[products]]):
        detail = f"{listed(skus)} had `days_on_shelf` 0 two weeks running, and can still be recommended. If "
        detail += (
            "the stock is gone, set `available_until` with POST /v1/products, or post counts to /v1/stock."
        )
        yield notice("never_on_shelf", detail, skus=skus, count=len(skus))
