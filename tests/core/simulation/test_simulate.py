from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.paper.shelves import paper_shelf
from core.bound import model
from core.bound.policy import LagrangianPolicy
from core.bound.progress import part_of
from core.policies import Greedy, IndexPolicy
from core.selection.top import TopScores
from core.simulation import simulate as simulate_module
from core.simulation.comparison import compare
from core.simulation.estimate import Estimate, without_luck
from core.simulation.memory import Season
from core.simulation.names import POLICY_NAMES
from core.simulation.rules import UpperConfidence, rule_for
from core.simulation.season import OUTCOMES, play
from core.simulation.simulate import compiled_shelf, simulate
from tests.core.bound.brute_force import random_shelf, season_value, shelf

POLICIES = {
    "greedy": lambda state: Greedy(),
    "index": lambda state: IndexPolicy(),
    "ucb": lambda state: UpperConfidence(),
    "lagrangian": LagrangianPolicy.solve,
}


def record(state, name, number):
    """For each week of one season, {product: units sold}. Sales that come too late are left at 0."""
    compiled = compiled_shelf(state, None)
    season = Season.on(compiled)
    play(compiled, rule_for(name, state, part_of(None)), season, 1, 0, np.zeros((number + 1, OUTCOMES)))
    ends = (season.shown < 0).argmax(axis=1)
    return [dict(zip(season.shown[w, :end], season.sold[w, :end], strict=True)) for w, end in enumerate(ends)]


def assert_follows(state, name):
    """Replays a compiled season as the service would meet it: week by week, from the current week on."""
    policy, weeks, beliefs = POLICIES[name](state), record(state, name, 2), state.beliefs
    for week, shown in enumerate(weeks):
        current = max(week - state.lead_time, 0)
        if current:
            sales = weeks[current - 1]
            units = [sales.get(product, 0) for product in range(state.count)]
            beliefs = beliefs.updated(units, [product in sales for product in range(state.count)])
        available = state.availability[current:]
        now = replace(state, beliefs=beliefs, weeks=len(available), available=available, committed={})
        scores = policy.scores(now, week - current, [np.array(list(w), int) for w in weeks[current:week]])
        chosen = TopScores().select(now, week - current, scores, None).products
        assert set(shown) == set(state.committed.get(week, chosen))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", POLICIES)
def test_the_compiled_season_chooses_as_the_policy_does(name, seed):
    assert_follows(random_shelf(np.random.default_rng(seed), 12, 8, 3, highest_mean=12), name)


@pytest.mark.parametrize("name", POLICIES)
def test_it_breaks_ties_as_the_policy_does(name):
    assert_follows(shelf([(5, 1, 0.5)] * 20, 4, 9, 1), name)


def test_it_follows_a_programme_with_a_shortened_lead_time(monkeypatch):
    monkeypatch.setattr(model, "_MOST_BITS", 1)
    assert_follows(shelf([(margin, 2, 0.4) for margin in np.linspace(5, 6, 10)], 4, 12, 4), "lagrangian")


@pytest.mark.parametrize("lead_time", [0, 1])
@pytest.mark.parametrize("name", ["greedy", "index", "ucb"])
def test_the_mean_is_the_exact_value_of_the_policy(name, lead_time):
    state = shelf([(5, 1, 1), (4, 0.6, 0.5), (3, 6, 4)], 1, 3 + lead_time, lead_time)

    def choose(week, beliefs, pipeline):
        now = replace(state, beliefs=beliefs)
        scores = POLICIES[name](state).scores(now, week, [np.array(shown, int) for shown in pipeline])
        return [scores.argmax()]

    found = Estimate.of(simulate(state, name, 100_000))
    assert found.mean == pytest.approx(
        season_value(state, choose) / state.weeks, abs=4 * found.standard_error
    )
    assert found.standard_error < 0.002 * found.mean


def test_thompson_shows_a_product_as_often_as_it_is_believed_best():
    # P(Gamma(3, 1) > Gamma(2, 1)) is a Beta probability.
    first = stats.beta(3, 2).sf(0.5)
    found = Estimate.of(simulate(shelf([(1, 3, 1), (1, 2, 1)], 1, 1), "thompson", 50_000))
    assert found.mean == pytest.approx(3 * first + 2 * (1 - first), abs=4 * found.standard_error)


def test_thompson_learns():
    state = shelf([(1, 1, 0.01), (1, 1, 0.01)], 1, 100)
    assert simulate(state, "thompson", 50, true_rates=np.array([10.0, 100.0])).mean() > 97


def test_true_rates_are_credited_in_committed_and_open_weeks():
    state = shelf(
        [(2, 5, 1), (3, 1, 1), (1, 1, 1)], 1, 4, committed={1: [1, 2]}, tie_order=np.array([2, 0, 1])
    )
    margins = simulate(state, "static", 3, true_rates=np.array([0.5, 10, 100]))
    assert margins.tolist() == [(3 * 1 + 130) / 4] * 3


def test_ties_follow_the_stores_order():
    state = shelf([(1, 5, 1)] * 3, 1, 1, tie_order=np.array([2, 0, 1]))
    assert simulate(state, "index", 1, true_rates=np.array([1.0, 2, 3])).tolist() == [2]


def test_a_product_sells_the_same_under_every_policy_and_lead_time():
    state = shelf([(9, 50, 1), *[(1, 1, 0.2)] * 6], 2, 8)
    greedy = [week[0] for week in record(state, "greedy", 3)]
    thompson = [week[0] for week in record(replace(state, lead_time=2), "thompson", 3)]
    assert greedy[:5] == thompson[:5]
    assert len(set(greedy[:5])) > 1


def test_results_depend_on_the_seed_and_not_on_the_batches(monkeypatch):
    state = random_shelf(np.random.default_rng(0), 12, 8, 3)
    whole = simulate(state, "thompson", 300, seed=4)
    monkeypatch.setattr(simulate_module, "_PRODUCT_WEEKS_A_BATCH", 7000)
    assert simulate(state, "thompson", 300, seed=4).tolist() == whole.tolist()
    assert simulate(state, "thompson", 300, seed=5).tolist() != whole.tolist()


def test_standard_errors_match_the_spread_between_seeds():
    state = shelf([(margin, 1, 0.1) for margin in np.linspace(4, 8, 30)], 4, 8, 1)
    found = [Estimate.of(simulate(state, "index", 400, seed)) for seed in range(120)]
    spread = np.std([estimate.mean for estimate in found], ddof=1)
    assert spread == pytest.approx(np.mean([estimate.standard_error for estimate in found]), rel=0.2)


def test_luck_too_rare_to_be_seen_is_not_extrapolated():
    noise = np.random.default_rng(0).normal(size=1000)
    assert without_luck(noise, (1e-6 * noise - 1)[:, None]).tolist() == noise.tolist()


@pytest.mark.parametrize(
    ("variance", "lead_time", "greedy", "index"), [(50, 0, 3753.40, 4082.60), (100, 5, 3198.91, 4580.76)]
)
def test_table_3(variance, lead_time, greedy, index):
    state = paper_shelf(variance, 20, lead_time)
    standings = compare(state, ["index", "greedy", "lagrangian"], 1000).standings
    assert [standing.per_week.mean for standing in standings[:2]] == pytest.approx([index, greedy], rel=0.006)
    assert 0 < standings[2].gap_to_bound < 0.005
    assert standings[2].difference.mean > -3 * standings[2].difference.standard_error


@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
@pytest.mark.parametrize("name", POLICY_NAMES)
def test_shelves_at_the_edges(name):
    assert simulate(shelf([], 2, 3), name, 2).tolist() == [0, 0]
    assert simulate(shelf([(2, 3, 1)], 5, 2, lead_time=4), name, 2).tolist() == [6, 6]
    extremes = [(1, shape, shape / mean) for shape in (1e-6, 1e12) for mean in (1e-6, 1e9)]
    assert np.isfinite(simulate(shelf(extremes, 1, 3), name, 300)).all()
