"""What the rest of the season holds for each product of a buy.

A product's demand is what the stores would sell of it if it alone had no limit. They sell their own stock
first. What they need beyond that by week t, N(t), comes from the warehouses' supply S(t), so each size loses

    the most of N(t) − S(t) over t, or 0

Demand follows the chain's `pace`. The range comes from a lognormal factor on the product's demand.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from core._stock.chain import Chain
from core._stock.prices import Market
from core.arrays import Floats, Ints

# The deviation of the factor for a product whose rate today is known: see benchmarks/stock_outlook.py.
_DRIFT = 0.5
# Equally likely cases. The second is the 10% point, and the last but one the 90% point.
_CASES = special.ndtri((np.arange(15) + 0.5) / 15)


@dataclass(frozen=True, kw_only=True, eq=False)
class Outlook:
    """For each product, from the chain's week 0 on."""

    demand: Floats
    weeks_of_cover: Floats
    """The stores' and the free units, over the demand in its first week on offer. Infinite without any."""
    runs_out: Ints
    """The week by which sizes with half of its demand are gone, or −1."""
    left_over: Floats
    more: Floats
    """The units that a larger buy would add to its sales."""
    more_low: Floats
    more_high: Floats


def outlook_for(chain: Chain) -> Outlook:
    market, variants = Market(chain), chain.variants
    sample, wanted, of = market.chain, market.wanted(), variants.products
    weekly, in_stores = sample.stores @ wanted, chain.stores @ chain.stock
    demand = weekly.cumsum(axis=0)[:, of] * chain.curve
    # The sample says what share of the stores' stock is where it will sell, and the chain how much there is.
    usable = np.array(
        [
            sample.stores @ np.minimum(so_far[:, of] * chain.curve, sample.stock)
            for so_far in wanted.cumsum(axis=0)
        ]
    )
    sampled = sample.stores @ sample.stock
    usable = in_stores * np.divide(usable, sampled, out=np.ones(usable.shape), where=sampled > 0)
    reach = np.where(variants.unlimited, np.inf, usable + chain.supply)

    deviations = np.sqrt(_DRIFT**2 + market.doubt)[of]
    factors = np.exp(deviations * _CASES[:, None])
    factors /= factors.mean(axis=0)
    lost = np.array([np.maximum((factor * demand - reach).max(axis=0), 0) for factor in factors])
    more = variants.totals(lost)
    left = np.maximum(in_stores + chain.supply[-1] - demand[-1] + lost.mean(axis=0), 0)

    gone = variants.totals(np.logical_or.accumulate(demand > reach + 1e-9) * chain.curve) >= 0.5 - 1e-9
    at_first = weekly[chain.available.argmax(axis=0), np.arange(variants.product_count)]
    units = variants.totals(in_stores + np.maximum(chain.free, 0))
    is_selling = (at_first > 1e-9) & ~variants.made_to_order
    return Outlook(
        demand=weekly.sum(axis=0),
        weeks_of_cover=np.divide(units, at_first, out=np.full(len(units), np.inf), where=is_selling),
        runs_out=np.where(gone.any(axis=0), gone.argmax(axis=0), -1),
        left_over=variants.totals(left * ~variants.unlimited),
        more=more.mean(axis=0),
        more_low=more[1],
        more_high=more[-2],
    )
