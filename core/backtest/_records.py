"""What stores' records say of each product's week, and the seasons that can be replayed within them.

A store sells only what it shows. So a week without a sale is a true zero only if the product was on show.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core._demand.offer import History
from core.arrays import Bools, Floats, Ints
from core.backtest._chain_season import ChainSeason
from core.backtest.splits import Record, candidate_count

# Geometric sales with a lower mean are zero in over a third of their weeks.
_SLOW_SELLER = 2


@dataclass(frozen=True, eq=False)
class StoreRecord:
    """The arrays are [week, product], as in its `record`."""

    record: Record
    certain: Bools
    """A sale, a commitment or its days on the shelf say that the product was on sale."""
    likely: Bools
    """Those weeks, and the blank ones in which it is presumed to have stayed."""
    known_weeks: Bools
    """[week]: is it known what was on sale, whatever sold?"""
    tie_order: Ints

    def on_sale(self) -> Bools:
        """What a replay may offer.

        Unless the week is known, a product must have been on sale the week before too. Otherwise its own
        sale would put it on offer, and every newcomer would be sure to sell. A week without any record
        leaves the range as it was.
        """
        history, reported, offered = self.record.history, self.record.season.reported, self.likely.copy()
        before = self.likely[reported.argmax()]
        if len(history):
            before = np.isin(np.arange(len(before)), history.products[history.weeks == history.weeks.max()])
        for week, likely in enumerate(self.likely):
            if not reported[week]:
                offered[week] = before
                continue
            offered[week], before = likely & (before | self.known_weeks[week]), likely
        return offered


class ChainRecords:
    """Several stores' records of one category and the same weeks. Arrays are [store, product, week]."""

    def __init__(self, stores: Sequence[StoreRecord], slots: int, lead_time: int) -> None:
        records, first = [store.record for store in stores], stores[0].record
        self.reported = np.array([one.season.reported for one in records])[:, None, :]
        self.certain = np.array([store.certain.T for store in stores])
        self.likely = np.array([store.likely.T for store in stores])
        self._on_sale = np.array([store.on_sale().T for store in stores])
        exposure = np.nan_to_num([one.season.exposure.T for one in records], nan=1.0)
        self.season = ChainSeason(
            demand=np.array([one.season.units.T for one in records]),
            exposure=exposure * self.reported,
            promoted=np.array([one.season.promoted.T for one in records]),
            available=np.array([one.available.T for one in records]),
            listed=np.ones(exposure.shape[:2], dtype=bool),
            histories=[_history_of(one) for one in records],
            history_weeks=max(-int(one.history.weeks.min(initial=0)) for one in records),
            margins=first.margins,
            traits=replace(first.traits, launches=np.fmin.reduce([one.traits.launches for one in records])),
            given_priors=first.given_priors,
            likes=first.like,
            tie_order=np.array([store.tie_order for store in stores]),
            slots=slots,
            lead_time=lead_time,
        )
        """With every product that the catalog offers, and a blank week as a zero."""

    @cached_property
    def if_unshown(self) -> Floats:
        """Demand, if every week without a certain record was one off the shelf, with the usual sales."""
        return np.where(self.certain | ~self.reported, self.season.demand, self._usual)

    @cached_property
    def scorable(self) -> Bools:
        """The weeks on which to score forecasts.

        A slow seller's blank weeks count, or it would be scored only when it sold. A fast seller's do not,
        as it was probably not on show.
        """
        return np.where(self._usual < _SLOW_SELLER, self._on_sale & self.reported, self.certain)

    @cached_property
    def _usual(self) -> Floats:
        """[store, product, 1]: what a product sold beyond its first unit, in its weeks with a sale.

        That is the mean of geometric sales whose zeros are missing. A product that never sold in the store
        gets the average of the others.
        """
        demand = self.season.demand
        units, weeks = demand.sum(axis=2), np.count_nonzero(demand, axis=2).astype(float)
        for store in range(len(demand)):
            earlier = self.season.earlier(store)
            units[store] += np.bincount(earlier.products, earlier.units, demand.shape[1])
            weeks[store] += np.bincount(earlier.products, earlier.units > 0, demand.shape[1])
        usual = np.maximum(units / np.maximum(weeks, 1) - 1, 0)
        others = usual.sum(axis=1) / np.maximum(np.count_nonzero(weeks, axis=1), 1)
        return np.where(weeks > 0, usual, others[:, None])[:, :, None]

    def draw(self, own_history: bool, rng: np.random.Generator) -> ChainSeason:
        """A random half of the products, each on offer only where and when it was on sale."""
        season, offered = self.season, self._on_sale & self.season.available
        eligible = rng.permutation(np.flatnonzero(offered.any(axis=(0, 2))))
        chosen = np.isin(np.arange(offered.shape[1]), eligible[: candidate_count(len(eligible))])
        available = offered & chosen[:, None]
        season = replace(
            season,
            available=available,
            listed=available.sum(axis=2) > 0,
            tie_order=rng.integers(2**62, size=season.tie_order.shape),
        )
        if own_history:
            return season
        hidden = [
            one and one._replace(observations=one.observations[~chosen[one.observations.products]])
            for one in season.histories
        ]
        return replace(season, histories=hidden, history_weeks=0)

    def choice_in(self, available: Bools) -> Bools:
        """For each reported week of each store: were there more products than slots?"""
        return (available.sum(axis=1) > self.season.slots)[self.reported[:, 0]]


def _history_of(record: Record) -> History | None:
    waits = np.zeros(len(record.margins)) if record.first_waits is None else record.first_waits
    return History(record.history, lambda: waits, record.blank) if len(record.history) else None
