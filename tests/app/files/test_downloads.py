import csv
import io
from datetime import date

import pytest
from python_calamine import CalamineWorkbook

from app.files import sheets
from tests.keys import add_key, bearer
from tests.shop import ok, refused, week

on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])
in_both_formats = pytest.mark.parametrize("kind", ["csv", "xlsx"])

PRODUCTS = [
    {"sku": "0042", "name": '=HYPERLINK("x")', "unit_price": 19.99, "unit_cost": 7.125},
    {"sku": "42", "unit_margin": 1.125, "prior": {"mean": 10, "variance": 3}, "like": "0042", "space": 2},
    {"sku": "-1", "available_from": "2026-03-04", "available_until": "2026-W20", "unit_price": 5},
    {"sku": "Total", "attributes": {"size": 38, "organic": True, "ply": 1.5, "n (number)": "x", "=x": "@y"}},
    {"sku": "31.50", "attributes": {"size": "38", "organic": "true", "price": "low"}},
]


def fetch(shop, path, kind, **query):
    reply = shop.client.get(path, params={"format": kind, **query})
    assert reply.status_code == 200, reply.text
    return reply.content


def table(shop, path, **query):
    return list(csv.DictReader(io.StringIO(fetch(shop, path, "csv", **query).decode("utf-8-sig"))))


@in_both_formats
def test_products_come_back_unchanged_even_into_an_empty_catalog(shop, kind):
    shop.products(*(product | {"category": "Tops/Blusas é"} for product in PRODUCTS))
    before, content = ok(shop.client.get("/v1/products")), fetch(shop, "/v1/products", kind)
    assert ok(shop.client.post("/v1/products", content=content))["unchanged"] == 10
    for product in reversed(before["items"]):
        ok(shop.client.delete("/v1/products", params={"sku": product["sku"]}))
    assert ok(shop.client.post("/v1/products", content=content))["created"] == 10
    assert ok(shop.client.get("/v1/products")) == before


@in_both_formats
def test_sales_come_back_unchanged(shop, kind, monkeypatch):
    monkeypatch.setattr(sheets, "_PAGE_ROWS", 2)
    shelf = shop.shelf("007")
    shelf.post(shelf.row(1, "A", 1.125, days_on_shelf=3.5), shelf.row(1, "B", -2, promoted=True))
    shelf.post(shelf.day(2, 0, "A", 1), shelf.day(2, 1, "A", 2))
    shop.post({"store": "=7", "sku": "C", "week": week(1, day=3), "units": 0})
    before = shelf.beliefs()
    reply = ok(shop.client.post("/v1/sales", content=fetch(shop, "/v1/sales", kind)))
    assert (reply["created"], reply["updated"], reply["unchanged"]) == (0, 0, 4)
    assert shelf.beliefs() == before


@on_sqlite
def test_a_workbook_keeps_zeros_dates_and_numbers(shop):
    shop.products({"sku": "0042", "category": "Tops"})
    shop.post({"store": "007", "sku": "0042", "week": "2026-W10", "units": 3})
    book = CalamineWorkbook.from_filelike(io.BytesIO(fetch(shop, "/v1/sales", "xlsx")))
    assert book.get_sheet_by_name("Sales").to_python()[1][:4] == ["007", "0042", date(2026, 3, 2), 3]


@on_sqlite
def test_beliefs(shop):
    shelf = shop.shelf()
    shelf.sell(1, A=22)
    rows = table(shop, f"{shelf.path}/beliefs")
    assert [row["sku"] for row in rows] == list("ABCDE")
    assert (rows[0]["shape"], rows[0]["rate"], rows[0]["mean"]) == ("24", "1.2", "20")


@on_sqlite
def test_a_recommendation_follows_an_override_once_it_is_committed(shop):
    shop.products({"sku": "E", "name": "Crop top"})
    shelf = shop.shelf()
    shelf.commit(1, "AE")
    shelf.sell(1, A=30, E=0)

    def rows():
        found = table(shop, f"{shelf.path}/recommendation")
        return [
            " ".join(row[name] for name in ("status", "change", "sku", "rank", "name")).strip()
            for row in found
        ]

    assert rows() == ["proposed keep A 1", "proposed add B 2", "proposed drop E  Crop top"]
    shelf.commit(2, "DE")
    assert rows() == [
        "committed add D",
        "committed keep E  Crop top",
        "not_ordered drop A 1",
        "not_ordered skip B 2",
    ]


def test_the_chain_lists_every_shelf_that_the_key_may_see(shop):
    shop.shelf("Porto", slots=1)
    shop.shelf("Lisbon")
    shop.shelf("Faro").sell(10, A=1)
    path = "/v1/seasons/SS26/recommendations"
    rows = table(shop, path)
    assert [row["store"] + row["sku"] for row in rows] == ["Faro", "LisbonA", "LisbonB", "PortoA"]
    assert "nothing is left to decide" in rows[0]["warnings"]
    refused(shop.client.get("/v1/seasons/AW99/recommendations"), 404)
    shop.client.headers.update(bearer(add_key(shop.client, "read-only", stores=["Porto"])))
    assert [row["store"] for row in table(shop, path)] == ["Porto"]
    assert table(shop, "/v1/sales") == []


@on_sqlite
def test_accept_chooses_the_format_and_names_stay_text_in_the_header(shop):
    reply = shop.client.get("/v1/sales", params={"store": 'Zü"rich/1'}, headers={"Accept": "text/csv"})
    assert reply.headers["content-type"] == "text/csv; charset=utf-8"
    assert reply.headers["content-disposition"] == (
        "attachment; filename=\"sales-Z_-rich-1.csv\"; filename*=UTF-8''sales-Z%C3%BC-rich-1.csv"
    )
