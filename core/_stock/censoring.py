"""Exposure in weeks when sizes were missing.

A size with the share c of the curve sells as a Poisson process of rate γ·c while it is in stock. So (2) holds
for the real units, over the exposure Σ c·τ, where τ is the part of the week in stock: 1 with some left, and 0
with none. If the size sold out with its n-th unit, τ was not recorded, and EM puts in its expectation

    τ = n/x · P(D > n) / P(D ≥ n),    D ~ Poisson(x),    x = γ·c

γ is the product's mean given that week and those before it. Later weeks never change an earlier exposure.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from core._stock.rolling import State, StockWeeks
from core._stock.variants import Variants
from core.arrays import Floats, Ints
from core.belief import Beliefs
from core.observations import Observations

# A fixed number, so that a week's exposure is the same to the last bit whatever follows it.
_EM_STEPS = 8
# What a week still says of γ a week later. Rates drift, and the rate in the week itself is what matters.
_MEMORY = 0.8


@dataclass(frozen=True, eq=False)
class Shortages:
    """One entry for each size that was absent or sold out in a product's week."""

    weeks: Ints
    products: Ints
    shares: Floats
    """The size's share of the curve."""
    units: Ints
    """What it sold: 0 if it was absent."""

    def __len__(self) -> int:
        return len(self.weeks)


def shortages_in(
    stock: StockWeeks, variants: Variants, curve: Floats, weeks: Ints, products: Ints
) -> Shortages:
    """Those of the product-weeks on the shelf that `weeks` and `products` list, each once."""
    covered = (weeks >= stock.first_week) & (weeks < stock.first_week + len(stock.states))
    kept = covered & ~variants.made_to_order[products]
    sizes, owners = variants.of(products[kept])
    rows = weeks[kept][owners] - stock.first_week
    states = stock.states[rows, sizes]
    short = (states == State.NONE) | (states == State.SOLD_OUT)
    rows, sizes = rows[short], sizes[short]
    sold = np.maximum(stock.sold[rows, sizes], 0)
    return Shortages(rows + stock.first_week, variants.products[sizes], curve[sizes], sold)


def time_in_stock(units: Ints, demand: Floats) -> Floats:
    """τ, for `units` (n) that sold out against a mean `demand` (x).

    >>> time_in_stock(np.array([1, 1]), np.array([1e-9, 50.0])).round(3)
    array([0.5 , 0.02])
    """
    reached = special.gammainc(units, demand)
    ratio = special.gammainc(units + 1, demand) / np.maximum(reached, 1e-280)
    return np.where(reached > 1e-250, units / demand * ratio, units / (units + 1))


def while_in_stock(seen: Observations, shortages: Shortages, priors: Beliefs | None = None) -> Observations:
    """`seen`, over the exposure that was in stock, and without the weeks that had none.

    Without `priors`, τ is n / (n + 1), its limit for a slow seller.
    """
    if not len(seen) or not len(shortages):
        return seen
    entries = _entries_of(seen, shortages)
    found = entries >= 0
    stocked = 1 - np.bincount(entries[found], shortages.shares[found], len(seen))
    stocked[stocked < 1e-9] = 0
    sold_out = found & (shortages.units > 0)
    entries, shares, units = entries[sold_out], shortages.shares[sold_out], shortages.units[sold_out]

    # A sale without a size proves that there was stock, and does not say of what.
    is_unexplained = (stocked == 0) & (seen.units > 0)
    is_unexplained[entries] = False
    certain, at_most = seen.exposure * np.where(is_unexplained, 1, stocked), shares * seen.exposure[entries]
    times = units / (units + 1)
    if priors is not None and len(entries):
        products = seen.products[entries]
        over_weeks, over_sell_outs = (
            _SoFar(seen, entries, np.arange(len(seen))),
            _SoFar(seen, entries, entries),
        )
        demand = (priors.shape[products] + over_weeks(seen.units)) * at_most
        rates = priors.rate[products] + over_weeks(certain)
        for _ in range(_EM_STEPS):
            times = time_in_stock(units, demand / (rates + over_sell_outs(at_most * times)))
    exposure = certain + np.bincount(entries, at_most * times, len(seen))
    return replace(seen, exposure=exposure)[exposure > 0]


def _entries_of(seen: Observations, shortages: Shortages) -> Ints:
    """Each shortage's entry of `seen`, or −1."""
    width = max(seen.products.max(), shortages.products.max()) + 1
    keys, wanted = seen.weeks * width + seen.products, shortages.weeks * width + shortages.products
    order = np.argsort(keys)
    entries = order[np.minimum(keys[order].searchsorted(wanted), len(keys) - 1)]
    return np.where(keys[entries] == wanted, entries, -1)


class _SoFar:
    """For some `entries`, a fading sum over those of the `others` with the same product, up to their week."""

    def __init__(self, seen: Observations, entries: Ints, others: Ints) -> None:
        weeks = seen.weeks - seen.weeks.min()
        firsts = seen.products * (weeks.max() + 1)
        keys = firsts + weeks
        order = np.argsort(keys[others], kind="stable")
        starts, ends = keys[others[order]].searchsorted([firsts[entries], keys[entries] + 1])
        self._count, lengths = len(entries), ends - starts
        self._owners = np.arange(len(entries)).repeat(lengths)
        self._terms = order[(ends - lengths.cumsum())[self._owners] + np.arange(len(self._owners))]
        self._weights = _MEMORY ** (weeks[entries][self._owners] - weeks[others][self._terms])

    def __call__(self, values: Floats) -> Floats:
        """`values` are over the `others`."""
        return np.bincount(self._owners, values[self._terms] * self._weights, self._count).astype(float)
