"""Play the made-up chain's first weeks through the service's own functions, as its merchandiser would."""

import time
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from app.cli.demo.fashion import (
    CATEGORIES,
    HISTORY_WEEKS,
    SEASON_WEEKS,
    STORE_SIZES,
    WEEKS_PLAYED,
    Range,
)
from app.decisions.forecasts import forecast_by_hand
from app.decisions.plans.jobs import start_plan
from app.decisions.plans.schemas import PlanRequest
from app.decisions.plans.service import find_plan
from app.decisions.recommending import recommend
from app.decisions.restocking import restock
from app.platform.database.engine import Context
from app.platform.database.transaction import Transaction
from app.platform.jobs.service import has_ended
from app.platform.jobs.worker import Worker
from app.retail.assortments import commit_assortment, get_assortment
from app.retail.catalog.posting import post_products
from app.retail.sales.posting import Origin, post_sales
from app.retail.sales.schemas import PostOptions, SalesRow
from app.retail.sales.validation import SalesColumns
from app.retail.seasons import SeasonIn, create_season
from app.retail.shelves.schemas import ShelfIn
from app.retail.shelves.service import create_shelf
from app.retail.shipments.listing import picking_lines
from app.retail.shipments.schemas import ReleaseIn, Shipment, ShipmentFilter
from app.retail.shipments.service import release_shipments
from app.retail.stock.posting import post_stock
from app.retail.stock.schemas import StockPostOptions, StockRow
from app.retail.stock.validation import StockColumns
from app.studies.backtests.service import start_backtest
from app.web.views.results import backtest_subject, chain_backtest, typical_shelf
from core.arrays import Ints

SEASON, WAREHOUSE, LATE_STORE = "DEMO", "Central", "Seville"
_LEAD_TIME = 1
_STORES = list(STORE_SIZES)
# The week in which a store's manager swaps a product, by store and category.
_OVERRIDES = {("Porto", "Tops"): 2, ("Madrid", "Dresses"): 3, ("Lyon", "Trousers"): 3, ("Lisbon", "Tops"): 4}


def load_chain(context: Context, today: date) -> None:
    """Leaves the chain on the Monday of today's week: sales are in, and nothing is decided yet."""
    first_day = context.read(lambda tx: tx.calendar.week_of(today)) - timedelta(weeks=WEEKS_PLAYED)
    chain = _Chain(first_day)
    context.write(chain.set_up)
    worker = Worker(context.database)
    worker.start()
    try:
        for week in range(WEEKS_PLAYED):
            _plan_and_commit(context, worker)
            context.write(chain.ship, week)
            context.write(chain.trade, week)
    finally:
        worker.stop()
    context.write(_queue_backtest)


def _queue_backtest(tx: Transaction) -> None:
    """The one that Results opens on. The service runs it once it is up."""
    shelf = typical_shelf(tx, SEASON, min(category.name for category in CATEGORIES))
    start_backtest(tx, chain_backtest(shelf).model_copy(update={"splits": 5}), backtest_subject(shelf))


def _plan_and_commit(context: Context, worker: Worker) -> None:
    plan_id = context.write(start_plan, SEASON, PlanRequest(commit=True))
    worker.wake()
    while not context.read(has_ended, plan_id):
        time.sleep(0.03)
    # This raises if the plan has failed.
    context.read(find_plan, plan_id)


class _Chain:
    """The true stock, which the service knows only from the counts."""

    def __init__(self, first_day: date) -> None:
        rng = np.random.default_rng(2005)
        self._first_day = first_day
        self._ranges = [Range(category, first_day, rng) for category in CATEGORIES]
        self._skus = np.concatenate([one.size_skus for one in self._ranges])
        self._products = [product.sku for one in self._ranges for product in one.products]
        self._in_warehouse = np.concatenate([one.bought for one in self._ranges])
        self._in_stores = np.zeros((len(_STORES), *self._skus.shape), dtype=np.int64)
        self._arriving: dict[int, Ints] = {}
        self._shelves: dict[int, tuple[str, str]] = {}

    def set_up(self, tx: Transaction) -> None:
        post_products(tx, [product for one in self._ranges for product in (*one.products, *one.sizes())])
        # Last year, every store carried all that was on offer.
        history = [row for week in range(-HISTORY_WEEKS, 0) for row in self._sales(week, self._demand(week))]
        post_sales(tx, SalesColumns.of(history), PostOptions(), Origin("Last year's sales"))
        create_season(tx, SeasonIn(code=SEASON, first_week=self._day(0), weeks=SEASON_WEEKS, preset="retail"))
        for category in CATEGORIES:
            for store in _STORES:
                shelf = ShelfIn(
                    season=SEASON,
                    store=store,
                    category=category.name,
                    slots=category.slots,
                    lead_time=_LEAD_TIME,
                )
                self._shelves[create_shelf(tx, shelf).id] = store, category.name
        self._count(tx, -1, _STORES)

    def ship(self, tx: Transaction, week: int) -> None:
        """Make the week's overrides and release its shipments, at first with the opening week's."""
        for shelf_id, place in self._shelves.items():
            if _OVERRIDES.get(place) == week:
                _override(tx, shelf_id)
        for ahead in sorted(set(range(week, week + _LEAD_TIME + 1)) - set(self._arriving)):
            release_shipments(tx, ReleaseIn(week=self._day(ahead)))
            self._arriving[ahead] = sent = np.zeros_like(self._in_stores)
            for line in picking_lines(tx, ShipmentFilter(week=self._day(ahead))):
                shipment = Shipment(*line)
                sent[_STORES.index(shipment.store)][self._skus == shipment.sku] += shipment.units
            self._in_warehouse -= sent.sum(axis=0)

    def trade(self, tx: Transaction, week: int) -> None:
        """Sell what is shown and in stock, and report it. One store is late with its last week."""
        shown = np.zeros(self._in_stores.shape[:2], dtype=bool)
        for shelf_id, (store, _) in self._shelves.items():
            committed = get_assortment(tx, shelf_id, self._day(week)).skus
            shown[_STORES.index(store)] |= np.isin(self._products, committed)
        self._in_stores += self._arriving[week]
        sold = np.minimum(self._demand(week) * shown[..., None], self._in_stores)
        self._in_stores -= sold
        reporting = [store for store in _STORES if store != LATE_STORE or week < WEEKS_PLAYED - 1]
        rows = [row for row in self._sales(week, sold) if row["store"] in reporting]
        post_sales(tx, SalesColumns.of(rows), PostOptions(), Origin(f"Sales, week of {self._day(week)}"))
        self._count(tx, week, reporting)

    def _day(self, week: int, weekday: int = 0) -> str:
        return str(self._first_day + timedelta(weeks=week, days=weekday))

    def _demand(self, week: int) -> Ints:
        return np.concatenate([one.demand(week) for one in self._ranges], axis=1)

    def _sales(self, week: int, sold: Ints) -> list[SalesRow]:
        day = self._day(week)
        return [
            SalesRow(store=store, sku=sku, week=day, units=units)
            for store, in_store in zip(_STORES, sold, strict=True)
            for sku, units in self._listed(in_store)
        ]

    def _count(self, tx: Transaction, week: int, stores: Sequence[str]) -> None:
        day = self._day(week, 6)
        rows = [
            StockRow(warehouse=WAREHOUSE, sku=sku, date=day, on_hand=units)
            for sku, units in self._listed(self._in_warehouse)
        ]
        rows += [
            StockRow(store=store, sku=sku, date=day, on_hand=units)
            for store in stores
            for sku, units in self._listed(self._in_stores[_STORES.index(store)])
        ]
        post_stock(tx, StockColumns.of(rows), StockPostOptions(replace=True), f"Stock count of {day}")

    def _listed(self, units: Ints) -> list[tuple[str, int]]:
        """Without the zeros, as an export has it."""
        return list(zip(self._skus[units > 0].tolist(), units[units > 0].tolist(), strict=True))


def _override(tx: Transaction, shelf_id: int) -> None:
    """Commit the recommendation with the best product that it left out in place of its weakest."""
    advice = recommend(tx, shelf_id, near_misses=1)
    week, skus = str(advice.week), [one.sku for one in (*advice.items[:-1], *advice.near_misses)]
    commit_assortment(
        tx,
        shelf_id,
        week,
        skus,
        reason="The store asked for it",
        restock=restock,
        forecaster=forecast_by_hand,
    )
