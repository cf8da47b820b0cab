"""How far this season runs above or below what history led us to expect."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import linalg, special

from core.adaptive.grid import STEP
from core.arrays import Floats

_MOST_STEPS = 30
_SHIFTS = STEP * np.arange(-_MOST_STEPS, _MOST_STEPS + 1)
# More trials than this cannot tell a wrong scale from a flaw in the prior's shape.
_TRIALS_TRUSTED = 25
_CAUTION = 1.5


def _beyond_doubt(shift: float, variance: float, caution: float = _CAUTION) -> float:
    """The factor for a shift in logarithms: nearly all of a clear shift, and little of one within chance.

    Following every shift makes tried and untried products hard to compare, which loses margin.
    """
    return float(np.exp(shift**3 / (shift**2 + caution**2 * variance + 1e-12)))


@dataclass(frozen=True)
class Level:
    """A Kalman filter on the logarithm of the week's factor: a random walk, plus weekly noise."""

    mean: float
    variance: float
    step_variance: float
    week_variance: float
    caution: float = _CAUTION
    """The deviations at which a shift is half followed."""

    @classmethod
    def like(cls, week_factors: dict[int, float]) -> Self:
        """At 0, and as restless as the weeks of history were."""
        logs = {week: np.log(factor) for week, factor in week_factors.items()}

        def mean_square_change(lag: int) -> float:
            changes = [(log - logs[week - lag]) ** 2 for week, log in logs.items() if week - lag in logs]
            return float(np.mean(changes)) if changes else 0.0

        near, far = mean_square_change(1), mean_square_change(4)
        step = max((far - near) / 3, 1e-3)
        weekly = max((near - step) / 2, 1e-3)
        return cls(0.0, step + weekly, step, weekly)

    @property
    def value(self) -> float:
        return _beyond_doubt(self.mean, self.variance, self.caution)

    def after(self, units: Floats, means: Floats, variances: Floats) -> tuple["Level", float]:
        """The next week's level and this week's factor, from sales expected at a factor of `value`."""
        weights = means / variances
        information = float(weights @ means)
        if information < 1:
            return replace(self, variance=self.variance + self.step_variance), self.value
        # One wholesale order should not pass for a good week.
        usual = max(float(np.median((units + 0.5) / (means + 0.5))), 1.0)
        sold = float(weights @ np.minimum(units, usual * (means + 6 * np.sqrt(variances))))
        information *= np.exp(self.mean) / self.value
        # A surprise beyond three deviations shows that the level was less sure than it seemed.
        surprise = np.log((sold + 1) / (information + 1)) ** 2 / 9 - self.week_variance - 1 / information
        variance = max(self.variance, surprise)
        # The Gamma update, as the logarithm of a small total is biased.
        prior = 1 / (variance + self.week_variance)
        change = float(np.log((prior + sold) / (prior + information)))
        later = float(variance * (1 - variance / (1 / prior + 1 / information)) + self.step_variance)
        level = replace(self, mean=self.mean + change * variance * prior, variance=later)
        return level, _beyond_doubt(self.mean + change, later, self.caution)

    def spread(self, weeks_ahead: int) -> float:
        """The relative variance of a coming week's factor."""
        return min(self.variance + weeks_ahead * self.step_variance + self.week_variance, 1.0)


@dataclass(frozen=True)
class PriorScale:
    """What first weeks on the shelf say about the scale of the fitted prior."""

    log_odds: Floats
    trials: int

    @classmethod
    def unknown(cls) -> Self:
        return cls(-2 * np.abs(_SHIFTS), 0)

    @property
    def value(self) -> float:
        chances = special.softmax(self.log_odds)
        shift = chances @ _SHIFTS
        return _beyond_doubt(shift, chances @ (_SHIFTS - shift) ** 2 * max(self.trials / _TRIALS_TRUSTED, 1))

    def after(self, likelihood: Floats, prior: Floats) -> "PriorScale":
        """`likelihood[product, multiple]` is that of first weeks, on the grid of the unscaled prior."""
        shifted = linalg.convolution_matrix(prior, len(_SHIFTS))[_MOST_STEPS:-_MOST_STEPS]
        evidence = np.log(likelihood @ shifted + 1e-12).sum(axis=0)
        return PriorScale(self.log_odds + evidence, self.trials + len(likelihood))
