import io
from datetime import date

import pytest
from python_calamine import CalamineWorkbook

from app.retail.orders import book as service
from tests.keys import add_key, bearer
from tests.orders import every, lines, run_plan, sheet
from tests.shop import ok, refused, week

BOOK = "/v1/assortments"


def book(client, **query):
    return lines(every(client, BOOK, **query), "store", "week", "change", "sku")


def test_each_week_is_held_against_the_one_before_and_a_gap_starts_afresh(shop, client):
    shelf = shop.shelf()
    for number, skus in {1: "BA", 2: "CA", 4: "C", 5: "", 6: "", 7: "C"}.items():
        shelf.commit(number, skus)
    assert book(client) == [
        "Lisbon 2026-03-02 add A",
        "Lisbon 2026-03-02 add B",
        "Lisbon 2026-03-09 keep A",
        "Lisbon 2026-03-09 drop B",
        "Lisbon 2026-03-09 add C",
        "Lisbon 2026-03-23 add C",
        "Lisbon 2026-03-30 drop C",
        "Lisbon 2026-04-13 add C",
    ]
    assert book(client, week="2026-W11") == book(client, week=week(2, day=6)) == book(client)[2:5]
    assert book(client, week=week(3)) == []
    ok(client.delete(f"{shelf.path}/assortments/{week(1)}"))
    assert book(client, week=week(2)) == ["Lisbon 2026-03-09 add A", "Lisbon 2026-03-09 add C"]


def test_the_book_follows_a_plan_and_then_an_override(shop, client):
    shelf = shop.shelf(lead_time=1)
    run_plan(client, commit=True)
    assert {row["week"] for row in every(client, BOOK)} == {week(1), week(2)}
    shelf.commit(2, "E")
    assert lines(every(client, BOOK, week=week(2)), "change", "sku") == ["drop A", "drop B", "add E"]


def test_pages_of_any_size_and_both_files_hold_the_same_rows(shop, client, monkeypatch):
    monkeypatch.setattr(service, "_WEEKS_AT_A_TIME", 2)
    shop.products({"sku": "007", "category": "Hats", "name": "Béret", "unit_margin": 1})
    shop.season("Sale", week(2), 2)
    for store in ("Porto", "Faro"):
        shelf = shop.shelf(store)
        shelf.commit(1, "AB")
        shelf.commit(2, "BC")
        shop.shelf(store, season="Sale").commit(2, "B")
        shop.shelf(store, category="Hats").commit(1, ["007"])
    rows = every(client, BOOK)
    hat = {
        "store": "Faro",
        "category": "Hats",
        "week": week(1),
        "sku": "007",
        "name": "Béret",
        "change": "add",
    }
    assert (len(rows), rows[-1]) == (14, hat)
    for limit in (1, 2, 3, 7, 14):
        assert every(client, BOOK, limit=limit) == rows
    assert sheet(client, BOOK) == [row | {"name": row["name"] or ""} for row in rows]
    content = io.BytesIO(client.get(BOOK, params={"format": "xlsx"}).content)
    headers, *cells = CalamineWorkbook.from_filelike(content).get_sheet_by_name("Orders").to_python()
    assert (headers, len(cells)) == (list(hat), 14)
    assert cells[-1] == ["Faro", "Hats", date(2026, 3, 2), "007", "Béret", "add"]
    assert book(client, season="Sale", store="Faro") == ["Faro 2026-03-09 add B"]
    assert book(client, category="Hats") == ["Porto 2026-03-02 add 007", "Faro 2026-03-02 add 007"]


def test_a_page_goes_on_after_its_last_product_has_been_deleted(shop, client):
    shelf = shop.shelf()
    shelf.commit(1, "BC")
    following = ok(client.get(BOOK, params={"limit": 1}))["next"]
    shelf.commit(1, "D")
    ok(client.delete("/v1/products", params={"sku": "B"}))
    assert [row["sku"] for row in ok(client.get(following))["items"]] == ["D"]


def test_a_product_has_its_present_name_even_after_it_has_moved(shop, client):
    shop.shelf().commit(1, "A")
    assert every(client, BOOK)[0]["name"] is None
    shop.products({"sku": "A", "category": "Hats"})
    shop.products({"sku": "A", "name": "Cap"})
    assert lines(every(client, BOOK), "category", "sku", "name") == ["Tops A Cap"]


def test_upcoming_leaves_out_the_weeks_whose_sales_are_in(shop, client):
    shelves = shop.shelf("Lisbon"), shop.shelf("Porto")
    for shelf in shelves:
        shelf.commit(1, "A")
        shelf.commit(2, "A")
    shelves[0].sell(1, A=3)
    assert book(client, upcoming=True) == [
        "Lisbon 2026-03-09 keep A",
        "Porto 2026-03-02 add A",
        "Porto 2026-03-09 keep A",
    ]
    ok(client.patch("/v1/seasons/SS26", json={"schedule": "chain", "current_week": week(2)}))
    assert book(client, upcoming=True) == ["Lisbon 2026-03-09 keep A", "Porto 2026-03-09 keep A"]


@pytest.mark.parametrize("path", [BOOK, f"{BOOK}/history"])
def test_unknown_names_and_bad_cursors_are_refused(shop, client, path):
    shop.shelf()
    for name, meant in {"season": "SS26", "store": "Lisbon", "category": "Tops"}.items():
        problem = refused(client.get(path, params={name: meant.lower(), "format": "csv"}), 404)
        assert (problem["code"], problem["matches"]) == (f"{name}_unknown", [meant])
    for query in ({"week": "soon"}, {"after": "1.1.1.0.1"}, {"after": "x"}, {"store": "a\0b"}):
        refused(client.get(path, params=query))


@pytest.mark.parametrize("path", [BOOK, f"{BOOK}/history"])
def test_a_confined_key_sees_its_stores_alone(shop, client, path):
    for store in ("Lisbon", "Porto"):
        shop.shelf(store).commit(1, "A")
    client.headers.update(bearer(add_key(client, "read-only", ["Porto"])))
    assert lines(every(client, path), "store") == ["Porto"]
    refused(client.get(path, params={"store": "Lisbon"}), 403)
