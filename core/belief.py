"""Gamma beliefs about weekly demand rates.

A product sells Poisson(γ) units a week, and γ ~ Gamma(shape m, rate α). Selling n units over an
exposure of e weeks gives (m + n, α + e), equation (2). Future sales are negative binomial, equation (1).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from core.arrays import Bools, Floats, Ints

# Up to here, the chance of selling nothing cannot underflow.
_MOST_UNITS_TABULATED = 600
_LARGEST_TABLE = 15_000


@dataclass(frozen=True)
class Beliefs:
    """One belief a product.

    >>> prior = Beliefs.from_moments([10.0], [50.0])
    >>> after = prior.updated(units=[16.0], exposure=[1.0])
    >>> after.shape, after.rate, after.mean
    (array([18.]), array([1.2]), array([15.]))
    """

    shape: Floats
    rate: Floats

    def __post_init__(self) -> None:
        if self.shape.shape != self.rate.shape:
            raise ValueError("shape and rate need one value for each product")
        if not ((self.shape > 0) & (self.rate > 0) & np.isfinite(self.shape + self.rate)).all():
            raise ValueError("shape and rate must be positive and finite")

    @classmethod
    def from_moments(cls, mean: ArrayLike, variance: ArrayLike) -> Self:
        rate = np.asarray(mean, dtype=float) / np.asarray(variance, dtype=float)
        return cls(rate * np.asarray(mean, dtype=float), rate)

    def __len__(self) -> int:
        return len(self.shape)

    def __getitem__(self, products: Ints | Bools) -> "Beliefs":
        # A part of valid beliefs is valid, and the check costs more than the selection.
        part = object.__new__(Beliefs)
        vars(part).update(shape=self.shape[products], rate=self.rate[products])
        return part

    @property
    def mean(self) -> Floats:
        return self.shape / self.rate

    @property
    def variance(self) -> Floats:
        return self.shape / self.rate**2

    def updated(self, units: ArrayLike, exposure: ArrayLike) -> "Beliefs":
        """Equation (2), for `units` (n) sold over `exposure` (e) weeks on the shelf."""
        return Beliefs(self.shape + np.asarray(units), self.rate + np.asarray(exposure))

    def rate_quantile(self, probability: float) -> Floats:
        """A point of the belief itself: unlike the range of sales, its range shrinks to nothing.

        >>> Beliefs.from_moments([1.0], [1.0]).rate_quantile(0.9)  # exponential: ln 10
        array([2.302585...])
        """
        return special.gammaincinv(self.shape, probability) / self.rate

    def sales_cdf(self, units: Floats, exposure: Floats | float = 1.0) -> Floats:
        """The chance of selling at most `units` over `exposure` weeks, equation (1)."""
        whole = np.floor(units)
        chance = special.betainc(self.shape, np.maximum(whole, 0) + 1, self.rate / (self.rate + exposure))
        return np.where(whole < 0, 0.0, chance)

    def sales_quantile(self, probability: float, exposure: Floats | float = 1.0) -> Ints:
        """The fewest units whose `sales_cdf` reaches `probability`.

        >>> Beliefs.from_moments([10.0], [50.0]).sales_quantile(0.9)
        array([20])
        """
        mean = self.mean * exposure
        spread = np.sqrt(mean + self.variance * exposure**2)
        # Cantelli's inequality brackets the quantile; bisection is exact at any scale.
        below = np.maximum(np.floor(mean - spread * np.sqrt((1 - probability) / probability)) - 1, -1)
        above = np.ceil(mean + spread * np.sqrt(probability / (1 - probability)))
        for _ in range(int(np.log2(np.max(above - below, initial=1))) + 1):
            middle = np.ceil((below + above) / 2)
            reached = self.sales_cdf(middle, exposure) >= probability
            below, above = np.where(reached, below, middle), np.where(reached, middle, above)
        return np.minimum(above, 2.0**62).astype(np.int64)

    def sales_interval(self, exposure: Floats | float = 1.0) -> tuple[Ints, Ints]:
        """The 10% and 90% points of sales over `exposure` weeks."""
        odds = exposure / self.rate
        mean = self.shape * odds
        # By Cantelli's inequality, the 90% point lies within three standard deviations.
        most = (mean + 3 * np.sqrt(mean * (1 + odds))).max(initial=0) + 2
        if most > _MOST_UNITS_TABULATED or most * mean.size > _LARGEST_TABLE:
            return self.sales_quantile(0.1, exposure), self.sales_quantile(0.9, exposure)
        # For a few slow sellers, adding up the chances of 0, 1, 2 … units is quicker than bisection.
        units = np.arange(1.0, most)[:, None]
        ratios = (self.shape + (units - 1)) * (odds / (1 + odds)) / units
        cdf = np.vstack([np.exp(-self.shape * np.log1p(odds)), ratios]).cumprod(axis=0).cumsum(axis=0)
        return (cdf < 0.1).sum(axis=0), (cdf < 0.9).sum(axis=0)
