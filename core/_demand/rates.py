"""How the chain's rate of each product moves from week to week, and what its sales say of it.

A rate has a lasting part that follows a random walk, and a passing part that fades. A Kalman filter follows
both. It works on the rate itself and not on its logarithm, so that forecasts are means, and its variances are
*spreads*: variances over the squared mean. With steady Poisson sales it is exactly equation (2).

Given the rate, a week's sales with the mean μ have the variance dispersion·μ + (shock + local spread)·μ².
"""

from typing import Any, NamedTuple, Self

import numpy as np
from scipy import optimize, special

from core.arrays import Bools, Floats

# The fit searches over logarithms, and the logit of the persistence. A weak prior steadies a thin history.
_USUAL = np.array([0.1, -2.8, -4.5, -2.0, 0.8, -4.0])
_DEVIATIONS = np.array([1.0, 1.0, 1.0, 1.0, 0.7, 1.0])
_BOUNDS = [(0, 5), (-7, 1), (-8, -1), (-6, 0.5), (-1, 3), (-8, -1.5)]
# Six settings need no more product-weeks than this.
_PANEL_ENTRIES, _FEWEST_PRODUCTS = 8000, 8
# Forecasts of neighbouring weeks repeat each other's evidence.
_EVIDENCE_OF_A_FORECAST = 0.25
_SPREAD_BEFORE_SALES = 2.0


class Dynamics(NamedTuple):
    """While it is being fitted, each field is a column of several values."""

    dispersion: Any
    """1 where shoppers buy one unit each."""
    shock: Any
    """The spread of a product's week, in all stores at once."""
    drift: Any
    """What a week adds to the spread of the lasting part."""
    passing: Any
    """The spread of the passing part."""
    persistence: Any
    """The share of the passing part that is left a week later."""
    reset: Any
    """The weekly chance that the lasting part starts afresh from the prior."""

    @classmethod
    def at(cls, values: Floats) -> Self:
        return cls(*np.exp(values[:4]), *special.expit(values[4:]))


USUAL_DYNAMICS = Dynamics.at(_USUAL)


class ChainWeeks(NamedTuple):
    """The stores' sales together, as arrays of [week, product], or of one week."""

    units: Floats
    exposure: Floats
    """The units that a rate of 1 would have sold."""
    local_spread: Floats
    """What the stores' tastes and their own noise leave in the sum."""

    def week(self, number: int) -> "ChainWeeks":
        return ChainWeeks(self.units[number], self.exposure[number], self.local_spread[number])


class Rates(NamedTuple):
    prior: Floats
    lasting: Floats
    current: Floats
    """The lasting and the passing part together."""
    lasting_spread: Floats
    shared_spread: Floats
    """The covariance of the two parts, on the scale of a spread."""
    passing_spread: Floats
    tracked: Bools
    """Has the product been seen? Until then it keeps its prior."""

    @classmethod
    def before_sales(cls, means: Floats, spreads: Floats, dynamics: Dynamics) -> Self:
        passing, nothing = np.minimum(dynamics.passing, spreads / 2), np.zeros(len(means))
        return cls(means, means, means, spreads - passing, nothing, passing, nothing > 0)

    @property
    def spread(self) -> Floats:
        return self.lasting_spread + 2 * self.shared_spread + self.passing_spread

    def having_seen(self, sales: ChainWeeks, dynamics: Dynamics) -> "Rates":
        """Still in the same week."""
        spread, noise = self.spread, dynamics.shock + sales.local_spread
        means = self.current * sales.exposure + 1e-100
        surprise = (sales.units - means) / (dynamics.dispersion + means * (spread + noise * (1 + spread)))
        # As for a Gamma, the spread shrinks with the units that sold and not with those expected.
        taught = sales.units / (dynamics.dispersion + sales.units * (spread + noise))
        lasting, passing = self.lasting_spread + self.shared_spread, self.passing_spread + self.shared_spread
        return Rates(
            self.prior,
            self.lasting * np.maximum(1 + lasting * surprise, 0.02),
            self.current * (1 + spread * surprise),
            self.lasting_spread - taught * lasting**2,
            self.shared_spread - taught * lasting * passing,
            self.passing_spread - taught * passing**2,
            self.tracked | (sales.exposure > 0),
        )

    def later(self, weeks: int, dynamics: Dynamics) -> "Rates":
        left, moving = dynamics.persistence**weeks, self.tracked * weeks
        # A product that nobody has seen for long is no more in doubt than a new one.
        room = np.maximum(1 - self.lasting_spread / _SPREAD_BEFORE_SALES, 0)
        kept = (1 - dynamics.reset) ** weeks
        lasting = self.prior + kept * (self.lasting - self.prior)
        return Rates(
            self.prior,
            lasting,
            lasting + kept * left * (self.current - self.lasting),
            self.lasting_spread + moving * dynamics.drift * room,
            left * self.shared_spread,
            self.passing_spread + self.tracked * (1 - left**2) * (dynamics.passing - self.passing_spread),
            self.tracked,
        )

    def through(self, sales: ChainWeeks, dynamics: Dynamics) -> "Rates":
        """At the start of the week after the last of `sales`."""
        rates = self
        for week in range(len(sales.units)):
            rates = rates.having_seen(sales.week(week), dynamics).later(1, dynamics)
        return rates


def fit_dynamics(sales: ChainWeeks) -> Dynamics:
    """By the likelihood of forecasts made one to three weeks ahead, as decisions are."""
    seen = sales.exposure > 0
    if np.count_nonzero(seen.sum(axis=0) > 2) < _FEWEST_PRODUCTS or not sales.units.any():
        return USUAL_DYNAMICS
    mean = sales.units.sum() / sales.exposure.sum()
    sales, weights = _panel(sales, mean)
    first = np.full(weights.shape[1], mean), np.full(weights.shape[1], _SPREAD_BEFORE_SALES)
    scale = max(weights.sum() / 100, 1)

    def cost_and_slope(values: Floats) -> tuple[float, Floats]:
        tried = values + 1e-4 * np.eye(len(values) + 1, len(values), -1)
        dynamics = Dynamics.at(tried.T[:, :, None])
        rates, score = Rates.before_sales(*first, dynamics), np.zeros(len(tried))
        for week in range(len(weights) - 1):
            rates = rates.having_seen(sales.week(week), dynamics)
            if (then := week + 1 + week % 3) < len(weights):
                chances = _log_chances(rates.later(then - week, dynamics), sales.week(then), dynamics)
                score += chances @ (weights[then] * rates.tracked)
            rates = rates.later(1, dynamics)
        costs = (((tried - _USUAL) / _DEVIATIONS) ** 2).sum(axis=1) / 2 - _EVIDENCE_OF_A_FORECAST * score
        return costs[0] / scale, (costs[1:] - costs[0]) / 1e-4 / scale

    options = {"maxiter": 15, "ftol": 1e-4}
    return Dynamics.at(optimize.minimize(cost_and_slope, _USUAL, jac=True, bounds=_BOUNDS, options=options).x)


def _log_chances(rates: Rates, sales: ChainWeeks, dynamics: Dynamics) -> Floats:
    """Negative binomial, with the forecast's mean and variance."""
    units, means = sales.units, rates.current * sales.exposure + 1e-9
    spread = (1 + rates.spread) * (1 + dynamics.shock + sales.local_spread) - 1
    odds = means * spread + dynamics.dispersion - 1
    size = means / odds
    ways = special.gammaln(units + size) - special.gammaln(size) - special.gammaln(units + 1)
    return ways + units * np.log(odds) - (units + size) * np.log1p(odds)


def _panel(sales: ChainWeeks, mean: float) -> tuple[ChainWeeks, Floats]:
    """A sample of the products, and weights that lean towards the weeks in which they were worth a slot."""
    seen, weights = sales.exposure > 0, np.zeros(sales.units.shape)
    (units, exposure), little = np.zeros((2, seen.shape[1])), 0.1 * sales.exposure[seen].mean()
    for week, one in enumerate(map(sales.week, range(len(seen)))):
        weights[week] = seen[week] * np.sqrt((units + little * mean) / (exposure + little))
        units, exposure = 0.7 * units + one.units, 0.7 * exposure + one.exposure
    weights = np.minimum(weights / weights[seen].mean(), 6)
    shares = weights.sum(axis=0) / weights.sum() * seen.any(axis=0).sum()
    chances = np.minimum(shares * _PANEL_ENTRIES / seen.sum(), 1)
    kept = np.flatnonzero(np.diff(np.floor(np.r_[0, np.cumsum(chances)] + 0.5)))
    weights = weights[:, kept] / chances[kept]
    return ChainWeeks(*(cells[:, kept] for cells in sales)), weights * seen[:, kept].sum() / weights.sum()
