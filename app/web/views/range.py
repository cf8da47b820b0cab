"""The range: products by stores for the week being decided, and one product in all its stores."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import zip_longest
from typing import Literal, NamedTuple, Self

import numpy as np
from sqlalchemy import select

from app.decisions.range_changes import category_of
from app.ledger.shelf_facts import load_many_facts
from app.ledger.stock import tracked_in
from app.ledger.store_stock import load_store_stocks
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.records.catalog import load_catalog
from app.records.season_rules import LIST_KINDS, ListKind
from app.records.seasons import Season, find_season
from app.records.shelves import find_shelves
from app.records.tables import shelves, stores
from app.retail.rules.season_schemas import ProductRule
from app.retail.rules.season_service import get_season_rules
from app.web.views.board import Board, Change, ShelfWeek, boards
from app.web.views.chain import decision_weeks, last_day_decided, standings
from app.web.views.gradual import Workshop
from app.web.views.outlook import Outlook, outlooks
from app.web.views.slices import Slice, matches, natural_order, slice_of
from core.arrays import Floats

Focus = Literal["all", "runs_out", "launches", "left_over", "changing"]
Order = Literal["product", "margin", "units", "stock", "cover", "sell_through", "at_stake", "stores"]

_PRODUCTS_A_PAGE, _STORES_A_PAGE, _SHELVES_AT_A_TIME = 25, 8, 200


class Row(NamedTuple):
    outlook: Outlook
    board: Board

    @property
    def sku(self) -> str:
        return self.outlook.report.sku


# Each gives what most people look for first. None comes last either way.
_FIGURES: dict[Order, Callable[[Row], float | None]] = {
    "margin": lambda row: row.outlook.report.margin,
    "units": lambda row: row.outlook.report.units,
    "stock": lambda row: row.outlook.held,
    "cover": lambda row: None if (weeks := row.outlook.report.weeks_of_cover) is None else -weeks,
    "sell_through": lambda row: row.outlook.report.sell_through,
    "at_stake": lambda row: row.outlook.missed_margin or row.outlook.idle_margin or None,
    "stores": lambda row: row.board.stores[row.sku],
}


@dataclass(frozen=True)
class RangeQuery:
    category: str = ""
    search: str = ""
    show: Focus = "all"
    sort: Order | None = None
    """By default what is at stake in a list of those, and otherwise the margin."""
    reverse: bool = False
    page: int = 1
    stores: str = ""
    store_page: int = 1

    @property
    def order(self) -> Order:
        return self.sort or ("at_stake" if self.show in ("runs_out", "left_over") else "margin")


class InStore(NamedTuple):
    """One product on one shelf."""

    week: ShelfWeek
    change: Change | None
    sold: float
    on_hand: int | None


@dataclass(frozen=True)
class Grid:
    counts: dict[Focus, int]
    units_left_over: float
    has_stock: bool
    has_outlook: bool
    sources: set[str]
    products: Slice[tuple[Row, list[InStore | None]]]
    stores: Slice[str]


@dataclass(frozen=True)
class RangeView:
    season: Season
    weeks: list[date]
    categories: list[str]
    grid: Grid | None
    """None until it has been worked out."""
    progress: float


def view_range(tx: Transaction, code: str, query: RangeQuery, seconds: float) -> RangeView:
    season = find_season(tx, code)
    workshop, every = Workshop(tx, season, seconds), standings(tx, season)
    wanted = [one for one in workshop.categories if query.category in ("", one.name)]
    decided, products = boards(workshop, wanted), outlooks(workshop, wanted)
    grid = None
    if decided.is_complete and products.is_complete:
        rows = [Row(one, decided.ready[name]) for name, found in products.ready.items() for one in found]
        names = list(dict.fromkeys(one.store for one in every if query.category in ("", one.category)))
        grid = _grid(tx, rows, names, query, last_day_decided(every) or date.max)
    progress = (len(decided.ready) + len(products.ready)) / max(2 * len(wanted), 1)
    return RangeView(season, decision_weeks(every), [one.name for one in workshop.categories], grid, progress)


def _grid(tx: Transaction, rows: list[Row], names: list[str], query: RangeQuery, decided_until: date) -> Grid:
    tests: dict[Focus, Callable[[Row], object]] = {
        "all": lambda row: True,
        "runs_out": lambda row: row.outlook.missed_margin,
        "launches": lambda row: row.outlook.is_unshown_launch(decided_until),
        "left_over": lambda row: row.outlook.idle_margin,
        "changing": lambda row: row.sku in row.board.added or row.sku in row.board.dropped,
    }
    lists = {focus: list(filter(test, rows)) for focus, test in tests.items()}
    found = lists[query.show]
    if query.search:
        found = [row for row in found if matches(query.search, row.sku, row.outlook.report.name)]
    if query.stores:
        clusters = _clusters(tx)
        names = [name for name in names if matches(query.stores, name, clusters[name])]
    page = slice_of(_sorted(found, query.order, query.reverse), query.page, _PRODUCTS_A_PAGE)
    columns = slice_of(names, query.store_page, _STORES_A_PAGE)
    in_view = {row.outlook.report.category: row.board for row in page.items}
    figures = {
        name: _StoreFigures.of(tx, [board.shelves[one] for one in columns.items if one in board.shelves])
        for name, board in in_view.items()
    }

    def cells(row: Row) -> list[InStore | None]:
        weeks, own = map(row.board.shelves.get, columns.items), figures[row.outlook.report.category]
        return [week and own.of_product(row.outlook, week) for week in weeks]

    return Grid(
        counts={focus: len(some) for focus, some in lists.items()},
        units_left_over=sum(row.outlook.report.left_over or 0 for row in lists["left_over"]),
        has_stock=any(row.outlook.held is not None for row in rows),
        has_outlook=any(row.outlook.report.left_over is not None for row in rows),
        sources={source for board in in_view.values() for source in board.sources},
        products=page.mapped(lambda row: (row, cells(row))),
        stores=columns,
    )


def _sorted(rows: list[Row], order: Order, reverse: bool) -> list[Row]:
    if order == "product":
        return sorted(
            rows, key=lambda row: natural_order(row.outlook.report.name or row.sku), reverse=reverse
        )
    figure, sign = _FIGURES[order], 1 if reverse else -1
    return sorted(rows, key=lambda row: ((value := figure(row)) is None, sign * (value or 0)))


def _clusters(tx: Transaction) -> dict[str, str | None]:
    return dict(map(tuple, tx.all(select(stores.c.name, stores.c.cluster))))


@dataclass(frozen=True)
class _StoreFigures:
    """Of some shelves of one category."""

    by_shelf: dict[int, tuple[Floats, Floats]]
    """Each product's units sold in the season, and its units in the store."""

    @classmethod
    def of(cls, tx: Transaction, weeks: Sequence[ShelfWeek]) -> Self:
        by_shelf = {}
        for batch in batches((one.shelf.id for one in weeks), _SHELVES_AT_A_TIME):
            many_facts = load_many_facts(tx, find_shelves(tx, shelves.c.id.in_(batch)))
            catalog = many_facts[0].catalog
            is_counted = bool(tracked_in(tx, many_facts[0].shelf.category_id))
            stocks = load_store_stocks(tx, many_facts) if is_counted else []
            for facts, stock in zip_longest(many_facts, stocks):
                seen = facts.observations[facts.observations.weeks >= 0]
                held = catalog.stocked_as.totals(stock.on_hand) if stock else np.zeros(len(catalog))
                by_shelf[facts.shelf.id] = seen.totals(len(catalog))[0], held
        return cls(by_shelf)

    def of_product(self, product: Outlook, week: ShelfWeek) -> InStore:
        sold, held = (figures[product.position] for figures in self.by_shelf[week.shelf.id])
        on_hand = None if product.held is None else int(held)
        return InStore(week, week.change_of(product.report.sku), float(sold), on_hand)


@dataclass(frozen=True)
class ProductRange:
    season: Season
    sku: str
    name: str | None
    weeks: list[date]
    rules: list[tuple[ListKind, ProductRule]]
    """Those of the season that name it."""
    clusters: dict[str, str | None]
    """By store."""
    row: Row | None
    stores: list[InStore]
    """Best sellers first. Both are empty until they have been worked out."""


def view_product(tx: Transaction, code: str, sku: str, seconds: float) -> ProductRange | None:
    """None for a product that is no part of the season's range."""
    season, category_id = find_season(tx, code), category_of(tx, sku)
    workshop = Workshop(tx, season, seconds)
    if not (own := [one for one in workshop.categories if one.id == category_id]):
        return None
    (category,), row, in_stores = own, None, []
    decided, products = boards(workshop, own), outlooks(workshop, own)
    if decided.is_complete and products.is_complete:
        board = decided.ready[category.name]
        if not (
            outlook := next((one for one in products.ready[category.name] if one.report.sku == sku), None)
        ):
            return None
        weeks = list(board.shelves.values())
        if figures := workshop.each("store figures", lambda _: _StoreFigures.of(tx, weeks), own).ready:
            row = Row(outlook, board)
            in_stores = [figures[category.name].of_product(outlook, week) for week in weeks]
    catalog, rules = load_catalog(tx, category.id, category.version), get_season_rules(tx, code)
    shelved, clusters = (
        [one for one in standings(tx, season) if one.category_id == category_id],
        _clusters(tx),
    )
    return ProductRange(
        season=season,
        sku=sku,
        name=catalog.names[catalog.position_of[sku]],
        weeks=decision_weeks(shelved),
        rules=[(kind, one) for kind in LIST_KINDS for one in getattr(rules, kind) if sku in one.skus],
        clusters={one.store: clusters[one.store] for one in shelved},
        row=row,
        stores=sorted(in_stores, key=lambda one: -one.sold),
    )
