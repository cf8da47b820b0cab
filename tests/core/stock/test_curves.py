from dataclasses import replace

import numpy as np
import pytest

from core._stock.curves import SizeRuns, settled_weeks
from core._stock.rolling import State, StockWeeks
from tests.core.stock.ranges import variants_of


def weeks_of(opening, demand):
    sold = np.minimum(opening, demand)
    states = np.select([opening > sold, sold > 0], [State.SOME_LEFT, State.SOLD_OUT], State.NONE)
    return StockWeeks(0, opening, opening - sold, sold, states, sold < 0)


def test_it_starts_from_the_mix_of_products_with_the_same_sizes_or_else_evenly():
    runs = SizeRuns(variants_of([2, 3, 2, 1]))
    assert runs.category_curve() == pytest.approx([1 / 2] * 2 + [1 / 3] * 3 + [1 / 2] * 2 + [1])
    mixed = runs.category_curve(bought=np.array([20, 70, 0, 0, 0, 4, 4, 9]))
    assert mixed == pytest.approx([0.25, 0.75, 1 / 3, 1 / 3, 1 / 3, 0.25, 0.75, 1])


def test_variants_may_come_in_any_order():
    variants = replace(variants_of([2, 2]), products=np.array([1, 0, 0, 1]), sizes=np.array([7, 3, 7, 3]))
    curve = SizeRuns(variants).category_curve(bought=np.array([74, 24, 0, 0]))
    assert curve == pytest.approx([0.75, 0.25, 0.75, 0.25])


def test_with_plenty_it_is_the_share_of_units_with_the_prior():
    runs = SizeRuns(variants_of([2]))
    summary = runs.summary(weeks_of(np.full((1, 2), 99), np.array([[60, 10]])))
    assert (curve := runs.category_curve(summary)) == pytest.approx([0.75, 0.25])
    assert runs.store_curve(summary, curve) == pytest.approx([210 / 270, 60 / 270])


def test_a_lone_size_teaches_nothing():
    runs = SizeRuns(variants_of([3]))
    summary = runs.summary(weeks_of(np.array([[0, 0, 99]]), np.full((1, 3), 50)))
    assert runs.category_curve(summary) == pytest.approx([1 / 3] * 3)


def test_the_size_that_runs_out_is_not_taken_for_a_slow_one():
    rng, wanted, runs = np.random.default_rng(0), np.array([0.1, 0.6, 0.3]), SizeRuns(variants_of([3] * 200))
    demand = rng.poisson(np.outer(rng.gamma(2, 1.5, 200), wanted).ravel(), (20, 600))
    stock = weeks_of(rng.integers(0, np.tile([6, 4, 6], 200), (20, 600)), demand)
    assert stock.sold[:, 1::3].sum() / stock.sold.sum() < 0.5
    assert runs.category_curve(runs.summary(stock))[:3] == pytest.approx(wanted, abs=0.04)


def test_the_settled_curve_changes_only_now_and_then():
    assert [settled_weeks(week) for week in range(-1, 10)] == [0, 0, 1, 2, 2, 4, 4, 4, 4, 8, 8]
