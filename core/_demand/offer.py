"""What a chain's stores had on offer before the season, and how large each store is.

Tills leave out what did not sell, so a blank week is a zero in one store and a product that was not carried
in another. Where nothing says which, a store's blank weeks of a product count as zeros with the chance

    π·P₀ / (π·P₀ + 1 − π)

π is the share of the products that stores carry, and P₀ the chance of selling none in those weeks, given what
the chain sold. So a slow seller keeps its zeros, and a best seller is not blamed for stores that lack it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np

from core.adaptive.history import QUIET_WEEKS, SalesTable
from core.arrays import Bools, Floats
from core.observations import Observations

# A first sale is a launch if the wait for it had a chance under e^−4, at the pace of the weeks after it.
_LAUNCH_EVIDENCE = 4.0
# The shape of the Gamma that a store's rate is given around the chain's, for P₀.
_LIKENESS = 2.0
_ROUNDS = 4


class History(NamedTuple):
    """A store's sales before the season, over the whole range."""

    observations: Observations
    find_waits: Callable[[], Floats]
    """Works out `first_waits`, which only the Poisson model's prior needs."""
    blank: Bools | None = None
    """[week, product] up to the season: the reported weeks for which nothing says whether it was on offer."""

    @property
    def first_waits(self) -> Floats:
        """For each product, the blank weeks before its first sale in which it was probably on offer."""
        return self.find_waits()

    @staticmethod
    def of(table: SalesTable, reported: Bools | None = None) -> "History":
        """`table` ends as the season begins. `reported` may add weeks without a row."""
        reported = table.reported if reported is None else reported
        blank = np.isnan(table.exposure) & reported[:, None]
        return History(table.observations(-len(table), reported), partial(table.first_waits, reported), blank)


class StoreWeeks(NamedTuple):
    """One store's history as arrays of [week, product]. The last week is the one before the season."""

    units: Floats
    exposure: Floats
    """Where the product is known or presumed to have been on offer."""
    unsure: Bools
    promoted: Bools

    @classmethod
    def of(cls, history: History, weeks: int, ends: Floats) -> Self:
        """A week without a sale says nothing of a product that had been withdrawn by then."""
        seen, shape = history.observations, (weeks, len(ends))
        seen = seen[(seen.weeks >= -weeks) & ((seen.units > 0) | ~(seen.weeks > ends[seen.products]))]
        found = cls(*np.zeros((2, *shape), np.float32), *np.zeros((2, *shape), bool))
        cells = seen.weeks, seen.products
        found.units[cells], found.exposure[cells] = seen.units, seen.exposure
        found.promoted[cells] = seen.promoted
        if history.blank is not None and len(blank := history.blank[-weeks:]):
            found.unsure[-len(blank) :] = blank & (found.exposure[-len(blank) :] == 0)
        return found

    @property
    def sales(self) -> Floats:
        """Shoppers buy several units at once, so a week that sold u counts as 1 + log₂ u sales."""
        return np.log2(np.maximum(self.units, 1)) + (self.units > 0)


class Lives(NamedTuple):
    """When the chain had each product on sale."""

    launches: Floats
    """The first week, counted from the season's. NaN if it is not known."""
    alive: Bools
    """[week, product]: from the launch until the product left the range."""
    silent: Bools
    """The weeks of `alive` after the chain's last sale, where the product's age is known."""

    @classmethod
    def of(cls, sales: Floats, reported: Bools, arrivals: Floats, ends: Floats) -> Self:
        """`arrivals` and `ends` are the first and last weeks on offer as given, or NaN."""
        weeks, sold = np.arange(-len(sales), 0)[:, None], sales > 0
        first, last = sold.argmax(axis=0) - len(sales), -1 - sold[::-1].argmax(axis=0)
        wait = (reported[:, None] & (weeks < first)).sum(axis=0)
        opening = reported[:, None] & (weeks >= first) & (weeks < first + QUIET_WEEKS)
        pace = ((sales * opening).sum(axis=0) - 1) * np.log1p(wait / np.maximum(opening.sum(axis=0), 1))
        inferred = np.where((wait > 1) & (pace > _LAUNCH_EVIDENCE), first, np.nan)
        launches = np.where(arrivals <= first, arrivals, inferred)
        # A product that arrives after its last sale is being offered again, and its age says nothing.
        launches[arrivals > last] = np.nan
        is_over = (weeks > last) & (np.isnan(launches) & (last < -1 - QUIET_WEEKS) | (weeks > ends))
        alive = sold.any(axis=0) & ~(weeks < launches) & ~is_over
        return cls(launches, alive, alive & (weeks > last) & ~np.isnan(launches))


class Offered(NamedTuple):
    size: float
    exposure: Floats
    """[week, product], with blank weeks by their chance."""
    carried: float
    """The share of the chain's products that the store is likely to carry."""


@dataclass(frozen=True, eq=False)
class Offer:
    """What some stores sold together, against which any store's history can be read."""

    lives: Lives
    units: Floats
    exposure: Floats
    """[week, product], in weeks of a store of size 1."""
    carried: float = 0.9
    """π."""

    @classmethod
    def of(cls, stores: Sequence[StoreWeeks], arrivals: Floats, ends: Floats) -> Self:
        """Sizes and π, each in turn with the chain's rates. Sizes come to 1 on average."""
        units, exposure, sales = (
            np.sum([getattr(one, name) for one in stores], axis=0) for name in ("units", "exposure", "sales")
        )
        offer = cls(Lives.of(sales, exposure.any(axis=1), arrivals, ends), units, exposure)
        for _ in range(_ROUNDS):
            read = [offer.read(one) for one in stores]
            exposure = np.sum([one.size * one.exposure for one in read], axis=0)
            exposure /= np.mean([one.size for one in read])
            carried = float(np.clip(np.mean([one.carried for one in read]), 0.02, 0.995))
            offer = cls(offer.lives, units, exposure, carried)
        return offer

    @cached_property
    def _rates(self) -> tuple[Floats, Floats]:
        """For each week, and over all of them."""
        return (
            self.units / np.maximum(self.exposure, 1e-6),
            self.units.sum(axis=0) / np.maximum(self.exposure.sum(axis=0), 1e-6),
        )

    def read(self, store: StoreWeeks) -> Offered:
        (rates, levels), lives, totals = self._rates, self.lives, store.units.sum(axis=0)
        on_sale, has_sold = lives.alive.any(axis=0), totals > 0
        # That a product stops selling everywhere is part of how it ages.
        ended = store.unsure & lives.silent & has_sold
        sure, unsure = store.exposure + ended, store.unsure & lives.alive & ~ended
        expected, in_doubt = (sure * rates).sum(axis=0), (unsure * rates).sum(axis=0)
        missed = (in_doubt + unsure.sum(axis=0, dtype=np.float32) * levels) / 2
        # Between counting every unit alike and every product alike.
        weights = on_sale * (1 + levels) ** -0.5
        size, chances = 1.0, np.zeros_like(totals)
        for _ in range(3):
            size = float((totals @ weights + 0.5) / ((expected + chances * in_doubt) @ weights + 0.5))
            unsold = self.carried * (1 + size * missed / _LIKENESS) ** -_LIKENESS
            chances = unsold / (unsold + 1 - self.carried)
        carried = np.where(has_sold, 1, chances)[on_sale].mean() if on_sale.any() else self.carried
        return Offered(size, sure + unsure * chances, float(carried))
