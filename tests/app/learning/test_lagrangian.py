import numpy as np
import pytest

from core.bound.policy import LagrangianPolicy
from tests.shop import Shop, mentions, refused, skus

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])

MARGINS = {f"P{number:02}": margin for number, margin in enumerate(np.linspace(8, 5, 60).tolist())}


@pytest.fixture
def solved(monkeypatch):
    """The weeks covered by each programme solved."""
    weeks, solve = [], LagrangianPolicy.solve
    monkeypatch.setattr(LagrangianPolicy, "solve", lambda state: weeks.append(state.weeks) or solve(state))
    return weeks


def test_it_pays_for_a_trial_only_while_there_is_time_to_gain(client):
    priors = {"A": {"mean": 10, "variance": 0.01}, "B": {"mean": 9, "variance": 80}}
    shelf = Shop(client, {"A": 1, "B": 1}, weeks=5).shelf(slots=1, policy="lagrangian", product_priors=priors)
    (trial,) = shelf.recommend()["items"]
    assert (trial["sku"], trial["expected_margin"]) == ("B", pytest.approx(9))
    assert trial["index"] == pytest.approx(9 + trial["exploration_bonus"], abs=1e-3)
    (last,) = shelf.recommend(current_week="2026-W14")["items"]
    assert (last["sku"], last["exploration_bonus"]) == ("A", 0)


def test_one_programme_serves_later_weeks_and_other_stores(client, solved):
    shop = Shop(client, MARGINS)
    lisbon, porto = (shop.shelf(store, slots=6, policy="lagrangian") for store in ("Lisbon", "Porto"))
    lisbon.beliefs()
    assert solved == []
    first = skus(lisbon.accept())
    lisbon.sell(1, **dict(zip(first, [30, 25, 9, 6, 2, 0], strict=True)))
    second = skus(lisbon.recommend())
    assert set(second) & set(first) == set(first[:2])
    assert skus(porto.recommend()) == first
    assert solved == [10]


def test_sales_far_from_the_prior_have_it_solved_again_once(client, solved):
    shelf = Shop(client, MARGINS).shelf(slots=6, lead_time=1, policy="lagrangian")
    shelf.sell(1, **dict.fromkeys(list(MARGINS)[:12], 90))
    before = shelf.recommend()
    shelf.accept()
    assert shelf.recommend()["items"] == before["items"]
    assert solved == [10, 9]


def test_the_last_weeks_pipeline_is_still_proposed(client):
    shelf = Shop(client, weeks=4).shelf(lead_time=2, policy="lagrangian")
    problem = refused(client.get(f"{shelf.path}/recommendation", params={"current_week": "2026-W12"}), 409)
    assert [week["skus"] for week in problem["pipeline"]] == [["A", "B"], ["A", "B"]]


def test_rules_apply_to_its_scores(client):
    shelf = Shop(client, weeks=4).shelf(policy="lagrangian")
    client.put(f"{shelf.path}/rules", json={"exclude": ["A"], "must_carry": ["E"]})
    assert skus(shelf.recommend()) == ["B", "E"]


def test_under_pooling_it_says_that_trials_are_not_shared_out(client, solved):
    shelf = Shop(client, weeks=4, pooling="stores").shelf(policy="lagrangian")
    assert mentions(shelf.recommend(), "does not share out trials")
    assert solved == [4]


def test_under_the_adaptive_model_it_gives_way_to_the_index(client, solved):
    shelf = Shop(client, MARGINS, demand_model="adaptive").shelf(policy="lagrangian")
    rng = np.random.default_rng(0)
    rates = dict(zip(MARGINS, rng.gamma(2, 5, 60), strict=True))
    shelf.post(
        *(shelf.row(-back, sku, int(rng.poisson(rates[sku]))) for back in range(12) for sku in MARGINS)
    )
    assert mentions(shelf.recommend(), "adaptive", "uses the index")
    assert solved == []
