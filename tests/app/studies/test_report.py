"""The buyer's report. A … E earn 8, 7, 6, 5 and 4 a unit, and are thought to sell 10 a week."""

import csv
import io

import pytest
from python_calamine import load_workbook

from tests.faults.chain import items
from tests.keys import add_key, bearer
from tests.shop import Shop, ok, refused, week

PATH = "/v1/seasons/SS26/report"
PLACES = ("in_stores", "under_way", "in_warehouses", "on_order")
OUTLOOK = ("weeks_of_cover", "runs_out", "more_units", "more_units_low", "more_units_high", "left_over")
one_database = pytest.mark.parametrize("backend", ["sqlite"])


def report(client, headers=None, **query):
    return {row["sku"]: row for row in ok(client.get(PATH, params=query, headers=headers))["items"]}


def figures(row, *names):
    return [row[name] for name in names]


def count(client, day, place, **units):
    kind = "warehouse" if place == "Central" else "store"
    rows = [{kind: place, "sku": sku, "date": day, "on_hand": number} for sku, number in units.items()]
    ok(client.post("/v1/stock", json={"stock": rows}))


def test_sales_add_up_with_each_variants_own_margin(shop, client):
    shop.products(
        {"sku": "A-S", "variant_of": "A", "size": "S"},
        {"sku": "A-XL", "variant_of": "A", "size": "XL", "unit_margin": 5},
        {"sku": "F", "category": "Tops"},
    )
    lisbon, porto = shop.shelf(), shop.shelf("Porto")
    lisbon.sell(1, **{"A-S": 3, "A-XL": 2, "F": 1})
    porto.post(porto.day(1, 0, "A-S", 1), porto.day(1, 1, "A-S", 1), porto.day(1, 1, "B", 9))
    porto.sell(1, B=4)
    porto.commit(3, "BC")
    # Neither history nor a store without a shelf is part of the season.
    shop.post(lisbon.row(0, "A-S", 50), lisbon.row(1, "A-S", 50) | {"store": "Faro"})
    rows = report(client)
    assert {
        sku: figures(row, "units", "margin", "stores", "stores_committed") for sku, row in rows.items()
    } == {
        "A": [7, 5 * 8 + 2 * 5, 2, 0],
        "B": [4, 4 * 7, 1, 1],
        "C": [0, 0, 0, 1],
        "D": [0, 0, 0, 0],
        "E": [0, 0, 0, 0],
        "F": [1, None, 1, 0],
    }
    assert {rows["A"][name] for name in (*PLACES, *OUTLOOK, "sell_through")} == {None}
    assert report(client, sku="A-XL") == {"A": rows["A"]}


@one_database
def test_pages_filters_and_files_hold_the_same_rows(shop, client):
    shop.products({"sku": "=H", "category": "Hats", "unit_margin": 2, "name": "Cap"})
    shop.shelf().sell(1, A=2)
    shop.shelf(category="Hats", slots=1)
    rows = items(client, PATH)
    assert [row["sku"] for row in rows] == ["=H", *"ABCDE"]
    assert items(client, f"{PATH}?limit=1") == items(client, f"{PATH}?limit=4") == rows
    assert list(report(client, category="Hats")) == ["=H"]
    assert report(client, category="Hats", sku="A") == {}

    lines = list(csv.DictReader(io.StringIO(client.get(f"{PATH}?format=csv").content.decode("utf-8-sig"))))
    assert (len(lines), figures(lines[1], "sku", "units", "margin", "runs_out")) == (6, ["A", "2", "16", ""])
    workbook = load_workbook(io.BytesIO(client.get(f"{PATH}?format=xlsx").content))
    cells = [["" if value is None else value for value in row.values()] for row in rows]
    assert workbook.get_sheet_by_index(0).to_python() == [list(rows[0]), *cells]

    assert "Tops" in refused(client.get(f"{PATH}?category=Topz"), 404)["detail"]
    for unknown in (f"{PATH}?sku=Z", "/v1/seasons/AW99/report"):
        refused(client.get(unknown), 404)
    refused(client.get(f"{PATH}?after=x"))


@one_database
def test_a_moved_product_is_reported_once(shop, client):
    shop.shelf().sell(1, A=2, B=3)
    shop.products({"sku": "A", "category": "Outlet"}, {"sku": "B", "category": "Hats"})
    shop.shelf(category="Hats", slots=1)
    sold = [figures(row, "category", "sku", "units") for row in items(client, PATH) if row["units"]]
    assert sold == [["Hats", "B", 3], ["Tops", "A", 2]]


def test_a_buyer_sees_what_to_reorder_and_what_will_be_left(client):
    shop = Shop(client, {"A": 8, "B": 7, "C": 6})
    shop.products({"sku": "C", "made_to_order": True})
    shelf = shop.shelf(slots=3, prior={"shape": 1000, "rate": 100})
    count(client, week(0, 6), "Lisbon", A=15, B=15)
    count(client, week(0, 6), "Central", A=20, B=995)
    shelf.sell(1, A=10, B=10, C=10)
    scarce, ample, unlimited = report(client).values()
    assert figures(scarce, *PLACES, "sell_through") == [5, 0, 20, 0, round(10 / 35, 4)]
    # Its 25 units meet a demand of 10 in each of nine weeks.
    assert figures(scarce, "weeks_of_cover", "runs_out", "more_units", "left_over") == [2.5, week(4), 65, 0]
    assert scarce["more_units_low"] < 65 < scarce["more_units_high"]
    assert figures(ample, *OUTLOOK) == [100, None, 0, 0, 0, 1000 - 90]
    assert figures(unlimited, "sell_through", *OUTLOOK) == [None, None, None, 0, 0, 0, None]

    order = {"warehouse": "Central", "sku": "A", "date": week(1, 6), "on_hand": 20, "incoming": 900}
    ok(client.post("/v1/stock", json={"stock": [order | {"incoming_date": week(3)}]}))
    assert figures(report(client)["A"], "on_order", "runs_out", "more_units") == [900, None, 0]


@one_database
def test_a_larger_buy_sells_less_where_demand_fades(client):
    shelf = Shop(client, {"A": 8}, weeks=16).shelf(slots=1)
    count(client, week(0, 6), "Central", A=0)
    shelf.post(*(shelf.row(number, "A", round(1000 * 0.8**number)) for number in range(1, 13)))
    true_demand = sum(1000 * 0.8**number for number in range(13, 17))
    assert report(client)["A"]["more_units"] == pytest.approx(true_demand, rel=0.05)


@one_database
def test_the_outlook_follows_the_weeks_factors(client):
    shop = Shop(client, {"A": 8}, weeks=4, demand_model="adaptive", week_factors=[0.5, 1, 1, 5])
    shop.shelf(slots=1, lead_time=1, prior={"shape": 1000, "rate": 100})
    count(client, week(0, 6), "Central", A=0)
    assert report(client)["A"]["more_units"] == 5 + 10 + 10 + 50


@one_database
def test_after_the_season_what_is_held_is_left_over(client):
    shelf = Shop(client, weeks=2).shelf()
    count(client, week(0, 6), "Lisbon", A=15)
    shelf.sell(1, A=4)
    assert figures(report(client)["A"], *PLACES, "left_over") == [11, 0, None, None, None]
    count(client, week(0, 6), "Central", A=25)
    shelf.sell(2, A=6)
    assert figures(report(client)["A"], "sell_through", *OUTLOOK) == [10 / 40, *[None] * 5, 30]


@one_database
def test_a_confined_key_learns_nothing_of_other_stores_or_warehouses(shop, client):
    lisbon, porto = shop.shelf(candidates=list("ABC")), shop.shelf("Porto")
    count(client, week(0, 6), "Lisbon", A=8)
    lisbon.sell(1, A=2)
    admin, confined = bearer(add_key(client)), bearer(add_key(client, "read-only", ["Lisbon"]))
    before = report(client, confined)
    assert list(before) == list("ABC")
    assert figures(before["A"], "units", "stores", "sell_through", *PLACES) == [2, 1, 0.25, 6, 0, None, None]

    client.headers.update(admin)
    count(client, week(0, 6), "Porto", A=70, E=9)
    count(client, week(0, 6), "Central", A=500)
    porto.sell(1, A=30, E=2)
    porto.sell(2, A=30)
    porto.accept()
    assert report(client, confined) == before != report(client)
