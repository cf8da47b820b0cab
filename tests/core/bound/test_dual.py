from dataclasses import replace

import numpy as np
import pytest

from benchmarks.paper.shelves import paper_shelf
from core.bound import dual, model
from core.bound.certificate import product_bounds
from core.bound.dual import dual_bound
from core.bound.information import committed_margin, static_margin
from core.bound.progress import part_of
from core.bound.timeline import Timeline, open_weeks
from tests.core.bound.brute_force import dual_function, random_shelf, season_value, shelf

DUALITY_GAP = shelf([(1, 44, 10), (1, 4, 1)], slots=1, weeks=2)
MIXED = [
    (6.85, 9.0, 2.664), (3.6, 1.5, 0.463), (4.93, 2.0, 0.601), (6.58, 1.5, 0.502),
    (4.69, 4.25, 1.795), (5.36, 4.25, 1.348), (3.1, 9.0, 3.883), (5.69, 9.0, 2.772),
]  # fmt: skip


def test_the_papers_example_has_a_duality_gap():
    bound, optimum = dual_bound(DUALITY_GAP), season_value(DUALITY_GAP)
    assert optimum == pytest.approx(8.80156, abs=1e-5)
    assert 8.83716 <= bound.upper_bound <= 8.83717 * 1.0002
    assert bound.upper_bound - bound.convergence_gap <= 8.83717


@pytest.mark.parametrize(
    ("state", "minimum"),
    [
        (shelf([(3.58, 2, 0.759), (6.79, 2, 0.617), (4.25, 4.25, 1.626)], 1, 3), 67.20404),
        (shelf([(3.11, 9, 3.608), (6.01, 4.25, 1.335), (5.15, 2, 0.815)], 1, 4, 1), 77.06944),
        (shelf(MIXED, 2, 7, 2, {0: [0, 1], 1: [1, 5]}), 296.88049),
    ],
)
def test_it_reaches_the_exact_minimum_from_above(state, minimum):
    assert minimum * (1 - 1e-6) <= dual_bound(state).upper_bound <= minimum * 1.0005


@pytest.mark.parametrize("seed", range(6))
def test_no_policy_earns_more(seed):
    state = random_shelf(np.random.default_rng(seed), count=3, weeks=3, slots=1, highest_mean=0.6)
    assert static_margin(state) - 1e-6 <= season_value(state) <= dual_bound(state).upper_bound + 1e-9


@pytest.mark.parametrize("seed", range(8))
def test_it_is_just_above_the_exact_dual_function_at_its_prices(seed):
    state = random_shelf(np.random.default_rng(seed), count=5, weeks=6, slots=2, highest_mean=1.2)
    bound = dual_bound(state)
    exact = dual_function(state, bound.shelf_prices, most_units=120)
    assert exact * (1 - 1e-12) <= bound.upper_bound <= exact * 1.0002
    assert (bound.shelf_prices >= 0).all()
    assert not bound.shelf_prices[list(state.committed)].any()


@pytest.mark.parametrize("budget", [0, 1e7, 5e7, 2e8])
def test_products_that_share_a_programme_are_never_undervalued(budget):
    rng = np.random.default_rng(5)
    products = np.column_stack([rng.uniform(4, 6, 16), rng.uniform(1, 2, 16), rng.uniform(1, 1.3, 16)])
    state, prices = shelf(products, 3, 5, 1, {0: [0, 1, 2]}), np.array([0, 9.0, 8, 8, 7])
    found = product_bounds(state, Timeline.of(state, 10), prices, budget, part_of(None))
    exact = dual_function(state, prices, most_units=70) - 3 * prices.sum() - committed_margin(state)
    assert exact <= found.sum() <= exact * (3 if budget < 5e7 else 1.1)


def test_a_lead_time_too_long_to_enumerate_is_relaxed(monkeypatch):
    state = shelf(MIXED, 2, 9, 3)
    own, shorter = dual_bound(state), dual_bound(replace(state, lead_time=1))
    monkeypatch.setattr(model, "_MOST_BITS", 1)
    relaxed = dual_bound(state)
    assert (own.lead_time, relaxed.lead_time) == (3, 1)
    assert own.upper_bound < relaxed.upper_bound <= shorter.upper_bound * 1.0001


@pytest.mark.parametrize("seed", range(3))
def test_it_holds_on_the_coarsest_model(monkeypatch, seed):
    monkeypatch.setattr(dual, "_SEARCH_BUDGET", 6e4)
    state = random_shelf(np.random.default_rng(seed), count=6, weeks=7, slots=2, highest_mean=1.0)
    bound = dual_bound(state)
    assert bound.upper_bound >= dual_function(state, bound.shelf_prices, most_units=100) * (1 - 1e-12)


def test_with_no_time_to_learn_it_is_the_best_static_assortment():
    bound = dual_bound(shelf([(5, 4, 1), (2, 3, 1), (3, 1, 1)], slots=2, weeks=3, lead_time=2))
    assert (bound.upper_bound, bound.convergence_gap) == (3 * (20 + 6), 0)
    assert bound.shelf_prices.tolist() == [3, 3, 3]


@pytest.mark.parametrize(
    ("state", "margin"),
    [
        (shelf([], 2, 4), 0),
        (shelf([(5, 4, 1), (2, 3, 1)], 2, 4), 4 * 26),
        (shelf([(5, 4, 1), (2, 3, 1)], 1, 2, committed={0: [1], 1: [0, 1]}), 6 + 26),
        (shelf([(5, 4, 1), (2, 3, 1)], 1, 2, available=np.array([[False, True], [False, False]])), 6),
    ],
)
def test_a_shelf_without_a_choice_has_free_slots(state, margin):
    bound = dual_bound(state)
    assert bound.upper_bound == pytest.approx(margin)
    assert not bound.shelf_prices.any()


def test_fast_sellers_are_known_after_one_week():
    """One slot, a sure 5,000 against an exponential with that mean: try it, and keep the better."""
    state = shelf([(1, 5e9, 1e6), (1, 1, 1 / 5000)], slots=1, weeks=2)
    assert dual_bound(state).upper_bound == pytest.approx(5000 * (2 + np.exp(-1)), rel=1e-3)


def test_slow_sellers_match_brute_force():
    state = shelf([(9, 0.5, 10), (8, 0.3, 5), (7, 0.1, 2), (6, 2, 30)], slots=1, weeks=8)
    bound = dual_bound(state)
    assert 1 <= bound.upper_bound / dual_function(state, bound.shelf_prices, most_units=60) <= 1.001


@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
def test_beliefs_at_the_limits_of_what_can_be_entered():
    beliefs = [(shape, shape / mean) for shape in (1e-6, 1, 1e12) for mean in (1e-6, 1, 1e9)]
    state = shelf([(margin, *belief) for margin in (0.01, 1e6) for belief in beliefs], 2, 3)
    everything = 3 * state.margins @ state.beliefs.mean
    assert static_margin(state) <= dual_bound(state).upper_bound <= everything


def test_identical_products_converge():
    bound = dual_bound(shelf([(5, 2, 0.2)] * 200, 10, 8, 1))
    assert bound.convergence_gap < 0.002 * bound.upper_bound


@pytest.mark.parametrize(("lead_time", "index", "papers_bound"), [(0, 4264, 4311.70), (5, 3092, 3206.80)])
def test_it_lies_between_the_index_and_the_papers_bound(lead_time, index, papers_bound):
    state = paper_shelf(variance=100, weeks=10, lead_time=lead_time)
    bound = dual_bound(state)
    assert index < bound.upper_bound / 10 < papers_bound
    assert bound.evaluations <= 110
    assert bound.shelf_prices[open_weeks(state)].all()


def test_progress_rises_and_can_cancel():
    shares = []
    dual_bound(shelf(MIXED, 2, 5), shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == pytest.approx(1)

    def cancel(share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        dual_bound(shelf(MIXED, 2, 5), cancel)
