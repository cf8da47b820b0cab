"""The range and a shelf's stock. Products start at 10 units a week, with margins of 8, 7, 6, 5 and 4."""

import pytest

from tests.app.web.reading import Page
from tests.shop import ok, week

on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])


def listed(client, query):
    links = [one["href"] for tag, one in Page(client.get(f"/range?{query}")).tags if tag == "a"]
    return "".join(link.rpartition("sku=")[2] for link in links if link.startswith("/range/product"))


def count(client, place, **units):
    rows = [place | {"sku": sku, "on_hand": held, "date": week(0, 6)} for sku, held in units.items()]
    ok(client.post("/v1/stock", json={"stock": rows}))


def costed(client, **form):
    path = client.post("/range/changes", data={"season": "SS26", "where": "all"} | form).url.path
    assert ok(client.get(f"/v1/jobs/{path.rpartition('/')[2]}?wait=90"))["status"] == "succeeded"
    return path, Page(client.get(path)).text


@on_sqlite
def test_the_range_finds_what_runs_out_what_is_left_over_and_launches_not_shown(shop, client):
    shop.products({"sku": "E", "available_from": week(2)})
    shelf = shop.shelf(policy="greedy")
    shelf.commit(1, "AB")
    count(client, {"warehouse": "Central"}, A=20, B=5000, C=0, D=0, E=30)
    count(client, {"store": "Lisbon"}, A=40, B=20)
    shelf.sell(1, A=30, B=10)
    assert [listed(client, f"show={name}") for name in ("runs_out", "left_over", "launches")] == [*"ABE"]
    assert listed(client, "sort=stock")[:1] == "B" and listed(client, "sort=product&reverse=1") == "EDCBA"
    assert listed(client, "search=b") == "B"
    # A has sold 30 of 60 at a margin of 8, and the store holds 10 of the rest.
    page = Page(client.get("/range"))
    assert "A Tops 240 30 30 50%" in page.text
    assert any(one.get("aria-label", "").endswith("; 10 in the store") for _, one in page.tags)
    start = Page(client.get("/")).text
    assert "A runs out in the week of" in start and "B will be left over" in start and "no store" not in start
    shelf.commit(2, "AB")
    assert (
        "E is in no store Its launch date is 9 Mar, with 30 units bought. Give it a trial. 120"
        in Page(client.get("/")).text
    )


def test_carrying_a_product_in_many_stores_is_costed_and_then_becomes_a_rule(shop, client):
    lisbon, porto, faro, braga = (
        shop.shelf(one, policy="greedy") for one in ("Lisbon", "Porto", "Faro", "Braga")
    )
    ok(client.put(f"{faro.path}/rules", json={"exclude": ["E"]}))
    porto.accept()
    path, page = costed(
        client, sku="E", kind="must_carry", where="named", ticked="Lisbon", stores="Porto, Faro", weeks="2"
    )
    # E takes B's place in two stores, at 10 units and 3 less a unit.
    assert "costs 60.00 in expected margin in the week being decided, and changes 2 shelves" in page
    assert "1 store is left out" in page and "on the 1 shelf where it is committed otherwise" in page
    assert ok(client.get("/v1/seasons/SS26/rules"))["must_carry"] == []
    assert "Always carry in Lisbon, Porto" in Page(client.post(path, data={"take_back": "true"})).text
    assert "out of date" in Page(client.post(path)).text
    assert ok(client.get("/v1/seasons/SS26/rules"))["must_carry"] == [
        {
            "skus": ["E"],
            "stores": ["Lisbon", "Porto"],
            "cluster": None,
            "first_week": week(1),
            "last_week": week(2),
        }
    ]
    found = [shelf.recommend() for shelf in (lisbon, porto, braga)]
    assert [({item["sku"] for item in one["items"]}, one["committed"]) for one in found] == [
        ({"A", "E"}, None),
        ({"A", "E"}, None),
        ({"A", "B"}, None),
    ]


@on_sqlite
def test_a_ban_for_a_cluster_leaves_committed_weeks_and_other_rules_standing(shop, client):
    lisbon, _ = (shop.shelf(store, policy="greedy") for store in ("Lisbon", "Porto"))
    ok(client.post("/v1/stores", json={"stores": [{"store": "Lisbon", "cluster": "South"}]}))
    ok(client.put("/v1/seasons/SS26/rules", json={"exclude": [{"skus": ["D"], "last_week": week(3)}]}))
    lisbon.accept()
    path, page = costed(client, sku="A", kind="exclude", where="cluster:South")
    assert "Never carry A in 1 store" in page and "Lisbon Committed otherwise C −20.00" in page
    client.post(path)
    rules = ok(client.get("/v1/seasons/SS26/rules"))["exclude"]
    assert [(one["skus"], one["cluster"], one["last_week"]) for one in rules] == [
        (["D"], None, week(3)),
        (["A"], "South", None),
    ]
    assert lisbon.recommend()["committed"] == ["A", "B"]


@on_sqlite
def test_ticked_stores_are_never_passed_over_and_survive_a_refusal(shop, client):
    shop.shelf(), shop.shelf("Porto")
    form = {"season": "SS26", "sku": "A", "kind": "exclude", "ticked": "Porto"}
    for more, words in (
        ({"where": "all"}, "ticked or listed as well"),
        ({"where": "named", "stores": "Lisbn"}, "Lisbn"),
    ):
        page = Page(client.post("/range/changes", data=form | more))
        assert words in page.text and [one["value"] for _, one in page.tags if "checked" in one] == ["Porto"]
    assert ok(client.get("/v1/jobs"))["items"] == []


@pytest.fixture
def sized(shop, client):
    """A shelf of one slot that is committed to A, whose size L has no shipment. M comes in pairs."""
    shop.products(
        *({"sku": f"A-{s}", "variant_of": "A", "size": s, "pack_size": 1 + (s == "M")} for s in "SML")
    )
    shelf = shop.shelf(slots=1, policy="greedy")
    count(client, {"warehouse": "Central"}, **{"A-S": 50, "A-M": 50, "A-L": 50})
    count(client, {"store": "Lisbon"}, **{"A-S": 0, "A-M": 0, "A-L": 99})
    assert "Commit the week to reserve them" in Page(client.get("/shelves/1/stock")).text
    shelf.accept()
    return shelf


def sent(client):
    return sorted((one["sku"], one["units"]) for one in ok(client.get("/v1/shipments"))["items"])


def units_form(page, **typed):
    """As a browser sends it, with `typed` units by size."""
    inputs = {
        one["aria-label"][-1]: one for tag, one in page.tags if tag == "input" and one["type"] == "number"
    }
    return page.hidden_fields() | {one["name"]: typed.get(size, one["value"]) for size, one in inputs.items()}


def test_units_to_send_are_set_by_size_whole_or_not_at_all(sized, client):
    before, page = sent(client), Page(client.get("/shelves/1/stock"))
    assert [sku for sku, _ in before] == ["A-M", "A-S"] and "S M L In the store 0 0 99" in page.text
    for typed, words in (
        ({"L": 51}, "50 units at most"),
        ({"M": 3}, "packs of 2"),
        ({"L": "x"}, "whole number"),
    ):
        refused = Page(client.post("/shelves/1/stock", data=units_form(page, S=41, **typed)))
        assert words in refused.text and sent(client) == before
        assert units_form(refused) == {
            k: str(v) if isinstance(v, int) else v for k, v in units_form(page, S=41, **typed).items()
        }
    Page(client.post("/shelves/1/stock", data=units_form(page, S=41, M=0, L=7)))
    assert sent(client) == [("A-L", 7), ("A-S", 41)]
    assert "Send 41 × S, 7 × L." in Page(client.get("/shelves/1")).text
    Page(client.post("/shelves/1/stock", data={"recalculate": "true"}))
    assert [sum(units for sku, units in sent(client) if sku == size) for size, _ in before] == [
        n for _, n in before
    ]


@on_sqlite
def test_two_people_change_units_without_undoing_each_other(sized, client):
    page = Page(client.get("/shelves/1/stock"))
    client.post("/shelves/1/stock", data=units_form(page, S=41, M=40))
    told = Page(client.post("/shelves/1/stock", data=units_form(page, S=33, L=2)))
    assert "'A-S' has been set to 41 units" in told.text
    client.post("/shelves/1/stock", data=units_form(told))
    assert sent(client) == [("A-L", 2), ("A-M", 40), ("A-S", 33)]
    page = Page(client.get("/shelves/1/stock"))
    ok(client.post("/v1/shipments/release", json={"week": week(1)}))
    assert "is released or has left" in Page(client.post("/shelves/1/stock", data=units_form(page, S=1))).text


@on_sqlite
def test_a_large_chains_refused_change_keeps_its_ticks(shop, client, monkeypatch):
    monkeypatch.setattr("app.web.views.gradual._SMALL_CHAIN", 0)
    shop.shelf("Lisbon"), shop.shelf("Porto")
    form = {"season": "SS26", "sku": "A", "kind": "exclude", "where": "all", "ticked": "Porto"}
    page = Page(client.post("/range/changes", data=form))
    assert [one["value"] for _, one in page.tags if "checked" in one] == ["Porto"]
