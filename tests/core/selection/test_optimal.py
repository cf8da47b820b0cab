from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, sparse

from core._stopping import Stop, stopping_at
from core.belief import Beliefs
from core.planning import plan
from core.policies import IndexPolicy
from core.selection import linearisation, search
from core.selection.feasibility import RuleConflictError
from core.selection.optimal import OptimalSelector
from core.selection.rules import Constraints, Limit, Rule, Rules
from core.selection.top import TopScores
from core.substitution import AttributeSubstitution, PairSubstitution
from tests.core.selection.cases import Case, pairs_of, random_case, shelf

ids = np.array


def marked(count, products):
    return np.isin(np.arange(count), products)[None].astype(float)


def chosen(selector, state, previous=None):
    return selector.select(state, 0, state.margins * state.beliefs.mean, previous).products.tolist()


def check_against_enumeration(case):
    shown = case.assortments()
    kept = case.kept(shown)

    def possible(rules):
        return np.all([np.ones(len(shown), dtype=bool), *(kept[rule] for rule in rules)], axis=0)

    if not possible(kept).any():
        with pytest.raises(RuleConflictError) as conflict:
            case.select()
        named = set(conflict.value.rules)
        assert not possible(named).any()
        assert all(possible(named - {rule}).any() for rule in named)
        return "conflict"
    selection, best = case.select(), case.objective(shown)[possible(kept)].max()
    answer = marked(case.state.count, selection.products)
    assert all(keeps.all() for keeps in case.kept(answer).values())
    assert case.state.availability[0, selection.products].all()
    assert selection.solver.objective == pytest.approx(case.objective(answer)[0])
    assert selection.solver.bound >= best - 1e-7
    if selection.solver.status == "optimal":
        assert selection.solver.objective == pytest.approx(best)
        assert selection.solver.bound == pytest.approx(best, rel=2e-6)
    return selection.solver.status


def test_random_mixes_of_all_rules_match_enumeration():
    outcomes = [check_against_enumeration(random_case(seed)) for seed in range(300)]
    assert set(outcomes) == {"optimal", "conflict"}
    assert outcomes.count("optimal") > 150


def test_the_prices_alone_prove_the_optimum_from_a_poor_start(monkeypatch):
    monkeypatch.setattr(search, "pruned", lambda program: program)
    monkeypatch.setattr(search, "improved", lambda program, start: start)
    monkeypatch.setattr(search, "_LEAST_GROWTH", 1)
    outcomes = {check_against_enumeration(random_case(seed)) for seed in range(300, 420)}
    assert outcomes == {"optimal", "conflict"}


def test_the_first_bound_of_a_large_shelf_cuts_off_no_better_assortment(monkeypatch):
    monkeypatch.setattr(search, "_LARGE_CAPACITY", 1)
    monkeypatch.setattr(search, "pruned", lambda program: program)
    outcomes = {check_against_enumeration(random_case(seed)) for seed in range(420, 500)}
    assert outcomes == {"optimal", "conflict"}


def test_with_no_time_at_all_the_answer_keeps_the_rules_and_the_bound_is_true():
    cases = [random_case(seed) for seed in range(500, 600)]
    outcomes = {
        check_against_enumeration(replace(c, selector=replace(c.selector, time_limit=0))) for c in cases
    }
    assert outcomes == {"optimal", "conflict", "time_limit"}


def test_a_model_too_large_for_the_solver_still_gets_an_answer_and_a_true_bound(monkeypatch):
    monkeypatch.setattr(linearisation, "_MOST_PAIRS", 0)
    assert "time_limit" in {check_against_enumeration(random_case(seed)) for seed in range(600, 630)}


def plain_optimum(case):
    """One row for each pair, with nothing pruned, in SciPy's own build of HiGHS."""
    state, count = case.state, case.state.count
    flows = case.q * (state.beliefs.mean * state.availability[0])[:, None] * state.margins
    first, second = np.triu(flows + flows.T).nonzero()
    pairs, singles = len(first), sparse.eye_array(count, format="csr")
    rules = case.selector.rules
    rows = [(np.ones(count) if rules.space is None else rules.space, 0, state.slots)]
    rows += [
        (marked(count, x.products)[0], x.at_least, count if x.at_most is None else x.at_most)
        for x in rules.limits
    ]
    if rules.max_changes is not None and case.previous is not None:
        rows.append((1 - marked(count, case.previous)[0], 0, rules.max_changes))
    weights, low, high = map(np.array, zip(*rows, strict=True))
    allowed = state.availability[0] * (1 - marked(count, rules.exclude)[0])
    required = state.availability[0] * marked(count, rules.must_carry)[0]
    result = optimize.milp(
        np.r_[-case.scores - flows.sum(axis=0), (flows + flows.T)[first, second]],
        integrality=np.arange(count + pairs) < count,
        bounds=(np.r_[required, np.zeros(pairs)], np.r_[allowed, np.ones(pairs)]),
        constraints=[
            (np.hstack([weights, np.zeros((len(rows), pairs))]), low, high),
            (sparse.hstack([singles[first] + singles[second], -sparse.eye_array(pairs)]), -np.inf, 1),
        ],
        options={"mip_rel_gap": 1e-8},
    )
    return -result.fun if result.success else None


def test_shelves_too_large_to_enumerate_match_the_plain_linearisation():
    cases = [random_case(seed, count=50, most_slots=10) for seed in range(40)]
    varied = [case for case in cases if len(set(case.scores)) > 40]
    assert len(varied) > 8
    for case in varied:
        if (best := plain_optimum(case)) is not None:
            assert case.select().solver.objective == pytest.approx(best, rel=2e-6)


def test_broken_rules_match_their_definitions():
    for seed in range(60):
        case, products = random_case(seed), np.random.default_rng(seed).choice(11, seed % 7, replace=False)
        expected = {rule for rule, keeps in case.kept(marked(11, products)).items() if not keeps[0]}
        state = case.state
        constraints = Constraints.of(case.selector.rules, state.slots, state.availability[0], case.previous)
        assert set(constraints.broken_by(products)) == expected


@pytest.mark.parametrize("substitution", [None, PairSubstitution.from_pairs(200, [], [], [])])
def test_with_no_substitution_and_no_rules_the_answer_is_the_top_scores_ties_included(substitution):
    rng = np.random.default_rng(0)
    for slots in (1, 30, 300):
        available = rng.random((1, 200)) < 0.9
        state = shelf(rng.integers(1, 6, 200), slots, available=available, tie_order=rng.permutation(200))
        assert chosen(OptimalSelector(substitution), state) == chosen(TopScores(), state)


def test_the_answer_does_not_depend_on_the_order_of_the_products():
    rng = np.random.default_rng(1)
    values, ties, answers = rng.integers(4, size=(2, 60)), rng.permutation(60), set()
    for _ in range(4):
        order = rng.permutation(60)
        alike = AttributeSubstitution.from_values(0.7, values[:, order].tolist())
        rules = Rules(limits=(Limit(np.flatnonzero(order < 20), at_least=5),))
        state = shelf(np.full(60, 10), 9, tie_order=ties[order])
        answers.add(frozenset(order[chosen(OptimalSelector(alike, rules), state)]))
    assert len(answers) == 1


def test_of_equal_products_the_lowest_tie_ranks_win_under_rules():
    state = shelf(np.full(6, 10), 3, tie_order=ids([5, 4, 3, 2, 1, 0]))
    assert chosen(OptimalSelector(rules=Rules(limits=(Limit(ids([0, 1, 2]), at_least=1),))), state) == [
        5,
        4,
        2,
    ]


def test_twenty_thousand_equal_products_spread_evenly_over_their_colours():
    count, colours = 20_000, np.arange(20_000) // 2_000
    selector = OptimalSelector(AttributeSubstitution.from_values(0.9, [colours.tolist()]), time_limit=60)
    selection = selector.select(shelf(np.full(count, 10), 30), 0, np.full(count, 10.0), None)
    assert np.bincount(colours[selection.products]).tolist() == [3] * 10
    assert selection.solver.status == "optimal"
    assert selection.solver.objective == pytest.approx(30 * (10 + 10 * 0.9 * 1997 / 1999))


def test_a_slot_stays_empty_when_its_product_would_take_sales_from_a_better_one():
    selector = OptimalSelector(PairSubstitution.from_pairs(2, [1], [0], [0.5]))
    assert chosen(selector, shelf([10, 10], 2, margins=[9, 1])) == [0]


def test_a_product_that_scores_below_zero_is_left_out():
    assert OptimalSelector().select(shelf([1, 1], 2), 0, ids([-1.0, 2.0]), None).products.tolist() == [1]


def test_ten_tenths_of_a_slot_fit_one_slot():
    assert len(chosen(OptimalSelector(rules=Rules(space=np.full(12, 0.1))), shelf(np.arange(1, 13), 1))) == 10


def test_one_huge_product_does_not_hide_the_differences_between_the_others():
    rules = Rules(space=ids([1, 2, 1, 1, 1.0]))
    assert chosen(OptimalSelector(rules=rules), shelf([1e9, 3, 2, 2, 1], 3)) == [0, 2, 3]


@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
def test_a_vanishing_margin_beside_a_huge_one_does_not_overflow():
    selector = OptimalSelector(rules=Rules(exclude=ids([0])))
    assert chosen(selector, shelf([1e9, 1], 1, margins=[1e12, 1e-300])) == [1]


def test_a_week_with_nothing_available_is_empty():
    selector = OptimalSelector(
        AttributeSubstitution.from_values(0.5, [["a", "a"]]), Rules(must_carry=ids([0]))
    )
    assert chosen(selector, shelf([1, 2], 1, available=np.zeros((1, 2), dtype=bool))) == []


def test_replacing_a_product_that_left_the_range_counts_as_a_change():
    state = shelf([9, 8, 7, 6], 2, available=ids([[False, True, True, True]]))
    frozen = OptimalSelector(rules=Rules(max_changes=0))
    assert chosen(frozen, state, previous=ids([0, 3])) == [3]
    assert chosen(frozen, state, previous=None) == [1, 2]


def test_proposed_pipeline_weeks_keep_the_rules_one_after_another():
    state = replace(shelf(np.ones(8), 3), beliefs=Beliefs(np.arange(8.0, 0, -1) * 50, np.full(8, 50.0)))
    state = replace(state, weeks=4, lead_time=2)
    result = plan(
        state, IndexPolicy(), OptimalSelector(rules=Rules(max_changes=1)), last_shown=ids([5, 6, 7])
    )
    weeks = [products.tolist() for products in (*result.pipeline, result.selection.products)]
    assert weeks == [[0, 5, 6], [0, 1, 5], [0, 1, 2]]


def test_a_conflict_among_hundreds_of_rules_names_only_the_culprits():
    limits = (Limit(np.arange(100), at_least=2), Limit(np.arange(500, 600), at_most=1))
    rules = Rules(must_carry=ids([7, 510, 520, 700]), exclude=np.arange(100, 500), limits=limits)
    with pytest.raises(RuleConflictError) as conflict:
        chosen(OptimalSelector(rules=rules), shelf(np.ones(720), 30))
    assert conflict.value.rules == (Rule("must_carry", 510), Rule("must_carry", 520), Rule("max", 1))


def test_a_solver_stopped_midway_prints_nothing_and_reports_a_true_gap(capfd):
    rng = np.random.default_rng(2)
    q = rng.random((120, 120)) * (1 - np.eye(120))
    q *= 0.9 / q.sum(axis=1, keepdims=True)
    case = Case(
        shelf(np.full(120, 10), 30), np.full(120, 10.0), q, OptimalSelector(pairs_of(q), time_limit=0.1), None
    )
    selection = case.select()
    assert selection.solver.status == "time_limit"
    assert selection.solver.objective == pytest.approx(case.objective(marked(120, selection.products))[0])
    unpenalised = np.sort(10 + 10 * q.sum(axis=0))[-30:].sum()
    assert selection.solver.objective < selection.solver.bound <= unpenalised + 1e-6
    assert capfd.readouterr() == ("", "")


def test_a_solve_that_would_take_a_day_can_be_called_off():
    q = np.random.default_rng(0).random((120, 120)) * (1 - np.eye(120))
    q *= 0.9 / q.sum(axis=1, keepdims=True)
    selector, looks = OptimalSelector(pairs_of(q), time_limit=86_400), iter(range(10**9))

    with pytest.raises(TimeoutError), stopping_at(Stop(lambda: next(looks) >= 8, TimeoutError)):
        selector.select(shelf(np.full(120, 10), 30), 0, np.full(120, 10.0), None)


@pytest.mark.parametrize(
    "build",
    [lambda: Rules(max_changes=-1), lambda: Rules(space=ids([0.0])), lambda: Limit(ids([0]), at_most=-1)],
)
def test_senseless_rules_are_refused(build):
    with pytest.raises(ValueError, match=r"negative|positive"):
        build()
