"""Generate products and their true demand, then play half a season through the service's own functions."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from app.decisions.recommending import commit_recommendation
from app.platform.database.transaction import Transaction
from app.platform.fields import Prior
from app.retail.catalog.posting import post_products
from app.retail.catalog.schemas import ProductIn
from app.retail.sales.posting import Origin, post_sales
from app.retail.sales.schemas import PostOptions, SalesRow
from app.retail.sales.validation import SalesColumns
from app.retail.seasons import SeasonIn, create_season
from app.retail.shelves.schemas import ShelfIn
from app.retail.shelves.service import create_shelf

SEASON, WEEKS, WEEKS_PLAYED, LEAD_TIME = "DEMO", 24, 10, 2
STORE_SIZES = {"Lisbon": 1.3, "Porto": 1.0, "Madrid": 1.5, "Seville": 0.8, "Lyon": 0.9}
# It has no shelves and sells everything, which gives a backtest something to replay.
WEB_SHOP = "Web shop"
_LATE_STORE = "Seville"
_COLOURS = ("black", "white", "navy", "red", "olive", "sand", "sky", "rose")
_FABRICS = ("cotton", "linen", "silk", "wool", "denim", "jersey")


@dataclass(frozen=True)
class _Range:
    category: str
    products: int
    slots: int
    weekly_units: float
    price: float
    styles: tuple[str, ...]


_RANGES = (
    _Range("Tops", 720, 30, 10, 25, ("tee", "shirt", "blouse", "polo", "vest", "tunic")),
    _Range(
        "Dresses", 240, 12, 6, 55, ("midi dress", "wrap dress", "shirt dress", "maxi dress", "slip dress")
    ),
    _Range("Trousers/Skirts", 120, 8, 4, 40, ("chinos", "culottes", "shorts", "pleated skirt")),
)


def load_chain(tx: Transaction, today: date) -> int:
    """The season's current week holds `today`. Returns the id of the first shelf."""
    rng = np.random.default_rng(2005)
    first_week = tx.calendar.week_of(today) - timedelta(weeks=WEEKS_PLAYED)
    create_season(tx, SeasonIn(code=SEASON, first_week=str(first_week), weeks=WEEKS))
    rates: dict[tuple[str, str], float] = {}
    shelves: dict[int, str] = {}
    for line in _RANGES:
        products = [_product(line, number, rng) for number in range(1, line.products + 1)]
        post_products(tx, products)
        appeal = rng.gamma(2, line.weekly_units / 2, line.products)
        for store, size in (STORE_SIZES | {WEB_SHOP: 1.0}).items():
            local = size * appeal * rng.gamma(12, 1 / 12, line.products)
            rates |= {(store, product.sku): rate for product, rate in zip(products, local, strict=True)}
        shelves |= {_shelf(tx, line, store): store for store in STORE_SIZES}
    for number in range(WEEKS_PLAYED):
        week = first_week + timedelta(weeks=number)
        shown = [pair for pair in rates if pair[0] == WEB_SHOP]
        for shelf_id, store in shelves.items():
            pipeline = commit_recommendation(tx, shelf_id).pipeline
            if store != _LATE_STORE or number < WEEKS_PLAYED - 1:
                shown += [(store, sku) for sku in pipeline[0].skus]
        sold = zip(shown, rng.poisson([rates[pair] for pair in shown]).tolist(), strict=True)
        rows = [SalesRow(store=store, sku=sku, week=str(week), units=units) for (store, sku), units in sold]
        post_sales(tx, SalesColumns.of(rows), PostOptions(), Origin("Generated"))
    return min(shelves)


def _product(line: _Range, number: int, rng: np.random.Generator) -> ProductIn:
    colour, fabric, style = (str(rng.choice(options)) for options in (_COLOURS, _FABRICS, line.styles))
    price = round(line.price * rng.uniform(0.7, 1.4)) - 0.05
    return ProductIn(
        sku=f"{line.category[:3].upper()}-{number:03}",
        category=line.category,
        name=f"{colour.capitalize()} {fabric} {style}",
        unit_price=price,
        unit_cost=round(price * rng.uniform(0.4, 0.6), 2),
        attributes={"colour": colour, "fabric": fabric, "style": style},
    )


def _shelf(tx: Transaction, line: _Range, store: str) -> int:
    mean = round(line.weekly_units * STORE_SIZES[store], 1)
    shelf = ShelfIn(
        season=SEASON,
        store=store,
        category=line.category,
        slots=line.slots,
        lead_time=LEAD_TIME,
        prior=Prior(mean=mean, variance=round(0.6 * mean**2, 1)),
    )
    return create_shelf(tx, shelf).id
