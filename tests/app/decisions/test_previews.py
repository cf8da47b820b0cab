import pytest

from tests.app.retail.coloured_shelves import (
    colour,
    coloured_shelf,
    pairs,
    pointers,
    preview,
    put_rules,
    put_substitution,
    read,
)
from tests.keys import add_key, bearer
from tests.shop import Shop, ok, refused, skus, week

sqlite_only = pytest.mark.parametrize("backend", ["sqlite"])


def test_a_preview_stores_nothing_and_is_what_storing_it_gives(shop):
    shelf = coloured_shelf(shop, policy="index")
    ok(put_substitution(shelf, pairs=pairs(CA=0.3)))
    shelf.commit(1, "AB")
    shelf.sell(1, A=25, B=3)
    before = shelf.recommend(), shelf.beliefs(), read(shelf, "rules"), read(shelf, "substitution")
    rules, alike = {"limits": [colour("blue", min=2)]}, {"share": 0.5, "attributes": ["colour"]}

    seen = ok(preview(shelf, slots=3, lead_time=2, rules=rules, substitution=alike))
    assert (seen["week"], seen.pop("difference")) == (week(4), None)
    assert (shelf.recommend(), shelf.beliefs(), read(shelf, "rules"), read(shelf, "substitution")) == before

    shelf.change(slots=3, lead_time=2)
    ok(put_rules(shelf, **rules))
    ok(put_substitution(shelf, **alike))
    assert shelf.recommend() == seen


@sqlite_only
def test_the_difference_is_the_preview_less_the_recommendation(shop):
    shelf = coloured_shelf(shop)
    ok(put_substitution(shelf, pairs=pairs(BA=0.6)))
    ok(put_rules(shelf, exclude=["C"]))
    assert shelf.recommend()["solver"]["objective"] == pytest.approx(128 + 50)
    for change, margin, added, removed in [
        ({}, 0, [], []),
        ({"slots": 3}, 40, ["E"], []),
        ({"rules": None}, 10, ["C"], ["D"]),
        ({"substitution": None}, 150 - 178, ["B"], ["D"]),
        ({"substitution": {"pairs": pairs(BA=0.7)}}, 8, [], []),
        ({"substitution": {"pairs": pairs(BA=0.8)}}, 16, [], []),
        ({"pin": ["E"]}, -10, ["E"], ["D"]),
        ({"pin": ["B"], "drop": ["A"]}, 120 - 178, ["B"], ["A"]),
    ]:
        amount = pytest.approx(margin)
        expected = {"expected_margin": amount, "objective": amount, "added": added, "removed": removed}
        assert ok(preview(shelf, **change))["difference"] == expected, change


@sqlite_only
def test_a_pin_holds_for_the_week_being_decided_only(shop):
    seen = ok(preview(coloured_shelf(shop, lead_time=1), pin=["E"], drop=["A"]))
    assert (seen["pipeline"][0]["skus"], skus(seen), seen["dropped"]) == (["A", "B"], ["B", "E"], ["A"])
    assert seen["solver"]["rules_cost"]["expected_margin"] == pytest.approx(40)


@sqlite_only
def test_a_preview_can_try_a_way_out_of_a_conflict(shop):
    shelf = coloured_shelf(shop)
    ok(put_rules(shelf, must_carry=["A", "B"]))
    shop.products({"sku": "A", "space": 2})
    seen = ok(preview(shelf, slots=3))
    assert (skus(seen), seen["difference"]) == (["A", "B"], None)


@sqlite_only
def test_refusals_point_into_the_preview(shop):
    shelf = coloured_shelf(shop)
    shop.products({"sku": "D", "available_from": week(2)})
    ok(put_rules(shelf, exclude=["C"]))
    for change, expected in [
        ({"slots": None}, ["#/slots"]),
        ({"lead_time": 10}, ["#/lead_time"]),
        ({"rules": {"exclude": ["Z"]}}, ["#/rules/exclude/0"]),
        ({"slots": 1, "rules": {"limits": [colour("red", min=2)]}}, ["#", "#/rules/limits/0/min"]),
        ({"substitution": {"pairs": pairs(AA=0.1)}}, ["#/substitution/pairs/0/to"]),
        ({"drop": ["A", "Z"]}, ["#/drop/1"]),
        ({"pin": ["D"]}, ["#/pin/0"]),
        ({"pin": ["A"], "drop": ["A"]}, ["#/pin/0", "#/drop/0"]),
        ({"pin": ["A", "C"]}, ["#/pin/1", "#"]),
    ]:
        assert pointers(refused(preview(shelf, **change))) == expected
    shelf.sell(8, A=1)
    refused(preview(shelf, lead_time=2), 409)


@sqlite_only
def test_a_read_only_key_may_preview_but_not_set(shop):
    shelf = coloured_shelf(shop)
    shop.client.headers.update(bearer(add_key(shop.client, "read-only")))
    assert skus(ok(preview(shelf, slots=1))) == ["A"]
    refused(put_rules(shelf), 403)
    refused(put_substitution(shelf, pairs=[]), 403)


@sqlite_only
@pytest.mark.parametrize(
    ("season", "policy"),
    [({"pooling": "stores"}, "index"), ({"demand_model": "adaptive"}, "index"), ({}, "lagrangian")],
)
def test_previews_rules_and_substitution_combine_with_the_other_options(client, season, policy):
    shop = Shop(client, weeks=5, **season)
    shelf, neighbour = coloured_shelf(shop, policy=policy, lead_time=1), shop.shelf("Porto")
    for store in (shelf, neighbour):
        store.commit(1, "AB")
        store.sell(1, A=25, B=3)
    without = shelf.beliefs()["A"]["mean"]
    rules, alike = {"must_carry": ["E"]}, {"share": 0.8, "attributes": ["colour"]}
    seen = ok(preview(shelf, rules=rules, substitution=alike))
    ok(put_rules(shelf, **rules))
    ok(put_substitution(shelf, **alike))

    assert shelf.recommend() | {"difference": seen["difference"]} == seen
    assert (len(skus(seen)), "E" in skus(seen)) == (2, True)
    assert all(item["substitution_units"] > 0 for item in seen["items"])
    assert shelf.beliefs()["A"]["mean"] < without
