"""Each setting is recovered from sales that were generated with it, and not invented where they were not."""

import numpy as np
import pytest
from scipy import stats

from core.adaptive.effects import fit_effects
from core.adaptive.forecast import beliefs_in, sales_interval
from core.adaptive.grid import LOG_MULTIPLES, MULTIPLES, Drift
from core.adaptive.model import fit_model
from core.adaptive.noise import Noise
from core.adaptive.opening import open_season
from core.adaptive.regression import fit_rates
from core.adaptive.traits import Traits, labels_of
from core.diagnostics.coverage import Coverage
from tests.retailer import generate, history_of, noisy, opening_of


def test_the_likelihood_is_a_negative_binomial_with_the_stated_variance():
    noise, units = Noise(2.0, 1.5, -1.0, 0.0), np.array([0.0, 3.0, 40.0])
    found = noise.log_likelihood(units, np.full(3, 0.5), np.full((3, 1), 16.0), np.full(3, np.log(2)))
    # A whole week has the variance 16 + 2·16^1.5 / 2 = 80, and half a week half of both moments.
    expected = stats.nbinom(n=8**2 / (40 - 8), p=8 / 40)
    assert (expected.mean(), expected.var()) == pytest.approx((8, 40))
    np.testing.assert_allclose(found[:, 0], expected.logpmf(units))


def test_drift_adds_its_variance_and_keeps_the_mean():
    start = (LOG_MULTIPLES == 0).astype(float)
    after = Drift(variance=0.05, reset=0).after(start, start, weeks=4)
    assert after @ MULTIPLES == pytest.approx(1)
    assert after @ LOG_MULTIPLES**2 - (after @ LOG_MULTIPLES) ** 2 == pytest.approx(0.2, rel=0.01)


@pytest.mark.parametrize(("spread", "drift"), [(1e-6, 0.0), (0.4, 0.0), (0.1, 0.08)])
def test_noise_and_drift_are_told_apart(spread, drift):
    rng = np.random.default_rng(1)
    walk = np.cumsum(rng.normal(-drift / 2, np.sqrt(drift), (20, 120)), axis=0)
    units = noisy(rng, rng.lognormal(3.5, 1, 120) * np.exp(walk), spread)
    model = fit_model(history_of(units), Traits.of(np.ones(120)))
    assert model.noise.spread(np.array([30.0]), np.zeros(1)) == pytest.approx(spread, rel=0.25, abs=0.01)
    assert model.drift.variance == pytest.approx(drift, rel=0.35, abs=0.01)


def test_week_factors_lift_and_novelty_are_recovered_together():
    rng = np.random.default_rng(2)
    factors, launches = np.exp(0.4 * np.sin(np.arange(30) / 3)), rng.integers(-20, 22, 300)
    ages, promoted = np.arange(30)[:, None] - launches, rng.random((30, 300)) < 0.1
    means = rng.lognormal(3, 1, 300) * factors[:, None] * 2.5**promoted * 3 ** np.exp(-np.abs(ages) / 10)
    sales = history_of(noisy(rng, means, 0.1), 0, promoted)
    sales = sales[ages[sales.weeks, sales.products] >= 0]
    effects = fit_effects(sales, ages[sales.weeks, sales.products].astype(float))
    assert effects.lift == pytest.approx(2.5, rel=0.05)
    assert effects.novelty == pytest.approx(3, rel=0.12)
    found = effects.factors(np.arange(30))
    np.testing.assert_allclose(found / found.mean(), factors / factors.mean(), rtol=0.12)


def test_a_better_range_is_no_busier_week_and_age_has_no_effect_by_chance():
    rng = np.random.default_rng(3)
    rates = np.repeat([5.0, 50.0], 60)
    sales = history_of(noisy(rng, np.tile(rates, (20, 1))), 0)
    launches = np.r_[np.zeros(60), rng.integers(1, 18, 60)]
    ages = sales.weeks - launches[sales.products]
    effects = fit_effects(sales[ages >= 0], ages[ages >= 0])
    np.testing.assert_allclose(effects.factors(np.arange(20)), 1, atol=0.1)
    assert (effects.lift, effects.novelty) == (None, 1)


def test_price_attributes_and_names_shape_the_rate():
    rng = np.random.default_rng(4)
    prices, red, linen = rng.uniform(2, 8, 600), rng.random(600) < 0.5, rng.random(600) < 0.3
    rates = 40 / prices * 3.0**red * 0.5**linen * rng.lognormal(0, 0.3, 600)
    labels = [
        labels_of("Linen top" if one else "Top", {"red": other})
        for one, other in zip(linen, red, strict=True)
    ]
    regression, _ = fit_rates(Traits.of(prices, labels=labels), rates)
    new = [("Top", False, 4), ("Top", True, 4), ("LINEN shirt", False, 4), ("Top", False, 8)]
    traits = Traits.of(
        np.array([one[2] for one in new]), labels=[labels_of(n, {"red": r}) for n, r, _ in new]
    )
    np.testing.assert_allclose(regression.rates(traits), [10, 30, 5, 5], rtol=0.1)


def test_labels_that_mean_nothing_are_left_out():
    rng = np.random.default_rng(5)
    labels = [labels_of(None, {"batch": int(batch)}) for batch in rng.integers(0, 150, 400)]
    traits = Traits.of(np.ones(400), labels=labels)
    regression, _ = fit_rates(traits, rng.lognormal(2, 1, 400))
    assert np.log(regression.rates(traits)).std() < 0.05


def test_intervals_hold_on_weeks_that_the_fit_did_not_see():
    margins, units = generate(400, 13)
    opening = opening_of(400, traits=Traits.of(margins), history=history_of(units[:12]))
    knowledge = open_season(fit_model(opening.history, opening.traits), opening, np.arange(400))
    coverage = Coverage.of(units[12], *sales_interval(knowledge, beliefs_in(knowledge, 0), np.arange(400), 0))
    assert 0.76 < coverage.inside / 400 < 0.88


@pytest.mark.parametrize("units", [np.zeros((10, 20)), np.ones((3, 20)), np.ones((10, 7)), np.ones((0, 20))])
def test_too_little_history_gives_no_model(units):
    assert fit_model(history_of(units), Traits.of(np.ones(units.shape[1]))) is None


def one_giant():
    units = np.ones((6, 10))
    units[2, 0] = 1e9
    return units


@pytest.mark.parametrize(
    "units",
    [np.ones((4, 8)), np.full((6, 10), 1e9), np.eye(12), np.full((6, 10), 1e-6), one_giant()],
    ids=["constant", "huge", "sparse", "tiny", "one giant"],
)
@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
def test_odd_histories_give_finite_forecasts(units):
    count = units.shape[1]
    traits = Traits.of(np.geomspace(1e-6, 1e9, count))
    opening = opening_of(count, traits=traits, history=history_of(units))
    knowledge = open_season(fit_model(opening.history, traits), opening, np.arange(count))
    knowledge = knowledge.until(3, history_of(np.outer([1e9, 0, 1], np.ones(count)), 0))
    low, high = sales_interval(knowledge, beliefs_in(knowledge, 5), np.arange(count), 5)
    assert ((low >= 0) & (low <= high)).all()
