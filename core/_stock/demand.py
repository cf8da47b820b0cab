"""A variant's demand D in a store: negative binomial, with a mean μ and the shape m of its product's belief.

P(D = n) = P(D = n − 1) · (m + n − 1)/n · μ/(m + μ)
E min(D, h) = Σ P(D > n) over n < h

These sums are compiled, so import this module only where it runs. They take a step for each unit, so a mean
above 1,000 is counted in lots of a thousandth of it.
"""

import math

import numpy as np

from core.arrays import Floats
from core.bound.compiled import inlined, kernel

_MOST_LOTS = 1000.0
# P(D = 0) can be as low as e^−1000, which no float holds. Chances are kept in multiples of e^−500.
_LOG_CERTAIN = 500.0
_CERTAIN = math.exp(_LOG_CERTAIN)
_NEGLIGIBLE = 1e-12 * _CERTAIN


@inlined
def _in_lots(mean: float, shape: float) -> tuple[float, float, float, float]:
    """The units in a lot. Then, for the demand in lots: m, μ/(m + μ) and P(D = 0)."""
    lot = 1.0
    if mean > _MOST_LOTS:
        # The same variance, or else the least that so few lots can have.
        shape = 1 / max(1 / shape + 1 / mean - 1 / _MOST_LOTS, 1e-12)
        lot, mean = mean / _MOST_LOTS, _MOST_LOTS
    return lot, shape, mean / (shape + mean), math.exp(_LOG_CERTAIN - shape * math.log1p(mean / shape))


@kernel
def sales(mean: float, shape: float, units: float) -> float:
    """E min(D, `units`). A fraction of a unit is the chance of having it.

    >>> round(sales(1.0, 1.0, 2.0), 6), round(sales(1.0, 1.0, 1.5), 6)  # geometric: 1/2 + 1/4
    (0.75, 0.625)
    """
    if units <= 0:
        return 0.0
    lot, shape, ratio, mass = _in_lots(mean, shape)
    lots, beyond, sold, n = units / lot, _CERTAIN - mass, 0.0, 0.0
    # Rounding may keep `beyond` from ever being negligible, but not the mass past the mean.
    while n < lots and (mass > _NEGLIGIBLE or n * lot < mean):
        sold += beyond * min(lots - n, 1.0)
        mass *= (shape + n) / (n + 1) * ratio
        beyond, n = beyond - mass, n + 1
    return max(sold, 0.0) / _CERTAIN * lot


@kernel
def level(mean: float, shape: float, chance: float) -> float:
    """The most units of which the last sells with at least this `chance`, which must not be tiny.

    >>> level(1.0, 1.0, 0.2), level(1.0, 1.0, 0.6)
    (2.0, 0.0)
    """
    lot, shape, ratio, mass = _in_lots(mean, shape)
    beyond, n = _CERTAIN - mass, 0.0
    while beyond >= chance * _CERTAIN:
        mass *= (shape + n) / (n + 1) * ratio
        beyond, n = beyond - mass, n + 1
    return np.floor(n * lot)


@kernel
def sales_of_each(means: Floats, shapes: Floats, units: Floats) -> Floats:
    sold = np.empty_like(units)
    for at in range(len(units)):
        sold[at] = sales(means[at], shapes[at], units[at])
    return sold


@inlined
def rough_sales(mean: float, units: float) -> float:
    """A rounded min(μ, `units`), for a fraction of the work."""
    return mean * units / math.sqrt(mean * (mean + units / 2) + units * units + 1e-12)
