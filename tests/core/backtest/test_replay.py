from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from core.adaptive.history import SalesTable
from core.adaptive.traits import Traits
from core.backtest.learners import LEARNERS
from core.backtest.replay import hindsight, replay
from core.backtest.splits import Design, Record, draw_case
from core.backtest.summary import gain_over
from core.diagnostics.coverage import Coverage
from tests.retailer import generate, history_of

LEAD_TIME = 2


def record_of(margins, units, history_weeks):
    count, season = len(margins), units[history_weeks:]
    return Record(
        traits=Traits.of(margins),
        margins=margins,
        given_priors=np.full((count, 2), np.nan),
        like=np.full(count, -1),
        history=history_of(units[:history_weeks]),
        season=SalesTable.of(season),
        available=np.ones(season.shape, dtype=bool),
    )


def play(record, policy, **design):
    case = draw_case(
        record, Design(**{"slots": 5, "lead_time": LEAD_TIME} | design), np.random.default_rng(0)
    )
    outcome = replay(case, LEARNERS[policy](case.setting))
    return [case.setting.candidates[products].tolist() for products in outcome.assortments]


@pytest.mark.parametrize("policy", LEARNERS)
@pytest.mark.parametrize(("history_weeks", "own_history"), [(6, False), (6, True), (0, False)])
def test_changing_future_sales_cannot_change_an_earlier_decision(policy, history_weeks, own_history):
    margins, units = generate(60, history_weeks + 12)
    changed = units.copy()
    # The best sellers become the worst.
    changed[history_weeks + 5 :] = 100_000 // (1 + units[history_weeks + 5 :])
    before, after = (
        play(record_of(margins, sales, history_weeks), policy, own_history=own_history)
        for sales in (units, changed)
    )
    # Week 5 is over when week 6 begins, and that is when week 6 + ℓ is decided.
    assert before[: 6 + LEAD_TIME] == after[: 6 + LEAD_TIME]
    assert (before[6 + LEAD_TIME] == after[6 + LEAD_TIME]) == (policy == "static")


@pytest.mark.parametrize("policy", LEARNERS)
def test_a_policy_never_sees_what_it_did_not_shelve_nor_the_history_of_new_products(policy):
    margins, units = generate(60, 18)
    record = record_of(margins, units, 6)
    assortments = play(record, policy)
    changed = np.full(units.shape, 1e6)
    candidates = draw_case(record, Design(slots=5, lead_time=2), np.random.default_rng(0)).setting.candidates
    others = np.setdiff1d(np.arange(60), candidates)
    changed[:6, others] = units[:6, others]
    for week, products in enumerate(assortments, 6):
        changed[week, products] = units[week, products]
    assert play(record_of(margins, changed, 6), policy) == assortments


def two_products(lead_time):
    """A has twice the margin and sells nothing; B sells 10 a week. Both start from a mean of 10."""
    record = record_of(np.ones(4), np.zeros((4, 4)), 0)
    case = draw_case(record, Design(slots=1, lead_time=lead_time), np.random.default_rng(0))
    opening = replace(case.setting.opening, given_priors=np.tile([1.0, 0.1], (4, 1)))
    setting = replace(case.setting, opening=opening, margins=np.array([2.0, 1.0]))
    return replace(case, setting=setting, demand=SalesTable.of(np.tile([0.0, 10.0], (4, 1))))


@pytest.mark.parametrize(
    ("policy", "lead_time", "margins"),
    [("static", 0, [0, 0, 0, 0]), ("greedy", 0, [0, 10, 10, 10]), ("greedy", 2, [0, 0, 0, 10])],
)
def test_a_season_by_hand(policy, lead_time, margins):
    case = two_products(lead_time)
    assert replay(case, LEARNERS[policy](case.setting)).margins.tolist() == margins


def test_intervals_are_judged_on_whole_reported_weeks():
    # The prior's 10% point is 1, as P(0) = 1/11. So each week of A falls below it.
    case = two_products(0)
    case.demand.recorded[1], case.demand.exposure[2], case.demand.recorded[3, 0] = False, 0.5, False
    outcome = replay(case, LEARNERS["static"](case.setting))
    assert outcome.coverage == Coverage(below=2)
    assert outcome.unrecorded == pytest.approx(1 / 3)


def test_hindsight_is_the_best_fixed_assortment():
    case = draw_case(record_of(*generate(20, 6), 0), Design(slots=3, lead_time=0), np.random.default_rng(0))
    totals = case.setting.margins * case.demand.units.sum(axis=0)
    assert hindsight(case).margins.sum() == pytest.approx(max(map(sum, combinations(totals, 3))))


def test_availability_by_sales_runs_from_the_first_sale_to_the_last():
    units = np.array([[1.0, 0, 0], [0, 0, 0], [1, 1, 0], [0, 0, 0], [0, 1, 0]])
    record = record_of(np.ones(3), units, 1).while_selling()
    assert record.available.T.tolist() == [[1, 1, 0, 0], [0, 1, 1, 1], [0, 0, 0, 0]]
    assert record.eligible.tolist() == [0, 1]


def test_a_gains_standard_error_matches_its_spread_over_repeats():
    rng = np.random.default_rng(0)
    baselines = rng.gamma(9, 10, (400, 50))
    gains = [gain_over(one, one * rng.normal(1.05, 0.1, 50)) for one in baselines]
    assert np.mean([one.gain for one in gains]) == pytest.approx(0.05, abs=0.003)
    assert np.mean([one.standard_error for one in gains]) == pytest.approx(
        np.std([one.gain for one in gains]), rel=0.1
    )
    assert np.mean([one.high - one.low for one in gains]) == pytest.approx(2 * 1.28 * 0.1, rel=0.1)
    assert gain_over(np.zeros(3), np.ones(3)) is None
