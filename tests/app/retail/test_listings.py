"""Products follow the list that they come from: its statuses, renamed SKUs and edited costs."""

from datetime import date

import pytest

from tests.shop import ok, refused

on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])

# Today is Thursday 1 October 2026.
LAST_SUNDAY = "2026-09-27"


def post(shop, content, **query):
    return ok(shop.client.post("/v1/products", content=content, params=query))


def stored(shop, sku):
    return next(iter(ok(shop.client.get("/v1/products", params={"sku": sku}))["items"]), None)


def codes(reply):
    return [one["code"] for one in reply["notices"]]


def undo(shop, posted):
    ok(shop.client.post(f"/v1/imports/{posted['import_id']}/undo"))


def test_an_archived_product_leaves_and_returns(shop, monkeypatch):
    shop.products(
        {"sku": "A", "available_until": "2027-01-31"}, {"sku": "B", "available_until": "2026-01-04"}
    )
    archived = "sku,status\nA,archived\nB,active\n"
    assert codes(post(shop, archived)) == ["products_withdrawn"]
    assert stored(shop, "A")["available_until"] == LAST_SUNDAY
    monkeypatch.setattr("app.platform.clock.today", lambda: date(2026, 11, 1))
    assert post(shop, archived)["updated"] == 0
    back = shop.products({"sku": "A", "active": True})
    assert [stored(shop, sku)["available_until"] for sku in "AB"] == ["2027-01-31", "2026-01-04"]
    undo(shop, back)
    assert stored(shop, "A")["available_until"] == LAST_SUNDAY


def test_a_grouped_product_leaves_with_its_last_size(shop):
    rows = "Style,Size,SKU,Status\ncap,S,C1,draft\ncap,M,C2,active\nhat,S,H1,draft\nhat,M,H2,draft\n"
    post(shop, rows, category="Hats", group_by="Style", size="Size")
    assert [stored(shop, sku)["available_until"] for sku in ("cap", "hat")] == [None, LAST_SUNDAY]


def test_a_renamed_sku_keeps_its_sales(shop):
    content = "ID,SKU,Name,Category,Margin\n41,%s,%s,Tops,5\n"
    post(shop, content % ("OLD", "Scarf"))
    shop.post({"store": "Lisbon", "sku": "OLD", "week": "2026-W10", "units": 4})
    renamed = post(shop, content % ("NEW", "Scarf"))
    assert "OLD to NEW" in renamed["warnings"][0]
    assert [row["units"] for row in shop.client.get("/v1/sales?sku=NEW").json()["items"]] == [4]
    assert post(shop, content % ("NEW", "Scarf"), dry_run=True)["warnings"] == []
    undo(shop, renamed)
    assert (stored(shop, "OLD")["variant_of"], stored(shop, "NEW")) == (None, None)

    assert codes(post(shop, content % ("OTHER", "Glove"))) == ["skus_may_be_renamed"]
    assert stored(shop, "OLD")["variant_of"] is None
    post(shop, "sku,variant_of\nOLD,OTHER\n")
    assert [row["units"] for row in shop.client.get("/v1/sales?sku=OTHER").json()["items"]] == [4]


@on_sqlite
def test_an_edited_cost_changes_a_downloaded_margin(shop):
    shop.products({"sku": "N", "category": "Hats", "unit_price": 20, "unit_cost": 12})
    download = shop.client.get("/v1/products?category=Hats&format=csv").text
    assert ",8,20,12," in download
    for cost, margin in ((15, 5), (15, 5), (16, 4)):
        post(shop, download.replace(",8,20,12,", f",8,20,{cost},"))
        assert stored(shop, "N")["unit_margin"] == margin
    post(shop, download.replace(",8,20,12,", ",7,20,16,"))
    assert stored(shop, "N")["unit_margin"] == 7
    assert codes(post(shop, download.replace(",8,20,12,", ",7,20,10,"))) == ["given_margin_stays"]
    post(shop, download.replace(",8,20,12,", ",,20,10,"))
    assert stored(shop, "N")["unit_margin"] == 10


@on_sqlite
def test_a_misspelt_or_missing_category_is_pointed_out(shop):
    posted = post(shop, "sku,category,margin\nN,tops,1\nO,Shoes,1\nP,shoes,1\n")
    assert [(one["category"], one["matches"]) for one in posted["notices"]] == [
        ("tops", ["Tops"]),
        ("shoes", ["Shoes"]),
    ]
    assert "?category=" in shop.client.post("/v1/products", content="sku,margin\nQ,1\n").json()["detail"]
    # Here it would also move A.
    mistyped = shop.client.post("/v1/products", content="sku,margin\nA,1\nBB,1\n")
    refused(mistyped)
    assert "check the SKU" in mistyped.json()["detail"]
