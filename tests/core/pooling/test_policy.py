import numpy as np
import pytest
from scipy import stats

from benchmarks.chain_season import Chain, draw_market, season_margin
from core.planning import plan
from core.pooling.policy import CoordinatedIndex, option, slot_price
from core.pooling.trials import Trials
from core.shelf import ShelfState
from tests.core.pooling.chains import Observed, flat_priors


def opening(stores, products=60, weeks=12, lead_time=0, **state):
    """One store of a chain that has seen nothing."""
    priors, nothing = flat_priors(products), np.zeros((stores, products))
    margins = np.linspace(8, 6, products)
    shelf = ShelfState(margins=margins, beliefs=priors, slots=5, weeks=weeks, lead_time=lead_time, **state)
    return shelf, Observed(priors, nothing, nothing).store(0).sharing


def test_the_option_is_the_expected_excess_over_the_price():
    expected = stats.lognorm(0.6, scale=80 * np.exp(-0.18)).expect(lambda x: x - 120, lb=120)
    assert option(np.array([80.0]), np.array([0.6]), 120) == pytest.approx([expected])


@pytest.mark.parametrize("slots", [1, 30, 650])
def test_as_many_products_as_slots_are_expected_above_the_price(slots):
    rng = np.random.default_rng(0)
    means, deviations = rng.uniform(5, 80, 720), rng.uniform(0.1, 0.8, 720)
    price = slot_price(means, deviations, slots)
    above = stats.lognorm.sf(price, deviations, scale=means * np.exp(-(deviations**2) / 2))
    assert above.sum() == pytest.approx(slots, rel=0.02)


def test_stores_that_decide_in_turn_try_different_products():
    state, sharing = opening(stores=12)
    trials, chosen = Trials(60), []
    for _ in range(12):
        chosen.append(plan(state, CoordinatedIndex(sharing, trials, 0)).selection.products)
        trials = trials.adding({0: chosen[-1]})
    assert chosen[0].tolist() == [0, 1, 2, 3, 4]
    assert chosen[1].tolist() == [5, 6, 7, 8, 9]
    assert len(np.unique(chosen)) >= 30


def test_a_trial_later_than_the_week_being_decided_changes_nothing():
    state, sharing = opening(stores=12)
    alone, before, after = (
        CoordinatedIndex(sharing, Trials(60).adding(shown), current_week=3).scores(state, 0, [])
        for shown in ({}, {3: np.array([0])}, {4: np.array([0])})
    )
    assert before[0] < alone[0]
    assert np.array_equal(after, alone)


def test_nothing_is_paid_for_a_trial_whose_sales_come_too_late():
    state, sharing = opening(stores=12, weeks=5, lead_time=2)
    assert plan(state, CoordinatedIndex(sharing, Trials(60), 0)).scores == pytest.approx(10 * state.margins)


@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
@pytest.mark.parametrize("offered", [0, 5, 6])
def test_few_available_products_are_all_that_is_chosen(offered):
    state, sharing = opening(stores=3, available=np.tile(np.arange(60) < offered, (12, 1)))
    decided = plan(state, CoordinatedIndex(sharing, Trials(60), 0))
    assert decided.selection.products.tolist() == list(range(min(offered, 5)))
    assert np.isfinite(decided.scores).all()


def gains(method, **chain):
    markets = [
        draw_market(Chain(stores=20, products=240, slots=10, weeks=12, **chain), seed) for seed in range(4)
    ]
    pooled, alone = (sum(season_margin(market, way) for market in markets) for way in (method, "alone"))
    return pooled / alone - 1


def test_most_of_the_gain_lies_in_coordinating_trials():
    assert gains("pooling") >= max(0.12, 2 * gains("shared sales"))


def test_unrelated_stores_lose_little():
    assert gains("pooling", unrelated=20, size_deviation=0) >= -0.03
