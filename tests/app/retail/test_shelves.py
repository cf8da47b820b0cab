"""Setting up and changing shelves, seasons, stores and the calendar."""

import pytest

from app.opening import open_database
from app.platform.errors import Conflict
from app.platform.settings import Settings
from tests.shop import mentions, ok, refused, week

SHELF = {"season": "SS26", "store": "Faro", "category": "Tops", "slots": 2, "lead_time": 1}


@pytest.mark.parametrize("backend", ["sqlite"])
def test_a_bad_shelf_is_refused_with_its_cure(shop):
    shop.products({"sku": "H", "category": "Hats", "unit_margin": 3})
    for fault, field, cure in [
        ({"season": "ss26"}, "season", "'SS26'"),
        ({"category": "tops"}, "category", "'Tops'"),
        ({"slots": 0}, "slots", "greater than or equal to 1"),
        ({"lead_time": 10}, "lead_time", "shorter than the season"),
        ({"policy": "best"}, "policy", "'index'"),
        ({"candidates": ["A", "H"]}, "candidates/1", "another category"),
        ({"product_priors": {"a/b": {"mean": 1, "variance": 1}}}, "product_priors/a~1b", "no product"),
    ]:
        [error] = refused(shop.client.post("/v1/shelves", json=SHELF | fault))["errors"]
        assert (error["pointer"], cure in error["detail"]) == (f"#/{field}", True)
    assert ok(shop.client.get("/v1/stores"))["items"] == []


def test_a_shelf_exists_once_and_bulk_creation_leaves_it_alone(shop):
    shop.products({"sku": "H", "category": "Hats", "unit_margin": 3})
    created = ok(shop.client.post("/v1/shelves", json=SHELF))
    assert (created["new_stores"], created["decision_week"]) == (["Faro"], week(2))
    assert refused(shop.client.post("/v1/shelves", json=SHELF), 409)["id"] == created["id"]
    many = {
        "season": "SS26",
        "stores": ["Faro", "Porto"],
        "categories": ["Tops", "Hats"],
        "slots": 1,
        "lead_time": 0,
    }
    reply = ok(shop.client.post("/v1/shelves/bulk", json=many))
    assert (reply["created"], reply["existing"], reply["new_stores"]) == (3, 1, ["Porto"])
    listed = ok(shop.client.get("/v1/shelves?category=Tops"))["items"]
    assert [(shelf["store"], shelf["slots"]) for shelf in listed] == [("Faro", 2), ("Porto", 1)]


def test_two_new_spellings_of_one_store_are_pointed_out(shop):
    many = {"season": "SS26", "stores": ["Porto", "porto", "Store 1", "Store 2"], "categories": ["Tops"]}
    reply = ok(shop.client.post("/v1/shelves/bulk", json=many | {"slots": 1, "lead_time": 0}))
    assert reply["warnings"][1:] == ["The new store 'porto' is kept apart from 'Porto'. Check its spelling."]


def test_null_clears_only_what_may_be_empty(shop):
    shelf = shop.shelf(candidates=["A"])
    assert shelf.change(candidates=None, lead_time=3)["decision_week"] == week(4)
    assert len(shelf.beliefs()) == 5
    assert refused(shop.client.patch(shelf.path, json={"slots": None}))["errors"][0]["pointer"] == "#/slots"


def test_too_many_candidates_are_refused(database_url, client, shop):
    shelf = shop.shelf()
    client.app.state.database.settings = Settings(database_url=database_url, max_candidates=4)
    assert "limit is 4" in refused(client.post("/v1/shelves", json=SHELF))["detail"]
    assert "limit is 4" in refused(client.get(f"{shelf.path}/recommendation"), 409)["detail"]
    shelf.change(candidates=["A", "B"])
    assert len(shelf.recommend()["items"]) == 2


def test_two_people_do_not_overwrite_each_other(shop):
    path = f"{shop.shelf().path}/assortments/2026-W12"

    def put(skus, **headers):
        return shop.client.put(
            path, json={"skus": skus}, headers={k.replace("_", "-"): v for k, v in headers.items()}
        )

    refused(put(["A"], if_match="*"), 412)
    seen = put(["A"], if_none_match="*").headers["ETag"]
    refused(put(["B"], if_none_match="*"), 412)
    assert shop.client.get(path).headers["ETag"] == seen
    ok(put(["B", "C"], if_match=seen))
    assert refused(put(["D"], if_match=seen), 412)["assortment"]["skus"] == ["B", "C"]
    refused(shop.client.delete(path, headers={"If-Match": seen}), 412)
    assert ok(shop.client.get(path))["committed_by"] == "local"


def test_an_assortment_must_fit_the_shelf_and_the_season(shop):
    shelf = shop.shelf(candidates=["A", "B"])
    for number, skus, cause in [
        (1, "ABC", "do not fit"),
        (1, "AA", "twice"),
        (1, "Z", "no product"),
        (11, "A", "outside"),
    ]:
        reply = shop.client.put(f"{shelf.path}/assortments/{week(number)}", json={"skus": list(skus)})
        assert cause in refused(reply)["detail"]
    refused(shop.client.get(f"{shelf.path}/assortments/{week(1)}"), 404)
    assert mentions(shelf.commit(1, "AE"), "not a candidate", "E")


def test_moving_a_season_changes_which_weeks_count(shop):
    shelf = shop.shelf(lead_time=2)
    shelf.post(shelf.row(0, "A", 4), shelf.row(10, "B", 5))
    assert shelf.learned() == {"B": (5, 7)}
    ok(shop.client.patch("/v1/seasons/SS26", json={"first_week": week(0)}))
    assert (shelf.learned(), shelf.recommend()["week"]) == ({"A": (4, 7)}, week(3))
    shelf.commit(9, "A")
    assert week(9) in refused(shop.client.patch("/v1/seasons/SS26", json={"weeks": 9}), 409)["detail"]
    assert "lead time" in refused(shop.client.patch("/v1/seasons/SS26", json={"weeks": 2}))["detail"]


@pytest.mark.parametrize("backend", ["sqlite"])
def test_a_bad_season_is_refused(shop):
    season = {"code": "AW26", "first_week": "2026-W36", "weeks": 2}
    for fault in (
        {"code": "A/W"},
        {"code": "AW\n"},
        {"weeks": 105},
        {"first_week": "2026-W54"},
        {"first_week": "1970-01-01"},
        {"week_factors": [1, 2]},
    ):
        assert (
            refused(shop.client.post("/v1/seasons", json=season | fault))["errors"][0]["pointer"]
            == f"#/{next(iter(fault))}"
        )
    refused(shop.client.post("/v1/seasons", json=season | {"code": "SS26"}), 409)
    assert [one["last_week"] for one in ok(shop.client.get("/v1/seasons"))["items"]] == [week(10)]


def test_deleting_a_season_keeps_its_sales(shop):
    shelf = shop.shelf()
    posted = shelf.sell(1, A=2)
    refused(shop.client.delete("/v1/seasons/SS26"), 409)
    refused(shop.client.delete("/v1/stores?store=Lisbon"), 409)
    ok(shop.client.delete("/v1/seasons/SS26?with_shelves=true"))
    refused(shop.client.get(shelf.path), 404)
    assert len(shop.sales()) == 1
    assert "has sales" in refused(shop.client.delete("/v1/stores?store=Lisbon"), 409)["detail"]
    ok(shop.client.post(f"/v1/imports/{posted['import_id']}/undo"))
    ok(shop.client.delete("/v1/stores?store=Lisbon"))


def test_a_stores_cluster_stays_until_it_is_changed(shop):
    def post(**store):
        reply = ok(shop.client.post("/v1/stores", json={"stores": [{"store": "Porto", **store}]}))
        return reply["created"], reply["updated"], ok(shop.client.get("/v1/stores"))["items"][0]["cluster"]

    assert [post(cluster="North"), post(), post(cluster=None)] == [
        (1, 0, "North"),
        (0, 0, "North"),
        (0, 1, None),
    ]


def test_the_calendar_can_change_until_there_are_sales(database_url, shop):
    shelf = shop.shelf()
    shelf.commit(1, "CD")
    ok(shop.client.put("/v1/calendar", json={"calendar": "nrf"}))
    reply = shelf.recommend()
    assert (reply["week"], reply["committed"]) == ("2026-03-01", ["C", "D"])
    shop.post({"store": "Lisbon", "sku": "C", "week": "2026-W12", "units": 1})
    assert shop.sales() == {("Lisbon", "C", "2026-04-19"): 1}
    refused(shop.client.put("/v1/calendar", json={"calendar": "iso"}), 409)
    with pytest.raises(Conflict, match="nrf calendar"):
        open_database(Settings(database_url=database_url, calendar="walmart"))


def test_dated_rules_and_merged_skus_keep_their_weeks_under_another_calendar(shop, client):
    shelf, rules = shop.shelf(), "/v1/seasons/SS26/rules"
    shelf.commit(1, "AB")
    shop.products({"sku": "B", "variant_of": "E"})
    ok(client.put(rules, json={"exclude": [{"skus": ["A"], "first_week": week(2), "last_week": week(3)}]}))
    ok(client.put("/v1/calendar", json={"calendar": "tuesday"}))
    (rule,) = ok(client.get(rules))["exclude"]
    assert (rule["first_week"], rule["last_week"]) == (week(2, 1), week(3, 1))
    shop.products({"sku": "B", "variant_of": None})
    reply = shelf.recommend()
    assert (reply["committed"], reply["items"][0]["sku"]) == (["A", "B"], "A")


def test_a_shelf_that_joined_late_owes_no_earlier_sales_once_the_season_starts_sooner(shop, client):
    ok(client.patch("/v1/seasons/SS26", json={"schedule": "chain"}))
    first = shop.shelf()
    first.sell(1, A=3, B=2), first.sell(2, A=3, B=2)
    late = shop.shelf("Porto")
    ok(client.patch("/v1/seasons/SS26", json={"first_week": week(-1), "weeks": 12}))
    reply = late.recommend()
    assert reply["week"] == week(3) and "sales_missing" not in {one["code"] for one in reply["notices"]}
