"""What the upload page asks and tells, before and after a file is stored."""

import pytest

from app.platform.database.outages import DatabaseAway
from tests.app.web.filling import submit
from tests.app.web.reading import Page
from tests.shop import Shop, ok, week

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])

WEEKLY, DAILY = "store,sku,week,units\n", "store,sku,date,units\n"


def check(client, subject, text, **fields):
    return Page(client.post(f"/upload/{subject}", files={"file": ("a.csv", text)}, data=fields))


def store(client, subject, text, **fields):
    return check(client, subject, text, store_file="true", **fields).text


def undo_sales(client):
    latest = ok(client.get("/v1/imports"))["items"][0]["id"]
    return Page(client.post(f"/upload/sales/{latest}/undo")).text


def products(client, field):
    return {one["sku"]: one[field] for one in ok(client.get("/v1/products"))["items"]}


def test_a_downloaded_list_with_a_new_cost_moves_the_margin(shop, client):
    shop.products({"sku": "A", "unit_price": 20, "unit_cost": 12})
    store(client, "products", client.get("/v1/products?format=csv").text.replace(",12", ",15"))
    assert "Cost 15.00 Margin a unit 5.00" in Page(client.get("/product?sku=A")).text


def test_a_file_of_margins_uses_the_stored_price_and_finds_a_mistyped_sku(shop, client):
    shop.products({"sku": "TEE-001", "category": "Tops", "unit_price": 20})
    said = check(client, "products", "sku,margin\nTEE-01,3\n").text
    assert "There is no product 'TEE-01'. Did you mean 'TEE-001'?" in said
    assert "no price is given or stored" in check(client, "products", "sku,margin\nA,45%\n").text
    store(client, "products", "sku,margin\nTEE-001,45%\n")
    assert products(client, "unit_margin")["TEE-001"] == 9


def test_an_end_date_retires_a_product_and_an_emptied_one_is_not_ignored_unseen(shop, client):
    assert "were not used: Notes" in check(client, "products", f"sku,End date,Notes\nA,{week(2)},x\n").text
    store(client, "products", f"sku,End date\nA,{week(2)}\n")
    assert products(client, "available_until")["A"] == week(2)
    assert "keep their last day on sale: A." in check(client, "products", "sku,End date\nA,\nB,\n").text


def test_the_check_of_products_is_plain_and_shows_only_rows_that_would_be_stored(shop, client):
    text = "sku,category,price,like\nQ,Tops,-3,\nR,Tops,3,NOPE\nS,tops,4,\n"
    said = check(client, "products", text, skip_invalid="true").text
    assert "This must be 0 or more." in said and "Did you mean 'Tops'?" in said
    assert "different values under “Price”" in check(client, "products", "sku,price\nA,1\nA,2\n").text
    assert "as understood SKU Category Price S tops 4 Columns" in said


def test_an_unreadable_quantity_leaves_its_week_unknown(shop, client):
    shelf = shop.shelf()
    shelf.commit(1, "AB")
    said = store(
        client, "sales", f"{WEEKLY}Lisbon,A,{week(1)},x\nLisbon,B,{week(1)},4\n", skip_invalid="true"
    )
    assert "A in Lisbon in the week of 2 Mar 2026" in said
    assert shelf.learned() == {"B": (4, 7)}


def test_undoing_a_file_reopens_its_week_and_takes_its_misspelt_store_away(shop, client):
    shelf = shop.shelf()
    store(client, "sales", f"{DAILY}Lisbon,A,{week(1)},2\n")
    store(client, "sales", f"{DAILY}Lisbon,A,{week(1, 1)},2\nLisbn,A,{week(1, 1)},2\n", complete="true")
    assert shelf.recommend()["week"] == week(2)
    assert "are gone too: Lisbn" in undo_sales(client)
    assert shelf.recommend()["week"] == week(1)
    assert "Lisbn" not in client.get("/stores").text


def test_the_check_shows_rows_that_would_stay_and_a_row_dated_ahead(client):
    Shop(client, preset="retail").shelf().sell(1, A=50, B=5)
    corrected = f"{WEEKLY}Lisbon,C,{week(1)},50\nLisbon,B,{week(1)},5\n"
    assert "would stay beside these: 50 of A" in check(client, "sales", corrected).text
    rows = "".join(f"Lisbon,{sku},{week(2, day)},1\n" for sku in "ABCD" for day in range(3))
    stray = f"{DAILY}{rows}Lisbon,A,{week(3, 2)},1\n"
    assert "alone in a week after all the others: 18 Mar 2026" in check(client, "sales", stray).text
    store(client, "sales", stray)
    assert ok(client.get("/v1/seasons/SS26"))["current_week"] == week(2)


def test_many_stores_that_shut_on_sundays_take_one_tick(shop, client):
    names = [shop.shelf(f"Store {number}").store for number in range(7)]
    text = DAILY + "".join(f"{name},A,{week(1, day)},1\n" for name in names for day in range(6))
    (box,) = (one for _, one in check(client, "sales", text).tags if one.get("name") == "shut_on")
    (box,) = (
        one
        for _, one in check(client, "sales", text, shut_on=box["value"]).tags
        if one.get("name") == "shut_on"
    )
    assert "checked" in box
    store(client, "sales", text, shut_on=box["value"])
    assert [one["closed_days"] for one in ok(client.get("/v1/stores"))["items"]] == [["sunday"]] * 7


def test_one_file_counts_stores_and_a_warehouse_that_was_added_for_it(shop, client):
    shop.shelf()
    submit(client, "/warehouses", "Add the warehouse", warehouse="Depot")
    store(client, "stock", "SKU,Lisbon,Depot\nA,2,30\n", date=week(0, 6))
    counts = [
        (one["store"], one["warehouse"], one["on_hand"]) for one in ok(client.get("/v1/stock"))["items"]
    ]
    assert counts == [(None, "Depot", 30), ("Lisbon", None, 2)]


def test_a_stores_week_is_removed_and_comes_back(shop, client):
    shop.shelf().sell(1, A=3, B=4)
    submit(client, "/upload/sales/remove", "Remove these sales", store="Lisbon", week=week(1, 3), sku="A")
    assert list(shop.sales().values()) == [4]
    undo_sales(client)
    assert list(shop.sales().values()) == [3, 4]


def test_a_busy_service_is_no_fault_of_the_file(shop, client, monkeypatch):
    def away(*arguments, **options):
        raise DatabaseAway

    monkeypatch.setattr("app.files.imports.post_sales", away)
    reply = client.post("/upload/sales", files={"file": ("a.csv", f"{WEEKLY}Lisbon,A,{week(1)},1\n")})
    assert "cannot be stored" not in Page(reply, 503).text


def test_grouped_sizes_are_counted_as_products_and_asked_about_before_the_button(client):
    rows = "".join(f"T{n},T{n}-{size},{size},Tops,20,8\n" for n in range(3) for size in "SM")
    page = check(client, "products", text := "Style,SKU,Size,Category,Price,Cost\n" + rows)
    names = [one.get("name") for _, one in page.tags]
    assert names.index("grouping") < names.index("store_file")
    grouping = page.tags[names.index("grouping")][1]["value"]
    assert "3 products with 6 sizes" in store(client, "products", text, grouping=grouping)
