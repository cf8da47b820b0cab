"""Renaming a season, and making one of two."""

import pytest

from tests.keys import add_key, bearer
from tests.orders import every, lines, run_plan
from tests.serving import serving
from tests.shop import Shop, ok, refused, week
from tests.sized import EVE, SizedShop

on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])


def merge(client, code, into):
    return client.delete(f"/v1/seasons/{code}", params={"merge_into": into})


def last_event(client):
    event = every(client, "/v1/events")[-1]
    return event["type"], event["data"]


def test_orders_history_and_plans_follow_a_renamed_season(database_url):
    with serving(database_url) as client:
        shop = Shop(client)
        shop.shelf(), shop.season("AW26", week(11), 5)
        plan = run_plan(client, commit=True)
        assert (
            refused(client.patch("/v1/seasons/SS26", json={"code": "AW26"}), 409)["code"] == "season_exists"
        )
        assert ok(client.patch("/v1/seasons/SS26", json={"code": "Spring"}))["code"] == "Spring"
        for path in ("/v1/assortments", "/v1/assortments/history"):
            assert {one["store"] for one in every(client, path, season="Spring")} == {"Lisbon"}
        assert [one["status"] for one in every(client, plan["url"])] == ["planned"]
        assert lines(every(client, "/v1/jobs"), "subject") == ["seasons/Spring"]
        assert last_event(client) == ("season.renamed", {"season": "Spring", "former_code": "SS26"})
        planner = bearer(add_key(client, "planner"))
        refused(client.patch("/v1/seasons/Spring", json={"code": "X"}, headers=planner), 403)


def test_a_season_keeps_its_name_while_it_is_being_planned(database_url):
    with serving(database_url, worker=False) as client:
        shop = Shop(client)
        shop.shelf(), shop.season("AW26", week(11), 5)
        ok(client.post("/v1/seasons/SS26/plans", json={}))
        for reply in (client.patch("/v1/seasons/SS26", json={"code": "X"}), merge(client, "SS26", "AW26")):
            assert refused(reply, 409)["code"] == "season_being_planned"


def test_a_merged_season_has_the_shelves_weeks_and_rules_of_both(client):
    shop = Shop(client, weeks=2)
    shop.season("LATE", week(3), 4)
    early, only_early, late = shop.shelf(), shop.shelf("Porto"), shop.shelf(season="LATE", slots=3)
    early.commit(1, "AB"), only_early.commit(1, "CD"), late.commit(3, "ABE")
    early.sell(1, A=9), only_early.sell(1, C=4), late.sell(3, A=2, E=5)
    ok(client.put("/v1/seasons/SS26/rules", json={"exclude": [{"skus": ["E"]}]}))
    ok(client.put("/v1/seasons/LATE/rules", json={"must_carry": [{"skus": ["E"]}]}))
    ok(merge(client, "SS26", "LATE"))
    (season,) = every(client, "/v1/seasons")
    assert (season["code"], season["first_week"], season["weeks"]) == ("LATE", week(1), 6)
    assert lines(every(client, "/v1/shelves"), "id", "store", "slots") == ["2 Porto 2", "3 Lisbon 3"]
    assert late.learned() == {"A": (11, 14), "B": (0, 14), "E": (5, 7)}
    assert only_early.learned() == {"C": (4, 7), "D": (0, 7)}
    assert lines(every(client, "/v1/assortments/history", season="LATE"), "store").count("Lisbon") == 2
    rules = ok(client.get("/v1/seasons/LATE/rules"))
    weeks = [
        (rules[kind][0]["first_week"], rules[kind][0]["last_week"]) for kind in ("exclude", "must_carry")
    ]
    assert weeks == [(None, week(2)), (week(3), None)]
    assert last_event(client) == ("season.merged", {"season": "LATE", "former_code": "SS26"})


def test_shipments_go_with_their_weeks(client):
    shop = SizedShop(client, weeks=3)
    shop.season("LATE", week(4), 3)
    shop.count_warehouse(EVE, {"A-S": 40, "A-M": 40})
    early, late = shop.shelf(), shop.shelf(season="LATE")
    early.accept()
    sent = lines(every(client, "/v1/shipments"), "sku", "week", "units")
    ok(merge(client, "SS26", "LATE"))
    assert sent and lines(every(client, "/v1/shipments", season="LATE"), "sku", "week", "units") == sent
    ok(client.delete(f"{late.path}/assortments/{week(1)}"))
    assert every(client, "/v1/shipments") == []


def test_a_merge_that_would_lose_or_break_something_changes_nothing(shop, client):
    shop.season("TWIN", week(2), 10), shop.season("FAR", week(200), 5)
    one, other = shop.shelf(), shop.shelf(season="TWIN")
    one.commit(2, "AB"), other.commit(2, "CD")
    assert refused(merge(client, "SS26", "TWIN"), 409)["code"] == "weeks_committed_twice"
    codes = [refused(merge(client, "SS26", into))["code"] for into in ("SS26", "FAR", "NONE")]
    assert codes == ["season_merged_with_itself", "merged_season_too_long", "season_unknown"]
    ok(client.delete(f"{other.path}/assortments/{week(2)}"))
    ok(client.put("/v1/seasons/SS26/rules", json={"exclude": [{"skus": ["E"]}]}))
    ok(client.put("/v1/seasons/TWIN/rules", json={"must_carry": [{"skus": ["E"]}]}))
    one.sell(1, A=1)
    before = every(client, "/v1/seasons"), every(client, "/v1/shelves")
    assert merge(client, "SS26", "TWIN").is_client_error
    assert (every(client, "/v1/seasons"), every(client, "/v1/shelves")) == before


@on_sqlite
def test_a_merge_keeps_dated_rules_out_of_the_other_seasons_weeks(client):
    shop = Shop(client, weeks=2)
    shop.season("LATE", week(3), 4)
    early = [{"skus": ["A"], "last_week": week(5)}, {"skus": ["B"], "first_week": week(4)}]
    ok(client.put("/v1/seasons/SS26/rules", json={"exclude": early}))
    ok(client.put("/v1/seasons/LATE/rules", json={"exclude": [{"skus": ["C"], "first_week": week(1)}]}))
    ok(merge(client, "LATE", "SS26"))
    rules = ok(client.get("/v1/seasons/SS26/rules"))["exclude"]
    assert [(one["skus"], one["first_week"], one["last_week"]) for one in rules] == [
        (["A"], None, week(2)),
        (["C"], week(3), None),
    ]


def test_a_plan_follows_its_season_into_a_merge_and_its_weeks_still_stand(shop, client):
    shop.season("LATE", week(11), 4)
    shop.shelf()
    late, plan = shop.shelf(season="LATE"), run_plan(client, commit=True)
    ok(merge(client, "SS26", "LATE"))
    (planned,) = every(client, plan["url"])
    assert (f"/v1/shelves/{planned['shelf_id']}", planned["changed_since"]) == (late.path, [])
    assert client.get(plan["url"].removeprefix("/v1").removesuffix("/shelves")).status_code == 200


@on_sqlite
def test_a_costed_change_of_the_range_follows_a_renamed_season(shop, client):
    shop.shelf()
    form = {"season": "SS26", "where": "all", "sku": "A", "kind": "exclude"}
    path = client.post("/range/changes", data=form).url.path
    job = f"/v1/jobs/{path.rpartition('/')[2]}"
    assert ok(client.get(job, params={"wait": 60}))["status"] == "succeeded"
    ok(client.patch("/v1/seasons/SS26", json={"code": "Spring"}))
    assert (client.get(path).status_code, ok(client.get(job))["result"]["change"]["season"]) == (
        200,
        "Spring",
    )


def test_a_week_that_was_taken_back_leaves_nothing_in_the_way_of_a_merge(shop, client):
    shop.season("TWIN", week(1), 10)
    one, other = shop.shelf(), shop.shelf(season="TWIN")
    one.commit(1, "AB"), other.commit(1, "BC")
    shop.products({"sku": "B", "variant_of": "E"})
    ok(client.delete(f"{other.path}/assortments/{week(1)}"))
    ok(merge(client, "SS26", "TWIN"))
    shop.products({"sku": "B", "variant_of": None})
    assert ok(client.get(f"{other.path}/assortments/{week(1)}"))["skus"] == ["A", "B"]
