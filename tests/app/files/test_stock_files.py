"""Counts as shops and ERPs export them."""

import pytest

from tests.counting import Stock, codes, count
from tests.shop import ok, refused

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])
DAY = {"date": "2026-03-08"}
BOTH = {("Lisbon", "A"): 4, ("Big depot", "A"): 120, ("Lisbon", "B"): 0}
STATES = (
    "Handle,SKU,Location,Incoming (not editable),Committed (not editable),Available (not editable),"
    "On hand (current),On hand (new)\n"
    "tee,A,Lisbon,0,0,4,4,\ntee,A,Big depot,60,20,100,120,\ncap,B,Lisbon,0,0,0,0,\n"
    "cap,B,Big depot,not stocked,not stocked,not stocked,not stocked,\n"
)


@pytest.fixture
def stock(shop):
    stock = Stock(shop)
    stock.post(count("Big depot", "E", 1, 1))
    return stock


@pytest.mark.parametrize(
    ("text", "options", "expected", "warned"),
    [
        (STATES, DAY, BOTH, ["other_stock_state", "incoming_undated"]),
        (
            STATES,
            DAY | {"column": ["on_hand:#6", "incoming:"]},
            BOTH | {("Big depot", "A"): 100},
            [],
        ),
        ("Handle,SKU,HS Code,Lisbon,Big depot\ntee,A,6109,4,120\ncap,B,6505,0,not stocked\n", DAY, BOTH, []),
        (
            "Item Name,SKU,Price,Current Quantity LIS,New Quantity LIS,Current Quantity Big depot\n"
            "Tee,A,9.50,4,,120\nCap,B,5.00,0,,\n",
            DAY,
            BOTH,
            [],
        ),
        ("SKU,Lisbon,Big depot,Total\nA,4,120,124\nB,0,,0\nTotal,4,120,124\n", DAY, BOTH, []),
        ("SKU,Lisbon,Porto\nA,-,n/a\n", DAY, {("Lisbon", "A"): 0}, ["counts_blank"]),
        ("SKU,Lisbon,Faro\nA,4,3\n", DAY, {("Lisbon", "A"): 4}, ["place_columns_unread"]),
        (
            "SKU,Warehouse\nA,3\n",
            DAY | {"warehouse": "Warehouse"},
            {("Warehouse", "A"): 3},
            ["new_warehouses"],
        ),
        (
            "ID,Type,SKU,Name,In stock?,Stock\n1,simple,A,Tee,1,4\n2,simple,B,Cap,1,\n",
            DAY | {"store": "Porto"},
            {("Porto", "A"): 4},
            ["counts_blank"],
        ),
        (
            "Bestandsliste\n\nArtikelnummer;Lager;Stichtag;Bestand\nA;Lisbon;2026-03-08;4\nB;Lisbon;2026-03-08;-\n"
            "A;Big depot;2026-03-08;120,00\nSumme;;;124\n",
            {},
            BOTH,
            ["places_sorted"],
        ),
        (
            "Code article;Entrepôt;Quantité en stock\nA;Nord;1 200\n",
            DAY,
            {("Nord", "A"): 1200},
            ["new_warehouses"],
        ),
        (
            "Referencia,Tienda,Existencias\nA,Porto,2\nB,Porto,3\n,Total Porto,5\n",
            DAY,
            {("Porto", "A"): 2, ("Porto", "B"): 3},
            [],
        ),
        ("SKU,Location,Qty\nA,Lisbon,4\nA,Big depot,120\nA,All,124\nB,Lisbon,0\n", DAY, BOTH, []),
    ],
)
def test_an_export_is_read(stock, text, options, expected, warned):
    assert codes(ok(stock.upload(text, **options))) == warned
    assert {key: n for key, (day, n) in stock.latest().items() if day == 8} == expected


@pytest.mark.parametrize(
    ("text", "options", "code", "row", "column"),
    [
        ("SKU,Store,Stock\nA,Lisbon,1\n", {}, "count_date_missing", 1, "date"),
        ("SKU,Stock\nA,1\n", DAY, "place_column_missing", 1, "store"),
        ("SKU,In stock?\nA,1\n", DAY | {"store": "Porto"}, "column_missing", 1, "on_hand"),
        ("SKU,Stock value (EUR)\nA,1\n", DAY | {"store": "Porto"}, "column_missing", 1, "on_hand"),
        ("SKU,Location,Stock\nA,Lisbon,1\nA,Faro,1\n", DAY, "place_unknown", 3, "Location"),
        ("SKU,Shop,Stock\nA,Faro,1\n", DAY, "counted_store_unknown", 2, "Shop"),
        ("SKU,Current Quantity Faro\nA,1\n", DAY, "place_unknown", 2, "Current Quantity Faro"),
        ("SKU,Lisbon,Porto\nA,1,many\n", DAY, "invalid_value", 2, "Porto"),
        ("SKU,Store,Stock\nZ,Porto,1\n", DAY, "product_unknown", 2, "SKU"),
        ("SKU,Store,Stock\nA,Lisbon,1\nA,LIS,2\n", DAY, "counts_disagree", 2, "Stock"),
        ("SKU,Store,Date,Stock\nA,Porto,03/04/2026,1\n", {}, "date_order_unclear", 2, "Date"),
    ],
)
def test_a_doubt_is_refused_at_its_cell(stock, text, options, code, row, column):
    fault = refused(stock.upload(text, **options))["errors"][0]
    assert (fault["code"], fault["row"], fault["column"]) == (code, row, column)
    assert list(stock.latest()) == [("Big depot", "E")]


def test_the_upload_page_asks_for_the_day_and_then_stores(stock):
    def send(**form):
        file = {"file": ("count.csv", "SKU,Lisbon,Porto\nA,4,2\n")}
        return stock.client.post(
            "/upload/stock", files=file, data=form, headers={"Origin": "http://127.0.0.1"}
        ).text

    assert "no column of dates" in send()
    assert "Ready to store" in send(**DAY)
    assert "Stored the stock of count.csv" in send(**DAY, replace="true", store_file="true")
    assert stock.latest(sku="A") == {("Lisbon", "A"): (8, 4), ("Porto", "A"): (8, 2)}
    assert "count.csv" in stock.client.get("/upload/stock").text
