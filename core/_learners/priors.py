"""What is believed of each product before its sales in the season, and where that came from."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from core._demand.offer import History
from core.arrays import Bools, Floats
from core.belief import Beliefs
from core.fitting import DEFAULT_PRIOR, fit_prior

CommonSource = Literal["shelf", "earlier_sales", "other_stores", "first_weeks", "default"]
ProductSource = Literal["own_sales", "other_stores", "like"]


class EarlierSales(NamedTuple):
    key: Hashable
    """It changes whenever `load` would."""
    load: Callable[[], History]


class CommonPrior(NamedTuple):
    """The prior of the products that have none of their own."""

    source: CommonSource
    shape: float
    rate: float
    summary: Literal["blend", "median"] | None = None
    """How it sums up the priors of several products or stores, if it does."""


@dataclass(frozen=True, eq=False)
class Priors:
    beliefs: Beliefs
    given: Bools
    """Has the product one of its own?"""
    common: CommonPrior | None
    """None if no listed product needs it."""
    informed_by: Mapping[ProductSource, Bools] = field(default_factory=dict)
    """The products for which a model knew better than the common prior."""
    correct_themselves: bool = False
    """Whether the season's sales put a wrong scale right without the user."""

    @staticmethod
    def of(given: Floats, common: CommonPrior | None) -> "Priors":
        """`given` is [product, (shape, rate)], with NaN where `common` applies."""
        is_given, shape, rate = ~np.isnan(given[:, 0]), *(common[1:3] if common else DEFAULT_PRIOR)
        beliefs = Beliefs(np.where(is_given, given[:, 0], shape), np.where(is_given, given[:, 1], rate))
        return Priors(beliefs, is_given, common)


def fit_earlier_prior(histories: Iterable[History]) -> tuple[float, float] | None:
    """`fit_prior` on each store's totals.

    Counted from its first sale, a slow seller that first sold last week would pass for a fast one. So the
    wait for that sale counts too.
    """
    totals = []
    for history in histories:
        waits = history.first_waits
        units, exposure = history.observations.totals(len(waits))
        totals.append((units, exposure + waits * (exposure > 0)))
    return fit_prior(*np.concatenate(totals, axis=1))
