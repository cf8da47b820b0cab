import pytest

from tests.app.retail.coloured_shelves import colour, coloured_shelf, pointers, put_rules, read
from tests.shop import mentions, ok, refused, skus, week

sqlite_only = pytest.mark.parametrize("backend", ["sqlite"])


@sqlite_only
def test_a_conflict_names_its_rules_and_no_others(shop):
    shelf = coloured_shelf(shop)
    shelf.sell(1, A=10, B=10)
    ok(put_rules(shelf, exclude=["C"]))
    for rules, expected in [
        (
            {"must_carry": ["A", "B", "D"], "exclude": ["E"]},
            {"", "/must_carry/0", "/must_carry/1", "/must_carry/2"},
        ),
        ({"must_carry": ["A", "B"], "exclude": ["E", "B"]}, {"/must_carry/1", "/exclude/1"}),
        ({"must_carry": ["D", "A"], "limits": [colour("red", max=0)]}, {"/must_carry/1", "/limits/0/max"}),
        ({"exclude": ["A", "E"], "limits": [colour("blue", min=2)]}, {"/exclude/1", "/limits/0/min"}),
        ({"limits": [colour("red", min=2, max=1)]}, {"/limits/0/min", "/limits/0/max"}),
        ({"limits": [colour("red", min=2), colour("blue", min=1)]}, {"", "/limits/0/min", "/limits/1/min"}),
        ({"must_carry": ["A", "D"], "max_changes": 0}, {"/must_carry/1", "/max_changes"}),
    ]:
        problem = refused(put_rules(shelf, **rules))
        assert ({pointer[1:] for pointer in pointers(problem)}, problem["week"]) == (expected, week(2))
    assert problem["detail"] == (
        f"No assortment for the week of {week(2)} can do all of this: add at most 0 products to the week "
        "before, carry 'D'. Relax or remove one of these."
    )
    assert read(shelf, "rules")["exclude"] == ["C"]


@sqlite_only
def test_rules_that_name_nothing_known_are_refused(shop):
    shelf = coloured_shelf(shop)
    for rules, pointer, words in [
        ({"must_carry": ["A", "b"]}, "#/must_carry/1", "Did you mean 'B'"),
        ({"exclude": ["Z"]}, "#/exclude/0", "no product 'Z'"),
        (
            {"limits": [{"attribute": "brand", "value": "x", "max": 1}]},
            "#/limits/0/attribute",
            "colour, size",
        ),
        ({"limits": [colour("Blue", min=1)]}, "#/limits/0/value", "Did you mean 'blue'"),
        ({"limits": [colour("red")]}, "#/limits/0", "`min`, `max` or both"),
        ({"max_changes": -1}, "#/max_changes", "greater than or equal to 0"),
    ]:
        problem = refused(put_rules(shelf, **rules))
        assert (pointers(problem), words in problem["detail"]) == ([pointer], True), problem


def test_rules_that_come_to_conflict_stop_the_recommendation_and_commit_nothing(shop):
    shelf = coloured_shelf(shop, lead_time=1)
    ok(put_rules(shelf, must_carry=["A"], limits=[colour("blue", min=1)]))
    shop.products({"sku": "A", "space": 2})
    path = f"{shelf.path}/recommendation"
    for reply in (shop.client.get(path), shop.client.post(f"{path}/commit")):
        detail = refused(reply)["detail"]
        assert (
            "fit in 2 slots, show at least 1 product with colour 'blue' (2 available), carry 'A' (2 slots)"
            in detail
        )
        assert f"PUT {shelf.path}/rules" in detail
    assert read(shelf, "assortments")["items"] == []
    assert len(shelf.beliefs()) == 5
    shelf.change(slots=3)
    assert skus(shelf.recommend()) == ["A", "D"]


def test_a_change_of_the_shelf_that_its_rules_cannot_meet_is_refused_whole(shop):
    shelf = coloured_shelf(shop)
    ok(put_rules(shelf, limits=[colour("blue", min=2)]))
    for change in ({"slots": 1, "policy": "index"}, {"candidates": ["A", "D"]}):
        assert "at least 2 products" in refused(shop.client.patch(shelf.path, json=change))["detail"]
    stored = ok(shop.client.get(shelf.path))
    assert (stored["slots"], stored["policy"], stored["candidates"]) == (2, "greedy", None)


@sqlite_only
def test_a_conflict_in_a_later_week_is_a_warning_until_that_week_is_decided(shop):
    shelf = coloured_shelf(shop, lead_time=1)
    shop.products({"sku": "E", "available_until": week(4)})
    assert mentions(ok(put_rules(shelf, limits=[colour("blue", min=2)])), week(5), "(1 available)")
    assert skus(shelf.recommend(current_week=week(3))) == ["D", "E"]
    problem = refused(shop.client.get(f"{shelf.path}/recommendation", params={"current_week": week(4)}))
    assert problem["week"] == week(5)


@sqlite_only
def test_rules_are_still_checked_once_the_season_is_over(shop):
    shelf = coloured_shelf(shop)
    shelf.sell(10, A=1)
    ok(put_rules(shelf, must_carry=["A", "B"]))
    refused(put_rules(shelf, must_carry=["A", "B", "C"]))
    refused(shop.client.get(f"{shelf.path}/recommendation"), 409)
