import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from core.belief import Beliefs
from core.pooling.likelihood import log_chance
from tests.core.pooling.chains import Observed, flat_priors, observe, true_rates


def test_the_likelihood_is_the_negative_binomial():
    units, mean, shape = np.array([0.0, 3, 40]), np.array([2.0, 0.5, 60]), np.array([0.7, 10, 3])
    expected = stats.nbinom.logpmf(units, shape, shape / (shape + mean)) + np.log([1, 6, 8.159152832e47])
    assert log_chance(units, mean, shape) == pytest.approx(expected)


@pytest.mark.parametrize("kappa", [2, 10, 40])
def test_sizes_and_kappa_are_recovered(kappa):
    rng = np.random.default_rng(kappa)
    sizes = rng.lognormal(0, 0.5, (30, 1))
    pool = observe(rng, true_rates(rng, products=1200, kappa=kappa, sizes=sizes)).pool
    shared, local = pool.variation.split(np.array(0.65))
    assert 1 / local == pytest.approx(kappa, rel=0.25)
    assert shared == pytest.approx(0.5, rel=0.25)
    assert pool.sizes == pytest.approx(sizes[:, 0], rel=0.3)
    assert pool.variation.weekly_spread < 0.05
    assert not pool.unlike.any()


@pytest.mark.parametrize("spread", [0.05, 0.5, 3])
def test_weekly_noise_is_told_from_local_taste(spread):
    rng = np.random.default_rng(1)
    variation = observe(rng, true_rates(rng), weekly_spread=spread).pool.variation
    assert variation.weekly_spread == pytest.approx(spread, rel=0.15)
    assert variation.split(np.array(0.65))[1] < 0.15, "local taste has a spread of 0.1"


@pytest.mark.parametrize("scale", [0.05, 1, 100])
def test_pooled_beliefs_cover_the_truth_as_often_as_they_claim_whatever_the_priors_scale(scale):
    rng = np.random.default_rng(2)
    rates = true_rates(rng, sizes=scale * rng.lognormal(0, 0.3, (30, 1)))
    chain = observe(rng, rates)
    beliefs = [chain.store(store).beliefs for store in range(30)]
    ranks = np.array(
        [stats.gamma.cdf(own, b.shape, scale=1 / b.rate) for own, b in zip(rates, beliefs, strict=True)]
    )
    for products in (chain.exposure > 0, chain.exposure == 0):
        assert np.mean(abs(ranks[products] - 0.5) < 0.4) == pytest.approx(0.8, abs=0.04)


def test_a_belief_is_close_to_the_exact_posterior():
    """By quadrature over μ, at the fitted sizes and variation."""
    rng = np.random.default_rng(3)
    chain = observe(rng, true_rates(rng, stores=12))
    pool, beliefs = chain.pool, chain.store(0).beliefs
    shared, local = pool.variation.split(np.array(0.65))
    appeal = np.linspace(0.002, 10, 2500)[:, None]
    for product in range(25):
        seen = chain.exposure[:, product] > 0
        mean = appeal * 10 * (pool.sizes * chain.exposure[:, product])[seen]
        chances = stats.nbinom.pmf(chain.units[seen, product], 1 / local, 1 / (1 + local * mean))
        weights = stats.gamma.pdf(appeal[:, 0], 1 / shared, scale=shared) * chances.prod(axis=1)
        shape = 1 / local + chain.units[0, product]
        rate = 1 / (local * 10 * pool.sizes[0] * appeal[:, 0]) + chain.exposure[0, product]
        exact = np.average(shape / rate, weights=weights)
        deviation = np.sqrt(np.average(shape * (shape + 1) / rate**2, weights=weights) - exact**2)
        assert beliefs.mean[product] == pytest.approx(exact, abs=0.25 * deviation)
        assert np.sqrt(beliefs.variance[product]) == pytest.approx(deviation, rel=0.2)


def test_a_store_with_its_own_taste_falls_back_and_leaves_the_pool():
    rng = np.random.default_rng(4)
    rates = true_rates(rng, stores=15)
    rates[3] = rng.permutation(rates[3])
    chain = observe(rng, rates)
    assert [chain.store(store).fallback for store in range(15)] == [None] * 3 + ["unlike_store"] + [None] * 11
    odd = chain.store(3)
    assert odd.beliefs.shape == pytest.approx(1 / 0.65 + chain.units[3])
    assert odd.sharing is None
    assert np.array_equal(chain.pool.shown_by, np.delete(chain.exposure > 0, 3, axis=0).sum(axis=0))


def test_a_store_is_not_unlike_for_its_size_or_for_one_bulk_order():
    rng = np.random.default_rng(5)
    rates = true_rates(rng, stores=15)
    rates[0] *= 20
    chain = observe(rng, rates)
    chain.units[1, np.argmax(chain.exposure[1])] = 5000
    assert not Observed(chain.priors, chain.units, chain.exposure).pool.unlike.any()


def test_unrelated_stores_all_fall_back():
    rng = np.random.default_rng(6)
    chain = observe(rng, rng.gamma(1 / 0.65, 6.5, (15, 300)))
    assert {chain.store(store).fallback for store in range(15)} == {"unrelated_stores"}


@pytest.mark.parametrize(
    ("units", "exposure", "fallbacks"),
    [
        ([[4, 0]], [[1, 0]], ["one_store"]),
        ([[0, 0], [0, 0]], [[0, 0], [0, 0]], ["no_sales", "no_sales"]),
        ([[0, 0], [0, 0]], [[1, 1], [2, 0]], ["no_sales", "no_sales"]),
        ([[4, 9], [0, 0]], [[1, 1], [0, 0]], ["no_sales", None]),
    ],
)
def test_without_other_stores_sales_a_store_learns_by_equation_2(units, exposure, fallbacks):
    chain = Observed(flat_priors(2, spread=0.5), units, exposure)
    assert [chain.store(store).fallback for store in range(len(units))] == fallbacks
    beliefs = chain.store(0).beliefs
    assert beliefs.shape == pytest.approx(2 + np.array(units[0]))
    assert beliefs.rate == pytest.approx(0.2 + np.array(exposure[0]))


def test_a_prior_that_is_all_but_certain_outweighs_other_stores():
    rng = np.random.default_rng(7)
    rates = true_rates(rng, stores=12)
    rates[:, 0] = 60
    chain = observe(rng, rates, share=0.8)
    chain.units[0, 0] = chain.exposure[0, 0] = 0
    chain = Observed(chain.priors, chain.units, chain.exposure)
    sure = Beliefs(np.r_[1e6, chain.priors.shape[1:]], np.r_[1e5, chain.priors.rate[1:]])
    assert chain.store(0).beliefs.mean[0] > 40
    assert chain.store(0, sure).beliefs.mean[0] == pytest.approx(10 * chain.pool.sizes[0], rel=0.02)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(2, 5), st.integers(1, 6))
@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
def test_any_accepted_priors_and_sales_give_proper_beliefs(seed, stores, products):
    rng, size = np.random.default_rng(seed), (2, stores, products)
    shape = rng.choice([1e-6, 0.5, 20, 1e12], products)
    priors = Beliefs(shape, shape / rng.choice([1e-6, 1, 50, 1e9], products))
    exposure = rng.choice([0, 1e-3, 1, 104], size)
    chain = Observed(priors, rng.choice([0, 0.25, 7, 1e9], size) * (exposure > 0), exposure)
    for store in range(stores):
        assert np.isfinite(chain.store(store).beliefs.variance).all()


def test_one_stores_sales_say_nothing_of_how_alike_stores_are():
    units, exposure = np.zeros((2, 2, 30))
    units[0, 4:8], exposure[0, :8] = 40, 1
    pool = Observed(flat_priors(30), units, exposure).pool
    assert (pool.variation.likeness, pool.is_tested) == (pytest.approx(0.7), False)


def test_narrow_priors_that_prove_wrong_do_not_blow_up_the_wide_ones():
    """Ten products were thought known within 10%, and sell half or twice that: a spread near 0.5."""
    shape = np.r_[np.full(10, 100.0), np.ones(10)]
    exposure = np.tile(shape > 1, (3, 1))
    chain = Observed(Beliefs(shape, shape / 100), exposure * np.tile([50, 200], 10), exposure)
    assert 1 < 1 / chain.store(0).beliefs.shape[-1] < 3, "(1 + 1) · (1 + 0.5) − 1 = 2"
