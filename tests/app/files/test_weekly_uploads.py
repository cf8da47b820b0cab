"""A week's file: its faulty rows, what it leaves standing, its stray dates, and what its undo takes along."""

import pytest

from tests.app.web.reading import Page
from tests.keys import add_key, bearer
from tests.shop import MARGINS, Shop, mentions, ok, week

on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])


def upload(shop, *rows, period="week", **query):
    return ok(
        shop.client.post("/v1/sales", content="\n".join([f"store,sku,{period},units", *rows]), params=query)
    )


def undo(shop, reply):
    return ok(shop.client.post(f"/v1/imports/{reply['import_id']}/undo"))


def stores(shop):
    return {store["store"]: store for store in ok(shop.client.get("/v1/stores"))["items"]}


def test_a_row_left_out_leaves_its_week_unknown_until_it_is_sent(shop):
    shelf = shop.shelf(slots=3)
    shelf.commit(1, "ABC")
    faulty = upload(
        shop, "Lisbon,A,2026-W10,4", "Lisbon,B,2026-W10,lots", "Nowhere,C,2026-W10,?", skip_invalid=True
    )
    assert mentions(faulty, "unknown", "B in Lisbon") and list(stores(shop)) == ["Lisbon"]
    assert shelf.learned() == {"A": (4, 7), "C": (0, 7)}
    mended = shelf.sell(1, B=6)
    assert shelf.learned()["B"] == (6, 7)
    shelf.post(shelf.row(1, "A", 1), shelf.row(1, "B", 2e9), skip_invalid=True)
    assert shelf.learned()["B"] == (6, 7)
    undo(shop, mended)
    assert "B" not in shelf.learned()
    undo(shop, faulty)
    assert shelf.learned()["B"] == (0, 7)


@on_sqlite
def test_a_faulty_day_or_date_spoils_its_week_in_history_too(shop):
    shelf = shop.shelf(history_weeks=2)
    shelf.sell(-1, A=1, B=1, C=1)
    rows = [
        f"Lisbon,A,{week(0, 0)},2",
        f"Lisbon,A,{week(0, 1)},x",
        "Lisbon,B,soon,3",
        f"Lisbon,C,{week(0, 6)},1",
    ]
    upload(shop, *rows, period="date", skip_invalid=True)
    assert shelf.learned() == {"A": (1, 7), "B": (1, 7), "C": (2, 14)}
    shelf.post(shelf.day(0, 2, "A", 1))
    assert shelf.learned()["A"] == (1, 7)
    shelf.post(shelf.day(0, 1, "A", 1))
    assert shelf.learned()["A"] == (5, 14)


@on_sqlite
def test_a_row_that_a_second_reading_skips_on_purpose_is_no_gap(shop):
    shelf = shop.shelf()
    shelf.commit(1, "AB")
    text = "store,sku,week,units,type\nLisbon,A,2026-W10,4,Sale\nLisbon,B,2026-W10,1,Blorp\n"
    for query, learned in (("skip_invalid=true", {}), ("sale_type=Sale", {"B": (0, 7)})):
        ok(shop.client.post(f"/v1/sales?{query}", content=text))
        assert shelf.learned() == {"A": (4, 7)} | learned


def test_an_undo_takes_along_the_stores_that_only_undone_sales_named(shop):
    first = upload(
        shop, *(f"{store},A,2026-W10,1" for store in ("Lisbn", "Twice", "Shelved", "Set up", "Keyed"))
    )
    second = upload(shop, "Twice,A,2026-W11,1")
    shop.shelf("Shelved")
    ok(shop.client.post("/v1/stores", json={"stores": [{"store": "Set up"}]}))
    add_key(shop.client, "planner", ["Keyed"])
    shop.client.headers.update(bearer(add_key(shop.client)))
    assert mentions(undo(shop, first), "gone", "Lisbn")
    assert list(stores(shop)) == ["Keyed", "Set up", "Shelved", "Twice"]
    undo(shop, second)
    assert list(stores(shop)) == ["Keyed", "Set up", "Shelved"]


@on_sqlite
def test_an_undo_opens_the_week_that_its_lines_closed(shop):
    shelf = shop.shelf()
    shelf.post(shelf.day(1, 0, "A", 1, receipt="R1"))
    closing = shelf.post(shelf.day(1, 1, "A", 1, receipt="R2"), complete=True)
    assert shelf.recommend()["week"] == week(2)
    undo(shop, closing)
    assert (shelf.recommend()["week"], shelf.learned()) == (week(1), {"A": (1, 1)})


@on_sqlite
def test_a_corrected_file_is_shown_the_rows_that_would_stay(shop):
    upload(shop, "Lisbon,A,2026-W10,50", "Lisbon,C,2026-W10,2")
    rows = "Lisbon,B,2026-W10,50", "Lisbon,C,2026-W10,2"
    assert mentions(upload(shop, *rows, dry_run=True), "50 of A", "replace=true")
    assert not mentions(upload(shop, *rows, replace=True), "would stay")
    assert {sku for _, sku, _ in shop.sales()} == {"B", "C"}


@on_sqlite
def test_one_row_in_the_next_week_is_named_at_the_check_and_moves_no_chain(client):
    shop = Shop(client, {f"P{number}": 1 for number in range(10)} | MARGINS, schedule="chain")
    shelf = shop.shelf()
    shelf.post(*(shelf.day(1, day, "A", 1) for day in range(3)))
    assert mentions(shelf.post(shelf.day(2, 2, "B", 1), dry_run=True), "alone", week(2, 2))
    rows = [shelf.row(1, f"P{number}", 1) for number in range(10)]
    assert mentions(shelf.post(*rows, shelf.row(1, "A", 4), shelf.row(2, "B", 1)), "alone", week(2))
    assert shelf.recommend()["week"] == week(2)
    shelf.sell(2, A=1)
    assert shelf.recommend()["week"] == week(3)


@on_sqlite
def test_the_page_asks_once_for_a_shut_day_and_a_spelling(shop):
    shelf = shop.shelf()

    def send(number, **fields):
        rows = "".join(f"LISBON,A,{week(number, day)},1\n" for day in range(6))
        return shop.client.post(
            "/upload/sales", files={"file": ("till.csv", "store,sku,date,units\n" + rows)}, data=fields
        )

    def ticks(reply):
        boxes = (attributes for _, attributes in Page(reply).tags)
        return {box["name"]: box["value"] for box in boxes if box.get("name") in ("same_store", "shut_on")}

    answers = ticks(send(1))
    answers = ticks(send(1, **answers))
    assert answers == {"same_store": "LISBON\tLisbon", "shut_on": "Lisbon\tsunday"}
    assert stores(shop)["Lisbon"]["other_names"] == []
    send(1, **answers, store_file="true")
    assert ticks(send(2)) == {}
    send(2, store_file="true")
    assert (list(stores(shop)), shelf.recommend()["week"]) == (["Lisbon"], week(3))


@on_sqlite
def test_the_page_offers_to_add_to_a_day_that_a_file_would_lower(shop):
    upload(shop, f"Lisbon,A,{week(1)},5", period="date")
    late = {"file": ("late.csv", f"store,sku,date,units\nLisbon,A,{week(1)},1\n")}
    page = Page(shop.client.post("/upload/sales", files=late))
    assert "choose “Sales that are stored already: add these to them”" in page.text
    assert [tag for tag, attributes in page.tags if attributes.get("name") == "existing"] == ["select"]
    shop.client.post("/upload/sales", files=late, data={"existing": "add", "store_file": "true"})
    assert list(shop.sales().values()) == [6]
