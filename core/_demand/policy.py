"""The paper's index, for a store whose trials teach its whole group.

    score = r·E + z·r·V′ / sqrt(V′ + noise) + share · stores · H · option

The first two terms are (19), with z from (23), and V′ the doubt about the store's own taste that the pipeline
leaves, as in (24). The third is the same thought for the chain's rate, which is too skewed for a normal z.
`option` is what one more week on this shelf adds to the margin by which the product is expected to beat the
price of a slot. Pending trials, in any store, lessen it as k does in (24). `stores` are those that may carry
the product, by size, and H counts the weeks that remain once the trial's sales can change an assortment, each
by its factor and the product's age, as δ does in (27).

A store alone must find its good products itself, so the price of its slots rises as it finds them. There the
product's own score takes the place of that price, as in (16), and the range's real shape that of the normal.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core._demand.outlook import Outlook
from core._demand.priors import NORMAL_SHAPE, SHAPE_CHANCES
from core.adaptive.policy import certainty_equivalent
from core.arrays import Bools, Floats, Ints
from core.index import exploration_weight
from core.policies import pending_weeks
from core.pooling.policy import option, slot_price
from core.pooling.trials import Trials
from core.shelf import ShelfState

# These were chosen together on real seasons, on whose margins they have little effect nearby.
# Later trials would make some of the same finds, so a trial earns only this share of its worth.
_SHARE = 0.58
# A store alone has nobody to make them, and gains most from untried products of a range with rare hits.
_SHARE_ALONE_UNTRIED, _SHARE_ALONE_TRIED, _MOST_DOUBT = 0.7, 0.3, 1.6
# Stores decide in turn, so a large one leaves to the small ones what they can try more cheaply.
_SIZE_POWER = 0.3
# A group does best to try many products a little, so its pending trials count this many times.
_PENDING_WEIGHT = 3.0
# A product just short of the price of a slot will pass it in some store, so the spread of tastes joins in.
_TASTE_WEIGHT = 1.5
# One week says little of a slow seller, so it counts as part of a trial that adds this share to the facts.
_LEAST_TRIAL = 0.3
# A trial changes the shelf twice, in and out. Its bonus counts beyond this share of a slot's weekly margin.
_HURDLE = 0.3
# What a store learns for itself is valued more cautiously, so only this part of the hurdle applies to it.
_OWN_PART = 0.3


@dataclass(frozen=True, kw_only=True, eq=False)
class ChainIndex:
    outlook: Outlook
    products: Ints
    """The store's, as positions in the range."""
    carriers: Floats
    """For each product of the range, the sizes of the group's stores that list it."""
    others: Trials | None
    """The other stores' trials, without this store's. None if it learns alone."""
    current_week: int
    last_shown: Ints
    """What the store showed in the week before the current one."""

    def scores(self, state: ShelfState, week: int, pipeline: Sequence[Ints]) -> Floats:
        outlook, products = self.outlook, self.products
        means = outlook.beliefs(self.current_week + week).mean[products]
        margins, pending = state.margins * means, pending_weeks(state.count, pipeline)
        noise, taste = 1 / means + outlook.noise(means), outlook.tastes[1][products]
        left = taste / (1 + taste * pending / noise)
        bonus = (
            exploration_weight(state.weeks_left(week), state.lead_time)
            * margins
            * left
            / np.sqrt(left + noise)
        )
        if len(offered := np.flatnonzero(state.availability[week])) <= state.slots:
            return margins + bonus
        hurdles = np.zeros(state.count)
        if len(before := pipeline[-1] if len(pipeline) else self.last_shown):
            hurdles += _HURDLE * np.partition(margins[offered], -state.slots)[-state.slots :].mean()
            hurdles[before] = 0
        worth = self._worth_to_the_group(state, week, offered, pending[offered])
        bonus = np.maximum(bonus - _OWN_PART * hurdles, 0)
        bonus[offered] += np.maximum(worth - (1 if self.others else _OWN_PART) * hurdles[offered], 0)
        return margins + bonus

    def _worth_to_the_group(self, state: ShelfState, week: int, offered: Ints, pending: Floats) -> Floats:
        chain, size = self.outlook.chain, self.outlook.size
        then, products = self.current_week + week, self.products[offered]
        rates, typical = chain.rates_in(then), float(chain.sizes.mean())
        means = (rates.current * chain.opening.multipliers[then])[products] * chain.level_in(then)
        spread, taste = np.maximum(rates.lasting_spread[products], 1e-6), chain.variation.taste

        def taught(size: float) -> Floats:
            """By a week in one store, at the sales of a product that turns out well: only those matter."""
            hopeful = means * size * (1 + spread) + 1e-9
            return 1 / (chain.dynamics.dispersion / hopeful + taste + chain.variation.noise)

        here, doubt = taught(size), np.log1p(spread)
        coming = here * pending / (1 + taste * here * np.maximum(pending - 1, 0))
        if self.others:
            coming = _PENDING_WEIGHT * (coming + taught(typical) * self.others.through(then)[products])
        trial = np.maximum(here, _LEAST_TRIAL * (1 / doubt + coming))
        # However many stores try it at once, they cannot tell a passing rise from a lasting one.
        passing = np.log1p(chain.dynamics.shock + rates.passing_spread[products])
        without, with_trial = (
            np.sqrt(doubt**2 / (doubt + passing + 1 / (known + 1e-9)) + _TASTE_WEIGHT * taste + 1e-4)
            for known in (coming, coming + trial)
        )
        margins = state.margins[offered] * means + 1e-100
        weeks = self._later_weeks(state, week)[offered] * here / trial
        if not self.others:
            learned = np.sqrt(np.maximum(with_trial**2 - without**2, 0))
            return size * margins * self._gain_alone(rates.tracked[products], doubt, learned, weeks)
        price = slot_price(margins, without, state.slots)
        gain = np.maximum(option(margins, with_trial, price) - option(margins, without, price), 0)
        return _SHARE * (typical / size) ** _SIZE_POWER * self.carriers[products] * weeks * gain

    def _gain_alone(self, is_tried: Bools, doubt: Floats, learned: Floats, weeks: Floats) -> Floats:
        """As a share of the margin. `learned` is the deviation of the log mean that the trial will leave."""
        shapes = np.where(is_tried[:, None], NORMAL_SHAPE, self.outlook.chain.prior.shape)
        outcomes = np.exp(learned[:, None] * shapes)
        outcomes /= (outcomes @ SHAPE_CHANCES)[:, None]
        share = np.where(is_tried, _SHARE_ALONE_TRIED, _SHARE_ALONE_UNTRIED * np.minimum(doubt, _MOST_DOUBT))
        return certainty_equivalent(np.broadcast_to(SHAPE_CHANCES, shapes.shape), outcomes, share * weeks) - 1

    def _later_weeks(self, state: ShelfState, week: int) -> Floats:
        """H. What a trial finds lasts until the rate starts afresh."""
        chain, first = self.outlook.chain, week + state.lead_time + 1
        multipliers = chain.opening.multipliers[self.current_week :][: state.weeks]
        if len(self.products) < multipliers.shape[1]:
            multipliers = multipliers[:, self.products]
        fading = (1 - chain.dynamics.reset) ** np.arange(len(multipliers[first:]))
        return fading @ (multipliers[first:] * state.availability[first:]) / multipliers[week]
