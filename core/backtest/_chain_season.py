"""A chain's season, and what was played in it. Arrays are [store, product, week] unless they say so."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from core._demand.offer import History
from core.adaptive.history import SalesTable
from core.adaptive.traits import Traits
from core.arrays import Bools, Floats, Ints
from core.observations import Observations


@dataclass(frozen=True, kw_only=True, eq=False)
class ChainSeason:
    demand: Floats
    """The units that a product sells if it is shown."""
    exposure: Floats
    """The share of the week in which it sold them. At 0, showing it teaches nothing."""
    promoted: Bools
    available: Bools
    """Never true of a product without a positive margin."""
    listed: Bools
    """[store, product]: what the store may carry at all."""
    histories: Sequence[History | None]
    """Each store's sales before the season."""
    history_weeks: int = 0
    """How many of those weeks update a product's own belief, as the shelf's setting does."""
    margins: Floats
    traits: Traits
    given_priors: Floats
    likes: Ints
    tie_order: Ints
    """[store, product]."""
    slots: int
    lead_time: int

    def __post_init__(self) -> None:
        stores, products, weeks = shape = self.demand.shape
        if any(cells.shape != shape for cells in (self.exposure, self.promoted, self.available)):
            raise ValueError("demand, exposure, promoted and available need the same shape")
        if len(self.histories) != stores or not len(self.margins) == len(self.traits) == products:
            raise ValueError("every store needs a history, and every product a margin and traits")
        if self.slots < 1 or not 0 <= self.lead_time < weeks:
            raise ValueError("slots must be at least 1, and the lead time must leave a week to decide")

    @classmethod
    def of(
        cls,
        *,
        demand: Floats,
        history: Floats,
        margins: Floats,
        slots: int,
        lead_time: int,
        listed: Bools | None = None,
        launches: Floats | None = None,
        traits: Traits | None = None,
        history_weeks: int = 0,
        keeps_zeros: bool = False,
        seed: int = 0,
    ) -> Self:
        """From plain arrays.

        `history` ends as the season begins, and is NaN where it is hidden. Unless it `keeps_zeros`, it is
        read as the service reads a till's export, which leaves out what did not sell.
        `demand` may cover only the first products: the rest then just lend their history.
        `launches` are first weeks on sale, counted from the season's first, and NaN where unknown.
        """
        (stores, candidates, weeks), count = demand.shape, history.shape[1]
        if len(margins) != count or candidates > count:
            raise ValueError("history and margins need an entry for every product")
        units = np.zeros((stores, count, weeks))
        units[:, :candidates] = np.maximum(demand, 0)
        traits = Traits.of(margins) if traits is None else traits
        traits = traits if launches is None else replace(traits, launches=launches.astype(float))
        listed = np.ones((stores, count), dtype=bool) if listed is None else listed
        sellable = listed & (margins > 0) & (np.arange(count) < candidates)
        return cls(
            demand=np.nan_to_num(units),
            exposure=1.0 - np.isnan(units),
            promoted=np.zeros(units.shape, dtype=bool),
            available=sellable[:, :, None] & ~(traits.launches[:, None] > np.arange(weeks)),
            listed=listed,
            histories=[_read_history(one.T, keeps_zeros) for one in history],
            history_weeks=history_weeks,
            margins=np.fmax(margins, 0),
            traits=traits,
            given_priors=np.full((count, 2), np.nan),
            likes=np.full(count, -1),
            tie_order=np.random.default_rng(seed).integers(2**62, size=(stores, count)),
            slots=slots,
            lead_time=lead_time,
        )

    def earlier(self, store: int) -> Observations:
        history = self.histories[store]
        return Observations.none() if history is None else history.observations

    def sold(self, store: int, week: int, shown: Bools) -> Observations:
        """What a store learns from showing those products."""
        products = np.flatnonzero(shown & (self.exposure[store, :, week] > 0))
        cells = store, products, week
        weeks = np.full(len(products), week)
        return Observations(weeks, products, self.demand[cells], self.exposure[cells], self.promoted[cells])


def _read_history(units: Floats, keeps_zeros: bool) -> History | None:
    """`units` is [week, product]."""
    if not (recorded := ~np.isnan(units) if keeps_zeros else units > 0).any():
        return None
    exposure = np.where(recorded, 1.0, 0.0 if keeps_zeros else np.nan)
    table = replace(SalesTable.of(np.fmax(units, 0)), recorded=recorded, exposure=exposure)
    return History.of(table)


@dataclass(frozen=True, eq=False)
class Played:
    """What each store showed, and what was forecast for it when it was decided. NaN is no forecast."""

    shown: Bools
    expected: Floats
    low: Floats
    high: Floats
    """The 10% and 90% points."""

    @classmethod
    def without_forecasts(cls, shown: Bools) -> Self:
        return cls(shown, *np.full((3, *shown.shape), np.nan))

    @property
    def added(self) -> Bools:
        """For each week after the first: is the product new on the shelf?"""
        return self.shown[:, :, 1:] & ~self.shown[:, :, :-1]
