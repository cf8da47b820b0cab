"""What moves many products at once: their age, the week, and a promotion.

It is a weighted Poisson regression with a level for each product, so a change in the mix of products is no
change of season. The age curve has a value for every week of age and may take any shape: a penalty holds it
flat where sales are few, and gives way to a clear step.

Age, week and launch date cannot all have a trend that sales tell apart. Where there is a curve, the weeks are
left without one, and the products of unknown age get their own.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from core.arrays import Floats, Ints

OLDEST = 30
"""The age in weeks from which the curve is flat."""

_FEWEST_YOUNG, _FEWEST_PROMOTED = 8, 5
# The usual step of the curve's logarithm from each age to the next, and the usual weekly trend.
_STEPS, _TREND = 0.05 + 0.8 / np.arange(1, OLDEST + 1), 0.01
_DEEPEST_FALL = 5.0
_ROUNDS = 12


@dataclass(frozen=True, eq=False)
class Effects:
    log_curve: Floats = field(default_factory=lambda: np.zeros(OLDEST + 1))
    """By weeks since the launch."""
    trend: float = 0.0
    """The weekly change in the logarithm of what a product of unknown age sells."""
    week_factors: Mapping[int, float] = field(default_factory=dict)
    """For the weeks of history, around 1."""
    lift: float | None = None
    """What a promotion multiplies sales by. None if history has too few to tell."""

    @property
    def has_curve(self) -> bool:
        return bool(self.log_curve.any())

    def ageing(self, weeks: Ints | int, launches: Floats) -> Floats:
        """The multiplier of products launched then, or of unknown age at NaN. The arguments broadcast."""
        ages = _ages(weeks, launches)
        # A trend is not trusted beyond the length of the curve.
        old = self.trend * np.minimum(weeks, OLDEST)
        return np.exp(np.where(ages > OLDEST, old, self.log_curve[np.minimum(ages, OLDEST)]))

    def factors(self, weeks: int) -> Floats:
        """For the last `weeks` of history."""
        return np.array([self.week_factors.get(week, 1.0) for week in range(-weeks, 0)])


def _ages(weeks: Ints | int, launches: Floats) -> Ints:
    """Positions in the curve. The one after its last stands for an unknown age."""
    return np.nan_to_num(np.clip(weeks - launches, 0, OLDEST), nan=OLDEST + 1).astype(np.int64)


def fit_effects(units: Floats, exposure: Floats, launches: Floats) -> Effects:
    """`units` and `exposure` are [plain or promoted, week, product], up to the week before the season."""
    weeks = np.arange(-units.shape[1], 0)
    has_lift = np.count_nonzero(exposure.any(axis=1).sum(axis=0) == 2) >= _FEWEST_PROMOTED
    if not has_lift:
        units, exposure = units[:1], exposure[:1]
    sold, offered, ages = units.sum(axis=0), exposure.sum(axis=0), _ages(weeks[:, None], launches)
    has_curve = np.count_nonzero(((ages < OLDEST) & (offered > 0)).any(axis=0)) >= _FEWEST_YOUNG
    reported, totals = offered.any(axis=1), sold.sum(axis=0)
    # Best sellers fill the shelves, so they count nearly by their units. But one hit makes no good week.
    usual = 1 + totals / np.maximum(offered.sum(axis=0), 1e-6) * offered.max()
    weights, alike = usual**-0.1, usual**-0.7
    effects, factors, lifts = Effects(), np.ones(len(weeks)), np.ones(len(units))

    def expected() -> Floats:
        means = exposure * lifts[:, None, None] * factors[:, None] * effects.ageing(weeks[:, None], launches)
        return means * (totals + 0.3) / (means.sum(axis=(0, 1)) + 1e-6)

    for number in range(_ROUNDS):
        parts = expected()
        means = parts.sum(axis=0)
        if number % 4 == 0:
            noise = max(float(((sold - means) ** 2 @ weights**2).sum() / (means @ weights).sum()), 1e-3)
        little = noise * (means @ alike).sum() / (means @ weights).sum()
        factors *= (sold @ alike + little) / (means @ alike + little)
        logs, sureness = np.log(factors), np.sqrt((means @ weights / factors + noise)[reported])
        line = np.polyfit(weeks[reported], logs[reported], int(has_curve and reported.sum() > 2), w=sureness)
        factors = np.exp(logs - np.polyval(line, weeks))
        if has_lift:
            ratios = (units.sum(axis=1) @ weights + noise) / (expected().sum(axis=1) @ weights + noise)
            lifts[1] *= ratios[1] / ratios[0]
        if has_curve:
            means = expected().sum(axis=0)
            effects = _improved(effects, ages, (sold - means) * weights / noise, means * weights / noise)
    by_week = dict(zip(weeks[reported].tolist(), factors[reported].clip(0.02, 50).tolist(), strict=True))
    return replace(effects, week_factors=by_week, lift=float(lifts[1]) if has_lift else None)


def _improved(effects: Effects, ages: Ints, slopes: Floats, information: Floats) -> Effects:
    """A Newton step on the curve and the trend, in which each product's level follows along."""
    count, size = ages.shape[1], OLDEST + 2
    causes = np.where(ages > OLDEST, np.arange(-len(ages), 0)[:, None], 1.0)
    cells = (np.arange(count) * size + ages).ravel()
    by_product = np.bincount(cells, (information * causes).ravel(), count * size).reshape(count, size)
    curvature = np.diag(np.bincount(ages.ravel(), (information * causes**2).ravel(), size))
    curvature -= by_product.T @ (by_product / (information.sum(axis=0) + 1e-9)[:, None])

    steps = np.diff(np.eye(size)[:-1], axis=0)
    penalty = steps.T @ (steps / (_STEPS**2 + 0.3 * np.diff(effects.log_curve) ** 2)[:, None])
    penalty[-1, -1] = _TREND**-2
    # The products' levels leave the curve's height free, so it is held at 1 where most is sold.
    heights = np.r_[by_product.sum(axis=0)[:-1], 0]
    penalty += 100 * np.outer(heights, heights) / heights.sum() ** 2

    values = np.r_[effects.log_curve, effects.trend]
    slope = np.bincount(ages.ravel(), (slopes * causes).ravel(), size) - penalty @ values
    step = np.linalg.solve(curvature + penalty, slope)
    *curve, trend = values + step / max(1, np.abs(step).max() / 1.5)
    return Effects(np.maximum(curve, max(curve) - _DEEPEST_FALL), float(trend))
