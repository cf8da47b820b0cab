"""The chain's stores and seasons with what they hold, for the pages under Set-up."""

from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, exists, func, select

from app.platform.database.transaction import Transaction
from app.records.seasons import Season, find_season, season_of
from app.records.shelves import find_shelves
from app.records.stock_tables import tracked_places, warehouses
from app.records.stores import find_store
from app.records.tables import assortments, categories, products, reports, seasons, shelves, stores
from app.retail.catalog.schemas import Category
from app.retail.catalog.service import list_categories
from app.retail.seasons import PRESETS
from app.retail.stores.service import Store, list_stores
from app.web.forms import WHOLE_LIST
from app.web.views.slices import Slice, matches, natural_order, slice_of

_STORES_A_PAGE = 50
_OF_THE_METHOD = ("pooling", "demand_model", "schedule")


class SeasonLine(NamedTuple):
    season: Season
    shelves: int
    stores: int

    @property
    def is_retail(self) -> bool:
        return is_retail(self.season)


def is_retail(season: Season) -> bool:
    """Whether it learns as the retail preset does, whichever preset it started from."""
    return all(getattr(season, name) == PRESETS["retail"][name] for name in _OF_THE_METHOD)


def season_lines(tx: Transaction) -> list[SeasonLine]:
    """The latest first."""
    query = select(shelves.c.season_id, func.count(), func.count(shelves.c.store_id.distinct())).join(stores)
    rows = tx.all(query.where(tx.caller.sees(stores.c.name)).group_by(shelves.c.season_id))
    counts = {id: both for id, *both in rows}
    found = tx.all(select(seasons).order_by(seasons.c.first_week.desc(), seasons.c.id.desc()))
    return [SeasonLine(season_of(tx, row), *counts.get(row.id, (0, 0))) for row in found]


def season_heading(tx: Transaction, code: str) -> dict[str, Any]:
    """What each of a season's pages shows at its top."""
    season, lines = find_season(tx, code), season_lines(tx)
    return {
        "season": season,
        "line": next(line for line in lines if line.season.id == season.id),
        "others": [line.season for line in lines if line.season.id != season.id],
    }


def committed_weeks(tx: Transaction, of_shelves: ColumnElement[bool]) -> int:
    return int(tx.scalar(select(func.count()).select_from(assortments.join(shelves)).where(of_shelves)))


@dataclass(frozen=True)
class Progress:
    """How far the chain is set up."""

    categories: list[Category]
    sizes: int
    seasons: list[SeasonLine]
    sales: tuple[date, date] | None
    """The first and the last week with any."""
    counted_stores: int
    counted_warehouses: int

    @property
    def shelves(self) -> int:
        return sum(line.shelves for line in self.seasons)


def progress(tx: Transaction) -> Progress:
    own = select(stores.c.id).where(tx.caller.sees(stores.c.name))
    weeks = select(func.min(reports.c.week), func.max(reports.c.week)).where(reports.c.store_id.in_(own))
    (first, last), place = tx.first(weeks), tracked_places.c.place_id
    counted = select(func.count(place.distinct()))
    return Progress(
        categories=list_categories(tx, WHOLE_LIST).items,
        sizes=tx.scalar(select(func.count(products.c.size))),
        seasons=season_lines(tx),
        sales=(first, last) if first else None,
        counted_stores=tx.scalar(counted.where(place.in_(own))),
        counted_warehouses=tx.scalar(counted.where(place < 0)) if tx.caller.stores is None else 0,
    )


def likely_shelves(tx: Transaction, season: Season) -> tuple[list[str], list[str]]:
    """The stores and the categories to offer for new shelves: the latest season's, or else all.

    A season that has shelves is offered no store, as what it lacks is a new one.
    """
    lines = [line for line in season_lines(tx) if line.shelves]
    is_stocked = any(line.season.id == season.id for line in lines)
    is_open = stores.c.closes.is_(None) | (stores.c.closes >= season.first_week)
    places, kinds = (
        select(stores.c.name).where(tx.caller.sees(stores.c.name), is_open),
        select(categories.c.name),
    )
    if lines:
        shelved = shelves.c.season_id == (season if is_stocked else lines[0].season).id
        places = places.where(stores.c.id.in_(select(shelves.c.store_id).where(shelved)))
        kinds = kinds.where(categories.c.id.in_(select(shelves.c.category_id).where(shelved)))
    names = tx.scalars(places) or tx.caller.stores or ()
    return [] if is_stocked else sorted(names, key=natural_order), tx.scalars(kinds)


class StoreLine(NamedTuple):
    store: Store
    shelves: int
    last_sales: date | None


def store_lines(tx: Transaction, search: str = "", page: int = 1) -> Slice[StoreLine]:
    found = [
        one
        for one in list_stores(tx, WHOLE_LIST).items
        if matches(search, one.store, one.cluster, one.warehouse, *one.other_names)
    ]
    in_view = slice_of(sorted(found, key=lambda one: natural_order(one.store)), page, _STORES_A_PAGE)
    query = select(
        stores.c.name,
        select(func.count()).where(shelves.c.store_id == stores.c.id).scalar_subquery(),
        select(func.max(reports.c.week)).where(reports.c.store_id == stores.c.id).scalar_subquery(),
    )
    rows = tx.all(query.where(stores.c.name.in_([one.store for one in in_view.items])))
    figures = {name: both for name, *both in rows}
    return in_view.mapped(lambda one: StoreLine(one, *figures[one.store]))


def store_holdings(tx: Transaction, name: str) -> dict[str, Any]:
    """Its shelves, and what merging or removing it must reckon with."""
    id = find_store(tx, name)
    own = find_shelves(tx, shelves.c.store_id == id)
    own.sort(key=lambda one: (-one.season.first_week.toordinal(), natural_order(one.category)))
    return {
        "shelves": own,
        "committed_weeks": committed_weeks(tx, shelves.c.store_id == id),
        "has_sales": tx.scalar(select(exists().where(reports.c.store_id == id))),
        "has_counts": tx.scalar(select(exists().where(tracked_places.c.place_id == id))),
    }


def cluster_names(tx: Transaction) -> list[str]:
    query = select(stores.c.cluster).where(tx.caller.sees(stores.c.name)).distinct()
    return sorted(filter(None, tx.scalars(query)), key=natural_order)


def warehouse_names(tx: Transaction) -> list[str]:
    return sorted(tx.scalars(select(warehouses.c.name))) if tx.caller.stores is None else []
