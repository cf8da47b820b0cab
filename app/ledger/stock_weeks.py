"""Reading `stock_weeks`. A shelf whose rows are missing or outdated is replayed from the ledger instead."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Select, bindparam, func, select

from app.ledger.stock_layout import layout_of
from app.ledger.stock_replay import StockWeek, replay
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.records.catalog import Catalog, load_catalog
from app.records.seasons import Season
from app.records.shelves import Shelf
from app.records.stock_tables import stock_stamps, stock_weeks, tracked_places
from app.records.tables import shelves
from app.records.warehouses import any_counted_place

_CATEGORIES_REMEMBERED = 4

_IDS: Any = bindparam("ids", expanding=True)
_TRACKED = (
    select(shelves.c.id, stock_stamps.c.newest_id, stock_stamps.c.stamp)
    .join_from(
        shelves,
        tracked_places,
        (tracked_places.c.place_id == shelves.c.store_id)
        & (tracked_places.c.category_id == shelves.c.category_id),
    )
    .outerjoin(stock_stamps, stock_stamps.c.shelf_id == shelves.c.id)
    .where(shelves.c.id.in_(_IDS))
)
_STATES = (
    select(*stock_weeks.c["shelf_id", "week", "in_stock", "sold_out", "oversold"])
    .where(stock_weeks.c.shelf_id.in_(_IDS), stock_weeks.c.in_stock.is_not(None))
    .order_by(stock_weeks.c.shelf_id, stock_weeks.c.week)
)


class TrackedWeeks(NamedTuple):
    """Columns of a shelf's rows, in order, for the weeks that began after its store's first count."""

    weeks: Sequence[int] = ()
    in_stock: Sequence[bytes] = ()
    sold_out: Sequence[bytes] = ()
    oversold: Sequence[bytes] = ()


def is_current(catalog: Catalog, season: Season, newest_id: int | None, stamp: int | None) -> bool:
    """Whether a shelf with this row of `stock_stamps` has rows that can be read."""
    return newest_id is not None and layout_of(catalog).stamp(season, newest_id) == stamp


def latest_before(*conditions: ColumnElement[bool]) -> Select[Any]:
    """For each of the `shelves` that meet the conditions, its last row before the parameter `week`."""
    week = bindparam("week", type_=stock_weeks.c.week.type)
    own = stock_weeks.alias()
    latest = select(func.max(own.c.week)).where(own.c.shelf_id == shelves.c.id, own.c.week < week)
    # The limit keeps PostgreSQL from joining first, and then looking for the latest once for every row.
    keys = select(shelves.c.id, latest.scalar_subquery().label("week")).where(*conditions).limit(2**31 - 1)
    found = keys.subquery()
    return select(stock_weeks).join_from(
        found, stock_weeks, (stock_weeks.c.shelf_id == found.c.id) & (stock_weeks.c.week == found.c.week)
    )


LATEST_BEFORE = latest_before(shelves.c.id.in_(_IDS))
_STAMPED_BEFORE = LATEST_BEFORE.add_columns(*stock_stamps.c["newest_id", "stamp"]).join(
    stock_stamps, stock_stamps.c.shelf_id == stock_weeks.c.shelf_id
)
_OPENINGS = select(*stock_weeks.c["shelf_id", "opening"]).where(
    stock_weeks.c.week == bindparam("week"), stock_weeks.c.shelf_id.in_(_IDS)
)


def load_tracked_weeks(tx: Transaction, wanted: Sequence[Shelf]) -> dict[int, TrackedWeeks]:
    """By shelf id, for those whose store has counts in the category."""
    found: dict[int, TrackedWeeks] = {}
    counted = {id for id in {one.category_id for one in wanted} if any_counted_place(tx, id) is not None}
    for batch in batches(shelf for shelf in wanted if shelf.category_id in counted):
        by_id = {shelf.id: shelf for shelf in batch}
        rows: dict[int, list[Any]] = {}
        outdated = []
        for id, *stamp in tx.all(_TRACKED, {"ids": list(by_id)}):
            shelf = by_id[id]
            if is_current(load_catalog(tx, shelf.category_id, shelf.category_version), shelf.season, *stamp):
                rows[id] = []
            else:
                outdated.append(shelf)
        for row in tx.all(_STATES, {"ids": list(rows)}) if rows else ():
            rows[row[0]].append(row[1:])
        for id, weeks in replayed(tx, outdated).items():
            rows[id] = [(w.week, w.in_stock, w.sold_out, w.oversold) for w in weeks if w.in_stock is not None]
        found |= {id: TrackedWeeks(*zip(*own, strict=True)) for id, own in rows.items()}
    return found


def load_around(
    tx: Transaction, alike: Sequence[Shelf], catalog: Catalog, week: int
) -> dict[int, tuple[StockWeek, bytes | None]]:
    """For shelves of one season and category: the last row before `week`, and that week's `opening`."""
    found: dict[int, tuple[StockWeek, bytes | None]] = {}
    season = alike[0].season
    for ids in batches(shelf.id for shelf in alike):
        wanted = {"ids": ids, "week": week}
        openings: Mapping[int, bytes | None] = dict(map(tuple, tx.all(_OPENINGS, wanted)))
        for id, *row, newest_id, stamp in tx.all(_STAMPED_BEFORE, wanted):
            if is_current(catalog, season, newest_id, stamp):
                found[id] = StockWeek(*row), openings.get(id)
    for id, weeks in replayed(tx, [shelf for shelf in alike if shelf.id not in found]).items():
        opening = next((row.opening for row in weeks if row.week == week), None)
        found[id] = last_before(weeks, week), opening
    return found


def last_before(rows: Sequence[StockWeek], week: int) -> StockWeek:
    return next(row for row in reversed(rows) if row.week < week)


def replayed(tx: Transaction, outdated: Sequence[Shelf]) -> dict[int, list[StockWeek]]:
    """By shelf id, the rows that a renewal would store."""
    groups: dict[tuple[int, int], list[Shelf]] = {}
    for shelf in outdated:
        groups.setdefault((shelf.season_id, shelf.category_id), []).append(shelf)
    return {id: rows for alike in groups.values() for id, rows in _replayed_alike(tx, alike).items()}


def _replayed_alike(tx: Transaction, alike: Sequence[Shelf]) -> dict[int, list[StockWeek]]:
    category_id, version, places = alike[0].category_id, alike[0].category_version, tracked_places.c
    # A shelf's version follows its sizes' sales only while the category has counts.
    query = select(places.version).where(places.category_id == category_id).order_by(places.place_id).limit(1)
    counted = tx.once(("first tracked", category_id), lambda: tx.scalar(query))

    found: dict[int, list[StockWeek]] = {}
    known = (
        _remembered(tx, (alike[0].season_id, category_id), (version, counted)) if counted is not None else {}
    )
    for shelf in alike:
        if (entry := known.get(shelf.id)) and entry[0] == shelf.version:
            found[shelf.id] = entry[1]
    if missing := [shelf for shelf in alike if shelf.id not in found]:
        for shelf, rows in replay(tx, missing, load_catalog(tx, category_id, version), {}):
            found[shelf.id], known[shelf.id] = rows, (shelf.version, rows)
    return found


def _remembered(
    tx: Transaction, slot: Hashable, versions: Hashable
) -> dict[int, tuple[int, list[StockWeek]]]:
    """By shelf id, a version and its rows."""
    return tx.cache.get("replayed stock", (slot, versions), dict, size=_CATEGORIES_REMEMBERED, slot=slot)
