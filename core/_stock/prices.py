"""A price on each variant, at which the stores together want about what the warehouses have.

In expectation over the rest of the season, store j would earn from a week of product s

    v = Σ λ·c·(r − p·(1 − own))     λ: its demand   c: the curve   r: a unit's worth   p: the price
                                    own: the share of that demand which the store's stock covers

and shows it with odds of (v / μ)^(1/τ), where the price μ of a slot is such that its slots are full. Those
weeks and the units left on display, less the stores' stock, make a demand D on the warehouses' W units. D is
lognormal with deviation σ. One more unit is of use only if they run out, and then sells with the chance κ:

    p = κ·r·Φ(ln(D / W) / σ)

D falls as p rises, so the two are solved together.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from core._stock.chain import Chain
from core.arrays import Floats

_STORES_SAMPLED, _PERIODS, _STEPS = 32, 4, 30
_LONGEST_STEP = 0.15
# τ: how far a product's rank in a store will yet move.
_TEMPERATURE = 0.25
# These were chosen in generated chains, on seeds that no benchmark reports.
# The part of σ that no sales remove: drift, and the stores' own choices.
_LEAST_DEVIATION = 0.6
# The share of a display minimum that is still there when a product leaves the shelf.
_LEFT_ON_DISPLAY = 0.5
RESALE_CHANCE = 0.8
"""κ."""
_NEGLIGIBLE_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class Prices:
    """For each variant."""

    values: Floats
    """p: 0 where supply is ample or unlimited, and a unit's whole worth where there is none."""
    cover: Floats
    """The free units over the chain's demand in the week being decided."""


class Market:
    """The chain's rest of the season, at the prices that clear it."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain = chain.sampled(_STORES_SAMPLED)
        variants, weeks = chain.variants, len(chain.available)
        self._periods = np.arange(weeks) * min(_PERIODS, weeks) // weeks
        in_period = (self._periods == np.arange(self._periods[-1] + 1)[:, None]).astype(float)
        self._selling_weeks, open_weeks = in_period @ chain.selling, in_period @ chain.available
        self._open = open_weeks / in_period.sum(axis=1, keepdims=True)
        self._pace_odds = _odds(self._selling_weeks / np.maximum(open_weeks, 1))[:, None]
        self._rates = chain.means.take(variants.products, axis=1) * chain.curve
        doubt = chain.stores @ (chain.means / chain.shapes) / np.maximum(chain.stores @ chain.means, 1e-12)
        # About half of a store's doubt is local taste, which evens out over the chain.
        self.doubt = np.log1p(doubt) / 2
        """For each product, the part of σ² that sales would remove."""
        self._slot_odds = np.ones((len(in_period), len(chain.slots), 1))
        self._shown = np.zeros((len(in_period), *chain.means.shape))
        self._shares = self._cleared()

    def prices(self) -> Prices:
        chain, variants = self.chain, self.chain.variants
        demand = chain.stores @ (self._shown[0][:, variants.products] * self._rates)
        demand *= chain.selling[0, variants.products]
        return Prices(variants.worth * self._shares, chain.supply[0] / np.maximum(demand, 1e-9))

    def wanted(self) -> Floats:
        """[week, store, product]: the demand for a product if it alone had no limit."""
        variants = self.chain.variants
        odds = _odds(variants.totals(self._rates * variants.worth)) * self._pace_odds
        shown = odds / (odds + self._slot_odds)
        return shown[self._periods] * self.chain.selling[:, None] * self.chain.means

    def _cleared(self) -> Floats:
        """p / r."""
        chain, variants, rates = self.chain, self.chain.variants, self._rates
        supply, deviations = (
            self._binding_supply(),
            np.sqrt(_LEAST_DEVIATION**2 + self.doubt)[variants.products],
        )
        season = rates * chain.selling.sum(axis=0)[variants.products]
        bought = rates * variants.worth * np.maximum(1 - chain.stock / np.maximum(season, 1e-12), 0)
        unpriced = variants.totals(rates * variants.worth)
        is_open = (supply > 0) & ~variants.unlimited
        shares = np.where(is_open, RESALE_CHANCE / 2, 1.0 * ~variants.unlimited)
        steps, last = np.full(len(variants), _LONGEST_STEP), np.zeros(len(variants))
        for step in range(_STEPS):
            odds = _odds(unpriced - variants.totals(bought * shares)) * self._pace_odds
            self._fill_slots(odds, first=step == 0)
            excess = np.log(np.maximum(self._demand(), 1e-12) / np.maximum(supply, 1e-12))
            gap = (RESALE_CHANCE * special.ndtr(excess / deviations) - shares) * is_open
            # Demand may be flat or steep in the price, so each variant's step shrinks when it overshoots.
            steps = np.minimum(steps * np.where(gap * last < 0, 0.5, 1.1), _LONGEST_STEP)
            shares, last = shares + np.clip(gap / 2, -steps, steps), gap
        return np.where(shares < _NEGLIGIBLE_SHARE, 0, shares)

    def _demand(self) -> Floats:
        """D."""
        chain, variants = self.chain, self.chain.variants
        weeks = np.einsum("tjs,ts->js", self._shown, self._selling_weeks)
        ever = (self._shown * (self._open > 0)[:, None]).max(axis=0)
        needed = weeks.take(variants.products, axis=1)
        needed *= self._rates
        needed += ever.take(variants.products, axis=1) * (_LEFT_ON_DISPLAY * variants.minimums)
        needed -= chain.stock
        return chain.stores @ np.maximum(needed, 0, out=needed)

    def _binding_supply(self) -> Floats:
        """W. Until an order arrives, the units at hand have to do: they count as if they were to last."""
        elapsed = self.chain.selling.cumsum(axis=0)[:, self.chain.variants.products]
        lasting = self.chain.supply * elapsed[-1] / np.maximum(elapsed, 1e-12)
        return np.minimum(np.where(elapsed > 0, lasting, np.inf).min(axis=0), self.chain.supply[-1])

    def _fill_slots(self, odds: Floats, first: bool) -> None:
        """Newton's method on each period's and store's ln μ / τ, from where it last stood."""
        slots, is_open = self.chain.slots[:, None], self._open[:, None]
        if first:
            ranked = -np.sort(-np.where(is_open > 0, odds, odds.min()), axis=2)
            self._slot_odds = np.take_along_axis(ranked, np.minimum(slots, odds.shape[2] - 1)[None], axis=2)
        shown = self._shown

        def show() -> None:
            np.divide(odds, np.add(odds, self._slot_odds, out=shown), out=shown)

        for _ in range(6 if first else 2):
            show()
            filled = shown @ self._open[..., None]
            slope = filled - np.square(shown, out=shown) @ self._open[..., None]
            step = (filled - slots) / np.maximum(slope, 1e-9)
            self._slot_odds = self._slot_odds * np.exp(np.clip(step, -2, 2))
        show()
        shown *= self.chain.means > 0


def _odds(values: Floats) -> Floats:
    """v^(1/τ)."""
    return np.maximum(values, 1e-9) ** (1 / _TEMPERATURE)


def prices_for(chain: Chain) -> Prices:
    return Market(chain).prices()
