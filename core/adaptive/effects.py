"""What moves many products at once: the week, a promotion, and being new.

Each product's own rate is fitted alongside, so a change in the mix of products is no change of season.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import Bools, Floats, Ints
from core.observations import Observations

# Novelty falls by a factor of e in this many weeks.
_NOVELTY_WEEKS = 10.0
_FEWEST_PRODUCTS_FOR_AN_EFFECT = 5
_ROUNDS = 30
_RECENT_WEEKS, _YEAR = 4, 52


@dataclass(frozen=True)
class Effects:
    week_factors: dict[int, float]
    """For the weeks of history, around 1."""
    lift: float | None
    """What a promotion multiplies sales by. None if history has too few to tell."""
    novelty: float
    """What a product sells in its first week, over what it sells when old."""

    def factors(self, weeks: Ints) -> Floats:
        return np.array([self.week_factors.get(week, 1.0) for week in weeks.tolist()])

    def multipliers(self, ages: Floats, promoted: Bools | bool = False) -> Floats:
        return self.novelty ** _youth(ages) * np.where(promoted, self.lift or 1.0, 1.0)

    def readable(self, sales: Observations) -> Observations:
        """Without a lift, a promoted week says nothing about an ordinary one."""
        return sales if self.lift else sales[~sales.promoted]


def _expected_factors(past: Mapping[int, float], weeks: int, given: Sequence[float] | None) -> Floats:
    """A season's week factors: as given, or as the same weeks were a year ago, or else as history ended."""
    if given is not None:
        return np.array(given, dtype=float)
    past = {week: factor for week, factor in past.items() if week < 0}
    known = {week: past[ago] for week in range(weeks) if (ago := week % _YEAR - _YEAR) in past}
    if 2 * len(known) < weeks:
        known = {0: float(np.mean(list(past.values())[-_RECENT_WEEKS:] or [1.0]))}
    return np.interp(range(weeks), list(known), list(known.values()))


def _youth(ages: Floats) -> Floats:
    return np.nan_to_num(np.exp(-np.maximum(ages, 0) / _NOVELTY_WEEKS))


def fit_effects(sales: Observations, ages: Floats) -> Effects:
    """`ages` holds each entry's weeks since its product's launch, or NaN."""
    weeks, week_of = np.unique(sales.weeks, return_inverse=True)
    causes = np.array([sales.promoted, _youth(ages)], dtype=float)
    fit = _Fit(sales, week_of, causes, np.array([_varies(sales, cause) for cause in causes]))
    # An ageing curve has to stand out from chance. A promotion is known to do something.
    if fit.free[1] and abs(fit.slopes[1]) < 3 * fit.standard_error(causes[1]):
        fit = _Fit(sales, week_of, causes, fit.free & [True, False])
    lift, novelty = np.exp(fit.slopes).tolist()
    factors = dict(zip(weeks.tolist(), fit.shrunk_factors().tolist(), strict=True))
    return Effects(factors, lift if fit.free[0] else None, novelty)


def _varies(sales: Observations, cause: Floats) -> bool:
    varying = np.abs(_within(sales.products, cause, sales.exposure)) > 1e-3
    return len(np.unique(sales.products[varying])) >= _FEWEST_PRODUCTS_FOR_AN_EFFECT


def _within(groups: Ints, values: Floats, weights: Floats) -> Floats:
    means = np.bincount(groups, weights * values) / np.maximum(np.bincount(groups, weights), 1e-300)
    return values - means[groups]


class _Fit:
    """Weighted Poisson regression, one kind of effect at a time."""

    def __init__(self, sales: Observations, week_of: Ints, causes: Floats, free: Bools) -> None:
        self.products, self.week_of, self.free = sales.products, week_of, free
        units, exposure = sales.totals(int(sales.products.max()) + 1)
        # Between counting every unit alike and every product alike.
        weights = (1 + units / np.maximum(exposure, 1e-9))[sales.products] ** -0.5
        self.sold, self.slopes = weights * sales.units, np.zeros(len(causes))
        self.factors, self.expected = np.ones(week_of.max() + 1), weights * sales.exposure
        for _ in range(_ROUNDS):
            self.expected *= self._ratios(self.products)[self.products]
            ratios = self._ratios(week_of)
            self.factors *= ratios
            self.expected *= ratios[week_of]
            for number in np.flatnonzero(free):
                cause = self._unexplained(causes[number])
                step = (self.sold - self.expected) @ cause / (self.expected @ cause**2 + 1)
                step = np.clip(self.slopes[number] + np.clip(step, -1, 1), -4, 4) - self.slopes[number]
                self.slopes[number] += step
                self.expected *= np.exp(step * causes[number])

    def _ratios(self, groups: Ints) -> Floats:
        # Half a unit on both sides keeps a week without sales from vanishing.
        return (np.bincount(groups, self.sold) + 0.5) / (np.bincount(groups, self.expected) + 0.5)

    def _unexplained(self, cause: Floats) -> Floats:
        return _within(self.week_of, _within(self.products, cause, self.expected), self.expected)

    def standard_error(self, cause: Floats) -> float:
        """Of the cause's slope, with products as the independent units."""
        cause = self._unexplained(cause)
        scores = np.bincount(self.products, (self.sold - self.expected) * cause)
        return float(np.sqrt(scores @ scores + 1) / (self.expected @ cause**2 + 1e-9))

    def shrunk_factors(self) -> Floats:
        """Each week's factor, drawn towards 1 as far as chance explains it."""
        totals = np.bincount(self.week_of, self.expected)
        errors = (np.bincount(self.week_of, (self.sold - self.expected) ** 2) + 0.5) / (totals + 0.5) ** 2
        logs = np.log(self.factors) - np.average(np.log(self.factors), weights=1 / (errors + 0.1))
        real = max(float(np.average(logs**2 - errors, weights=(errors + 0.1) ** -2)), 0.0)
        return np.exp(np.clip(logs * real / (real + errors), -4, 4))
