"""One product: its sales so far, its sizes and stores in a season, and what a shelf has learned of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import case, func, select

from app.learning.shelf import learn, learn_alone
from app.ledger.chain_week import late_stores
from app.ledger.commitments import assortments_holding
from app.ledger.earlier import YearBefore
from app.ledger.shelf_facts import ShelfFacts, load_facts, load_many_facts
from app.ledger.totals import week_units
from app.platform.database.transaction import Transaction
from app.records.catalog import load_catalog
from app.records.products import find_category, find_product, with_variants
from app.records.seasons import Season, find_season
from app.records.shelves import Shelf, find_shelves, named
from app.records.tables import categories, products, reports, sales, seasons, shelves, stores
from app.retail.catalog.changes import Values
from app.retail.catalog.schemas import Product
from app.studies.report.holding import stock_by_size
from app.studies.report.schemas import ProductReport
from app.web.views.chain import seasons_in_use
from app.web.views.gradual import Workshop
from app.web.views.outlook import outlooks_in
from app.web.views.slices import Slice, matches, natural_order, slice_of
from core.belief import Beliefs

_STORES_A_PAGE = 12
_WEEKS_CHARTED = 104

Stock = dict[str, dict[str, float]]
"""By a size's SKU, and then by the fields of `ProductReport`."""


@dataclass(frozen=True)
class Life:
    """All its stored sales, in the stores that the caller may see."""

    by_week: dict[date, float]
    on_sale_until: date | None
    """The latest week in which it could have sold, so that a silence since its last sale shows."""

    @property
    def total(self) -> float:
        return sum(self.by_week.values())

    @property
    def first(self) -> date:
        return min(self.by_week)

    @property
    def last(self) -> date:
        return max(self.by_week)

    @property
    def best(self) -> date:
        return max(sorted(self.by_week), key=self.by_week.__getitem__)

    @property
    def weeks(self) -> list[date]:
        """The latest ones, without a gap."""
        if not self.by_week:
            return []
        end = max(self.last, self.on_sale_until or self.last)
        count = min((end - self.first).days // 7 + 1, _WEEKS_CHARTED)
        return [end - timedelta(weeks=back) for back in reversed(range(count))]


class Estimate(NamedTuple):
    """Of the weekly rate, with its 10% and 90% points."""

    mean: float
    low: float
    high: float


@dataclass(frozen=True)
class StoreSales:
    name: str
    shelf_id: int | None
    units: float
    weeks: int
    estimate: Estimate | None = None


class Size(NamedTuple):
    sku: str
    size: str | None
    units: float
    stock: dict[str, float]
    """By the fields of `ProductReport`. Empty for a code that stock is not kept in."""


@dataclass(frozen=True)
class Run:
    """The product in one season. Its sizes add up to `units`, and so do its stores, with a shelf or not."""

    units: float
    selling_stores: int
    has_shelves: bool
    has_variants: bool
    sizes: list[Size]
    stores: Slice[StoreSales]
    report: ProductReport | None
    stock_week: date | None
    late_stores: list[str]
    """Those with a shelf whose sales of the chain's last week are not all in."""

    @property
    def stock(self) -> dict[str, float]:
        names = {name for size in self.sizes for name in size.stock}
        return {name: sum(size.stock.get(name, 0) for size in self.sizes) for name in names}


@dataclass(frozen=True)
class StoreHistory:
    """Each list has a value before the season and one after each of `weeks`, from the store's own sales.
    With pooling, a last one adds what the other stores know today."""

    shelf: Shelf
    weeks: list[date]
    is_pooled: bool
    units: list[float | None]
    mean: list[float]
    low: list[float]
    high: list[float]


class Exit(NamedTuple):
    """The last day on sale that leaves the weeks already under way alone, and what is committed after it."""

    last_day: date
    is_planned: bool
    committed: int
    last_committed: date | None


def _units_by(
    tx: Transaction, column: str, sku: str, season: Season | None = None, store_id: int | None = None
) -> list[tuple[Any, float, int]]:
    """Each value of the ledger's `column`, with the product's units and the number of weeks that have any."""
    rows = sales.c
    key = rows.store_id, rows.week, rows.product_id
    query = select(*key, week_units()).group_by(*key)
    query = query.where(rows.product_id.in_(with_variants(tx, [find_product(tx, sku)])))
    if season:
        query = query.where(rows.week.between(season.first_week, season.last_week))
    if store_id:
        query = query.where(rows.store_id == store_id)
    elif tx.caller.stores is not None:
        query = query.where(rows.store_id.in_(select(stores.c.id).where(tx.caller.sees(stores.c.name))))
    weekly = query.subquery().c
    weeks = func.count(case((weekly.units > 0, weekly.week)).distinct())
    return list(tx.all(select(weekly[column], func.sum(weekly.units), weeks).group_by(weekly[column])))


def life_of(tx: Transaction, product: Product) -> Life:
    latest = select(func.max(reports.c.week)).where(
        reports.c.category_id == find_category(tx, product.category),
        reports.c.week <= (product.available_until or date.max),
    )
    by_week = {week: units for week, units, _ in _units_by(tx, "week", product.sku) if units}
    return Life(by_week, tx.scalar(latest))


def seasons_for(tx: Transaction, category: str, today: date) -> list[str]:
    """The codes of the seasons in use, first those with a shelf for the category."""
    shelved = select(seasons.c.code).select_from(shelves.join(seasons).join(categories).join(stores))
    showing = set(tx.scalars(shelved.where(*named(tx, category=category)).distinct()))
    return sorted((one.code for one in seasons_in_use(tx, today)), key=lambda code: code not in showing)


def run_of(tx: Transaction, product: Product, code: str, search: str = "", page: int = 1) -> Run:
    """Without a `code`, over all time. The stores that sold most come first."""
    season = find_season(tx, code) if code else None
    own = find_shelves(tx, *named(tx, code, None, product.category)) if season else []
    names = dict(map(tuple, tx.all(select(stores.c.id, stores.c.name))))
    sold = {names[id]: (units, weeks) for id, units, weeks in _units_by(tx, "store_id", product.sku, season)}
    by_store = {shelf.store: shelf for shelf in own}
    lines = [
        StoreSales(name, by_store[name].id if name in by_store else None, *sold.get(name, (0, 0)))
        for name in sold.keys() | by_store.keys()
        if matches(search, name)
    ]
    in_view = slice_of(
        sorted(lines, key=lambda one: (-one.units, natural_order(one.name))), page, _STORES_A_PAGE
    )
    shelved = [by_store[one.name] for one in in_view.items if one.shelf_id]
    facts = {one.shelf.id: one for one in load_many_facts(tx, shelved)} if shelved else {}
    report, stock = _report_and_stock(tx, product.sku, own) if own else (None, {})
    sizes = _sizes(tx, product.sku, season, stock)
    return Run(
        units=sum(units for units, _ in sold.values()),
        selling_stores=sum(units > 0 for units, _ in sold.values()),
        has_shelves=bool(own),
        has_variants=any(size.sku != product.sku for size in sizes),
        sizes=sizes,
        stores=in_view.mapped(
            lambda one: (
                replace(one, estimate=_estimate(tx, facts[one.shelf_id], product.sku))
                if one.shelf_id
                else one
            )
        ),
        report=report,
        stock_week=max((one.season.start_of(one.current_week) for one in own), default=None),
        late_stores=[name for name in late_stores(tx, own[0].season) if name in by_store] if own else [],
    )


def _report_and_stock(tx: Transaction, sku: str, own: Sequence[Shelf]) -> tuple[ProductReport | None, Stock]:
    """Both read every shelf of the category, so they are remembered for all its products."""
    shelf, workshop = own[0], Workshop(tx, own[0].season, 0)
    (category,) = (one for one in workshop.categories if one.id == shelf.category_id)
    report = next((one.report for one in outlooks_in(workshop, category) if one.report.sku == sku), None)
    by_size = workshop.now("stock by size", lambda _: stock_by_size(tx, load_many_facts(tx, own)), category)
    catalog = load_catalog(tx, category.id, category.version)
    return report, {
        catalog.variants.skus[unit]: {name: float(units[unit]) for name, units in by_size.items()}
        for unit in range(*catalog.variants.starts[catalog.position_of[sku] :][:2])
    }


def _sizes(tx: Transaction, sku: str, season: Season | None, stock: Stock) -> list[Size]:
    """The product's own SKU is among them where it holds stock or has sales."""
    id, sold = find_product(tx, sku), {id: units for id, units, _ in _units_by(tx, "product_id", sku, season)}
    query = select(products.c.id, products.c.sku, products.c.size).order_by(
        products.c.size.is_(None), products.c.id
    )
    family = tx.all(query.where((products.c.id == id) | (products.c.parent_id == id)))
    return [
        Size(row.sku, row.size, sold.get(row.id, 0), stock.get(row.sku, {}))
        for row in family
        if row.id != id or sold.get(id) or stock.get(sku)
    ]


def _estimate(tx: Transaction, facts: ShelfFacts, sku: str) -> Estimate:
    belief = learn(tx, facts).beliefs[np.array([facts.catalog.position_of[sku]])]
    return Estimate(
        *(float(one[0]) for one in (belief.mean, belief.rate_quantile(0.1), belief.rate_quantile(0.9)))
    )


def store_history(tx: Transaction, product: Product, code: str, store: str) -> StoreHistory | None:
    """None where the store has no shelf for the product."""
    if not (found := find_shelves(tx, *named(tx, code, store, product.category))):
        return None
    facts, season = load_facts(tx, found[0]), found[0].season
    by_week = _units_by(tx, "week", product.sku, season, facts.shelf.store_id)
    sold = {season.number_of(week): units for week, units, _ in by_week}
    count = max([facts.current_week, *(week + 1 for week in sold)])
    position, weekly = facts.catalog.position_of[product.sku], _weekly_beliefs(tx, facts, count)
    # What other stores knew in each past week would take a fit of the whole chain for each.
    if is_pooled := season.pooling == "stores":
        weekly = [*weekly, learn(tx, facts).beliefs]
    beliefs = Beliefs(*np.array([(one.shape[position], one.rate[position]) for one in weekly]).T)
    return StoreHistory(
        shelf=facts.shelf,
        weeks=[season.start_of(number) for number in range(count)],
        is_pooled=is_pooled,
        units=[sold.get(week) for week in range(-1, len(beliefs) - 1)],
        mean=beliefs.mean.tolist(),
        low=beliefs.rate_quantile(0.1).tolist(),
        high=beliefs.rate_quantile(0.9).tolist(),
    )


def _weekly_beliefs(tx: Transaction, facts: ShelfFacts, weeks: int) -> list[Beliefs]:
    """From the shelf's own sales, before each of the first `weeks` and today. They serve all its products."""

    def replay() -> list[Beliefs]:
        moments = [*(facts.as_of(min(week, facts.current_week)) for week in range(weeks)), facts]
        return [learned.beliefs for learned in learn_alone(tx, moments)]

    shelf, earlier = facts.shelf, YearBefore(tx, facts.shelf, facts.catalog).version()
    key = shelf.id, shelf.version, shelf.category_version, earlier, weeks
    return tx.cache.get("weekly beliefs", key, replay, size=16, slot=(shelf.id, weeks))


def leaving(tx: Transaction, product: Values, today: date) -> Exit:
    code = next(iter(seasons_for(tx, product["category"], today)), None)
    own = find_shelves(tx, *named(tx, code, None, product["category"])) if code else []
    decided = [
        one.season.start_of(week)
        for one in own
        if (week := one.current_week + one.lead_time) in one.trading_weeks
    ]
    last_day = min(decided, default=today) - timedelta(1)
    seen = set(tx.scalars(select(stores.c.id).where(tx.caller.sees(stores.c.name))))
    later = [
        row
        for row in assortments_holding(tx, [product["id"]])
        if row.week > last_day and row.store_id in seen
    ]
    return Exit(
        last_day,
        bool(decided),
        len({row.store_id for row in later}),
        max((row.week for row in later), default=None),
    )
