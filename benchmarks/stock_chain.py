"""A generated chain that sells one finite buy in sizes, and a planner's rule of thumb for it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Setting:
    stores: int = 12
    products: int = 120
    slots: int = 30
    weeks: int = 14
    lead_time: int = 1
    usual: float = 3.0
    """A usual product's weekly demand in a usual store."""
    buy: float = 250
    """The units bought of a usual product."""
    sizes: int = 5
    wrong_counts: float = 0.0
    """The share of the stores' weekly counts that are off by one or two units."""


class Season:
    """Arrays are [week, store, product, size], or a part of that. Only `sell` may read `_demand`."""

    def __init__(self, setting: Setting, seed: int) -> None:
        self.setting, self.week, rng = setting, 0, np.random.default_rng(seed)
        weeks, stores, products, sizes = shape = (
            setting.weeks,
            setting.stores,
            setting.products,
            setting.sizes,
        )
        self.margins = rng.uniform(10, 40, products)
        # Half of the range opens the season, and the rest comes in three drops.
        self.launches = rng.permutation(np.resize([0, 0, 0, 1, 2, 3], products)) * max(weeks // 4, 1)
        ages = np.arange(weeks)[:, None] - self.launches
        self.on_offer = ages >= 0
        appeal = rng.gamma(1.5, 1 / 1.5, products)
        local = rng.lognormal(-0.08, 0.4, (stores, 1)) * rng.gamma(8, 1 / 8, (stores, products))
        rates = setting.usual * appeal * local * (self.on_offer * 1.3 * 0.92**ages)[:, None]
        # Buyers guess a little of each product's appeal, and buy a flatter curve than shoppers want.
        self._demand = rng.poisson(rates[..., None] * _bell(sizes, 0.24))
        depth = setting.buy * appeal**0.3 * rng.lognormal(0, 0.2, products)
        self.bought = np.rint(depth[:, None] * _bell(sizes, 0.38)).astype(np.int64)
        self._errors = rng.choice([-2, -1, 1, 2], shape) * (rng.random(shape) < setting.wrong_counts)
        self.free, self._stock = self.bought.copy(), np.zeros(shape[1:], dtype=np.int64)
        self.shown = np.zeros(shape[:3], dtype=bool)
        self.sent, self.sold, self.counted = np.zeros((3, *shape), dtype=np.int64)
        self.empty_slot_weeks = weeks * stores * setting.slots

    def play(self, decide: Callable[[int], tuple[Bools, Ints]]) -> "Season":
        """`decide` gives a week's assortments and shipments."""
        for week in range(self.setting.weeks):
            if week > self.setting.lead_time:
                self.sell()
            self.shown[week], self.sent[week] = decide(week)
            self.free -= self.sent[week].sum(axis=0)
            if (
                self.free.min() < 0
                or self.sent.min() < 0
                or self.shown[week].sum(axis=1).max() > self.setting.slots
            ):
                raise ValueError("the plan cannot be carried out")
        while self.week < self.setting.weeks:
            self.sell()
        return self

    def sell(self) -> None:
        week = self.week
        self._stock += self.sent[week]
        self.empty_slot_weeks -= int((self.shown[week] & self._stock.any(axis=2)).sum())
        self.sold[week] = np.minimum(self._stock, self._demand[week] * self.shown[week, ..., None])
        self._stock -= self.sold[week]
        self.counted[week] = self._stock + self._errors[week] * self.sent[: week + 1].any(axis=0)
        self.week += 1

    @property
    def margin(self) -> float:
        return float(np.einsum("wjsk,s->", self.sold, self.margins))

    @property
    def left_in_stores(self) -> int:
        return int(self._stock.sum())


def _bell(sizes: int, width: float) -> Floats:
    heights = np.exp(-(((np.arange(sizes) + 0.5) / sizes - 0.5) ** 2) / (2 * width**2))
    return heights / heights.sum()


@dataclass(frozen=True)
class Planner:
    """Each store, largest first, shows what would earn most, and is topped up to `cover` weeks of sales."""

    season: Season
    cover: float

    def __call__(self, week: int) -> tuple[Bools, Ints]:
        season, demand = self.season, self._demand()
        stock = np.maximum(season.counted[season.week - 1], 0.0) if season.week else np.zeros(demand.shape)
        for pending in range(season.week, week):
            stock = np.maximum(stock + season.sent[pending] - demand * season.shown[pending, ..., None], 0)
        wanted = np.maximum(np.rint(np.maximum(self.cover * demand, 1) - stock), 0).astype(np.int64)
        shown, sent, free = np.zeros_like(season.shown[0]), np.zeros_like(wanted), season.free.copy()
        for store in np.argsort(-demand.sum(axis=(1, 2))):
            units = np.minimum(wanted[store], free)
            sales = np.minimum(demand[store], stock[store] + units).sum(axis=1) * season.on_offer[week]
            best = np.argsort(-sales * season.margins)[: season.setting.slots]
            shown[store, best] = sales[best] > 0
            sent[store] = units * shown[store, :, None]
            free -= sent[store]
        return shown, sent

    def _demand(self) -> Floats:
        """From the chain's recent sales for each week in stock. An untried product is thought a good one."""
        season, usual, now = self.season, self.season.setting.usual, self.season.week
        sold, mix = season.sold[:now], season.bought.sum(axis=0) / season.bought.sum()
        curve = (sold.sum(axis=(0, 1, 2)) + 100 * mix) / (sold.sum() + 100)
        exposure = season.shown[:now] * (((season.counted[:now] > 0) | (sold > 0)) @ curve)
        sizes = (sold.sum(axis=(0, 2, 3)) + 30 * usual) / (exposure.sum(axis=(0, 2)) + 30)
        sizes /= sizes.mean()
        recency = 0.7 ** np.arange(now - 1, -1, -1)
        rates = (np.einsum("w,wjsk->s", recency, sold) + 0.5 * 1.3 * usual) / (
            np.einsum("w,j,wjs->s", recency, sizes, exposure) + 0.5
        )
        return np.einsum("j,s,k->jsk", sizes, rates, curve)


def best_planner(setting: Setting, seed: int) -> Season:
    """The season under the cover that earns most in hindsight."""
    seasons = [(Season(setting, seed), cover) for cover in (1.5, 2, 2.5, 3, 4, 5)]
    return max((one.play(Planner(one, cover)) for one, cover in seasons), key=lambda one: one.margin)
