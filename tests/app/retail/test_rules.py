import pytest

from tests.app.retail.coloured_shelves import colour, coloured_shelf, pairs, put_rules, put_substitution, read
from tests.shop import mentions, ok, skus, week

sqlite_only = pytest.mark.parametrize("backend", ["sqlite"])


def test_rules_shape_every_proposed_week_and_report_their_cost(shop):
    shelf = coloured_shelf(shop, slots=3, lead_time=1)
    plain = shelf.recommend()
    rules = {
        "must_carry": ["E"],
        "exclude": ["A"],
        "limits": [colour("red", min=None, max=1)],
        "max_changes": 2,
    }
    assert ok(put_rules(shelf, **rules)) == rules | {"warnings": [], "notices": []}
    assert read(shelf, "rules") == rules

    reply = shelf.recommend()
    assert skus(reply) == reply["pipeline"][0]["skus"] == ["B", "D", "E"]
    assert reply["solver"]["rules_cost"] == {
        "expected_margin": pytest.approx(210 - 160),
        "objective": pytest.approx(210 - 160),
        "brought_in": ["D", "E"],
        "kept_out": ["A", "C"],
    }
    assert ["because of the rules" in item["reason"] for item in reply["items"]] == [False, True, True]

    ok(shop.client.delete(f"{shelf.path}/rules"))
    assert shelf.recommend() == plain
    ok(put_rules(shelf, **read(shelf, "rules")))
    assert shelf.recommend()["solver"] is None


@sqlite_only
def test_the_cost_of_rules_counts_the_shoppers_who_switch(shop):
    """Free, A earns 8·(10 + 0.6·10) = 128. Forced, B earns 7·(10 + 0.1·10) = 77."""
    shelf = coloured_shelf(shop, slots=1)
    ok(put_substitution(shelf, pairs=pairs(BA=0.6, AB=0.1)))
    ok(put_rules(shelf, must_carry=["B"]))
    assert shelf.recommend()["solver"]["rules_cost"]["expected_margin"] == pytest.approx(51)


@sqlite_only
def test_a_rule_that_replaces_a_trial_gains_margin_and_loses_learning(shop):
    """B is known to sell 12, for 84. A's index is 80 + z[8]·8·50/√60 = 122.18."""
    shop.season("Short", week(1), 8)
    shelf = shop.shelf(season="Short", slots=1, product_priors={"B": {"mean": 12, "variance": 1e-6}})
    ok(put_rules(shelf, must_carry=["B"]))
    cost = shelf.recommend()["solver"]["rules_cost"]
    assert (cost["expected_margin"], cost["objective"]) == pytest.approx((80 - 84, 122.18 - 84), abs=0.01)


@sqlite_only
def test_rules_that_do_not_bind_leave_the_index_its_answer_at_no_cost(shop):
    shelf = coloured_shelf(shop, policy="index", lead_time=2)
    plain = shelf.recommend()
    ok(put_rules(shelf, limits=[colour("red", max=3)]))
    reply = shelf.recommend()
    assert reply | {"solver": None} == plain
    assert reply["solver"]["rules_cost"] == {
        "expected_margin": 0,
        "objective": 0,
        "brought_in": [],
        "kept_out": [],
    }


@sqlite_only
def test_a_value_matches_whether_it_came_as_a_number_or_as_text(shop):
    shelf = coloured_shelf(shop, slots=3)
    for value in (38, "38", 38.0):
        ok(put_rules(shelf, limits=[{"attribute": "size", "value": value, "max": 1}]))
        assert skus(shelf.recommend()) == ["A", "D", "E"]


def test_a_bulky_product_must_earn_all_its_slots(shop):
    shelf = coloured_shelf(shop)
    shop.products({"sku": "A", "space": 2})
    reply = shelf.recommend()
    assert (skus(reply), reply["solver"]["rules_cost"]) == (["B", "C"], None)
    shop.products({"sku": "A", "unit_margin": 14})
    assert (skus(shelf.recommend()), shelf.recommend()["warnings"]) == (["A"], [])
    assert mentions(shelf.commit(1, "AB"), "breaks the rule to fit in 2 slots")


def test_changes_are_counted_from_what_was_committed_or_else_sold(shop):
    shelf = coloured_shelf(shop, lead_time=1)
    ok(put_rules(shelf, max_changes=1))
    shelf.sell(1, D=10, E=10)
    reply = shelf.recommend()
    assert (reply["pipeline"][0]["skus"], skus(reply)) == (["A", "D"], ["A", "B"])
    shelf.commit(2, "DE")
    assert skus(shelf.recommend()) == ["A", "D"]


def test_an_assortment_that_breaks_rules_is_committed_with_a_warning(shop):
    shelf = coloured_shelf(shop, lead_time=1)
    ok(put_rules(shelf, must_carry=["E"], exclude=["A"], limits=[colour("red", max=1)], max_changes=1))
    assert shelf.commit(2, "DE")["warnings"] == []
    saved = shelf.commit(1, "AB")
    assert saved["skus"] == ["A", "B"]
    assert mentions(saved, "carry 'E'", "exclude 'A'", "at most 1 product with colour 'red'")
    assert mentions(saved, week(2), "add at most 1 product")
    assert mentions(shelf.commit(2, "CE"), "breaks the rule to add at most 1 product")
    assert mentions(shelf.recommend(), week(1), "breaks the rules to carry 'E'")


@sqlite_only
def test_idle_rules_and_empty_slots_are_pointed_out(shop):
    shelf = coloured_shelf(shop, slots=4)
    shop.products({"sku": "E", "available_from": week(3)})
    saved = ok(put_rules(shelf, must_carry=["E"], exclude=["A"], limits=[colour("Red", max=0)]))
    reply = shelf.recommend()
    for told in (saved, reply):
        assert mentions(told, "waived", ": E")
        assert mentions(told, "does nothing", "Did you mean 'red'")
    assert skus(reply) == ["B", "C", "D"]
    assert mentions(reply, "leaves 1 slot empty")
    assert "E" in skus(shelf.recommend(current_week=week(3)))


@sqlite_only
def test_rules_outlive_the_products_that_they_name(shop):
    shelf = coloured_shelf(shop)
    ok(put_rules(shelf, must_carry=["D", "E"], exclude=["A"]))
    ok(shop.client.delete("/v1/products", params={"sku": "E"}))
    shop.products({"sku": "D", "category": "Hats"})
    reply = shelf.recommend()
    assert skus(reply) == ["B", "C"]
    assert mentions(reply, "waived", "D, E")
