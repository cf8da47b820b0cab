"""A store's stock, rolled forward from its counts by sales and shipments."""

from datetime import date

import pytest

from tests.shop import ok, week
from tests.sized import EVE, UNITS, SizedShop


@pytest.fixture
def shop(client):
    return SizedShop(client)


@pytest.fixture
def shelf(shop):
    return shop.shelf()


def test_sales_take_from_a_count_and_shipments_add_to_it(shelf):
    shelf.count(EVE, {"A-S": 5, "A-M": 2, "D": -3})
    shelf.ship(2, "A-M", 6)
    assert shelf.on_hand() == {"A-S": 5, "A-M": 2}
    shelf.sold(1, {"A-S": 1, "A-M": 3})
    assert shelf.on_hand() == {"A-S": 4}
    shelf.sold(2, {"A-S": -1, "A-M": 2})
    assert shelf.on_hand() == {"A-S": 5, "A-M": 4}
    assert shelf.on_hand(2) == {"A-S": 4}
    shelf.ship(1, "D", 7)
    assert shelf.on_hand() == {"A-S": 5, "A-M": 4, "D": 7}


def test_a_count_includes_the_shipment_of_its_week(shelf):
    shelf.count(EVE, {"D": 1})
    shelf.ship(1, "D", 10)
    shelf.count(week(1), {"D": 9})
    shelf.sold(1, {"D": 7})
    # One of the week's seven sales came before Monday's count.
    assert shelf.on_hand() == {"D": 3}


def test_daily_sales_fall_on_their_side_of_a_count_until_a_weekly_total_hides_them(shelf):
    shelf.count(week(1, 2), {"D": 20})
    shelf.post(shelf.day(1, 0, "D", 9), shelf.day(1, 6, "D", 2))
    assert shelf.on_hand() == {"D": 18}
    shelf.sold(1, {"D": 14})
    assert shelf.on_hand() == {"D": 12}


def test_only_a_full_count_empties_what_it_leaves_out(shop, shelf):
    shelf.count(EVE, {"A-S": 5, "B-S": 4})
    shelf.sold(1, {"A-S": 1})
    shelf.count(week(1, 6), {"A-S": 3})
    assert shelf.on_hand() == {"A-S": 3, "B-S": 4}
    full = shelf.count(week(1, 6), {"A-S": 3}, replace=True)
    assert shelf.on_hand() == {"A-S": 3}
    shop.undo(full)
    assert shelf.on_hand() == {"A-S": 3, "B-S": 4}


def test_a_count_in_the_current_week_is_taken_back_to_its_start(shelf):
    shelf.sold(1, {"D": 1})
    shelf.ship(2, "D", 4)
    shelf.count(week(2, 1), {"D": 9, "A-S": 2})
    shelf.post(shelf.day(2, 0, "D", 1))
    assert shelf.on_hand() == {"D": 9 + 1 - 4, "A-S": 2}


def test_a_store_s_incoming_replaces_the_shipments_under_way(shelf):
    shelf.ship(2, "D", 10, leaves=week(0))
    shelf.ship(2, "D", 1, leaves=week(1))
    shelf.ship(2, "A-S", 3, leaves=week(0))
    shelf.count(EVE, {"D": 2}, incoming=6, incoming_date=week(2, 3))
    stock = shelf.stock()
    assert {number: units.tolist() for number, units in stock.incoming.items()} == {1: [0] * 6 + [6]}
    assert stock.replaced_until.tolist() == [0] * 6 + [date.fromisoformat(EVE).toordinal()]
    assert shelf.sizes()["D"]["incoming"] == 6
    assert shelf.on_hand(3) == {"D": 2 + 6 + 1, "A-S": 3}
    # A later count holds in its place, and announces nothing.
    shelf.count(week(1, 6), {"D": 2})
    assert shelf.on_hand(3) == {"D": 2 + 10 + 1, "A-S": 3}


def test_incoming_without_a_date_arrives_as_the_next_week_begins(shelf):
    shelf.count(week(1, 6), {"D": 2}, incoming=5)
    shelf.sold(1, {"D": 1})
    assert list(shelf.stock().incoming) == [1]
    shelf.sold(2, {"D": 4})
    assert shelf.on_hand() == {"D": 3}
    assert not shelf.stock().incoming


def test_an_untracked_store_holds_what_was_sent_and_has_not_sold(shop, shelf):
    shelf.ship(1, "A-S", 5)
    shelf.sold(1, {"A-S": 2, "D": 4})
    assert shelf.on_hand() == {"A-S": 3}
    shop.count_warehouse(EVE, {"A-S": 50})
    assert shelf.on_hand() == {"A-S": 3}
    shelf.sold(1, {"A-S": 1})
    assert shelf.on_hand() == {"A-S": 4}
    shelf.count(week(1, 6), {"D": 2})
    assert shelf.on_hand() == {"D": 2}


def test_a_late_store_is_taken_to_have_sold_as_usual(client):
    shop = SizedShop(client, schedule="chain")
    late, prompt = shop.shelf(), shop.shelf("Porto")
    late.count(EVE, {"D": 20, "A-S": 4})
    late.sold(1, {"D": 6})
    for number in (1, 2):
        prompt.sold(number, {"D": 1, "A-S": 1})
    assert late.on_hand() == {"D": 20 - 6 - 6, "A-S": 4}
    late.count(week(2, 6), {"D": 11})
    assert late.on_hand() == {"D": 11, "A-S": 4}


def test_stock_carries_over_into_the_next_season(shop, shelf):
    shelf.count(EVE, {"A-S": 5, "D": 1})
    shelf.ship(9, "B-M", 8)
    shelf.sold(10, {"A-S": 2, "B-M": 1})
    shop.season("AW26", week(13), 10)
    later = shop.shelf(season="AW26")
    assert later.on_hand() == {"A-S": 3, "B-M": 7, "D": 1}
    shelf.sold(12, {"A-S": 3})
    shelf.ship(10, "D", 2)
    assert later.on_hand() == {"B-M": 7, "D": 3}


def test_stock_follows_a_season_that_moves(client, shelf):
    shelf.count(EVE, {"D": 9})
    shelf.sold(1, {"D": 2})
    shelf.sold(2, {"D": 3})
    ok(client.patch("/v1/seasons/SS26", json={"first_week": week(2)}))
    assert (shelf.on_hand(2), shelf.on_hand()) == ({"D": 7}, {"D": 4})


def test_the_codes_of_one_unit_add_up(shop, shelf):
    shop.products({"sku": "OLD", "category": "Tops", "unit_margin": 5})
    shelf.count(EVE, {"D": 4, "OLD": 3})
    shelf.sold(1, {"OLD": 5})
    assert shelf.on_hand() == {"D": 4}
    shop.products({"sku": "OLD", "variant_of": "D"})
    assert shelf.on_hand() == {"D": 2}


def test_sales_without_a_size_take_from_the_sizes_in_proportion(shop, shelf):
    shop.products({"sku": "BARCODE", "variant_of": "A"})
    shelf.count(EVE, {"A-S": 5, "A-M": 9, "B-S": 1, "C-S": 20})
    shelf.count(week(1, 2), {"C-S": 14})
    shelf.sold(1, {"A": 3, "BARCODE": 1, "A-S": 2, "B": 5, "C": 14})
    # A's 4 come from the 3 and 9 that are left. Six of C's 14 were sold before its count.
    assert shelf.on_hand() == {"A-S": 2, "A-M": 6, "C-S": 6}
    assert shelf.notices()["sales_without_size"].values == {"skus": ["A", "B", "C"], "count": 3}


@pytest.mark.parametrize("is_recounted", [False, True])
def test_a_size_that_sales_without_one_emptied_sold_out(shop, is_recounted):
    named, unnamed = shop.shelf(), shop.shelf("Porto")
    for shelf, sold in ((named, {"A-S": 2, "A-M": 2}), (unnamed, {"A": 4})):
        shelf.count(EVE, {"A-S": 2, "A-M": 2})
        shelf.sold(1, sold)
        if is_recounted:
            shelf.count(week(1, 6), {"A-S": 0, "A-M": 0})
    assert unnamed.learned() == named.learned() and 0 < named.learned()["A"][1] < 7


def test_a_sale_without_a_size_is_flagged_where_there_is_no_stock_to_take(shelf):
    shelf.count(EVE, {"D": 1})
    shelf.sold(1, {"A": 2})
    assert (shelf.on_hand(), shelf.learned()) == ({"D": 1}, {"A": (2, 7)})
    assert shelf.notices()["sales_without_size"].values["skus"] == ["A"]


def test_a_count_without_a_size_is_not_used_and_says_so(shelf):
    (warning,) = shelf.count(EVE, {"A": 5, "B": 0, "D": 1})["notices"]
    assert (warning["code"], warning["sku"], warning["count"]) == ("counts_without_size", "A", 1)
    assert shelf.on_hand() == {"D": 1}


def test_new_products_and_sizes_leave_the_stock_as_it_was(shop, shelf):
    shelf.count(EVE, dict.fromkeys(UNITS, 3))
    shelf.sold(1, {"B-M": 1})
    expected = dict.fromkeys(UNITS, 3) | {"B-M": 2}
    shop.products({"sku": "AA", "category": "Tops", "unit_margin": 5})
    assert shelf.on_hand() == expected
    shop.products({"sku": "B-XS", "variant_of": "B", "size": "XS"})
    assert shelf.on_hand() == expected
    shelf.count(week(1, 6), {"AA": 1, "B-XS": 9})
    assert shelf.on_hand() == expected | {"AA": 1, "B-XS": 9}


def test_sizes_are_listed_by_product_a_page_at_a_time(client, shelf):
    first = ok(client.get(f"{shelf.path}/sizes", params={"limit": 3}))
    assert [one["sku"] for one in first["items"]] == ["A", "B", "C"]
    size = {"sku": "D", "size": None, "share": 1, "category_share": 1, "on_hand": 0, "incoming": 0}
    last = {"sku": "D", "name": None, "week": week(1), "tracked": False, "sizes": [size]}
    assert ok(client.get(first["next"]))["items"] == [last]
    assert list(shelf.sizes(sku="B")) == ["B-S", "B-M"]


def test_a_category_without_products_has_no_sizes(client, shop):
    shop.products({"sku": "HAT", "category": "Hats", "unit_margin": 5})
    hats = shop.shelf(category="Hats")
    ok(client.delete("/v1/products", params={"sku": "HAT"}))
    assert hats.sizes() == {}
