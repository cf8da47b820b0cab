import pytest

from tests.shop import Shop, ok, refused

one_database = pytest.mark.parametrize("backend", ["sqlite"])


def simulation_of(shelf, **body):
    job = ok(shelf.client.post(f"{shelf.path}/simulations", json=body, params={"wait": 60}))
    assert job["status"] == "succeeded", job
    return job["result"]


def test_a_sweep_over_lead_times(client):
    shelf = Shop(client, weeks=6).shelf()
    found = simulation_of(shelf, policies=["static", "index", "static"], lead_times=[0, 2, 5])
    static, index = found["results"][::2], found["results"][1::2]
    assert [(r["policy"], r["lead_time"]) for r in index] == [("index", 0), ("index", 2), ("index", 5)]
    assert {(r["per_week"], r["standard_error"]) for r in static} == {(150, 0)}
    assert index[0]["per_week"] > index[1]["per_week"] > index[2]["per_week"] == 150
    for result, bound in zip(index, found["bounds"], strict=True):
        assert result["difference"] == pytest.approx(result["per_week"] - 150)
        assert result["per_week"] * (1 + result["gap_to_bound"]) == pytest.approx(bound["per_week"])
        assert 0 <= result["gap_to_bound"] < 0.05


@one_database
def test_by_default_every_policy_plays_the_same_seasons_each_time(client):
    shelf = Shop(client, weeks=4).shelf(lead_time=1)
    found = simulation_of(shelf)
    names = ["static", "greedy", "index", "lagrangian", "thompson", "ucb"]
    assert [(r["policy"], r["lead_time"]) for r in found["results"]] == [(name, 1) for name in names]
    assert simulation_of(shelf, policies=["ucb"])["results"][0]["per_week"] == found["results"][5]["per_week"]
    assert (
        simulation_of(shelf, policies=["ucb"], seed=1)["results"][0]["per_week"]
        != found["results"][5]["per_week"]
    )


@one_database
def test_one_season_of_an_empty_shelf(client):
    shelf = Shop(client, {"A": 0}, weeks=3).shelf()
    (result,) = simulation_of(shelf, policies=["lagrangian"], replications=1)["results"]
    assert (result["per_week"], result["standard_error"], result["gap_to_bound"]) == (0, None, None)


@one_database
def test_bad_requests_name_their_field(client, monkeypatch):
    shelf = Shop(client).shelf()

    def fault(**body):
        return refused(client.post(f"{shelf.path}/simulations", json=body))["errors"][0]

    assert fault(policies=[])["pointer"] == "#/policies"
    assert fault(policies=["index", "oracle"])["pointer"] == "#/policies/1"
    assert fault(replications=0)["pointer"] == "#/replications"
    assert fault(seed=-1)["pointer"] == "#/seed"
    assert fault(lead_times=[0, 0, 10])["pointer"] == "#/lead_times/2"
    assert "at most 100,000" in fault(replications=10**30)["detail"]
    monkeypatch.setattr("app.studies.analyses.service._MOST_PRODUCT_WEEKS", 5 * 10 * 2 * 700)
    assert "at most 700" in fault(policies=["index"], lead_times=[0, 1])["detail"]
