"""What a group of stores knows together, and how a week's sales change it."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from core._demand.opening import Given, Opening
from core._demand.priors import Prior
from core._demand.rates import ChainWeeks, Dynamics, Rates
from core._demand.taste import MEMORY, Entries, Tastes, Variation
from core.adaptive.level import Level
from core.arrays import Floats

ENOUGH_HISTORY = 8
"""The weeks that show how restless a category is."""

# A trend has half its say after this many weeks. No week's step counts for more than the steepest.
_WEEKS_FOR_A_TREND, _STEEPEST = 2, 0.2
# In weeks: how far the level trails a trend, and how far a trend is carried on.
_LEVEL_LAG, _LONGEST_TREND = 1.5, 5


@dataclass(frozen=True, kw_only=True, eq=False)
class Chain:
    """The group's knowledge at the start of `week`."""

    opening: Opening
    given: Given
    variation: Variation
    is_compared: bool
    """Whether the variation rests on sales, and is not merely assumed."""
    dynamics: Dynamics
    sizes: Floats
    """In the order of the stores."""
    prior: Prior
    first_rates: Rates
    """At the season's start, with the priors as they now stand."""
    week: int = 0
    rates: Rates
    level: Level
    tastes: Tastes = field(default_factory=Tastes)
    past_levels: tuple[float, ...] = ()
    """After each past week."""
    weekly_rates: tuple[Floats, ...] = ()
    """For each past week, what a store of size 1 without a taste is believed to have had, level included."""
    _ahead: dict[int, Rates] = field(default_factory=dict, init=False, repr=False)
    _unseen: dict[int, Rates] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def weekly(self) -> Floats:
        """`weekly_rates`, as [week, product]."""
        return np.array(self.weekly_rates)

    @cached_property
    def likeness(self) -> float | None:
        """The share of the doubt about a new product that all stores have in common, if sales show it."""
        whole = np.log1p(np.median(np.nan_to_num(self.given.spreads, nan=self.prior.spread)))
        return max(1 - np.log1p(self.variation.taste) / whole, 0) if self.is_compared else None

    def level_in(self, week: int) -> float:
        """The season's level, with the trend that it has shown."""
        ahead = min(max(week - self.week + _LEVEL_LAG, 0), _LONGEST_TREND)
        return self.level.value * math.exp(self._trend * ahead)

    @cached_property
    def _trend(self) -> float:
        """The first week only finds the level's scale."""
        steps = np.diff(np.log(self.past_levels[1:])).clip(-_STEEPEST, _STEEPEST)
        return float(steps.sum() / (len(steps) + _WEEKS_FOR_A_TREND))

    def level_spread(self, week: int) -> float:
        """The level is followed as if it were restless, but doubted only as far as history's weeks were."""
        ahead, usual = max(week - self.week, 0), self.opening.usual_level
        if len(self.opening.fit.units) < ENOUGH_HISTORY:
            return self.level.spread(ahead)
        return usual.spread(ahead) + max(self.level.variance - 3 * self.level.step_variance, 0)

    def rates_in(self, week: int) -> Rates:
        if week not in self._ahead:
            self._ahead[week] = self.rates.later(max(week - self.week, 0), self.dynamics)
        return self._ahead[week]

    def unseen_rates_in(self, week: int) -> Rates:
        """Had the season shown no product."""
        if week not in self._unseen:
            self._unseen[week] = self.first_rates.later(week, self.dynamics)
        return self._unseen[week]

    def after(self, entries: Entries, until: int) -> "Chain":
        """At the start of `until`, given the `entries` from `self.week` on, in order of week."""
        entries = entries.scaled(self.sizes[entries.stores])
        tastes, pairs = self.tastes.with_room_for(entries)
        starts, chain = entries.weeks.searchsorted(np.arange(self.week, until + 1)).tolist(), self
        for week in map(slice, starts, starts[1:]):
            # Stores keep what they like, which would otherwise pass for what the chain likes.
            own, sales, fading = pairs[week], entries.only(week), MEMORY**chain.week
            liked, doubt = self.variation.tastes(fading * tastes.sold[own], fading * tastes.expected[own])
            chain = chain._after_week(sales.scaled(liked), doubt + self.variation.noise)
            means = sales.exposure * chain.weekly_rates[-1][sales.products]
            weights = self.variation.weights(means * liked) / fading
            tastes.sold[own] += weights * sales.units
            tastes.expected[own] += weights * means
        return replace(chain, tastes=tastes)

    def _after_week(self, entries: Entries, local_spreads: Floats) -> "Chain":
        rates, dynamics, sales = self.rates, self.dynamics, self._summed(entries, local_spreads)
        # Only products seen before can tell a good week from a good product.
        known = np.flatnonzero(rates.tracked & (sales.exposure > 0))
        means = (rates.current * sales.exposure)[known] * self.level.value
        spreads = (rates.spread + dynamics.shock + sales.local_spread)[known]
        level, factor = self.level.after(
            sales.units[known], means, means * (dynamics.dispersion + means * spreads)
        )
        sales = sales._replace(exposure=sales.exposure * factor)
        rates = rates.having_seen(sales, dynamics)
        shocks = (1 + dynamics.shock * sales.units) / (1 + dynamics.shock * rates.current * sales.exposure)
        return replace(
            self,
            week=self.week + 1,
            rates=rates.later(1, dynamics),
            level=level,
            past_levels=(*self.past_levels, level.value),
            weekly_rates=(*self.weekly_rates, rates.current * shocks * factor),
        )

    def _summed(self, entries: Entries, local_spreads: Floats) -> ChainWeeks:
        """One week. A large store's own noise does not average out, so its units count for less."""
        rates, products = self.rates, entries.products

        def total(values: Floats) -> Floats:
            return np.bincount(products, values, len(rates.current)).astype(float)

        exposure, means = total(entries.exposure), rates.current * self.level.value
        likely = means * (1 + rates.spread * total(entries.units)) / (1 + rates.spread * means * exposure)
        weights = 1 / (1 + local_spreads * entries.exposure * likely[products])
        weights *= (exposure / np.maximum(total(weights * entries.exposure), 1e-100))[products]
        squares = total(local_spreads * (weights * entries.exposure) ** 2) / np.maximum(exposure, 1e-50) ** 2
        return ChainWeeks(total(weights * entries.units), exposure, squares)
