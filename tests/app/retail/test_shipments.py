"""Shipments in cases that can be followed by hand: demand far exceeds stock, so all that is free is sent."""

import csv
import io
import zipfile

import pytest

from tests.keys import add_key, bearer
from tests.shop import Shop, mentions, ok, refused, skus, week

EVE = week(0, 6)
BUSY = {"mean": 200, "variance": 200}


class Depot(Shop):
    def shelf(self, store="Lisbon", **settings):
        return super().shelf(store, **{"prior": BUSY, "policy": "greedy"} | settings)

    def count(self, day=EVE, warehouse="Depot", more=None, **units):
        rows = [{"warehouse": warehouse, "sku": sku, "date": day, "on_hand": n} for sku, n in units.items()]
        return ok(self.client.post("/v1/stock", json={"stock": [row | (more or {}) for row in rows]}))

    def shipments(self, **filters):
        return ok(self.client.get("/v1/shipments", params=filters))["items"]

    def sent(self, *fields, **filters):
        return sorted(
            tuple(row[name] for name in fields or ("sku", "units")) for row in self.shipments(**filters)
        )

    def resize(self, shipment, units):
        return self.client.put(f"/v1/shipments/{shipment['id']}", json={"units": units})

    def release(self, number, **filters):
        return ok(self.client.post("/v1/shipments/release", json={"week": week(number), **filters}))

    def plan(self, commit=True):
        job = ok(self.client.post("/v1/seasons/SS26/plans?wait=60", json={"commit": commit}))
        planned = ok(self.client.get(f"/v1/plans/{job['id']}/shelves"))["items"]
        return [one["recommendation"] for one in planned]


@pytest.fixture
def depot(client):
    return Depot(client)


def codes(reply):
    return {one["code"] for one in reply["notices"]}


def sends(recommendation):
    return {one["sku"]: one["units"] for item in recommendation["items"] for one in item["send"]}


def test_without_a_warehouse_nothing_is_shipped_or_said(depot):
    reply = depot.shelf().accept()
    assert not {"send", "on_hand"} & reply["items"][0].keys()
    assert depot.shipments() == []


def test_a_commit_ships_what_it_said_and_says_the_same_again(depot):
    shelf = depot.shelf()
    depot.count(B=6, D=4)
    seen = shelf.recommend()
    assert sends(seen) == {"B": 6, "D": 4}
    assert [item["expected_units"] for item in seen["items"]] == pytest.approx([6, 4], abs=1e-3)
    assert "Stock limits its sales: demand is about 200." in seen["items"][0]["reason"]
    assert shelf.accept()["items"] == seen["items"] == shelf.recommend()["items"]
    assert depot.sent("sku", "units", "status", "week", "ship_by") == [
        ("B", 6, "planned", week(1), week(1)),
        ("D", 4, "planned", week(1), week(1)),
    ]
    depot.release(1)
    assert shelf.recommend()["items"] == seen["items"]


def test_a_plan_gives_what_committing_one_by_one_does(depot):
    shelves = [depot.shelf(store, lead_time=1, prior={"mean": 6, "variance": 12}) for store in "PQR"]
    depot.count(A=9, B=30, C=14, D=200, E=200)
    planned = depot.plan(commit=False)
    assert [shelf.accept()["items"] for shelf in shelves] == [one["items"] for one in planned]


def test_an_override_gives_back_the_units_of_what_it_drops(depot):
    first, second = depot.shelf(), depot.shelf("Porto")
    depot.count(A=1, B=1)
    first.commit(1, "A")
    assert mentions(second.commit(1, "A"), "no stock", "A")
    first.commit(1, "B")
    assert not second.commit(1, "A")["warnings"]
    assert depot.sent("store", "sku", "units") == [("Lisbon", "B", 1), ("Porto", "A", 1)]
    ok(depot.client.delete(f"{first.path}/assortments/{week(1)}"))
    assert depot.sent("store") == [("Porto",)]


def test_recording_a_reported_week_ships_nothing(depot):
    shelf = depot.shelf()
    depot.count(A=5)
    shelf.sell(1, A=3)
    shelf.commit(1, "A")
    assert depot.shipments() == []


def test_a_count_includes_the_shipments_that_left_by_its_day(depot):
    shelf = depot.shelf()
    depot.count(A=5)
    shelf.commit(1, "A")
    depot.count(week(1, 2), A=3)
    assert refused(depot.resize(depot.shipments()[0], 6), 409)["code"] == "shipment_counted_out"
    shelf.commit(2, "A")
    assert depot.sent("week", "ship_by", "units") == [(week(1), week(1), 5), (week(2), week(1, 3), 3)]


def test_an_order_is_free_from_the_day_on_which_it_arrives(depot):
    shelf = depot.shelf(slots=1)
    depot.count(A=2, more={"incoming": 7, "incoming_date": week(2)})
    assert sends(shelf.accept()) == {"A": 2}
    shelf.sell(1, A=2)
    assert sends(shelf.accept()) == {"A": 7}
    assert depot.sent("week", "status") == [(week(1), "departed"), (week(2), "planned")]
    assert refused(depot.resize(depot.shipments()[0], 1), 409)["code"] == "shipment_frozen"


def test_a_store_draws_on_its_own_warehouse_or_on_all_in_whole_packs(depot):
    depot.products({"sku": "A", "category": "Tops", "pack_size": 3})
    tied, free = depot.shelf(), depot.shelf("Porto")
    depot.count(warehouse="North", A=4)
    depot.count(warehouse="South", A=7)
    ok(depot.client.post("/v1/stores", json={"stores": [{"store": "Lisbon", "warehouse": "South"}]}))
    tied.commit(1, "A")
    assert refused(depot.resize(depot.shipments()[0], 4))["errors"][0]["code"] == "units_not_in_packs"
    ok(depot.resize(depot.shipments()[0], 3))
    free.commit(1, "A")
    assert depot.sent("store", "warehouse", "units") == [
        ("Lisbon", "South", 3),
        ("Porto", "North", 3),
        ("Porto", "South", 3),
    ]


def test_a_product_made_to_order_needs_no_stock(depot):
    depot.products({"sku": "A", "category": "Tops", "made_to_order": True})
    shelf = depot.shelf()
    depot.count(B=5)
    assert [item["sku"] for item in shelf.accept()["items"]] == ["A", "B"]
    assert depot.sent() == [("B", 5)]


def test_a_shipment_changes_within_the_free_stock(depot):
    depot.count(A=5)
    depot.shelf().commit(1, "A")
    (shipment,) = depot.shipments()
    assert ok(depot.resize(shipment, 2))["units"] == 2
    assert "5 units at most" in refused(depot.resize(shipment, 6), 409)["detail"]
    refused(depot.resize(shipment, -1))
    assert depot.sent() == [("A", 2)]
    ok(depot.resize(shipment, 5))
    ok(depot.resize(shipment, 0))
    refused(depot.resize(shipment, 1), 404)


def test_after_a_release_an_override_only_adds(depot):
    shelf = depot.shelf()
    depot.count(A=5, B=4, C=3)
    shelf.commit(1, "AB")
    ok(depot.resize(depot.shipments()[1], 1))
    assert (depot.release(1)["units"], codes(depot.release(1))) == (6, {"nothing_to_release"})
    shelf.commit(1, "BC")
    assert depot.sent("sku", "units", "status") == [
        ("A", 5, "released"),
        ("B", 1, "released"),
        ("C", 3, "planned"),
    ]
    events = ok(depot.client.get("/v1/events"))["items"]
    assert [one["data"] for one in events if one["type"] == "shipments.released"] == [
        {"store": "Lisbon", "week": week(1), "shipments": 2, "units": 6}
    ]


def test_a_lower_count_cuts_the_newest_planned_shipments_at_once(depot):
    first, second = depot.shelf(), depot.shelf("Porto")
    depot.count(A=9, B=1)
    first.commit(1, "AB")
    ok(depot.resize(depot.shipments()[0], 5))
    second.commit(1, "A")
    row = {"warehouse": "Depot", "sku": "A", "date": EVE, "on_hand": 6}
    assert codes(ok(depot.client.post("/v1/stock?dry_run=true", json={"stock": [row]}))) == {"shipments_cut"}
    assert depot.sent("store", "sku", "units")[-1] == ("Porto", "A", 4)
    assert [one["units"] for one in depot.count(A=6)["notices"]] == [3]
    assert depot.sent("store", "sku", "units") == [("Lisbon", "A", 5), ("Lisbon", "B", 1), ("Porto", "A", 1)]
    depot.count(A=2)
    first.sell(1, A=2)
    assert depot.sent("sku", "units", "status") == [("A", 2, "departed"), ("B", 1, "departed")]


def test_a_withdrawn_order_cuts_the_shipments_that_relied_on_it(depot):
    shelf = depot.shelf()
    depot.count(A=2, more={"incoming": 7, "incoming_date": week(1)})
    shelf.commit(1, "A")
    assert depot.sent() == [("A", 9)]
    depot.count(A=2, more={"incoming": 7, "incoming_date": week(2)})
    assert depot.sent() == [("A", 2)]


def test_released_shipments_come_first_in_a_warehouse_that_turns_out_short(depot):
    first, second = depot.shelf(), depot.shelf("Porto")
    depot.count(A=9)
    first.commit(1, "A")
    ok(depot.resize(depot.shipments()[0], 5))
    second.commit(1, "A")
    depot.release(1, store="Porto")
    assert codes(depot.count(A=3)) == {"shipments_cut", "warehouse_short"}
    assert depot.sent("store", "units") == [("Porto", 4)]
    assert "warehouse_short" in codes(first.recommend()) & codes(ok(depot.client.get("/v1/shipments")))


def test_a_parted_code_takes_its_count_from_the_shipments(depot):
    depot.products({"sku": "OLD", "variant_of": "A"})
    depot.count(A=2, OLD=3)
    depot.shelf().commit(1, "A")
    assert depot.sent() == [("A", 5)]
    assert "shipments_cut" in codes(depot.products({"sku": "OLD", "variant_of": None}))
    assert depot.sent() == [("A", 2)]


def test_overlapping_seasons_share_one_warehouse(depot):
    depot.season("Outlet", week(2), 6)
    main, outlet = depot.shelf(), depot.shelf("Porto", season="Outlet")
    depot.count(A=9, B=4)
    outlet.commit(2, "A")
    ok(depot.resize(depot.shipments()[0], 6))
    # The outlet's units leave a week later, and are promised all the same.
    assert sends(main.accept()) == {"A": 3, "B": 4}
    assert "6 units at most" in refused(depot.resize(depot.shipments(season="Outlet")[0], 7), 409)["detail"]
    depot.release(1)
    depot.count(week(1, 6), A=5, B=0)
    assert (depot.sent(season="Outlet"), depot.sent(season="SS26")) == ([("A", 5)], [("A", 3), ("B", 4)])
    ok(depot.client.delete("/v1/seasons/Outlet?with_shelves=true"))
    main.sell(1, A=3, B=4)
    assert sends(main.recommend()) == {"A": 5}


def test_a_store_in_two_seasons_is_not_sent_the_same_need_twice(depot):
    depot.season("Outlet", week(1), 6)
    slow = {"slots": 1, "prior": {"mean": 0.01, "variance": 0.0001}}
    depot.count(A=9)
    assert sends(depot.shelf(**slow).accept()) == {"A": 1}
    second = depot.shelf(season="Outlet", **slow).accept()
    assert (skus(second), sends(second)) == (["A"], {})


def test_a_launch_that_runs_out_gives_up_its_slot_and_says_so(depot):
    depot.products({"sku": "NEW", "category": "Tops", "unit_margin": 1, "available_from": week(2)})
    first, second = (depot.shelf(store, slots=1) for store in ("Lisbon", "Porto"))
    ok(depot.client.put("/v1/seasons/SS26/rules", json={"launches": {"stores": 2, "weeks": 2}}))
    depot.count(A=9000, NEW=1)
    for shelf in (first, second):
        shelf.sell(1, A=200)
    supplied, starved = depot.plan()
    assert (sends(supplied), skus(starved)) == ({"NEW": 1}, ["A"])
    assert codes(starved) & {"launch_out_of_stock", "launch_left_out"} == {"launch_out_of_stock"}
    first.sell(2, NEW=1)
    later = first.recommend()
    assert skus(later) == ["A"] and {"launch_out_of_stock", "products_ran_out"} <= codes(later)


def test_undoing_a_count_cuts_the_planned_shipments_that_relied_on_it(depot):
    depot.count(A=2)
    corrected = depot.count(A=5)
    depot.shelf().commit(1, "A")
    assert codes(ok(depot.client.post(f"/v1/imports/{corrected['import_id']}/undo"))) == {"shipments_cut"}
    assert depot.sent() == [("A", 2)]


def test_released_shipments_outlive_their_count(depot):
    counted = depot.count(A=5)
    depot.shelf().commit(1, "A")
    depot.release(1)
    assert "warehouse_short" in codes(ok(depot.client.post(f"/v1/imports/{counted['import_id']}/undo")))
    for path in ("/v1/warehouses?warehouse=Depot", "/v1/products?sku=A"):
        assert refused(depot.client.delete(path), 409)["code"].endswith("has_shipments")
    assert depot.sent() == [("A", 5)]


def test_what_has_run_out_ends_its_stay_and_waives_its_rules(depot):
    depot.products({"sku": "A", "category": "Tops", "attributes": {"colour": "red"}})
    shelf = depot.shelf(min_weeks=3)
    rules = {"must_carry": ["A"], "limits": [{"attribute": "colour", "value": "red", "min": 1}]}
    ok(depot.client.put(f"{shelf.path}/rules", json=rules))
    depot.count(A=5, B=9000)
    shelf.accept()
    shelf.sell(1, A=5, B=200)
    reply = shelf.recommend()
    assert [item["sku"] for item in reply["items"]] == ["B"]
    assert codes(reply) >= {
        "products_ran_out",
        "must_carry_out_of_stock",
        "limit_out_of_stock",
        "too_little_stock",
    }
    assert not codes(reply) & {"slots_left_empty", "stay_overruled"}
    assert not shelf.commit(2, "B")["warnings"]
    pinned = depot.client.post(f"{shelf.path}/recommendation/preview", json={"pin": ["A"]})
    assert refused(pinned)["errors"][0]["code"] == "pin_out_of_stock"


def test_stock_below_cost_earns_a_slot_by_its_salvage_gain(depot):
    depot.products({"sku": "Z", "category": "Tops", "unit_price": 10, "unit_cost": 12, "salvage_value": 1})
    shelf = depot.shelf(slots=1)
    depot.count(E=9000, Z=9000)
    reply = shelf.accept()
    (item,) = reply["items"]
    assert (item["sku"], item["unit_margin"]) == ("Z", -2) and "salvage" in item["reason"]
    assert "products_without_margin" not in codes(reply) and not shelf.commit(1, "Z")["warnings"]


@pytest.mark.parametrize("backend", ["sqlite"])
@pytest.mark.parametrize("policy", ["index", "lagrangian"])
def test_the_pipeline_takes_its_units_before_the_week_decided(depot, policy):
    shelf = depot.shelf(slots=1, lead_time=2, policy=policy, prior={"mean": 30, "variance": 30})
    depot.count(A=1, B=1)
    seen = shelf.recommend()
    assert ([one["skus"] for one in seen["pipeline"]], seen["items"]) == ([["A"], ["B"]], [])
    assert "too_little_stock" in codes(seen)


def test_deleting_a_shelf_frees_only_what_was_still_planned(depot):
    shelf = depot.shelf()
    depot.count(A=5, B=4)
    shelf.commit(1, "A")
    shelf.commit(2, "B")
    depot.release(1)
    ok(depot.client.delete(shelf.path))
    assert sends(depot.shelf("Porto").accept()) == {"B": 4}
    assert refused(depot.client.delete("/v1/stores?store=Lisbon"), 409)["code"] == "place_has_shipments"
    ok(depot.client.post("/v1/stores/merge", json={"store": "Lisbon", "into": "Porto"}))
    ok(depot.client.delete("/v1/seasons/SS26?with_shelves=true"))
    assert depot.sent("store", "sku", "units") == [("Porto", "A", 5)]


def test_a_store_that_opens_later_gives_its_shipments_back(depot):
    depot.count(A=5)
    depot.shelf().commit(1, "A")
    ok(depot.client.post("/v1/stores", json={"stores": [{"store": "Lisbon", "opens": week(3)}]}))
    assert depot.shipments() == []


def test_shipments_follow_a_sku_into_its_product_and_its_category(depot):
    shelf = depot.shelf()
    depot.count(A=5, B=4)
    shelf.commit(1, "AB")
    depot.products({"sku": "A", "variant_of": "C", "size": "M"})
    assert depot.sent("product", "sku", "size", "units") == [("B", "B", None, 4), ("C", "A", "M", 5)]
    depot.release(1)
    depot.products({"sku": "B", "category": "Sale"})
    assert depot.sent(category="Sale") == [("B", 4)]
    assert depot.shelf(category="Sale").recommend()["items"][0]["send"] == []


@pytest.mark.parametrize(("calendar", "shift"), [("wednesday", 2), ("sunday", -1)])
def test_shipments_stay_planned_and_promised_in_another_calendar(depot, calendar, shift):
    depot.count(A=5)
    depot.shelf().commit(1, "A")
    ok(depot.client.put("/v1/calendar", json={"calendar": calendar}))
    assert depot.sent("week", "status") == [(week(1, shift), "planned")]
    assert depot.shelf("Porto").recommend()["items"] == []


def test_weeks_committed_before_the_first_count_can_be_worked_out(depot):
    shelf = depot.shelf()
    shelf.commit(1, "AB")
    depot.count(A=5)
    reply = ok(depot.client.post(f"{shelf.path}/shipments/recalculate"))
    assert (reply["weeks"], codes(reply), depot.sent()) == ([week(1)], {"committed_out_of_stock"}, [("A", 5)])


def test_the_picking_list_and_the_page(depot):
    shelf = depot.shelf()
    depot.count(A=5, B=4)
    shelf.commit(1, "BA")
    text = depot.client.get("/v1/shipments?format=csv").content.decode("utf-8-sig")
    assert [(row["sku"], row["units"]) for row in csv.DictReader(text.splitlines())] == [
        ("A", "5"),
        ("B", "4"),
    ]
    assert "Picking list" in depot.client.get("/").text
    assert "0 in the store. Send 5." in depot.client.get(f"/shelves/{shelf.id}").text
    content = depot.client.get(f"/shelves/{shelf.id}/season/{week(1)}/picking-list").content
    assert zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml").count(b"<row") == 3
    refused(depot.client.get("/v1/shipments?store=Lisbn"), 404)


def test_a_confined_key_has_only_its_own_stores_shipments(depot):
    depot.count(A=5, B=4)
    depot.shelf().commit(1, "A")
    depot.shelf("Porto").commit(1, "B")
    _, theirs = depot.shipments()
    depot.client.headers.update(bearer(add_key(depot.client, "admin", ["Lisbon"])))
    assert depot.sent() == [("A", 5)]
    refused(depot.resize(theirs, 1), 403)
    refused(depot.client.post("/v1/shipments/release", json={"week": week(1), "store": "Porto"}), 403)
    assert depot.release(1)["units"] == 5
