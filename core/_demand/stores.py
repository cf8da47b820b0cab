"""What each store brings to its group, and their sales in the chain's terms."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core._demand.fit import StorePast
from core._demand.opening import Given, Opening
from core._demand.taste import Entries, Variation
from core.arrays import Floats, Ints
from core.observations import Observations

# A store without a history is taken for an average one, with the weight of this many units.
_EVIDENCE_OF_NO_HISTORY = 2.0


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


def given_by_most(stores: Sequence[StoreSeason], count: int) -> Given:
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


def entries_of(
    opening: Opening, given: Given, variation: Variation, stores: Sequence[StoreSeason], weeks: int
) -> Entries:
    """The season's first `weeks`, with exposures at a size of 1 and the taste that each store had before."""
    return in_order(
        {
            number: own_entries(opening, given, variation, store, 0, weeks)
            for number, store in enumerate(stores)
            if store.until
        }
    )


def own_entries(
    opening: Opening, given: Given, variation: Variation, store: StoreSeason, first: int, until: int
) -> Observations:
    """One store's sales in the weeks from `first` to before `until`, as `entries_of` takes them."""
    sales = readable(opening, store.sales[np.arange(*store.sales.weeks.searchsorted([first, until]))])
    exposure = sales.exposure
    if store.given_priors is not None:
        exposure = exposure * offsets(given, store)[sales.products]
    if len(store.past.products):
        sold, expected = (sums[sales.products] for sums in earlier_taste(opening, given, store))
        exposure = exposure * variation.tastes(sold, expected)[0]
    return replace(sales, exposure=exposure)


def in_order(by_store: Mapping[int, Observations]) -> Entries:
    """By week, and then by the store's number."""
    parts = [Observations.none(), *by_store.values()]
    stores = np.array([0, *by_store]).repeat(list(map(len, parts)))
    entries = Entries(
        stores, *(np.concatenate([getattr(one, name) for one in parts]) for name in Entries._fields[1:])
    )
    return entries.only(np.argsort(entries.weeks, kind="stable"))
