"""Stays, costs of change and caps, against enumeration and by hand."""

from dataclasses import replace

import numpy as np
import pytest

from core._caps import Caps
from core._steady.planning import SteadyPlanner, choose_top
from core._steady.ruled import RuledChooser
from core._steady.terms import Steadiness, Terms
from core.policies import Greedy
from core.selection.feasibility import RuleConflictError
from core.selection.rules import Constraints, Rule, Rules
from tests.core.selection.cases import random_case, shelf


def ints(*values):
    return np.array(values, dtype=np.int64)


def chosen(state, steadiness, *shown, choose=choose_top):
    planner = SteadyPlanner(steadiness, [ints(*week) for week in shown], choose)
    return planner.plan(state, Greedy()).selection.products.tolist()


both_choosers = pytest.mark.parametrize("choose", [choose_top, RuledChooser()], ids=["top", "ruled"])


@pytest.mark.parametrize("seed", range(400))
def test_the_choice_is_the_best_by_enumeration(seed):
    case, rng = random_case(seed, count=9), np.random.default_rng([seed, 1])
    state, rules, available = case.state, case.selector.rules, case.state.availability[0]
    previous = ints() if case.previous is None else case.previous
    held = previous[available[previous] & (rng.random(len(previous)) < 0.5)]
    favoured, cost = rng.choice(9, rng.choice([0, 0, 2]), replace=False), rng.choice([0, 10, 60, 1e12])
    capped = [(rng.integers(4, size=9), int(rng.integers(1, 3))) for _ in range(rng.integers(3))]
    caps = Caps.of(9, [(values.tolist(), most) for values, most in capped])
    terms = Terms(case.previous, held, cost, np.full(9, 2))
    chooser = RuledChooser(case.selector.substitution, rules, 60, caps, favoured)

    shown = case.assortments()
    kept = list(case.kept(shown).values())
    kept += [shown[:, values == value].sum(axis=1) <= most for values, most in capped for value in range(4)]
    shown = shown[np.all(kept, axis=0)]
    assert bool(caps.conflict(Constraints.of(rules, state.slots, available, case.previous))) == (
        not len(shown)
    )
    if not len(shown):
        with pytest.raises(RuleConflictError) as conflict:
            chooser(state, 0, case.scores, terms)
        assert conflict.value.rules and Rule("min", -1) not in conflict.value.rules
        return
    for wished in (favoured, held):
        counts = shown[:, wished].sum(axis=1)
        shown = shown[counts == counts.max()]
    selection = chooser(state, 0, case.scores, terms)
    (row,) = np.flatnonzero((shown == np.bincount(selection.products, minlength=9)).all(axis=1))

    worth, stayed = case.objective(shown), shown[:, previous].sum(axis=1)
    empty = np.floor(state.slots - shown @ (np.ones(9) if rules.space is None else rules.space) + 1e-6)
    # Equally good assortments may leave different numbers of slots empty.
    free = empty[worth >= worth.max() - 1e-6]
    assert empty[row] <= free.max()
    net = (worth + min(cost, 1e5) / 2 * stayed)[[row, *np.flatnonzero(empty <= free.min())]]
    assert net[0] >= net.max() - 1e-2
    assert selection.solver.objective == pytest.approx(worth[row])


@pytest.mark.parametrize("seed", range(100))
def test_without_rules_both_choosers_agree(seed):
    rng = np.random.default_rng(seed)
    available = np.arange(5)[:, None] < rng.integers(0, 6, 12)
    state = shelf(rng.uniform(1, 50, 12), int(rng.integers(1, 6)), weeks=5, available=available)
    shown = [rng.choice(12, rng.integers(7), replace=False) for _ in range(rng.integers(4))]
    steadiness = Steadiness(int(rng.integers(1, 4)), [0, 20, "auto", 1e12][seed % 4])
    top = chosen(state, steadiness, *shown)
    assert top == chosen(state, steadiness, *shown, choose=RuledChooser())
    assert len(top) == min(state.slots, available[0].sum())


@both_choosers
@pytest.mark.parametrize(
    ("weeks", "min_weeks", "break_even"), [(10, 1, 20), (10, 5, 50), (2, 5, 20), (1, 5, 10)]
)
def test_a_gain_of_ten_a_week_is_weighed_over_the_expected_stay(choose, weeks, min_weeks, break_even):
    state, shown = shelf([20, 10], 1, weeks=weeks), [[1]] * 5
    assert chosen(state, Steadiness(min_weeks, break_even - 1), *shown, choose=choose) == [0]
    assert chosen(state, Steadiness(min_weeks, break_even + 1), *shown, choose=choose) == [1]


@both_choosers
def test_a_product_that_leaves_soon_must_repay_sooner_unless_a_slot_is_empty(choose):
    available = np.array([[True] * 3] + [[False, True, True]] * 4)
    state = shelf([30, 25, 10], 1, weeks=5, available=available)
    assert chosen(state, Steadiness(1, 24), [2], choose=choose) == [1]
    assert chosen(replace(state, slots=2), Steadiness(1, 1e9), [2], choose=choose) == [0, 2]


def test_auto_is_a_tenth_of_a_slots_margin():
    state = shelf([30, 10, 5], 2, margins=[2, 2, 2])
    assert Steadiness(1, "auto").terms(state, 0, [ints(2)]).cost == pytest.approx(4)


def test_no_slot_stays_empty_for_the_cost():
    chooser = RuledChooser(rules=Rules(space=np.array([2.0, 1.0])))
    assert chosen(shelf([30, 10], 2), Steadiness(1, 1e6), [1], choose=chooser) == [0]


def test_a_stay_counts_from_the_latest_return_and_through_the_pipeline():
    state = shelf([30, 20, 10], 1, weeks=6, lead_time=3)
    plan = SteadyPlanner(Steadiness(3), [ints(2), ints(1), ints(2)]).plan(state, Greedy())
    assert [week.tolist() for week in plan.pipeline] == [[2], [2], [0]]


def test_a_thousand_capped_values_take_only_a_few_rows():
    scores = np.arange(6000.0, 0, -1)
    caps = Caps.of(6000, [((np.arange(6000) // 6).tolist(), 2), ((np.arange(6000) % 3).tolist(), 2)])
    selection = RuledChooser(caps=caps)(shelf(scores, 6), 0, scores, Terms(None))
    # Two of each of the first three styles, and two of each colour: 0 1, 6 8, 13 14 or the like.
    assert selection.products.sum() == 42 and not caps.exceeded(selection.products)
