"""A made-up fashion chain: its stores, its products, and the true demand that nextshelf has to learn.

Weeks are numbered from the season's first, so last year's are negative.
"""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from app.retail.catalog.schemas import ProductIn
from core.arrays import Bools, Floats, Ints

SEASON_WEEKS, HISTORY_WEEKS, WEEKS_PLAYED = 20, 52, 6
STORE_SIZES = {"Lisbon": 1.3, "Porto": 0.9, "Madrid": 1.5, "Seville": 0.8, "Lyon": 1.0}
SIZE_SHARES = {"S": 0.2, "M": 0.35, "L": 0.3, "XL": 0.15}

_COLOUR_APPEAL = {"black": 1.4, "white": 1.2, "navy": 1.2, "red": 0.9, "olive": 0.8, "sand": 0.9, "rose": 0.7}
_FABRIC_APPEAL = {"cotton": 1.1, "linen": 1.3, "silk": 0.7, "denim": 0.9, "jersey": 1.0}
# Each of last year's collections arrived in a week, and stayed for so many. The last one carries over.
_COLLECTIONS = ((-52, 26), (-52, 26), (-52, 39), (-39, 39), (-26, 26), (-26, 26), (-13, 13 + SEASON_WEEKS))
_LAUNCH_WEEKS = (3, 3, WEEKS_PLAYED + 1, WEEKS_PLAYED + 1, WEEKS_PLAYED + 4)
# Each product fades at its own pace, and its appeal wanders from week to week.
_MOST_WEEKLY_FADING, _WEEKLY_DRIFT = 0.04, 0.1
_WINNER_APPEAL = 5.0
_WEEKS_BOUGHT, _WEEKS_BOUGHT_OF_THE_WINNER = 15, 8


@dataclass(frozen=True)
class Category:
    name: str
    slots: int
    weekly_units: float
    price: float
    styles: tuple[str, ...]


CATEGORIES = (
    Category("Tops", 10, 7, 25, ("tee", "shirt", "blouse", "polo", "vest", "tunic")),
    Category("Dresses", 8, 5, 55, ("midi dress", "wrap dress", "shirt dress", "maxi dress", "slip dress")),
    Category("Trousers", 6, 5, 40, ("chinos", "culottes", "shorts", "joggers")),
)


class Range:
    """One category's products, last year's and this season's."""

    def __init__(self, category: Category, first_day: date, rng: np.random.Generator) -> None:
        self.category, self._rng = category, rng
        lives = [(start, start + weeks) for start, weeks in _COLLECTIONS for _ in range(category.slots)]
        winner = len(lives)
        lives += [(start, SEASON_WEEKS) for start in (0,) * (category.slots - 2) + _LAUNCH_WEEKS]
        self._starts, self._ends = np.array(lives).T
        looks = [
            (colour, fabric, style)
            for colour in _COLOUR_APPEAL
            for fabric in _FABRIC_APPEAL
            for style in category.styles
        ]
        looks = [looks[at] for at in rng.choice(len(looks), len(lives), replace=False)]
        # The season's products get the low numbers.
        numbers = range(len(lives), 0, -1)
        self.products = [
            self._product(number, look, first_day, life)
            for number, look, life in zip(numbers, looks, lives, strict=True)
        ]
        self.size_skus = np.array([[f"{one.sku}-{size}" for size in SIZE_SHARES] for one in self.products])
        appeal = np.array([_COLOUR_APPEAL[colour] * _FABRIC_APPEAL[fabric] for colour, fabric, _ in looks])
        appeal *= rng.gamma(3, 1 / 3, len(lives))
        # The buyer has a rough idea of what will sell, and buys far too little of one hit.
        weeks_bought = _WEEKS_BOUGHT * rng.uniform(0.8, 1.3, len(lives)) / appeal**0.25
        weeks_bought *= 1 - np.maximum(self._starts, 0) / SEASON_WEEKS
        if category is CATEGORIES[1]:
            appeal[winner], weeks_bought[winner] = _WINNER_APPEAL, _WEEKS_BOUGHT_OF_THE_WINNER
        taste = rng.gamma(20, 1 / 20, (len(STORE_SIZES), len(lives)))
        self._rates = category.weekly_units * np.outer(list(STORE_SIZES.values()), appeal) * taste
        weeks = np.arange(-HISTORY_WEEKS, SEASON_WEEKS)[:, None]
        steps = rng.normal(
            -rng.uniform(0, _MOST_WEEKLY_FADING, len(lives)), _WEEKLY_DRIFT, (len(weeks), len(lives))
        )
        self._life_curves: Floats = np.exp(np.cumsum(steps * (weeks > self._starts), axis=0))
        buy = np.outer(
            self._rates.sum(axis=0) * self._life(0) * weeks_bought * self.in_season,
            list(SIZE_SHARES.values()),
        )
        self.bought: Ints = 6 * np.ceil(buy / 6).astype(np.int64)
        """[product, size]."""

    @property
    def in_season(self) -> Bools:
        return np.asarray(self._ends > 0)

    def on_offer(self, week: int) -> Bools:
        return np.asarray((self._starts <= week) & (week < self._ends))

    def sizes(self) -> list[ProductIn]:
        return [
            ProductIn(sku=str(sku), variant_of=product.sku, size=size)
            for product, skus in zip(self.products, self.size_skus, strict=True)
            for sku, size in zip(skus, SIZE_SHARES, strict=True)
        ]

    def demand(self, week: int) -> Ints:
        """What shoppers would buy if everything on offer were shown and in stock: [store, product, size]."""
        time_of_year = 1 + 0.15 * np.sin(2 * np.pi * week / 52)
        rates = (
            self._rates
            * time_of_year
            * self._life(week)
            * self.on_offer(week)
            * self._rng.gamma(25, 1 / 25, self._rates.shape)
        )
        return self._rng.poisson(np.multiply.outer(rates, list(SIZE_SHARES.values())))

    def _life(self, week: int) -> Floats:
        return np.asarray(self._life_curves[HISTORY_WEEKS + week])

    def _product(
        self, number: int, look: tuple[str, str, str], first_day: date, life: tuple[int, int]
    ) -> ProductIn:
        (colour, fabric, style), (start, end) = look, life
        price = round(self.category.price * self._rng.uniform(0.7, 1.4)) - 0.05
        return ProductIn(
            sku=f"{self.category.name[:3].upper()}-{number:03}",
            category=self.category.name,
            name=f"{colour.capitalize()} {fabric} {style}",
            unit_price=price,
            unit_cost=round(price * self._rng.uniform(0.4, 0.55), 2),
            attributes={"colour": colour, "fabric": fabric, "style": style},
            available_from=str(first_day + timedelta(weeks=start)),
            available_until=str(first_day + timedelta(weeks=end, days=-1)) if end <= 0 else None,
        )
