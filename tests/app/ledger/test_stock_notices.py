"""Warnings of stale, impossible and missing stock."""

import pytest

from app.web.wording import gist, worded
from tests.shop import ok, week
from tests.sized import EVE, SizedShop


@pytest.fixture
def shop(client):
    return SizedShop(client)


def test_a_count_is_stale_after_three_weeks_of_the_shelf(client, shop):
    shelf = shop.shelf()
    shelf.count(EVE, {"D": 50})
    shop.count_warehouse(EVE, {"D": 50})
    shop.count_warehouse(week(1), {"D": 50}, "North")
    shelf.sold(2, {"D": 1})
    assert not shelf.notices()
    shelf.sold(3, {"D": 1})
    assert {code: one.values for code, one in shelf.notices().items()} == {
        "store_count_stale": {"day": EVE, "weeks": 3},
        "warehouse_count_stale": {"warehouse": "Depot", "day": EVE, "weeks": 3},
    }
    assert "last counted on 1 Mar 2026, 3 weeks before" in worded(shelf.notices()["store_count_stale"])
    shelf.count(week(3, 6), {"D": 48})
    ok(client.post("/v1/stores", json={"stores": [{"store": "Lisbon", "warehouse": "North"}]}))
    assert not shelf.notices()


def test_selling_more_than_the_records_allow_is_flagged_until_they_are_corrected(shop):
    shelf = shop.shelf()
    shelf.count(EVE, {"A-S": 2, "A-M": 2})
    shelf.sold(1, {"A-S": 3, "A-M": 2, "D": 1})
    found = shelf.notices()["stock_impossible"]
    assert found.values == {"week": week(1), "skus": ["A-S", "D"], "count": 2}
    assert gist(found) == "More sold than was in stock, for 2 SKUs"
    shelf.ship(1, "A-S", 1)
    shop.products({"sku": "D", "made_to_order": True})
    assert not shelf.notices()


def test_a_store_without_counts_is_flagged_once_others_have_some(shop):
    shelf, other = shop.shelf(), shop.shelf("Porto")
    shop.count_warehouse(EVE, {"D": 5})
    assert not shelf.notices()
    other.count(EVE, {"D": 5})
    assert shelf.notices()["store_untracked"].values == {"category": "Tops", "count": 1}
    assert not other.notices()


@pytest.mark.parametrize("is_committed", [True, False])
def test_two_weeks_without_a_day_on_the_shelf_are_flagged_where_nothing_is_counted(shop, is_committed):
    shelf = shop.shelf()
    for number, gone in enumerate(["AB", "AD"], 1):
        assert not shelf.notices()
        if is_committed:
            shelf.commit(number, "ABCD")
        shelf.post(shelf.row(number, "C", 4), *(shelf.row(number, sku, 0, days_on_shelf=0) for sku in gone))
    assert shelf.notices()["never_on_shelf"].values == {"skus": ["A"], "count": 1}
    counted = shelf.count(week(2, 6), {"C-S": 5})
    assert not shelf.notices()
    shop.undo(counted)
    assert shelf.notices()
    shop.products({"sku": "A", "available_until": week(2, 6)})
    assert not shelf.notices()


def test_a_dense_export_s_products_off_the_shelf_are_not_flagged(shop):
    shelf = shop.shelf(slots=1)
    for number in (1, 2):
        shelf.post(shelf.row(number, "C", 4), *(shelf.row(number, sku, 0, days_on_shelf=0) for sku in "ABD"))
    assert not shelf.notices()


def test_the_overview_follows_the_counts_of_other_stores(client, shop):
    shop.shelf()
    other, text = shop.shelf("Porto"), "The store has no stock counts"
    assert text not in client.get("/shelves").text
    counted = other.count(EVE, {"D": 5})
    assert text in client.get("/shelves").text
    shop.undo(counted)
    assert text not in client.get("/shelves").text
