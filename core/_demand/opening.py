"""What is known of a range as its season opens: the chain's fit, the products, and what the user gave."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from core._demand.fit import ChainFit
from core._demand.priors import Likeness, Prior, fit_prior
from core._demand.rates import ChainWeeks, Dynamics, Rates
from core.adaptive.effects import _expected_factors
from core.adaptive.level import Level
from core.adaptive.traits import Traits
from core.arrays import Bools, Floats, Ints

PRIOR_MEMORY = 0.97
"""What a week's sales still say, a week later, of what similar products will sell."""

# A like product is a good guess and no more: within about 40% either way, and one time in five no guide.
_LIKE_SPREAD, _UNLIKE = 0.15, 0.2
# However much stores differ, this share of a prior's spread is about the chain's rate.
_LEAST_SHARED = 0.1


def shared_spread(whole: Any, local: float) -> Any:
    """The part of a store's `whole` spread that is the chain's, beside its `local` one."""
    return np.maximum((1 + whole) / (1 + local) - 1, _LEAST_SHARED * whole)


@dataclass(frozen=True, kw_only=True, eq=False)
class Opening:
    fit: ChainFit
    traits: Traits
    likes: Ints
    """For each product, the one that it should sell like, or −1."""
    weeks: int
    week_factors: Sequence[float] | None = None

    @cached_property
    def has_history(self) -> Bools:
        return self._over_range(self.fit.exposure.sum(axis=0)) > 0

    @cached_property
    def launches(self) -> Floats:
        launches = self.traits.launches.copy()
        launches[self.fit.products] = self.fit.launches
        return launches

    @cached_property
    def likeness(self) -> Likeness:
        return Likeness.of(replace(self.traits, launches=self.launches), self.has_history)

    @cached_property
    def seasonal(self) -> Floats:
        """For each week of the season, the factor expected before it began."""
        return _expected_factors(self.fit.effects.week_factors, self.weeks, self.week_factors)

    @cached_property
    def usual_level(self) -> Level:
        return Level.like(dict(self.fit.effects.week_factors))

    @cached_property
    def multipliers(self) -> Floats:
        """[week, product]: the week's factor and the product's age together."""
        return self.seasonal[:, None] * self.fit.effects.ageing(np.arange(self.weeks)[:, None], self.launches)

    @cached_property
    def usual_multipliers(self) -> Floats:
        """Those that a given prior speaks of: a usual week of this season, and the product as it then is."""
        return self.fit.effects.ageing(0, self.launches) * (1 if self.week_factors else self.seasonal.mean())

    @cached_property
    def earlier_totals(self) -> tuple[Floats, Floats]:
        """Each product's fading units and exposure."""
        fading = PRIOR_MEMORY ** np.arange(len(self.fit.units), 0, -1)
        return self._over_range(fading @ self.fit.units), self._over_range(fading @ self.fit.exposure)

    @cached_property
    def prior(self) -> Prior:
        """From history alone."""
        return fit_prior(self.likeness, *self.earlier_totals)

    @cached_property
    def rough_priors(self) -> Floats:
        """[product, (shape, rate)] for a store of size 1: around its own earlier sales, or else its prior."""
        (units, exposure), (means, spread, _) = self.earlier_totals, self.prior
        means = (units + 1 / spread) / (exposure + 1 / (spread * means)) * self.usual_multipliers
        return np.c_[np.ones(len(means)), 1 / means]

    def borrows(self, is_given: Bools) -> Bools:
        """Nothing is known of the product itself, and something of the one that it is like."""
        known = self.has_history | is_given
        return ~known & (self.likes >= 0) & known[self.likes]

    def rates(self, prior: Prior, given: "Given", dynamics: Dynamics, taste: float) -> Rates:
        """At the season's start. `taste` is the spread that each store adds to a given prior's."""
        is_given, fit = ~np.isnan(given.means), self.fit
        shared = shared_spread(given.spreads, taste)
        means = np.where(is_given, given.means / self.usual_multipliers, prior.means)
        before = Rates.before_sales(means, np.where(is_given, shared, prior.spread), dynamics)
        counts = ~is_given[fit.products] | (np.arange(-len(fit.units), 0)[:, None] >= -given.history_weeks)
        history = ChainWeeks(fit.units * counts, fit.exposure * counts, fit.local_spread)
        after = Rates._make(column[fit.products] for column in before).through(history, dynamics)
        rates = Rates._make(column.copy() for column in before)
        for column, known in zip(rates, after, strict=True):
            column[fit.products] = known
        if not (borrows := self.borrows(is_given)).any():
            return rates
        lent, spread = rates.lasting[self.likes], rates.spread[self.likes] + _LIKE_SPREAD
        means = (1 - _UNLIKE) * lent + _UNLIKE * prior.means
        squares = (1 - _UNLIKE) * lent**2 * (1 + spread) + _UNLIKE * prior.means**2 * (1 + prior.spread)
        borrowed = Rates.before_sales(means, squares / means**2 - 1, dynamics)
        return Rates(*(np.where(borrows, *columns) for columns in zip(borrowed, rates, strict=True)))

    def _over_range(self, values: Floats) -> Floats:
        found = np.zeros(len(self.traits))
        found[self.fit.products] = values
        return found


@dataclass(frozen=True, eq=False)
class Given:
    """The priors that most of a group's stores give, which take the place of fitted ones. NaN is none."""

    means: Floats
    """For a store of size 1."""
    spreads: Floats
    history_weeks: int
    """How much of history updates them. All of it updates a fitted prior."""
