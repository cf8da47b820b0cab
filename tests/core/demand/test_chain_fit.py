"""What a chain's earlier sales teach, against the truth that generated them."""

from io import BytesIO

import numpy as np
import pytest

from core._demand import fit as fitting
from core._demand.fit import ChainFit
from tests.core.demand.chains import fitted

SIZES = np.array([0.25, 0.5, 0.75, 1, 1, 1.25, 1.5, 1.75])


def sales(rates, weeks=26, seed=0, sizes=SIZES):
    """`rates` broadcast to [store, product, week]."""
    means = sizes[:, None, None] * rates * np.ones(weeks)
    return np.random.default_rng(seed).poisson(means).astype(float)


def chain_rates(fit):
    return fit.units.sum(axis=0) / fit.exposure.sum(axis=0)


RATES = np.random.default_rng(1).gamma(2, 3, (60, 1))


@pytest.mark.parametrize(
    "curve",
    [[4, 2, 1.3, 1, 1, 1, 1, 1, 1, 1], [0.3, 0.7, 1, 1, 1, 1, 1, 1, 0, 0]],
    ids=["fades", "climbs-and-ends"],
)
@pytest.mark.parametrize("is_dated", [True, False])
def test_an_age_curve_of_any_shape_is_found(curve, is_dated):
    launches = np.arange(60) % 24 + 2
    ages = np.arange(40) - launches[:, None]
    units = sales(RATES * np.where(ages < 0, 0, np.array(curve)[ages.clip(0, 9)]), 40)
    # One old product, so that the store reports every week.
    units[:, 0], launches[0] = 5, -200
    found = np.exp(fitted(units, launches - 40.0 if is_dated else None).effects.log_curve[:10])
    assert found / found[5] == pytest.approx(curve, rel=0.15, abs=0.06)


def test_steady_products_get_no_age_curve_and_weeks_their_factors():
    factors = 1 + 0.5 * np.sin(np.arange(26))
    effects = fitted(sales(RATES * factors)).effects
    assert not effects.log_curve.any()
    assert effects.factors(26) == pytest.approx(factors / np.exp(np.log(factors).mean()), rel=0.1)


def test_slow_sellers_keep_their_blank_weeks():
    """Most pairs of store and product sell once or never. Their weeks with a sale alone would give over 1."""
    fit = fitted(sales(np.full((200, 1), 0.04)))
    assert fit.units.sum() / fit.exposure.sum() == pytest.approx(0.04, rel=0.15)


def test_a_store_that_lacks_a_product_lowers_neither_its_rate_nor_its_own_size():
    carried = np.random.default_rng(2).random((8, 60, 1)) < np.linspace(1, 0.4, 8)[:, None, None]
    fit = fitted(sales((RATES + 1) * carried))
    assert chain_rates(fit) == pytest.approx(RATES[:, 0] + 1, rel=0.35)
    assert (chain_rates(fit) / (RATES[:, 0] + 1)).mean() == pytest.approx(1, rel=0.03)
    assert [one.size for one in fit.stores.values()] == pytest.approx(SIZES, rel=0.06)


def test_a_product_that_left_the_range_keeps_its_rate():
    units = sales(RATES + 5)
    units[:, :10, 12:] = 0
    assert chain_rates(fitted(units))[:10] == pytest.approx(RATES[:10, 0] + 5, rel=0.12)


def test_taste_is_told_from_weekly_noise():
    rng = np.random.default_rng(3)
    tastes, noise = rng.gamma(5, 0.2, (8, 60, 1)), rng.gamma(5, 0.2, (8, 60, 26))
    assert fitted(sales(RATES * tastes)).surprises.variation == pytest.approx((0.2, 0), abs=0.05)
    assert fitted(sales(RATES * noise)).surprises.variation == pytest.approx((0, 0.2), abs=0.05)


def test_promotions_in_some_stores_give_one_lift():
    promoted = np.random.default_rng(4).random((8, 60, 26)) < 0.1
    fit = fitted(sales((RATES + 5) * 3.0**promoted), promoted=promoted)
    assert fit.effects.lift == pytest.approx(3, rel=0.05)
    assert chain_rates(fit) == pytest.approx(RATES[:, 0] + 5, rel=0.1)


def test_stores_beyond_those_held_in_memory_count_alike(monkeypatch):
    units = sales(RATES + 1)
    units[:, 0], units[5, 0] = 0, 7
    monkeypatch.setattr(fitting, "_MOST_HELD", 4)
    fit = fitted(units)
    sizes = np.array([fit.stores[store].size for store in range(8)])
    assert sizes / sizes.mean() == pytest.approx(SIZES, rel=0.06)
    assert fit.units.sum() == units.sum() and len(fit.products) == 60


@pytest.mark.parametrize("units", [sales(RATES), np.zeros((2, 5, 3))], ids=["sales", "none"])
def test_a_fit_is_stored_whole(units):
    fit, packed = fitted(units), BytesIO()
    np.savez(packed, **fit.arrays())
    again = ChainFit.of_arrays(np.load(BytesIO(packed.getvalue())))
    np.testing.assert_equal(
        vars(again) | {"effects": vars(again.effects)}, vars(fit) | {"effects": vars(fit.effects)}
    )


def test_products_that_were_withdrawn_on_their_dates_teach_no_decline():
    launches = np.arange(60) % 24 + 6
    ages = np.arange(40) - launches[:, None]
    units = sales(RATES * ((ages >= 0) & (ages < 10)), 40)
    units[:, 0], launches[0] = 5, -200
    ends = np.r_[np.nan, launches[1:] + 9 - 40]
    found = np.exp(fitted(units, launches - 40.0, ends).effects.log_curve)
    assert (found / found[5]).min() > 0.9
