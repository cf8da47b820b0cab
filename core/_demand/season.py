"""From a group's sales of the season to its `Chain`.

All weeks but the latest are *settled*: they shape the stores' sizes, the priors and the noise, and are then
filtered. The latest week only moves the rates and the season's level, so that a store's post costs one step.
"""

from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from core._demand.chain import ENOUGH_HISTORY, Chain
from core._demand.effects import fit_effects
from core._demand.opening import PRIOR_MEMORY, Given, Opening, shared_spread
from core._demand.priors import FEWEST_PRODUCTS, Prior, fit_prior, plain_prior
from core._demand.rates import ChainWeeks, Dynamics, fit_dynamics
from core._demand.stores import StoreSeason, entries_of, given_by_most, in_order, own_entries
from core._demand.taste import Entries, Surprises, Variation
from core.adaptive.level import Level
from core.arrays import Floats
from core.observations import Observations

# Without enough history, the season's own weeks join the fit of the dynamics once there are this many.
_FEWEST_WEEKS = 4
# So early, the latest week is too much of what is known to be left unsettled.
_EARLY_WEEKS = 2
# The least that a season's level is taken to move in a week, for good and for that week alone.
_LEVEL_STEP, _LEVEL_NOISE = 0.01, 0.005
_SIZE_ROUNDS = 6


def settled_weeks(stores: Sequence[StoreSeason]) -> int:
    """How many of the season's weeks are settled. A store's first week is, as it shows the store's size."""
    until = max(one.until for one in stores)
    is_new = (len(one.sales) and not one.past.evidence and one.sales.weeks[0] == until - 1 for one in stores)
    return until if until <= _EARLY_WEEKS or any(is_new) else until - 1


def settle(opening: Opening, stores: Sequence[StoreSeason], weeks: int) -> Chain:
    """The chain after the season's first `weeks`, with all that they say of its settings."""
    fit, given = opening.fit, given_by_most(stores, len(opening.traits))
    opening, entries, sizes = _read_sales(opening, given, stores, weeks)
    sized = entries.scaled(sizes[entries.stores])
    surprises = fit.surprises if fit.surprises.squared_means else fit.surprises.plus(Surprises.of(sized))
    variation = surprises.variation_among(len(stores))

    def filtered(prior: Prior, dynamics: Dynamics) -> Chain:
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
        ).after(entries, weeks)

    if not len(entries.units):
        return filtered(opening.prior, fit.dynamics)
    # A first pass finds each week's level, without which a quiet week would pass for poor products.
    first = filtered(_first_prior(opening, sized, weeks), fit.dynamics)
    levelled = sized.scaled(np.array(first.past_levels)[sized.weeks])
    return filtered(_corrected_prior(first, levelled), _corrected_dynamics(first, levelled))


class Follower:
    """Adds the weeks after those that are `settled`. As stores post in turn, each is read only once."""

    def __init__(self, settled: Chain) -> None:
        self.settled = settled
        self._read: WeakKeyDictionary[StoreSeason, Observations] = WeakKeyDictionary()

    def follow(self, stores: Sequence[StoreSeason]) -> Chain:
        settled = self.settled
        if not (ahead := {number: one for number, one in enumerate(stores) if one.until > settled.week}):
            return settled
        entries = in_order({number: self._latest_of(one) for number, one in ahead.items()})
        return settled.after(entries, max(one.until for one in ahead.values()))

    def _latest_of(self, store: StoreSeason) -> Observations:
        if (found := self._read.get(store)) is None:
            chain = self.settled
            found = own_entries(chain.opening, chain.given, chain.variation, store, chain.week, store.until)
            self._read[store] = found
        return found


def _read_sales(
    opening: Opening, given: Given, stores: Sequence[StoreSeason], weeks: int
) -> tuple[Opening, Entries, Floats]:
    """The opening with any age curve that these weeks give it, their entries, and the stores' sizes."""
    variation = opening.fit.surprises.variation_among(len(stores))
    entries = entries_of(opening, given, variation, stores, weeks)
    sizes = _sizes(entries, *np.array([one.first_size for one in stores]).T)
    if weeks > _EARLY_WEEKS and (
        aged := _with_own_age_curve(opening, entries.scaled(sizes[entries.stores]), weeks)
    ):
        return aged, entries_of(aged, given, variation, stores, weeks), sizes
    return opening, entries, sizes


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


def _first_prior(opening: Opening, entries: Entries, weeks: int) -> Prior:
    """History's, or else one on the scale of the season's sales."""
    if len(opening.fit.products):
        return opening.prior
    return plain_prior(opening.likeness, *_totals(opening, entries, weeks))


def _corrected_prior(first: Chain, entries: Entries) -> Prior:
    """The prior of the `first` pass, with what the season's `entries` add to history."""
    opening, prior = first.opening, first.prior
    # A store alone drops a product after one poor week, so its few trials would make the prior too low.
    if len(first.sizes) > 1 or not _prior_holds(opening, entries):
        prior = fit_prior(opening.likeness, *_totals(opening, entries, first.week))
    if len(opening.fit.products):
        return prior
    # Each product has been in few stores, whose tastes are part of how the products seem to differ.
    local = first.variation.taste * np.mean(1 / first.tastes.store_counts())
    return prior._replace(spread=shared_spread(prior.spread, local))


def _corrected_dynamics(first: Chain, entries: Entries) -> Dynamics:
    """Those of the `first` pass, unless history was short and the season has weeks enough to add."""
    if len(first.opening.fit.units) < ENOUGH_HISTORY and first.week >= _FEWEST_WEEKS:
        return fit_dynamics(_all_weeks(first.opening, entries, first.week, first.variation))
    return first.dynamics


def _prior_holds(opening: Opening, entries: Entries) -> bool:
    """Whether history gave a prior, and new products' first weeks lie within two deviations of it."""
    if len(opening.fit.products) < FEWEST_PRODUCTS:
        return False
    products, firsts = np.unique(entries.products, return_index=True)
    trials = entries.only(firsts[~opening.has_history[products]])
    means = opening.prior.means[trials.products] * trials.exposure
    variance = (means @ means * opening.prior.spread + means.sum() + 1) / (means.sum() + 1) ** 2
    return bool(np.log((trials.units.sum() + 1) / (means.sum() + 1)) ** 2 < 4 * variance)


def _first_level(opening: Opening, stores: Sequence[StoreSeason]) -> Level:
    level = opening.usual_level
    step, noise = max(level.step_variance, _LEVEL_STEP), max(level.week_variance, _LEVEL_NOISE)
    return Level(0.0, step + noise + 1 / sum(one.first_size[1] for one in stores), step, noise, caution=0)


def _totals(opening: Opening, entries: Entries, weeks: int) -> tuple[Floats, Floats]:
    """Each product's fading units and exposure, history's included."""
    fading = PRIOR_MEMORY ** (weeks - entries.weeks)
    units, exposure = (
        earlier * PRIOR_MEMORY**weeks + np.bincount(entries.products, fading * column, len(earlier))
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
