import pytest

from tests.keys import add_key, bearer
from tests.shop import ok, refused, week


def post(client, *stores):
    return client.post("/v1/stores", json={"stores": stores})


def stores(client):
    return {one.pop("store"): one for one in ok(client.get("/v1/stores"))["items"]}


def merge(client, **more):
    return client.post("/v1/stores/merge", json={"store": "Lisboa", "into": "Lisbon", **more})


def row(store, number, sku, units):
    return {"store": store, "sku": sku, "week": week(number), "units": units}


def test_an_omitted_field_keeps_its_value_and_null_clears_it(client):
    given = {
        "opens": "2026-W10",
        "closes": "2026-W11",
        "closed_days": ["sunday", "monday"],
        "other_names": ["L1"],
    }
    ok(post(client, {"store": "Lisbon", **given}))
    assert ok(post(client, {"store": "L1", **given}))["unchanged"] == 1
    assert ok(post(client, {"store": "Lisbon", "opens": None, "cluster": "South"}))["updated"] == 1
    expected = {
        "opens": None,
        "closes": week(2, 6),
        "closed_days": ["monday", "sunday"],
        "other_names": ["L1"],
    }
    assert stores(client) == {"Lisbon": expected | {"cluster": "South", "warehouse": None}}


@pytest.mark.parametrize(
    ("store", "code"),
    [
        ({"opens": week(3), "closes": week(2)}, "store_closes_first"),
        ({"opens": "soon"}, "invalid_value"),
        (
            {"closed_days": ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]},
            "store_never_open",
        ),
        ({"other_names": ["Porto"]}, "store_name_taken"),
        ({"other_names": ["Oporto"]}, "store_name_taken"),
    ],
)
def test_an_impossible_store_is_refused_whole(client, store, code):
    problem = refused(
        post(client, {"store": "Porto", "other_names": ["Oporto"]}, {"store": "Lisbon", **store})
    )
    assert (problem["code"], stores(client)) == (code, {})


def test_another_name_serves_in_sales_files_shelves_and_filters(shop, client):
    ok(post(client, {"store": "Lisbon", "other_names": ["LISBOA 01"]}))
    shelf = shop.shelf("LISBOA 01")
    assert shop.post(row("Lisbon", 1, "A", 2), row("LISBOA 01", 1, "A", 3))["new_stores"] == []
    ok(client.post("/v1/sales", content="store,sku,week,units\nLISBOA 01,B,2026-W10,4\n"))
    assert shop.sales(store="LISBOA 01") == {("Lisbon", "A", week(1)): 5, ("Lisbon", "B", week(1)): 4}
    names = {"season": "SS26", "store": "LISBOA 01", "category": "Tops"}
    assert ok(client.get("/v1/recommendations", params=names))["shelf_id"] == shelf.id
    job = ok(client.post("/v1/seasons/SS26/plans?wait=600", json={"stores": ["LISBOA 01"]}))
    assert job["result"]["planned"] == 1


def test_a_renamed_store_keeps_its_sales_its_old_name_and_its_keys(shop, client):
    shelf, _ = shop.shelf(), shop.shelf("Porto")
    shelf.sell(1, A=5)
    assert (
        refused(client.post("/v1/stores/rename", json={"store": "Lisbon", "to": "Porto"}))["code"]
        == "store_name_taken"
    )
    admin, own, other = (
        add_key(client, "admin"),
        *(add_key(client, "planner", [one]) for one in ("Lisbon", "Porto")),
    )
    ok(client.post("/v1/stores/rename", json={"store": "Lisbon", "to": "Chiado"}, headers=bearer(admin)))
    client.app.state.keyring.forget()
    assert (
        client.post(
            "/v1/sales", json={"sales": [row("Lisbon", 2, "A", 1)]}, headers=bearer(other)
        ).status_code
        == 403
    )
    client.headers.update(bearer(own))
    shelf.sell(2, A=6)
    assert shop.sales() == {("Chiado", "A", week(1)): 5, ("Chiado", "A", week(2)): 6}


def test_a_merge_moves_sales_with_their_versions_and_closed_weeks(shop, client):
    shelf = shop.shelf()
    shelf.sell(1, A=5)
    shop.post(row("Lisboa", 2, "A", 6))
    correction = shop.post(row("Lisboa", 2, "A", 7))
    shop.post({"store": "Lisboa", "sku": "B", "date": week(3), "units": 1}, complete=True)
    assert ok(merge(client))["notices"] == []
    assert (shelf.learned(), shelf.recommend()["week"]) == ({"A": (12, 14), "B": (1, 7)}, week(4))
    assert stores(client)["Lisbon"]["other_names"] == ["Lisboa"] and len(stores(client)) == 1
    ok(client.post(f"/v1/imports/{correction['import_id']}/undo"))
    assert shelf.learned()["A"] == (11, 14)
    assert refused(merge(client))["code"] == "merge_with_itself"


@pytest.mark.parametrize(("overlap", "units"), [("add", 8), ("keep", 5)])
def test_sales_that_both_stores_have_need_a_choice(shop, client, overlap, units):
    shop.post(row("Lisbon", 1, "A", 5), row("Lisboa", 1, "A", 3), row("Lisboa", 1, "B", 2))
    before = shop.sales()
    assert (refused(merge(client), 409)["code"], shop.sales()) == ("sales_overlap", before)
    ok(merge(client, overlap=overlap))
    assert shop.sales() == {("Lisbon", "A", week(1)): units, ("Lisbon", "B", week(1)): 2}


def test_days_cannot_be_added_to_a_week_s_total(shop, client):
    shop.post(row("Lisbon", 1, "A", 5), {"store": "Lisboa", "sku": "A", "date": week(1), "units": 3})
    assert "one by day" in refused(merge(client, overlap="add"), 409)["detail"]


def test_a_merge_brings_the_shelves_that_the_other_store_lacks(shop, client):
    shop.products({"sku": "S", "category": "Shoes", "unit_margin": 9})
    shop.shelf(), shop.shelf("Lisboa")
    shoes = shop.shelf("Lisboa", category="Shoes")
    shoes.commit(1, "S")
    shop.post(row("Lisbon", 1, "S", 4))
    ok(client.put("/v1/seasons/SS26/rules", json={"exclude": [{"skus": ["A"], "stores": ["Lisboa"]}]}))
    assert [one["code"] for one in ok(merge(client))["notices"]] == ["shelves_merged_away"]
    assert [(one["id"], one["store"]) for one in ok(client.get("/v1/shelves"))["items"]] == [
        (1, "Lisbon"),
        (3, "Lisbon"),
    ]
    assert shoes.learned() == {"S": (4, 7)}
    assert ok(client.get("/v1/seasons/SS26/rules"))["exclude"][0]["stores"] == ["Lisbon"]
    assert [one["store"] for one in ok(client.get("/v1/assortments/history"))["items"]] == ["Lisbon"]
    last = ok(client.get("/v1/events"))["items"][-1]
    assert (last["type"], last["data"]) == ("store.merged", {"store": "Lisbon", "former_name": "Lisboa"})
