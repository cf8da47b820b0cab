"""Products, and what their changes do to a season under way."""

import pytest

from app.platform.paging import Paging
from app.retail.catalog.service import list_products
from tests.serving import serving
from tests.shop import Shop, mentions, ok, refused, skus, week


def product(shop, sku):
    [found] = ok(shop.client.get("/v1/products", params={"sku": sku}))["items"]
    return found


def test_an_omitted_field_keeps_its_value_and_null_clears_it(shop):
    shop.products(
        {
            "sku": "A",
            "name": "Tee",
            "attributes": {"size": 38, "new": True},
            "prior": {"mean": 4, "variance": 8},
        }
    )
    reply = shop.products(
        {"sku": "A", "name": None},
        {"sku": "B", "unit_margin": 7},
        {"sku": "007", "category": "Tops", "unit_margin": 1},
    )
    assert (reply["created"], reply["updated"], reply["unchanged"]) == (1, 1, 1)
    stored = product(shop, "A")
    assert (stored["name"], stored["unit_margin"], stored["attributes"]) == (
        None,
        8,
        {"size": 38, "new": True},
    )
    assert stored["prior"] == {"mean": 4, "variance": 8, "shape": 2, "rate": 0.5}


def test_what_is_listed_can_be_posted_again_unchanged(shop):
    shop.products(
        {
            "sku": "A",
            "unit_price": 9.99,
            "unit_cost": 3.3,
            "available_from": "2026-W11",
            "prior": {"mean": 3, "variance": 7},
        }
    )
    assert shop.products(*ok(shop.client.get("/v1/products"))["items"])["unchanged"] == 5


def test_the_margin_follows_price_and_cost_unless_it_was_given(shop):
    shop.products({"sku": "A", "unit_price": 20, "unit_cost": 12.1})
    assert product(shop, "A")["unit_margin"] == 7.9
    shop.products({"sku": "A", "unit_price": 15})
    assert product(shop, "A")["unit_margin"] == 2.9
    shop.products({"sku": "A", "unit_margin": 1})
    assert mentions(shop.products({"sku": "A", "unit_cost": 5}), "stays", "A")
    assert product(shop, "A")["unit_margin"] == 1


def test_a_changed_margin_changes_the_recommendation_at_once(shop):
    shelf = shop.shelf()
    assert skus(shelf.recommend()) == ["A", "B"]
    posted = shop.products(
        {"sku": "A", "unit_margin": -1},
        {"sku": "E", "unit_margin": 9},
        {"sku": "F", "category": "Tops", "unit_price": 50},
    )
    assert mentions(posted, "left out", "A, F")
    assert skus(shelf.recommend()) == ["E", "B"]
    assert mentions(shelf.recommend(), "margin", "A, F")


def test_products_join_and_leave_by_the_week_being_decided(shop):
    shelf = shop.shelf(lead_time=1, policy="greedy")
    shelf.accept()
    shop.products(
        {"sku": "A", "available_until": week(1, day=3)},
        {"sku": "NEW", "category": "Tops", "unit_margin": 20, "available_from": week(3, day=6)},
    )
    reply = shelf.recommend()
    assert (skus(reply), reply["dropped"]) == (["B", "C"], ["A"])
    assert mentions(reply, "Committed for the week", week(2), "not available", "A")
    shelf.sell(1, A=10, B=10)
    assert skus(shelf.recommend()) == ["NEW", "B"]
    assert shelf.learned() == {"A": (10, 7), "B": (10, 7)}


def test_fewer_candidates_than_slots_are_all_shown(shop):
    shelf = shop.shelf(slots=4, candidates=["C", "E"])
    assert (skus(shelf.accept()), list(shelf.beliefs())) == (["C", "E"], ["C", "E"])
    assert mentions(shelf.recommend(), "Only 2 products", "4 slots")
    shop.products(*({"sku": sku, "available_until": "2026-01-01"} for sku in "CE"))
    assert (skus(shelf.recommend()), shelf.beliefs()) == ([], {})


def test_a_moved_product_takes_its_sales_along_and_reports_no_week(shop):
    shop.products({"sku": "H", "category": "Hats", "unit_margin": 3})
    tops, hats = shop.shelf(), shop.shelf(category="Hats")
    for number in (1, 2, 3):
        tops.commit(number, "AB")
    hats.commit(1, "H")
    tops.sell(1, A=6, B=1)
    tops.sell(2, B=1)
    assert mentions(shop.products({"sku": "A", "category": "Hats"}), "changed category")
    assert (hats.learned(), hats.recommend()["week"]) == ({"A": (6, 14)}, week(1))
    assert (tops.learned(), tops.recommend()["week"]) == ({"B": (2, 14)}, week(3))

    tops.sell(1, A=8)
    assert (hats.learned(), hats.recommend()["week"]) == ({"A": (8, 14)}, week(1))
    tops.sell(3, A=5, B=1)
    assert hats.learned() == {"A": (13, 21)}
    shop.products({"sku": "A", "category": "Tops"})
    assert (tops.learned(), hats.learned()) == ({"A": (13, 21), "B": (3, 21)}, {})


def test_ties_break_by_store_and_not_by_the_order_of_rows(client):
    names = [f"P{number:02}" for number in range(40)]
    shop = Shop(client, dict.fromkeys(names, 5))
    lisbon, porto = shop.shelf(slots=5), shop.shelf("Porto", slots=5)
    chosen = skus(lisbon.recommend())
    assert set(chosen) != set(skus(porto.recommend()))
    for sku in names:
        ok(client.delete("/v1/products", params={"sku": sku}))
    shop.products(*({"sku": sku, "category": "Tops", "unit_margin": 5} for sku in reversed(names)))
    assert skus(lisbon.recommend()) == chosen


@pytest.mark.parametrize("backend", ["sqlite"])
def test_a_bad_product_refuses_the_post(shop):
    for fault, field in [
        ({"sku": "F", "unit_margin": 2}, "unit_margin"),
        ({"sku": "G"}, "category"),
        ({"sku": "A", "category": None}, "category"),
        ({"sku": "A", "unit_price": -1}, "unit_price"),
        ({"sku": "A", "prior": {"mean": 3}}, "prior"),
        ({"sku": "A", "prior": {"mean": 3, "variance": 0}}, "prior/variance"),
        ({"sku": "A", "attributes": {"colour": ["red"]}}, "attributes/colour"),
        ({"sku": "A", "available_from": "soon"}, "available_from"),
        ({"sku": "A", "available_from": week(3), "available_until": week(2)}, "available_until"),
        ({"sku": "A", "like": "Z"}, "like"),
        ({"sku": "A", "like": "A"}, "like"),
        ({"sku": "A", "space": 0}, "space"),
    ]:
        products = [{"sku": "F", "category": "Tops", "unit_margin": 1}, fault]
        problem = refused(shop.client.post("/v1/products", json={"products": products}))
        assert problem["errors"][-1]["pointer"] == f"#/products/1/{field}"
    assert ok(shop.client.get("/v1/categories"))["items"] == [{"category": "Tops", "products": 5}]


def test_only_an_unused_product_can_be_deleted(shop):
    shelf = shop.shelf()
    shelf.sell(1, A=1)
    shelf.commit(5, "B")
    shop.products({"sku": "D", "like": "C"})
    for sku, cause in [("A", "has sales"), ("B", "committed"), ("C", "like product")]:
        assert cause in refused(shop.client.delete("/v1/products", params={"sku": sku}), 409)["detail"]
    ok(shop.client.delete("/v1/products?sku=E"))
    refused(shop.client.delete("/v1/products?sku=E"), 404)
    assert list(shelf.beliefs()) == ["A", "B", "C", "D"]


def test_lists_follow_next_with_any_text_as_their_cursor(shop):
    odd = ["a/b?c=1&d", "é %", "Z'; --", "=1+1"]
    shop.products(*({"sku": sku, "category": "Tops", "unit_margin": 1} for sku in odd))
    for path in ("/v1/products?category=Tops&limit=2", f"{shop.shelf().path}/beliefs?limit=2"):
        seen = []
        while path:
            page = ok(shop.client.get(path))
            seen, path = seen + [item["sku"] for item in page["items"]], page["next"]
        assert sorted(seen) == sorted([*"ABCDE", *odd])


def test_a_search_ignores_the_case_of_any_letter(shop):
    shop.products({"sku": "F", "category": "Tops", "name": "Écharpe ŁÓDŹ", "unit_margin": 3})
    for words in ("écharpe", "łódź ÉCHARPE"):
        with shop.client.app.state.database.reading() as tx:
            assert [one.sku for one in list_products(tx, Paging(10), search=words).items] == ["F"]


def test_the_product_that_overfills_a_category_brings_a_warning(database_url):
    def warned(**product):
        notices = shop.products({"unit_margin": 3} | product)["notices"]
        return [(one["category"], one["count"]) for one in notices if one["code"] == "category_too_large"]

    with serving(database_url, worker=False, max_candidates=6) as client:
        shop = Shop(client)
        assert warned(sku="F", category="Tops") == []
        assert warned(sku="F-S", variant_of="F", size="S") == []
        assert warned(sku="G", category="Shoes") == []
        assert warned(sku="G", category="Tops") == [("Tops", 7)]
        assert warned(sku="H", category="Tops") == [("Tops", 8)]
