import csv
import io

import pytest

from app.decisions.plans import jobs
from app.decisions.plans import jobs as plan_jobs
from app.decisions.plans.schemas import PlanOrder, PlanRequest
from app.platform.jobs.run import Run
from tests.keys import add_key, bearer
from tests.serving import serving
from tests.shop import Shop, mentions, ok, refused, skus, week

ONLY_SQLITE = pytest.mark.parametrize("backend", ["sqlite"])
PLANS = "/v1/seasons/SS26/plans"
MANY = {f"P{number:02}": 8 - number / 50 for number in range(30)}


def plan(client, **body):
    job = ok(client.post(PLANS, params={"wait": 60}, json=body))
    assert job["status"] == "succeeded", job
    return job["result"]


def planned(client, summary, **query):
    return ok(client.get(summary["url"], params=query))["items"]


def committed(shelf):
    return {one["week"]: one["skus"] for one in ok(shelf.client.get(f"{shelf.path}/assortments"))["items"]}


def before_the_last_step(monkeypatch, action):
    split_up = Run.map
    monkeypatch.setattr(
        Run, "map", lambda run, *args, **kwargs: (split_up(run, *args, **kwargs), action(run))[0]
    )


@pytest.mark.parametrize("pooling", ["none", "stores"])
def test_a_plan_says_what_committing_shelf_by_shelf_would_and_changes_nothing(client, monkeypatch, pooling):
    monkeypatch.setattr(plan_jobs, "_EFFORT_OF_A_PART", 2)
    shop = Shop(client, MANY, pooling=pooling)
    shelves = [shop.shelf(store, lead_time=2, slots=3) for store in "DCBA"]
    shelves[0].sell(1, P00=30, P07=2)
    shelves[1].sell(1, P00=25, P09=14)
    shelves[2].commit(2, ["P03"])
    summary = plan(client)
    assert (summary["shelves"], summary["planned"], summary["committed_weeks"]) == (4, 4, 0)
    assert [len(committed(shelf)) for shelf in shelves] == [0, 0, 1, 0]
    for shelf, found in zip(shelves, planned(client, summary), strict=True):
        assert found["recommendation"] == shelf.recommend()
        shelf.accept()


def test_a_plan_commits_only_uncommitted_weeks_and_a_second_finds_none(client):
    shop = Shop(client, MANY, pooling="stores")
    kept, *others = (shop.shelf(store, lead_time=1) for store in "ABC")
    kept.commit(2, ["P29"])
    first = plan(client, commit=True)
    found = planned(client, first)
    assert [one["committed_weeks"] for one in found] == [[week(1)], [week(1), week(2)], [week(1), week(2)]]
    assert committed(kept)[week(2)] == ["P29"]
    for shelf, one in zip(others, found[1:], strict=True):
        assert one["recommendation"] == shelf.recommend()
        assert sorted(committed(shelf)[week(2)]) == sorted(skus(one["recommendation"]))
    assert len({sku for shelf in (kept, *others) for sku in committed(shelf)[week(1)]}) == 6
    assert (first["committed_weeks"], plan(client, commit=True)["committed_weeks"]) == (5, 0)


@ONLY_SQLITE
def test_finished_and_failed_shelves_are_listed_and_the_rest_are_planned(client):
    shop = Shop(client, weeks=3)
    fine, finished, failing = shop.shelf("A"), shop.shelf("B", lead_time=2), shop.shelf("C")
    finished.sell(1, A=4)
    ok(client.put(f"{failing.path}/rules", json={"must_carry": ["A", "B"]}))
    shop.products({"sku": "A", "space": 2})
    summary = plan(client, commit=True)
    assert summary["finished"] == [{"shelf_id": finished.id, "store": "B", "category": "Tops"}]
    (failure,) = summary["failed"]
    assert failure["detail"] == client.get(f"{failing.path}/recommendation").json()["detail"]
    assert mentions(summary, "No recommendation for 1 shelf")
    assert [len(committed(shelf)) for shelf in (fine, finished, failing)] == [1, 0, 0]
    assert "nothing is left to decide" in planned(client, summary, status="finished")[0]["detail"]


def test_a_shelf_that_changes_during_a_plan_is_decided_again(client, monkeypatch):
    shop = Shop(client)
    same, overridden, sold, deleted = (shop.shelf(store) for store in "ABCD")
    before_the_last_step(
        monkeypatch,
        lambda run: (overridden.commit(1, ["E"]), sold.sell(1, A=0, E=99), ok(client.delete(deleted.path))),
    )
    summary = plan(client, commit=True)
    assert (summary["shelves"], summary["committed_weeks"]) == (3, 2)
    assert committed(same) == {week(1): ["A", "B"]}
    assert committed(overridden) == {week(1): ["E"]}
    assert {day: set(shown) for day, shown in committed(sold).items()} == {week(2): {"B", "E"}}
    assert planned(client, summary, store="C")[0]["recommendation"] == sold.recommend()


def test_a_cancelled_plan_commits_nothing(client, monkeypatch):
    shelf = Shop(client).shelf()
    before_the_last_step(monkeypatch, lambda run: ok(client.post(f"/v1/jobs/{run.job_id}/cancel")))
    job = ok(client.post(PLANS, params={"wait": 60}, json={"commit": True}))
    assert job["status"] == "cancelled"
    assert committed(shelf) == {}
    assert "cancelled" in refused(client.get(f"/v1/plans/{job['id']}/shelves"), 409)["detail"]


@ONLY_SQLITE
def test_committing_an_open_week_turns_its_missing_rows_into_zeros(client):
    shelf = Shop(client).shelf()
    shelf.post(shelf.day(1, 2, "A", 6))
    plan(client, commit=True)
    assert shelf.learned() == {"A": (6, 3), "B": (0, 3)}


@ONLY_SQLITE
def test_a_plan_can_be_narrowed_paged_and_downloaded(client):
    shop = Shop(client)
    shop.products({"sku": "Z", "category": "Hats/Caps", "unit_margin": 3})
    for store in "CBA":
        shop.shelf(store)
        shop.shelf(store, category="Hats/Caps")
    summary = plan(client, stores=["A", "C"], categories=["Tops"], current_week=week(4))
    page = ok(client.get(summary["url"], params={"limit": 1}))
    found = page["items"] + ok(client.get(page["next"]))["items"]
    assert [(one["store"], one["recommendation"]["week"]) for one in found] == [
        ("C", week(4)),
        ("A", week(4)),
    ]
    text = client.get(summary["url"], params={"format": "csv"}).content.decode("utf-8-sig")
    rows = [(row["store"], row["sku"]) for row in csv.DictReader(io.StringIO(text))]
    assert rows == [("A", "A"), ("A", "B"), ("C", "A"), ("C", "B")]


@ONLY_SQLITE
def test_a_confined_key_plans_and_reads_only_its_stores(client):
    shop = Shop(client)
    own, other = shop.shelf("A"), shop.shelf("B")
    whole = plan(client)
    admin = bearer(add_key(client))
    client.headers.update(bearer(add_key(client, "planner", ["A"], name="buyer")))
    assert [one["store"] for one in planned(client, plan(client, commit=True))] == ["A"]
    assert ok(client.get(f"{own.path}/assortments"))["items"][0]["committed_by"] == "buyer"
    refused(client.post(PLANS, json={"stores": ["B"]}), 403)
    refused(client.get(whole["url"]), 403)
    client.headers.update(admin)
    assert committed(other) == {}


@ONLY_SQLITE
def test_bad_requests_are_refused_at_once(database_url):
    with serving(database_url, worker=False) as client:
        Shop(client).shelf("Lisbon")
        assert "'SS26'" in refused(client.post("/v1/seasons/ss26/plans"), 404)["detail"]
        (fault,) = refused(client.post(PLANS, json={"stores": ["Lisbon", "lisbon"]}))["errors"]
        assert (fault["pointer"], "Did you mean 'Lisbon'" in fault["detail"]) == ("#/stores/1", True)
        for body in (
            {"commit": "yes"},
            {"categories": []},
            {"categories": ["Hats"]},
            {"current_week": week(11)},
        ):
            refused(client.post(PLANS, json=body))
        assert ok(client.get("/v1/jobs"))["items"] == []
        job = client.post(PLANS, params={"wait": 0})
        assert job.status_code == 202
        assert "still queued" in refused(client.get(f"/v1/plans/{job.json()['id']}/shelves"), 409)["detail"]
        refused(client.get("/v1/plans/99/shelves"), 404)


@ONLY_SQLITE
def test_a_season_without_shelves_says_so(client):
    Shop(client)
    assert mentions(plan(client), "no shelf to plan")


@ONLY_SQLITE
@pytest.mark.parametrize(
    ("pooling", "split"), [("none", [[2, 4], [5, 1], [3]]), ("stores", [[2, 4, 5], [1, 3]])]
)
def test_parts_are_small_but_keep_together_the_shelves_that_pool(client, monkeypatch, pooling, split):
    monkeypatch.setattr(plan_jobs, "_EFFORT_OF_A_PART", 2)
    shop = Shop(client, pooling=pooling)
    for store in "ABCDE":
        shop.shelf(store)
    ok(client.post("/v1/stores", json={"stores": [{"store": store, "cluster": "North"} for store in "AC"]}))
    with client.app.state.database.reading() as tx:
        found = jobs.split(tx, 1, PlanOrder(season="SS26", request=PlanRequest()))
    assert [part.shelf_ids for part in found] == split
