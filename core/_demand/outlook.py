"""One store's Gamma beliefs: the chain's rates, at its size and with its taste."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from core._demand.chain import Chain
from core._demand.rates import Rates
from core._demand.stores import StoreSeason, earlier_taste, offsets, readable
from core._demand.taste import MEMORY
from core.arrays import Bools, Floats, Ints
from core.belief import Beliefs
from core.observations import Observations

# A store's liking for similar products has half its say once it rests on this many units.
_UNITS_FOR_A_LIKING = 15.0
# The bounds of a belief's mean and spread, which keep its shape and rate finite.
_SLOWEST, _SUREST = 1e-9, 1e-9


@dataclass(frozen=True, eq=False)
class Outlook:
    """Arrays are over the range."""

    chain: Chain
    store: StoreSeason
    size: float
    _by_week: dict[int, Beliefs] = field(default_factory=dict, init=False, repr=False)
    _priors: dict[int, Beliefs] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def sales(self) -> Observations:
        """The store's own, with exposures in the units that a rate of 1 would sell."""
        return readable(self.chain.opening, self.store.sales)

    @cached_property
    def scale(self) -> Floats:
        """What multiplies the chain's rates here, apart from taste."""
        return self.size * offsets(self.chain.given, self.store)

    @cached_property
    def tastes(self) -> tuple[Floats, Floats]:
        """The mean and the spread of each."""
        chain, sales, count = self.chain, self.sales, len(self.scale)
        if not (spread := chain.variation.taste):
            return np.ones(count), np.zeros(count)
        sums = np.column_stack(earlier_taste(chain.opening, chain.given, self.store)) * MEMORY**chain.week
        if len(sales):
            means = sales.exposure * self.scale[sales.products] * chain.weekly[sales.weeks, sales.products]
            weights = chain.variation.weights(means) * MEMORY ** (chain.week - sales.weeks)
            for column, values in enumerate((sales.units, means)):
                sums[:, column] += np.bincount(sales.products, weights * values, count)
        sold, expected = sums.T
        # However long a product has sold, it says only so much about those like it.
        capped = sums / (1 + spread * expected)[:, None]
        # Against the store's other sales, so that a wrong size is not taken for a liking.
        capped[:, 1] *= (capped[:, 0].sum() + 10) / (capped[:, 1].sum() + 10)
        liking = np.divide(*(chain.opening.likeness.of_others(capped).T + _UNITS_FOR_A_LIKING))
        return chain.variation.tastes(sold, expected, liking)

    @cached_property
    def keeps_own_prior(self) -> Bools | None:
        """The products that this store gives a prior and most of its group do not, or None."""
        if (priors := self.store.given_priors) is None:
            return None
        own = ~np.isnan(priors[:, 0]) & np.isnan(self.chain.given.means)
        return own if own.any() else None

    def beliefs(self, week: int) -> Beliefs:
        if week not in self._by_week:
            self._by_week[week] = self._beliefs(self.chain.rates_in(week), week, self.tastes, self.sales)
        return self._by_week[week]

    def priors(self, week: int) -> Beliefs:
        """About `week`, without the store's taste or anybody's sales of the product in the season."""
        if week not in self._priors:
            rates, tastes = self.chain.unseen_rates_in(week), (1.0, self.chain.variation.taste)
            self._priors[week] = self._beliefs(rates, week, tastes, Observations.none())
        return self._priors[week]

    def noise(self, means: Floats) -> Floats:
        """The spread of a week's sales around `means`, beyond that of Poisson sales."""
        chain = self.chain
        return (chain.dynamics.dispersion - 1) / means + chain.dynamics.shock + chain.variation.noise

    def sales_range(self, beliefs: Beliefs, week: int) -> tuple[Ints, Ints]:
        """The 10% and 90% points of sales in `week`."""
        chain, means = self.chain, beliefs.mean
        level = chain.level_spread(week)
        spreads = (1 + 1 / beliefs.shape) * (1 + level) * (1 + self.noise(means)) - 1
        return Beliefs(1 / spreads, 1 / (spreads * means)).sales_interval()

    def _beliefs(
        self, rates: Rates, week: int, tastes: tuple[Floats | float, ...], sales: Observations
    ) -> Beliefs:
        multipliers = self.chain.opening.multipliers[week]
        means = rates.current * multipliers * self.chain.level_in(week) * self.scale * tastes[0]
        spreads = (1 + rates.spread) * (1 + tastes[1]) - 1
        if (own := self.keeps_own_prior) is not None and (priors := self.store.given_priors) is not None:
            usual = self.chain.opening.usual_multipliers[own]
            shape, rate = priors[own].T
            weights = 1 / (1 + shape / rate * self.noise(shape / rate))
            units, exposure = (weights * total[own] for total in sales.totals(len(own)))
            means[own] = (shape + units) / (rate * usual + exposure) * multipliers[own]
            spreads[own] = 1 / (shape + units)
        shapes = 1 / np.maximum(spreads, _SUREST)
        return Beliefs(shapes, shapes / np.maximum(means, _SLOWEST))
