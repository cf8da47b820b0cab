import pytest

from tests.shop import Shop, mentions, ok, refused, week

one_database = pytest.mark.parametrize("backend", ["sqlite"])


def bound_of(shelf):
    job = ok(shelf.client.post(f"{shelf.path}/bounds", params={"wait": 60}))
    assert job["status"] == "succeeded", job
    return job["result"]


def test_a_weeks_sales_lead_to_the_papers_duality_gap_example(client):
    priors = {"A": {"shape": 40, "rate": 9}, "B": {"shape": 3, "rate": 5 / 7}}
    shelf = Shop(client, {"A": 1, "B": 1}, weeks=3).shelf(slots=1, product_priors=priors)
    shelf.post(shelf.row(1, "A", 4), shelf.row(1, "B", 1, days_on_shelf=2))
    bound = bound_of(shelf)
    assert bound["weeks"] == [week(2), week(3)]
    assert 8.83716 <= bound["upper_bound"] <= 8.839
    assert bound["per_week"] == bound["upper_bound"] / 2
    assert bound["static"] == pytest.approx(8.8)
    assert bound["full_information"] > bound["upper_bound"]
    assert len(bound["shelf_prices"]) == 2
    assert bound["warnings"] == []


@one_database
def test_commitments_and_availability_count(client):
    shop = Shop(client, weeks=3)
    shop.products({"sku": "A", "available_from": week(3)}, {"sku": "B", "unit_margin": -1})
    shelf = shop.shelf(lead_time=2)
    shelf.commit(1, "E")
    bound = bound_of(shelf)
    assert bound["upper_bound"] == bound["static"] == 40 + (60 + 50) + (80 + 60)
    assert bound["shelf_prices"] == [0, 40, 50]


@one_database
def test_it_says_what_it_does_not_cover(client):
    shelf = Shop(client, weeks=3, pooling="stores", demand_model="adaptive").shelf()
    pairs = [{"from": "A", "to": "B", "probability": 0.3}]
    ok(client.put(f"{shelf.path}/substitution", json={"pairs": pairs}))
    ok(client.put(f"{shelf.path}/rules", json={"exclude": ["E"]}))
    bound = bound_of(shelf)
    for subject in ("substitution", "pooling", "adaptive"):
        assert mentions(bound, "do not cover", subject)
    assert mentions(bound, "rules", "still holds")


@one_database
def test_it_says_when_the_lead_time_was_relaxed(client, monkeypatch):
    monkeypatch.setattr("core.bound.model._MOST_BITS", 1)
    bound = bound_of(Shop(client).shelf(lead_time=3))
    assert (bound["lead_time"], bound["assumed_lead_time"]) == (3, 1)
    assert mentions(bound, "3 weeks", "assumes 1")


@one_database
@pytest.mark.parametrize("analysis", ["bounds", "simulations"])
def test_a_finished_season_or_an_unknown_shelf_is_refused(client, analysis):
    shelf = Shop(client, weeks=1).shelf()
    shelf.sell(1, A=3)
    assert "no week is left" in refused(client.post(f"{shelf.path}/{analysis}"), 409)["detail"]
    refused(client.post(f"/v1/shelves/99/{analysis}"), 404)
    assert ok(client.get("/v1/jobs"))["items"] == []


@one_database
def test_margins_too_small_to_compute_with_count_as_next_to_nothing(client):
    shelf = Shop(client, {"A": 1, "B": 1e-300, "C": 5e-324, "D": 5e-324}, weeks=3).shelf(policy="lagrangian")
    assert 30 <= bound_of(shelf)["upper_bound"] <= 30.001
    assert shelf.recommend()["items"][0]["sku"] == "A"


@one_database
def test_the_bound_says_that_it_ignores_stock(client):
    shelf = Shop(client, weeks=3).shelf()
    before = bound_of(shelf)
    count = {"warehouse": "Central", "sku": "A", "date": week(0), "on_hand": 1}
    ok(client.post("/v1/stock", json={"stock": [count]}))
    after = bound_of(shelf)
    assert after["upper_bound"] == before["upper_bound"]
    assert mentions(after, "ignore stock", "looser") and not mentions(before, "stock")
