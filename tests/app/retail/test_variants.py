"""Sizes and aliases: how they are stored, how their sales add up, and how SKUs are merged and parted."""

import numpy as np
import pytest
from sqlalchemy import select, update

from app.ledger.reading import Ledger
from app.ledger.shelf_facts import load_facts
from app.opening import open_database
from app.records.catalog import load_catalog
from app.records.shelves import find_shelf
from app.records.sizes import size_order
from app.records.tables import categories, former_categories, product_revisions, products
from tests.shop import FIRST_WEEK, mentions, ok, refused, week


def sized(sku, *sizes):
    return [{"sku": f"{sku}-{size}", "variant_of": sku, "size": size} for size in sizes]


def listing(client, **filters):
    return {one["sku"]: one for one in ok(client.get("/v1/products", params=filters))["items"]}


def undo(client, posted):
    return ok(client.post(f"/v1/imports/{posted['import_id']}/undo"))


def committed(shelf, number):
    return ok(shelf.client.get(f"{shelf.path}/assortments/{week(number)}"))["skus"]


@pytest.fixture
def database(settings):
    database = open_database(settings)
    yield database
    database.close()


@pytest.fixture
def shelf(shop):
    """A and B come in three sizes."""
    shop.products(*sized("A", "S", "M", "L"), *sized("B", "S", "M", "L"))
    return shop.shelf()


def test_sizes_add_up_to_their_product_and_are_corrected_one_by_one(shop, shelf):
    assert list(shelf.beliefs()) == list("ABCDE")
    shelf.sell(1, **{"A-S": 1, "A-M": 6, "A-L": 3, "A": 2})
    correction = shelf.sell(1, **{"A-M": 8})
    assert shelf.learned() == {"A": (14, 7)}
    assert sorted(shop.sales(sku="A").values()) == [1, 2, 3, 8]
    undo(shop.client, correction)
    assert shelf.learned() == {"A": (12, 7)}


def test_the_rule_for_dense_exports_counts_products(shelf):
    shelf.sell(1, **{"A-S": 3, "A-M": -1, "A-L": 0, "B-S": 0, "B-M": 0})
    assert shelf.learned() == {"A": (2, 7), "B": (0, 7)}
    shelf.sell(1, C=0)
    assert shelf.learned() == {"A": (2, 7)}


@pytest.mark.parametrize(
    ("small", "medium", "learned"),
    [
        ((2, 3), (1, 5), (3, 5)),
        ((2, 3), (1, None), (3, 7)),
        ((2, 3), (0, None), (2, 3)),
        ((0, 0), (0, None), (0, 7)),
        ((0, 0), (0, 0), None),
    ],
)
def test_a_product_is_on_the_shelf_while_any_size_is(shelf, small, medium, learned):
    rows = {"A-S": small, "A-M": medium}
    shelf.post(*(shelf.row(1, sku, units, days_on_shelf=days) for sku, (units, days) in rows.items()))
    assert shelf.learned().get("A") == learned


def test_a_weekly_row_hides_only_the_days_of_its_own_size(shelf):
    shelf.post(shelf.day(1, 0, "A-S", 1), shelf.day(1, 1, "A-M", 2), shelf.day(1, 2, "A-M", 3))
    assert shelf.learned() == {"A": (6, 3)}
    shelf.sell(1, **{"A-S": 10})
    assert shelf.learned() == {"A": (15, 7)}


def test_the_days_of_different_sizes_join(shelf):
    days = [("A-S", 0), ("A-S", 1), ("A-M", 1), ("A-M", 6)]
    shelf.post(*(shelf.day(1, day, sku, 1, days_on_shelf=1) for sku, day in days))
    assert shelf.learned() == {"A": (4, 3)}


def test_a_promoted_size_promotes_its_product(shelf, database):
    shelf.post(shelf.row(1, "A-S", 1), shelf.row(1, "A-M", 2, promoted=True), shelf.row(1, "B-S", 4))
    with database.reading() as tx:
        seen = load_facts(tx, find_shelf(tx, shelf.id)).observations
    assert (seen.units.tolist(), seen.promoted.tolist()) == ([3, 4], [True, False])


def test_a_backtest_replays_products(shelf, database):
    shelf.sell(1, **{"A-S": 1, "A-M": 2, "B-L": 4, "C": 5})
    with database.reading() as tx:
        facts = load_facts(tx, find_shelf(tx, shelf.id))
        ledger = Ledger.of_stores(tx, [facts.shelf.store_id], [facts.catalog], FIRST_WEEK, FIRST_WEEK)
        table = ledger.demand(facts.shelf.store_id, facts.catalog, [FIRST_WEEK])
    assert table.units.tolist() == [[3, 4, 5, 0, 0]]


def test_history_and_priors_see_sizes_as_they_would_their_product(shop):
    shop.products(*sized("A", "S", "M"))
    by_size, whole = (shop.shelf(store, history_weeks=2, prior=None) for store in ("Lisbon", "Porto"))
    for number in range(-5, 1):
        by_size.sell(number, **{"A-S": 2, "A-M": 5, "B": 3, "C": 9})
        whole.sell(number, A=7, B=3, C=9)
    assert by_size.beliefs() == whole.beliefs()


def test_a_variant_follows_its_product_in_any_order_and_after_a_move(shop):
    coat = {"sku": "K", "category": "Tops", "unit_margin": 9, "available_from": week(1)}
    shop.products(
        {"sku": "K-38", "variant_of": "K", "size": 38}, sized("K", "L")[0] | {"unit_margin": 7}, coat
    )
    tops = shop.shelf()
    tops.sell(1, **{"K-38": 2, "K-L": 3})
    moved = shop.products({"sku": "K", "category": "Coats", "unit_margin": 10})
    coats = shop.shelf(category="Coats")
    found = listing(shop.client, variant_of="K").values()
    assert [(v["size"], v["category"], v["unit_margin"], v["available_from"]) for v in found] == [
        ("38", "Coats", 10, week(1)),
        ("L", "Coats", 7, week(1)),
    ]
    assert coats.learned() == {"K": (5, 7)}
    assert shop.products(*found)["unchanged"] == 2
    assert mentions(shop.products({"sku": "K-L", "category": "Tops"}), "from its product", "K-L")
    undo(shop.client, moved)
    assert listing(shop.client)["K-L"]["category"] == "Tops"
    assert tops.learned() == {"K": (5, 7)}


@pytest.mark.parametrize(
    ("row", "code", "cure"),
    [
        ({"sku": "X", "variant_of": "A-S"}, "variant_of_variant", "a variant of 'A'."),
        ({"sku": "A", "variant_of": "C"}, "variant_has_variants", "variants of 'C' too"),
        ({"sku": "C", "variant_of": "C"}, "variant_of_itself", "another product"),
        ({"sku": "X", "variant_of": "Nothing"}, "product_unknown", "Post it"),
    ],
)
def test_a_bad_link_names_its_row_and_changes_nothing(client, shelf, row, code, cure):
    before = listing(client)
    (fault,) = refused(client.post("/v1/products", json={"products": [*sized("D", "S"), row]}))["errors"]
    assert (fault["code"], fault["pointer"]) == (code, "#/products/1/variant_of")
    assert cure in fault["detail"]
    assert listing(client) == before


def test_a_shelf_refuses_a_variant_and_names_its_product(client, shelf):
    for reply in (
        client.put(f"{shelf.path}/assortments/{week(1)}", json={"skus": ["A-S"]}),
        client.put(f"{shelf.path}/rules", json={"exclude": ["A-S"]}),
        client.patch(shelf.path, json={"candidates": ["A-S"]}),
        client.put(
            f"{shelf.path}/substitution", json={"pairs": [{"from": "A-S", "to": "B", "probability": 0.1}]}
        ),
    ):
        (fault,) = refused(reply)["errors"]
        assert (fault["code"], fault["product"]) == ("variant_named", "A")


def test_merging_takes_sales_commitments_and_settings_along_and_an_undo_parts_them(client, shop):
    priors = {"A": {"mean": 4, "variance": 2}, "B": {"mean": 6, "variance": 3}}
    shelf = shop.shelf(candidates=["A", "B", "C", "D"], product_priors=priors)
    pairs = [("A", "B", 0.3), ("A", "C", 0.2), ("B", "C", 0.4), ("C", "A", 0.1), ("C", "B", 0.2)]
    body = {"pairs": [{"from": a, "to": b, "probability": p} for a, b, p in pairs]}
    ok(client.put(f"{shelf.path}/substitution", json=body))
    ok(client.put(f"{shelf.path}/rules", json={"must_carry": ["A"], "exclude": ["B", "D"]}))
    shelf.commit(1, "AB")
    shelf.sell(1, A=3, B=4)
    shelf.commit(2, "AC")

    def state():
        settings = [ok(client.get(shelf.path + part)) for part in ("", "/rules", "/substitution")]
        return *settings, shelf.beliefs(), committed(shelf, 1), committed(shelf, 2)

    before = state()
    aliases = ({"sku": sku, "variant_of": "N"} for sku in "AB")
    merged = shop.products({"sku": "N", "category": "Tops", "unit_margin": 8}, *aliases)
    settings, rules, substitution, beliefs, *weeks = state()
    assert settings["candidates"] == ["C", "D", "N"]
    assert (rules["must_carry"], rules["exclude"]) == (["N"], ["D"])
    assert {(p["from"], p["to"]): p["probability"] for p in substitution["pairs"]} == pytest.approx(
        {("C", "N"): 0.3, ("N", "C"): 0.3}
    )
    # A mean of 10 and a variance of 5 are a shape of 20 and a rate of 2. Of the 7 units, 3 in 13 were meant
    # for C, which was not shown.
    assert (beliefs["N"]["shape"], beliefs["N"]["rate"]) == pytest.approx((20 + 7 * 10 / 13, 3))
    assert weeks == [["N"], ["N", "C"]]
    assert "N" in [item["sku"] for item in shelf.recommend()["items"]]
    assert undo(client, merged)["removed"] == 1
    assert state() == before


def test_clearing_keeps_a_commitment_that_was_changed_since(shop):
    shelf = shop.shelf()
    shelf.commit(1, "AC")
    shelf.commit(2, "AC")
    shelf.sell(1, A=3)
    shop.products({"sku": "A", "variant_of": "B"})
    shelf.commit(2, "BD")
    assert shelf.learned() == {"B": (3, 7), "C": (0, 7)}
    shop.products({"sku": "A", "variant_of": None})
    assert (committed(shelf, 1), committed(shelf, 2)) == (["A", "C"], ["B", "D"])
    assert shelf.learned() == {"A": (3, 7), "C": (0, 7)}


@pytest.mark.parametrize("first", [1, -1], ids=["season", "history"])
def test_merging_across_categories(client, shop, database, first):
    shop.products({"sku": "K", "category": "Coats", "unit_margin": 9})
    tops, coats = (shop.shelf(category=name, history_weeks=2) for name in ("Tops", "Coats"))
    tops.commit(3, "AB")
    tops.sell(first, A=3, B=1, K=4)
    tops.sell(first + 1, A=2, B=1, K=0)
    before = tops.learned(), coats.learned()
    merged = shop.products({"sku": "A", "variant_of": "K"})
    assert (tops.learned(), coats.learned()) == ({"B": (2, 14)}, {"K": (9, 14)})
    assert committed(tops, 3) == ["K", "B"]
    undo(client, merged)
    assert (tops.learned(), coats.learned()) == before
    assert committed(tops, 3) == ["A", "B"]
    with database.reading() as tx:
        assert tx.scalars(select(products.c.sku).join(former_categories)) == ["A"]


def test_undoing_and_deleting_leave_no_variant_without_its_product(client, shop):
    posted = shop.products({"sku": "K", "category": "Tops", "unit_margin": 9}, *sized("K", "S", "M"))
    assert refused(client.delete("/v1/products?sku=K"), 409)["code"] == "product_has_variants"
    sale = shop.shelf().sell(1, **{"K-S": 1})
    assert undo(client, posted)["removed"] == 1
    assert list(listing(client, variant_of="K")) == ["K-S"]
    assert ok(client.get("/v1/categories"))["items"] == [{"category": "Tops", "products": 6}]
    undo(client, sale)
    for sku in ("K-S", "K"):
        ok(client.delete(f"/v1/products?sku={sku}"))


def test_an_undo_makes_no_variant_of_a_variant(client, shop):
    shop.products({"sku": "A", "variant_of": "B"})
    cleared = shop.products({"sku": "A", "variant_of": None})
    shop.products({"sku": "B", "variant_of": "C"})
    assert mentions(undo(client, cleared), "Restored as products", "A")
    assert listing(client)["A"]["variant_of"] is None


def test_an_import_from_before_variants_can_be_undone(client, shop, database):
    old = shop.products({"sku": "A", "unit_margin": 1})
    with database.writing() as tx:
        own = product_revisions.c.import_id == old["import_id"]
        new = {"variant_of", "size", "pack_size", "display_minimum", "salvage_value", "made_to_order"}
        replaced = tx.scalar(select(product_revisions.c.replaced).where(own))
        tx.execute(
            update(product_revisions)
            .where(own)
            .values(replaced={k: replaced[k] for k in replaced.keys() - new})
        )
    merged = shop.products({"sku": "A", "variant_of": "B", "size": "S"})
    undo(client, old)
    undo(client, merged)
    assert [listing(client)["A"][name] for name in ("unit_margin", "variant_of", "size")] == [8, None, None]


def test_the_catalog_lists_stock_keeping_units(shop, database):
    shop.products(
        {"sku": "A", "pack_size": 6, "salvage_value": 2},
        {"sku": "B", "made_to_order": True, "display_minimum": 3},
        {"sku": "A-XL", "variant_of": "A", "size": "XL", "unit_margin": 5, "pack_size": 2},
        {"sku": "A-S", "variant_of": "A", "size": "S", "display_minimum": 0},
        {"sku": "0042", "variant_of": "A", "size": "s"},
        {"sku": "OLD-A", "variant_of": "A"},
        {"sku": "OLD-B", "variant_of": "B"},
    )
    with database.reading() as tx:
        units = load_catalog(tx, *tx.first(select(categories.c.id, categories.c.version))).variants
        ids = {row.sku: row.id for row in tx.all(select(products))}
    assert units.skus == ["A-S", "A-XL", "B", "C", "D", "E"]
    assert (units.products.tolist(), units.starts.tolist()) == ([0, 0, 1, 2, 3, 4], [0, 2, 3, 4, 5, 6])
    assert (units.sizes[:3], units.size_labels[:3].tolist()) == (["S", "XL", None], [0, 1, -1])
    assert np.c_[units.margins, units.pack_sizes, units.display_minimums][:3].tolist() == [
        [8, 6, 0],
        [5, 2, 1],
        [7, 1, 3],
    ]
    np.testing.assert_equal(units.salvage_values[:2], [2, np.nan])
    assert units.made_to_order[:2].tolist() == [False, True]
    asked = [*(ids[sku] for sku in ("A", "A-XL", "0042", "OLD-A", "B", "OLD-B")), 999]
    assert units.product_of(asked).tolist() == [0, 0, 0, 0, 1, 1, -1]
    assert units.unit_of(asked).tolist() == [-1, 1, 0, -1, 2, 2, -1]


def test_sizes_have_their_natural_order():
    sizes = [
        "XXS",
        "X-Small",
        "S",
        "S/M",
        "Medium",
        "L",
        "XL",
        "2XL",
        "XXXL",
        "8",
        "8.5",
        "10",
        "32/34",
        "Free",
    ]
    assert sorted(sizes[7:] + sizes[6::-1], key=size_order) == sizes
