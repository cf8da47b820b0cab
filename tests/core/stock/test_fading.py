import numpy as np
import pytest

from core._stock.fading import pace_of
from core.observations import Observations

WEEKS, NOW = 16, 12
EVEN, ON_OFFER = np.ones(WEEKS), np.ones((WEEKS - NOW, 3), dtype=bool)


def sales_of(units, promoted=()):
    """`units` is [week, product], and NaN where the product was not shown."""
    weeks, products = np.nonzero(~np.isnan(units))
    return Observations(
        weeks, products, units[weeks, products], np.ones(len(weeks)), np.isin(weeks, promoted)
    )


def fading(fade, weeks=NOW):
    """Two products that would now sell 1,000 and 3,000, and a third that was never shown."""
    return np.outer(fade ** np.arange(-weeks, 0.0), [1000, 3000, np.nan])


def test_a_fade_is_carried_forward_from_the_present_rate_whatever_the_beliefs_say():
    available = ON_OFFER.copy()
    available[:2, 2] = False
    means = np.array([[2000.0, 3000, 50]])
    demand = means * pace_of([sales_of(fading(0.9))], means, available, NOW, EVEN)
    assert demand[:, :2] == pytest.approx(np.outer(0.9 ** np.arange(4), [1000, 3000]), rel=0.01)
    assert demand[2:, 2] == pytest.approx([50, 45], rel=0.01)


def test_a_weaker_product_that_follows_a_stronger_is_no_fade():
    units = fading(1.0)
    units[:6, 0] = units[6:, 1] = np.nan
    assert pace_of([sales_of(units)], np.array([[1000.0, 3000, 1]]), ON_OFFER, NOW, EVEN) == pytest.approx(1)


def test_week_factors_and_promotions_are_no_fade_and_a_rise_is_not_carried_forward():
    means, factors = np.array([[1000.0, 3000, 1]]), np.linspace(4, 1, WEEKS)
    units = fading(1.0) * factors[:NOW, None]
    units[0] *= 5
    pace = pace_of([sales_of(units, promoted=[0])], means, ON_OFFER, NOW, factors)
    assert pace == pytest.approx(ON_OFFER * factors[NOW:, None])
    rising = pace_of([sales_of(fading(1.1))], means, ON_OFFER, NOW, EVEN)
    assert (rising == rising[0]).all()


def test_one_quiet_week_says_little_and_no_week_nothing():
    means, available = np.array([[1000.0, 3000, 1]]), np.ones((WEEKS, 3), dtype=bool)
    pace = pace_of([sales_of(fading(0.8, 2))], means, available[2:], 2, EVEN)
    # One difference of two weeks has the variance 2·0.1², and the prior 0.1²: a third of it counts.
    assert pace[1, 0] / pace[0, 0] == pytest.approx(0.8 ** (1 / 3), rel=0.01)
    assert (pace_of([Observations.none()], means, available, 0, EVEN) == 1).all()
