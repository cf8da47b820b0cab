"""The list of products, and one product's page and forms."""

import pytest

from app.platform.paging import Paging
from app.retail.catalog.service import list_products
from app.web.views.product import store_history
from tests.app.web.filling import FilledForm, form_at, submit
from tests.app.web.reading import Page
from tests.retailer import generate, sales_rows, sku
from tests.shop import Shop, ok, skus, week
from tests.sized import EVE, SizedShop

on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])
SAVE = "Save the product"


def product(client, sku):
    (found,) = ok(client.get("/v1/products", params={"sku": sku}))["items"]
    return found


def history(client, sku, store="Lisbon"):
    with client.app.state.database.reading() as tx:
        return store_history(tx, list_products(tx, Paging(), sku=sku).items[0], "SS26", store)


def test_sizes_and_stores_add_up_with_sales_off_the_shelf_and_a_store_without_one(client):
    shop = SizedShop(client)
    lisbon = shop.shelf()
    lisbon.count(EVE, {"A-S": 9, "A-M": 20})
    shop.count_warehouse(EVE, {"A-S": 0, "A-M": 50})
    lisbon.sold(1, {"A-S": 2, "A-M": 6})
    lisbon.post(lisbon.day(1, 0, "A-M", 5))
    shop.post(*({"store": "Web", "sku": "A-S", "week": week(n), "units": 4} for n in (-3, 1, 2)))
    text = Page(client.get("/product?sku=A-M")).text
    assert "It has sold 20 units from the week of 2 Feb 2026 to that of 9 Mar 2026" in text
    assert "S A-S 10 62% 7 0 None 0 Edit M A-M 6 38% 14 0 50 0 Edit All sizes 16 21 0 50 0" in text
    assert (
        "Lisbon 8 1 " in text and "Web It has no shelf for Tops. 8 2 " in text and "All 2 stores 16" in text
    )


def test_the_remembered_stock_follows_a_count(client):
    shop = SizedShop(client)
    shop.shelf().count(EVE, {"A-S": 9, "A-M": 20})
    for held in (50, 70):
        shop.count_warehouse(EVE, {"A-S": 0, "A-M": held})
        assert f"All sizes 0 29 0 {held} 0" in Page(client.get("/product?sku=A")).text


@on_sqlite
def test_a_product_opens_on_the_season_that_can_show_it(shop, client):
    shop.products({"sku": "H", "category": "Hats", "unit_margin": 3})
    shop.season("OLD", week(-20), 5)
    shop.shelf(), shop.shelf("Porto", season="OLD", category="Hats")
    text = Page(client.get("/product?sku=H")).text
    assert "Season OLD" in text and "Porto" in text and "No shelf" not in text


def test_the_list_has_a_line_for_each_product_and_finds_it_by_a_size(client):
    shop = SizedShop(client)
    shop.products({"sku": "B", "available_until": week(1)}, {"sku": "C", "available_from": "2027-01-04"})
    shop.products({"sku": "D", "unit_margin": None})

    def listed(**query):
        links = (one.get("href", "") for _, one in Page(client.get("/products", params=query)).tags)
        return "".join(link[-1] for link in links if link.startswith("/product?"))

    assert (listed(), listed(search="b-m tops"), listed(category="Hats")) == ("ACDB", "B", "")
    statuses = ("on_sale", "retired", "coming", "no_margin")
    assert [listed(status=one) for one in statuses] == ["AD", "B", "C", "D"]


@on_sqlite
def test_an_edit_changes_what_was_typed_and_can_be_undone(shop, client):
    shop.products({"sku": "A", "unit_price": 20, "unit_cost": 12, "attributes": {"length": 38}})
    before, form = product(client, "A"), form_at(client, "/product/edit?sku=A", SAVE)
    rows = [("length", "38"), ("colour", "red")]
    assert (
        "Cost 15.00 Margin a unit 5.00"
        in Page(form.send(unit_cost="15", attributes=rows, made_to_order=["yes"])).text
    )
    changed = {
        "unit_cost": 15,
        "unit_margin": 5,
        "attributes": {"length": 38, "colour": "red"},
        "made_to_order": True,
    }
    assert product(client, "A") == before | changed
    ok(client.post(f"/v1/imports/{ok(client.get('/v1/imports'))['items'][0]['id']}/undo"))
    assert product(client, "A") == before


@on_sqlite
def test_a_fixed_margin_stays_until_its_field_is_emptied(shop, client):
    submit(client, "/product/edit?sku=A", SAVE, unit_price="20", unit_cost="5")
    assert product(client, "A")["unit_margin"] == 8
    submit(client, "/product/edit?sku=A", SAVE, unit_margin="")
    assert product(client, "A")["unit_margin"] == 15
    assert "Price: This must be 0 or more." in submit(client, "/product/edit?sku=A", SAVE, unit_price="-1")


@on_sqlite
def test_a_retired_product_leaves_with_the_week_being_decided_and_can_come_back(shop, client):
    shelf = shop.shelf(lead_time=1)
    shelf.commit(1, "AB"), shelf.commit(3, "AB")
    form = form_at(client, "/product/retire?sku=A", "Retire the product")
    assert form["available_until"] == week(1, 6) and "already committed on 1 shelf" in form.page.text
    back = FilledForm(client, form.send(), "Put back on sale")
    assert "A" not in skus(shelf.recommend())
    back.send()
    assert "A" in skus(shelf.recommend())


@on_sqlite
def test_a_product_and_a_size_are_added_and_removed_but_never_overwritten(shop, client):
    typed = {"category": "tops", "unit_price": "9", "unit_cost": "4"}
    again = FilledForm(client, form_at(client, "/product/new", SAVE).send(new_sku="A", **typed), SAVE)
    assert "exists already" in again.page.text and product(client, "A")["unit_margin"] == 8
    assert "Did you mean 'Tops'?" in Page(again.send(new_sku="N")).text
    submit(client, "/product/new?of=N", "Save the size", new_sku="N-S", size="S", pack_size="6")
    assert [product(client, "N-S")[name] for name in ("variant_of", "size", "pack_size")] == ["N", "S", 6]
    assert "Nothing was changed" in submit(client, "/product/edit?sku=N", "Remove this product")
    assert "N-S is removed" in submit(client, "/product/edit?sku=N-S", "Remove this size")


@on_sqlite
def test_a_products_belief_follows_its_sales_week_by_week_and_narrows(shop, client):
    lisbon = shop.shelf()
    lisbon.sell(1, A=16), lisbon.sell(2, B=5), lisbon.sell(3, A=4), shop.shelf("Porto").sell(1, A=30)
    own = history(client, "A")
    assert own.units == [None, 16, None, 4]
    assert own.mean == pytest.approx([2 / 0.2, 18 / 1.2, 18 / 1.2, 22 / 2.2])
    # Gamma(2, 0.2) is 2.5 χ²(4), whose 10% and 90% points are 1.064 and 7.779.
    assert (own.low[0], own.high[0]) == pytest.approx((2.66, 19.45), abs=0.01)
    start, first, unchanged, last = (high - low for low, high in zip(own.low, own.high, strict=True))
    assert start > first == unchanged > last


@on_sqlite
def test_with_pooling_the_history_ends_at_the_shelf_s_belief(shop, client):
    ok(client.patch("/v1/seasons/SS26", json={"pooling": "stores"}))
    lisbon, *others = (shop.shelf(store, slots=5) for store in ("Lisbon", "Porto", "Faro", "Braga"))
    lisbon.sell(1, B=20, C=2, D=9, E=1)
    for shelf in others:
        shelf.sell(1, A=50, B=20, C=2, D=9, E=1)
    start, alone, pooled = history(client, "A").mean
    assert (start, alone) == (10, 10)
    assert pooled == pytest.approx(lisbon.beliefs()["A"]["mean"]) and pooled > 20


@on_sqlite
def test_the_adaptive_history_is_what_the_shelf_believed_in_each_week(client):
    margins, units = generate(30, 12)
    shop = Shop(client, {sku(s): r for s, r in enumerate(margins)}, demand_model="adaptive")
    shop.post(*sales_rows(units[:8], -7, "Lisbon", range(20)))
    shelf = shop.shelf(prior=None, lead_time=1)
    believed = [shelf.beliefs()[sku(25)]["mean"]]
    for number in range(1, 5):
        shop.post(*sales_rows(units[7 + number : 8 + number], number, "Lisbon", range(15, 30)))
        believed.append(shelf.beliefs()[sku(25)]["mean"])
    assert history(client, sku(25)).mean == pytest.approx(believed)
    assert len(set(believed)) == 5
