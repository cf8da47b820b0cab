"""Recorded sales, and which of their blank weeks count as zeros.

History rarely says what was on the shelf, and tills leave out what did not sell. Where nothing says
otherwise, a product is taken to have been on the shelf from its first sale until it has plainly left:

- A silence after a sale counts as zeros if it lasts at most eight weeks, or if the product sells slowly
  enough to make it likely. Otherwise the product had left the range, and none of those weeks count.
- A row of zero units counts up to eight weeks after a sale, and before the first sale if that came within
  eight weeks of the history's start.

If n sales fall at random in e + g weeks, they leave a given g of them silent with a chance of about
(e / (e + g))^(n − 1). Shoppers buy several units at once, so a week that sold u counts as 1 + log₂ u sales.
"""

from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Bools, Floats, Ints
from core.observations import Observations

QUIET_WEEKS = 8
_LEAST_CHANCE_OF_A_SILENCE = 0.003


@dataclass(frozen=True)
class SalesTable:
    """Arrays of [week, product], for consecutive weeks."""

    units: Floats
    """Never negative, and 0 without a row."""
    exposure: Floats
    """The share of the week on the shelf, where days or a commitment say so. Else NaN."""
    recorded: Bools
    """Is there a row?"""
    promoted: Bools

    @classmethod
    def of(cls, units: Floats) -> "SalesTable":
        """With a row in every cell."""
        recorded = np.ones(units.shape, dtype=bool)
        return cls(units.astype(float), np.full(units.shape, np.nan), recorded, ~recorded)

    def __len__(self) -> int:
        return len(self.units)

    def __getitem__(self, weeks: slice) -> "SalesTable":
        return SalesTable(*(cells[weeks] for cells in vars(self).values()))

    def only(self, products: Ints) -> "SalesTable":
        return SalesTable(*(cells[:, products] for cells in vars(self).values()))

    @property
    def reported(self) -> Bools:
        """For each week: has it any row? One that has none is unknown, never zero."""
        return self.recorded.sum(axis=1) > 0

    def observations(self, first_week: int, reported: Bools | None = None) -> Observations:
        """`first_week` is the number of the table's first week. `reported` may add weeks without a row."""
        reported = self.reported if reported is None else reported
        exposure = np.where(np.isnan(self.exposure), self._presumed_shown(reported), self.exposure)
        weeks, products = np.nonzero((exposure > 0) & reported[:, None])
        cells = weeks, products
        return Observations(
            weeks + first_week, products, self.units[cells], exposure[cells], self.promoted[cells]
        )

    def first_waits(self, reported: Bools | None = None) -> Floats:
        """For each product, the weeks before its first sale that `observations` leaves out, where it sells
        slowly enough to have been on offer in them."""
        reported = self.reported if reported is None else reported
        before = ~np.logical_or.accumulate(self.units > 0)
        blank = before & reported[:, None] & np.isnan(self.exposure) & ~self._presumed_shown(reported)
        return (blank & self._silences(reported)[1]).sum(axis=0) * self.units.any(axis=0).astype(float)

    def _presumed_shown(self, reported: Bools) -> Bools:
        weeks, sold = np.arange(len(self))[:, None], self.units > 0
        previous = np.maximum.accumulate(np.where(sold, weeks, -np.inf))
        following = np.minimum.accumulate(np.where(sold, weeks, np.inf)[::-1])[::-1]
        start = np.flatnonzero(reported).min(initial=len(self))
        near_a_sale = (weeks - previous <= QUIET_WEEKS) | (following - start <= QUIET_WEEKS)
        length, is_likely = self._silences(reported)
        return (previous >= 0) & ((length <= QUIET_WEEKS) | is_likely) | (self.recorded & near_a_sale)

    def _silences(self, reported: Bools) -> tuple[Ints, Bools]:
        """For each cell, the length of the run without a sale that holds it, and whether that run is likely.

        Both count only the weeks in which the product could have been seen to sell.
        """
        sold, open_to_sell = self.units > 0, reported[:, None] & (self.exposure != 0)
        clock, end = open_to_sell.cumsum(axis=0), open_to_sell.sum(axis=0) + 1
        previous = np.maximum.accumulate(np.where(sold, clock, 0))
        following = np.minimum.accumulate(np.where(sold, clock, end)[::-1])[::-1]
        length = np.maximum(following - previous - 1, 0)
        span = previous[-1:] - following[:1] + 1
        selling_weeks = np.maximum(span - length * ((previous > 0) & (following < end)), 1)
        sales = (sold + np.log2(np.maximum(self.units, 1))).sum(axis=0)
        return length, (sales - 1) * np.log1p(length / selling_weeks) < -np.log(_LEAST_CHANCE_OF_A_SILENCE)


def launches_in(history: Observations, given: Floats) -> Floats:
    """`given` weeks of arrival, or else first weeks on the shelf that came well into the history."""
    products, firsts = np.unique(history.products, return_index=True)
    seen = np.full(len(given), np.nan)
    late = history.weeks[firsts] > history.weeks.min(initial=0) + QUIET_WEEKS
    seen[products[late]] = history.weeks[firsts][late]
    return np.where(np.isnan(given), seen, given)


def joined(earlier: Observations, later: Observations) -> Observations:
    return Observations(*map(np.concatenate, zip(vars(earlier).values(), vars(later).values(), strict=True)))


def renumbered(observations: Observations, products: Ints) -> Observations:
    """Those of `products`, which are in rising order, by their positions there."""
    kept = observations[np.isin(observations.products, products)]
    return replace(kept, products=np.searchsorted(products, kept.products))
