"""One product through a season: its sales, and what each store's shelf has come to believe of it."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

import numpy as np

from app.learning.shelf import learn, learn_alone
from app.ledger.earlier import YearBefore
from app.ledger.shelf_facts import ShelfFacts, load_many_facts
from app.platform.database.transaction import Transaction
from app.platform.paging import Paging
from app.records.seasons import find_season
from app.records.shelves import Shelf, find_shelves, named
from app.retail.catalog.schemas import Product
from app.retail.sales.listing import list_sales
from app.retail.sales.schemas import SalesFilter
from app.web.views.slices import Slice, matches, natural_order, slice_of
from core.belief import Beliefs

_STORES_A_PAGE = 8


@dataclass(frozen=True)
class StoreHistory:
    """Each list has a value before the season and one after each of `ProductHistory.weeks`, from the
    store's own sales. With pooling, a last one adds what the other stores know today."""

    shelf: Shelf
    units: list[float | None]
    """None where the product was not on the shelf."""
    mean: list[float]
    low: list[float]
    high: list[float]
    """The 10% and 90% points of the weekly rate."""
    units_sold: float
    weeks_on_shelf: int


@dataclass(frozen=True)
class ProductHistory:
    weeks: list[date]
    is_pooled: bool
    chain_units: list[float | None]
    stores: Slice[StoreHistory]


def product_history(
    tx: Transaction, product: Product, code: str, first_store: str = "", search: str = "", page: int = 1
) -> ProductHistory:
    """After `first_store`, the stores that sold most come first."""
    season = find_season(tx, code)
    shelves = find_shelves(tx, *named(tx, code, None, product.category))
    wanted = SalesFilter(sku=product.sku, first_week=str(season.first_week), last_week=str(season.last_week))
    by_week: dict[date, float] = defaultdict(float)
    by_store: dict[str, float] = defaultdict(float)
    for row in list_sales(tx, Paging(tx.settings.max_rows), wanted).items:
        by_week[row.week] += row.units
        by_store[row.store] += row.units
    count = max([0, *(one.current_week for one in shelves), *(season.number_of(one) + 1 for one in by_week)])
    weeks = [season.start_of(number) for number in range(count)]
    found = [shelf for shelf in shelves if matches(search, shelf.store)]
    found.sort(key=lambda one: (one.store != first_store, -by_store[one.store], natural_order(one.store)))
    in_view = slice_of(found, page, _STORES_A_PAGE)
    many_facts = load_many_facts(tx, in_view.items)
    histories = {one.shelf.id: _history(tx, one, product.sku, count) for one in many_facts}
    return ProductHistory(
        weeks=weeks,
        is_pooled=season.pooling == "stores",
        chain_units=[by_week.get(week) for week in weeks],
        stores=in_view.mapped(lambda shelf: histories[shelf.id]),
    )


def _history(tx: Transaction, facts: ShelfFacts, sku: str, weeks: int) -> StoreHistory:
    product, weekly = facts.catalog.position_of[sku], _weekly_beliefs(tx, facts, weeks)
    # What other stores knew in each past week would take a fit of the whole chain for each.
    if facts.shelf.season.pooling == "stores":
        weekly = [*weekly, learn(tx, facts).beliefs]
    beliefs = Beliefs(*np.array([(one.shape[product], one.rate[product]) for one in weekly]).T)
    seen = facts.net_sales(tx)
    seen = seen[seen.products == product]
    sold = dict(zip(seen.weeks.tolist(), seen.units.tolist(), strict=True))
    return StoreHistory(
        shelf=facts.shelf,
        units=[sold.get(week) for week in range(-1, len(beliefs) - 1)],
        mean=beliefs.mean.tolist(),
        low=beliefs.rate_quantile(0.1).tolist(),
        high=beliefs.rate_quantile(0.9).tolist(),
        units_sold=float(seen.units.sum()),
        weeks_on_shelf=len(seen),
    )


def _weekly_beliefs(tx: Transaction, facts: ShelfFacts, weeks: int) -> list[Beliefs]:
    """From the shelf's own sales, before each of the first `weeks` and today. They serve all its products."""

    def replay() -> list[Beliefs]:
        moments = [*(facts.as_of(min(week, facts.current_week)) for week in range(weeks)), facts]
        return [learned.beliefs for learned in learn_alone(tx, moments)]

    shelf, earlier = facts.shelf, YearBefore(tx, facts.shelf, facts.catalog).version()
    key = shelf.id, shelf.version, shelf.category_version, earlier, weeks
    return tx.cache.get("weekly beliefs", key, replay, size=2 * _STORES_A_PAGE, slot=(shelf.id, weeks))
