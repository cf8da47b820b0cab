"""What a group of stores knows together, given its sales of the season.

All weeks but the latest are *settled*: they shape the stores' sizes, the priors and the noise, and are then
filtered. The latest week only moves the rates and the season's level, so that a store's post costs one step.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from core._demand import opening as _opening
from core._demand.effects import fit_effects
from core._demand.fit import StorePast
from core._demand.opening import Given, Opening, shared_spread
from core._demand.priors import Prior, fit_prior, plain_prior
from core._demand.rates import ChainWeeks, Dynamics, Rates, fit_dynamics
from core._demand.taste import MEMORY, Entries, Surprises, Tastes, Variation
from core.adaptive.level import Level
from core.arrays import Floats, Ints
from core.observations import Observations

# With less history than this, the season's own weeks join the fit of the dynamics once there are a few.
_ENOUGH_HISTORY, _FEWEST_WEEKS = 8, 4
# So early, the latest week is too much of what is known to be left unsettled.
_EARLY_WEEKS = 2
# A store without a history is taken for an average one, with the weight of this many units.
_EVIDENCE_OF_NO_HISTORY = 2.0
# The least that a season's level is taken to move in a week, for good and for that week alone.
_LEVEL_STEP, _LEVEL_NOISE = 0.01, 0.005
# A trend has half its say after this many weeks. No week's step counts for more than the steepest.
_WEEKS_FOR_A_TREND, _STEEPEST = 3, 0.2
# In weeks: how far the level trails a trend, and how far a trend is carried on.
_LEVEL_LAG, _LONGEST_TREND = 1.5, 5
_SIZE_ROUNDS = 6


@dataclass(frozen=True, kw_only=True, eq=False)
class StoreSeason:
    """What one store brings to its group. Products are positions in the range."""

    past: StorePast
    sales: Observations
    """Of the season."""
    listed: Ints
    given_priors: Floats | None
    """[product, (shape, rate)], NaN where it gives none. None if it gives none at all."""
    history_weeks: int

    @cached_property
    def until(self) -> int:
        return int(self.sales.weeks.max(initial=-1)) + 1

    @cached_property
    def first_size(self) -> tuple[float, float]:
        """The size before the season, and the units behind it. Given priors hold the size already."""
        given = self.given_priors
        if given is not None and 2 * np.count_nonzero(np.isnan(given[self.listed, 0])) < len(self.listed):
            return 1.0, _EVIDENCE_OF_NO_HISTORY
        return self.past.size, self.past.evidence + _EVIDENCE_OF_NO_HISTORY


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

    @cached_property
    def weekly(self) -> Floats:
        """`weekly_rates`, as [week, product]."""
        return np.array(self.weekly_rates)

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
        if len(self.opening.fit.units) < _ENOUGH_HISTORY:
            return self.level.spread(ahead)
        return usual.spread(ahead) + max(self.level.variance - 3 * self.level.step_variance, 0)

    def rates_in(self, week: int) -> Rates:
        if week not in self._ahead:
            self._ahead[week] = self.rates.later(max(week - self.week, 0), self.dynamics)
        return self._ahead[week]

    def after(self, entries: Entries, until: int) -> "Chain":
        """At the start of `until`, given the `entries` from `self.week` on, in order of week."""
        entries = entries._replace(exposure=entries.exposure * self.sizes[entries.stores])
        tastes, pairs = self.tastes.with_room_for(entries)
        starts, chain = entries.weeks.searchsorted(np.arange(self.week, until + 1)).tolist(), self
        for week in map(slice, starts, starts[1:]):
            # Stores keep what they like, which would otherwise pass for what the chain likes.
            own, sales, fading = pairs[week], entries.only(week), MEMORY**chain.week
            liked, doubt = self.variation.tastes(fading * tastes.sold[own], fading * tastes.expected[own])
            chain = chain._after_week(
                sales._replace(exposure=sales.exposure * liked), doubt + self.variation.noise
            )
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


def settled_weeks(stores: Sequence[StoreSeason]) -> int:
    """How many of the season's weeks are settled. A store's first week is, as it shows the store's size."""
    until = max(one.until for one in stores)
    is_new = (len(one.sales) and not one.past.evidence and one.sales.weeks[0] == until - 1 for one in stores)
    return until if until <= _EARLY_WEEKS or any(is_new) else until - 1


def settle(opening: Opening, stores: Sequence[StoreSeason], weeks: int) -> Chain:
    """From the season's first `weeks`."""
    fit, given = opening.fit, _given_by_most(stores, len(opening.traits))
    variation = _variation(fit.surprises, len(stores))
    entries = _entries(opening, given, variation, stores, 0, weeks)
    sizes = _sizes(entries, *np.array([one.first_size for one in stores]).T)
    sized = entries._replace(exposure=entries.exposure * sizes[entries.stores])
    if weeks > _EARLY_WEEKS and (aged := _with_own_age_curve(opening, sized, weeks)):
        opening, entries = aged, _entries(aged, given, variation, stores, 0, weeks)
        sized = entries._replace(exposure=entries.exposure * sizes[entries.stores])
    surprises = fit.surprises.plus(Surprises.of(sized)) if not fit.surprises.squared_means else fit.surprises
    variation = _variation(surprises, len(stores))

    def opened(prior: Prior, dynamics: Dynamics) -> Chain:
        rates = opening.rates(prior, given, dynamics, variation.taste)
        return Chain(
            opening=opening,
            given=given,
            variation=variation,
            is_compared=surprises.squared_means > 0,
            dynamics=dynamics,
            sizes=sizes,
            prior=prior,
            first_rates=rates,
            rates=rates,
            level=_first_level(opening, stores),
        )

    if not len(entries.units):
        return opened(opening.prior, fit.dynamics).after(entries, weeks)
    # A first pass finds each week's level, without which a quiet week would pass for poor products.
    prior = (
        opening.prior if len(fit.products) else plain_prior(opening.likeness, *_totals(opening, sized, weeks))
    )
    first = opened(prior, fit.dynamics).after(entries, weeks)
    sized = sized._replace(exposure=sized.exposure * np.array(first.past_levels)[sized.weeks])
    prior, dynamics = fit_prior(opening.likeness, *_totals(opening, sized, weeks)), fit.dynamics
    if not len(fit.products):
        # Each product has been in few stores, whose tastes are part of how the products seem to differ.
        shown_by = np.bincount(first.tastes.pairs & 0xFFFFFFFF)
        local = variation.taste * np.mean(1 / shown_by[shown_by > 0])
        prior = prior._replace(spread=shared_spread(prior.spread, local))
    if len(fit.units) < _ENOUGH_HISTORY and weeks >= _FEWEST_WEEKS:
        dynamics = fit_dynamics(_all_weeks(opening, sized, weeks, variation))
    return opened(prior, dynamics).after(entries, weeks)


def follow(settled: Chain, stores: Sequence[StoreSeason]) -> Chain:
    """With the weeks after those that are `settled`."""
    if (until := max(one.until for one in stores)) <= settled.week:
        return settled
    entries = _entries(settled.opening, settled.given, settled.variation, stores, settled.week, until)
    return settled.after(entries, until)


def offsets(given: Given, store: StoreSeason) -> Floats:
    """For each product, the store's given mean over the group's. It is 1 where either gives none."""
    if store.given_priors is None:
        return np.ones(len(given.means))
    means = store.given_priors[:, 0] / store.given_priors[:, 1]
    return np.nan_to_num(means / (store.first_size[0] * given.means), nan=1)


def readable(opening: Opening, sales: Observations) -> Observations:
    """With exposures in units that a rate of 1 would sell. Without a lift, promoted weeks say nothing."""
    lift = opening.fit.effects.lift
    sales = sales if lift or not sales.promoted.any() else sales[~sales.promoted]
    multipliers = opening.multipliers[sales.weeks, sales.products] * np.where(sales.promoted, lift or 1, 1)
    return replace(sales, exposure=sales.exposure * multipliers)


def earlier_taste(opening: Opening, given: Given, store: StoreSeason) -> tuple[Floats, Floats]:
    """The store's `sold` and `expected` over the range. A given prior takes their place."""
    sums, past = np.zeros((2, len(opening.traits))), store.past
    sums[:, opening.fit.products[past.products]] = past.sold, past.expected
    sold, expected = sums * np.isnan(given.means)
    return sold, expected


def _entries(
    opening: Opening,
    given: Given,
    variation: Variation,
    stores: Sequence[StoreSeason],
    first: int,
    until: int,
) -> Entries:
    """Those weeks in order, with exposures at a size of 1 and the taste that each store had before."""
    parts = [Entries.none()]
    for number, store in enumerate(stores):
        if store.until <= first:
            continue
        sales = readable(opening, store.sales[np.arange(*store.sales.weeks.searchsorted([first, until]))])
        exposure = sales.exposure
        if store.given_priors is not None:
            exposure = exposure * offsets(given, store)[sales.products]
        if len(store.past.products):
            sold, expected = (sums[sales.products] for sums in earlier_taste(opening, given, store))
            exposure = exposure * variation.tastes(sold, expected)[0]
        parts.append(Entries(np.full(len(sales), number), sales.weeks, sales.products, sales.units, exposure))
    entries = Entries(*map(np.concatenate, zip(*parts, strict=True)))
    return entries.only(np.argsort(entries.weeks, kind="stable"))


def _given_by_most(stores: Sequence[StoreSeason], count: int) -> Given:
    givers, means, spreads = np.zeros((3, count))
    # Most stores hold the same array, and have the same size in its terms.
    arrays = {id(one.given_priors): one.given_priors for one in stores}
    for (array, size), alike in Counter((id(one.given_priors), one.first_size[0]) for one in stores).items():
        if (priors := arrays[array]) is not None:
            givers += alike * ~np.isnan(priors[:, 0])
            means += alike * np.nan_to_num(priors[:, 0] / priors[:, 1]) / size
            spreads += alike * np.nan_to_num(1 / priors[:, 0])
    givers[2 * givers <= len(stores)] = np.nan
    return Given(means / givers, spreads / givers, max(one.history_weeks for one in stores))


def _variation(surprises: Surprises, stores: int) -> Variation:
    """One store that cannot be compared with any other is the chain."""
    return surprises.variation if surprises.squared_means or stores > 1 else Variation(0.0, 0.0)


def _sizes(entries: Entries, first: Floats, evidence: Floats) -> Floats:
    """With a level for each product and week. Their mean stays, as the season's level moves them all."""
    sizes, (stores, weeks, products, units, exposure) = first, entries
    if len(first) == 1 or not units.any():
        return sizes
    factors = np.ones(weeks.max() + 1)
    for _ in range(_SIZE_ROUNDS):
        base = exposure * sizes[stores] * factors[weeks]
        levels = (np.bincount(products, units) + 0.7) / (
            np.bincount(products, base) + 0.7 * base.sum() / units.sum()
        )
        means = base * levels[products]
        weights = 1 / (1 + 0.4 * means)
        sold, expected = weights * units, weights * means
        factors *= (np.bincount(weeks, sold) + 10) / (np.bincount(weeks, expected) + 10)
        sizes = (np.bincount(stores, sold, len(sizes)) + evidence) / (
            np.bincount(stores, expected, len(sizes)) / sizes + evidence / first
        )
        sizes *= first.mean() / sizes.mean()
    return sizes


def _with_own_age_curve(opening: Opening, entries: Entries, weeks: int) -> Opening | None:
    """Where history had too few launches for a curve, and the season has enough."""
    effects, (shown, products) = opening.fit.effects, np.unique(entries.products, return_inverse=True)
    if effects.has_curve or not entries.units.any() or np.isnan(opening.launches[shown]).all():
        return None
    units, exposure = np.zeros((2, 1, weeks, len(shown)))
    np.add.at(units[0], (entries.weeks, products), entries.units)
    np.add.at(exposure[0], (entries.weeks, products), entries.exposure)
    if not (own := fit_effects(units, exposure, opening.launches[shown] - weeks)).has_curve:
        return None
    return replace(opening, fit=replace(opening.fit, effects=replace(effects, log_curve=own.log_curve)))


def _first_level(opening: Opening, stores: Sequence[StoreSeason]) -> Level:
    level = opening.usual_level
    step, noise = max(level.step_variance, _LEVEL_STEP), max(level.week_variance, _LEVEL_NOISE)
    return Level(0.0, step + noise + 1 / sum(one.first_size[1] for one in stores), step, noise, caution=0)


def _totals(opening: Opening, entries: Entries, weeks: int) -> tuple[Floats, Floats]:
    """Each product's fading units and exposure, history's included."""
    fading = _opening.MEMORY ** (weeks - entries.weeks)
    units, exposure = (
        earlier * _opening.MEMORY**weeks + np.bincount(entries.products, fading * column, len(earlier))
        for earlier, column in zip(opening.earlier_totals, (entries.units, entries.exposure), strict=True)
    )
    return units, exposure


def _all_weeks(opening: Opening, entries: Entries, weeks: int, variation: Variation) -> ChainWeeks:
    fit, count = opening.fit, len(opening.traits)
    units, exposure, squares = (
        np.bincount(entries.weeks * count + entries.products, column, weeks * count).reshape(weeks, count)
        for column in (entries.units, entries.exposure, entries.exposure**2)
    )
    earlier = np.zeros((3, len(fit.units), count))
    earlier[:, :, fit.products] = fit.units, fit.exposure, fit.local_spread
    season = units, exposure, sum(variation) * squares / np.maximum(exposure, 1e-50) ** 2
    return ChainWeeks(*np.concatenate([earlier, season], axis=1))
