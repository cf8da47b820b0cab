"""How a category's demand fades, from the season's own sales.

Store j is taken to sell product s in week t at the rate

    μ[j, s] · c[s] · f[t] · φ^(t − now)      μ: its belief's mean    f: the week's factor    φ: the fade

With c[s] free, φ is told only by how each product's sales are spread over its weeks on the shelf. It is the
Poisson maximum likelihood, drawn towards 1. Then c says how far the beliefs lag behind the fade.
"""

from collections.abc import Sequence

import numpy as np
from scipy import optimize

from core.arrays import Bools, Floats
from core.observations import Observations

_STEEPEST = np.log(0.7)
# The deviations of ln φ before any sales, and of a whole category's week from its trend.
_FADE_DEVIATION, _WEEK_DEVIATION = 0.1, 0.1
# c starts from 1, which weighs as so many units.
_UNITS_BEHIND_BELIEF = 10.0
# The weight in c of the week before.
_MEMORY = 0.7


def pace_of(
    sales: Sequence[Observations], means: Floats, available: Bools, now: int, factors: Floats
) -> Floats:
    """[week from `now`, product]: demand over the beliefs' means. A product starts to fade once on offer.

    `sales` and `means` are by store, `available` is from `now` on, and `factors` are the whole season's,
    with 1 for a week like the one that the beliefs are about.
    """
    units, expected = np.zeros((2, now, means.shape[1]))
    for seen, own in zip(sales, means, strict=True):
        seen = seen[(seen.weeks >= 0) & (seen.weeks < now) & ~seen.promoted]
        np.add.at(units, (seen.weeks, seen.products), seen.units)
        np.add.at(expected, (seen.weeks, seen.products), own[seen.products] * seen.exposure)
    expected *= factors[:now, None]
    ago = np.arange(-now, 0.0)
    slope = _slope(units, expected, ago)
    recency = _MEMORY**-ago
    sold, foreseen = recency @ units, recency * np.exp(slope * ago) @ expected
    lag = (sold + _UNITS_BEHIND_BELIEF) / (foreseen + _UNITS_BEHIND_BELIEF)
    ages = np.maximum(available.cumsum(axis=0) - 1, 0)
    return lag * np.exp(slope * ages) * factors[now:, None]


def _slope(units: Floats, expected: Floats, ago: Floats) -> float:
    """ln φ."""
    totals = units.sum(axis=0)
    if not totals.any():
        return 0.0
    # A Poisson likelihood alone would take a large chain's every swing for a trend.
    noise = 1 + _WEEK_DEVIATION**2 * totals.sum() / np.count_nonzero(units.any(axis=1))

    def gradient(slope: float) -> float:
        weights = np.exp(slope * ago)
        usual_week = (weights * ago) @ expected / np.maximum(weights @ expected, 1e-300)
        return (ago @ units.sum(axis=1) - totals @ usual_week) / noise - slope / _FADE_DEVIATION**2

    # A rise is more often the calendar's than the products', so none is carried forward.
    if gradient(0.0) >= 0:
        return 0.0
    return _STEEPEST if gradient(_STEEPEST) <= 0 else optimize.brentq(gradient, _STEEPEST, 0.0)
