"""Posting, listing and undoing counts, and what they mean for stores, warehouses and products."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.counting import EVE, Stock, codes, count
from tests.keys import add_key, bearer
from tests.shop import ok, refused

LISBON, PORTO, DEPOT = 1, 2, -1


@pytest.fixture
def stock(shop):
    return Stock(shop)


def tally(reply):
    return [reply[name] for name in ("created", "updated", "unchanged", "removed")]


def test_the_latest_count_is_listed_and_a_day_can_be_corrected(stock):
    order = {"incoming": 50, "incoming_date": "2026-03-20"}
    first = stock.post(
        count("LIS", "A", 1, 5), count("Lisbon", "A", 8, 3), count("Big depot", "B", 8, 90, **order)
    )
    assert (tally(first), first["new_warehouses"]) == ([3, 0, 0, 0], ["Big depot"])
    assert tally(stock.post(count("Lisbon", "A", 8, 2.5), count("Big depot", "B", 8, 90, **order))) == [
        0,
        1,
        1,
        0,
    ]
    assert stock.latest() == {("Big depot", "B"): (8, 90), ("Lisbon", "A"): (8, 2.5)}
    assert stock.items(warehouse="Big depot") == [count("Big depot", "B", 8, 90, store=None, **order)]
    assert stock.latest(store="LIS", date="2026-03-07") == {("Lisbon", "A"): (1, 5)}
    assert stock.latest(sku="B", category="Tops") == {("Big depot", "B"): (8, 90)}
    assert stock.latest(category="Shoes") == {}
    assert len(ok(stock.client.get("/v1/imports?kind=stock"))["items"]) == 2


def test_pages_run_through_every_place(stock):
    stock.post(*(count(at, sku, 1, 1) for at in ("A depot", "B depot", "Lisbon", "Porto") for sku in "ABC"))
    seen, url = [], "/v1/stock?limit=2"
    while url:
        page = ok(stock.client.get(url))
        seen, url = seen + page["items"], page["next"]
    assert seen == stock.items() and len(seen) == 12


@pytest.mark.parametrize(
    ("row", "field", "code"),
    [
        (count("Lisbon", "Z", 1, 1), "sku", "product_unknown"),
        (count("Lisbo", "B", 1, 1), "store", "counted_store_unknown"),
        (count("New depot", "A", 1, 5), "on_hand", "counts_disagree"),
        (count("Lisbon", "B", 1, 1, warehouse="X"), "warehouse", "store_and_warehouse"),
        (count("Lisbon", "B", 1, 1, store=None), "store", "place_missing"),
        (count("Lisbon", "B", 32, 1), "date", "invalid_value"),
        (count("Lisbon", "B", 1, 1e308), "on_hand", "units_too_high"),
        (count("Lisbon", "B", 1, 1, incoming=-1), "incoming", "incoming_negative"),
    ],
)
def test_a_faulty_row_is_named_and_nothing_changes(stock, row, field, code):
    rows = count("Porto", "A", 1, 2), count("New depot", "A", 1, 4), row
    fault = refused(stock.send(*rows))["errors"][-1]
    assert (fault["pointer"], fault["code"]) == (f"#/stock/2/{field}", code)
    assert stock.items() == ok(stock.client.get("/v1/warehouses"))["items"] == []
    reply = stock.post(*rows, skip_invalid=True)
    assert (reply["created"], reply["skipped"]) == ((1, 2) if code == "counts_disagree" else (2, 1))


def test_a_dry_run_an_empty_post_and_a_retry_store_nothing(stock):
    reply = stock.post(count("New depot", "A", 1, 4), dry_run=True)
    assert (reply["created"], reply["import_id"], stock.items()) == (1, None, [])
    assert codes(stock.post()) == ["no_stock_rows"]
    assert stock.post(count("Faro", "A", 1, 1), skip_invalid=True)["import_id"] is None
    once, again = (stock.post(count("New depot", "A", 1, 4), headers={"Idempotency-Key": "k"}) for _ in "12")
    assert once == again and once["new_warehouses"] == ["New depot"]


def test_what_looks_wrong_is_stored_with_a_warning(stock):
    stock.post(count("North depot", "A", 1, 1))
    reply = stock.post(
        count("Nort depot", "A", 1, -2, incoming=5),
        count("Porto depot", "A", 1, 1, warehouse="Porto", date="2062-03-01"),
        count("Lisbon", "A", 1, 1, date="2016-03-01"),
        *[count("Lisbon", "B", 9, 1, incoming=1, incoming_date="2026-03-02")] * 2,
    )
    assert codes(reply) == [
        "new_warehouses",
        "warehouse_alike",
        "warehouse_named_as_store",
        "counts_negative",
        "counts_in_future",
        "counts_long_ago",
        "incoming_overdue",
        "incoming_undated",
        "counts_repeated",
    ]
    assert stock.latest(warehouse="Nort depot") == {("Nort depot", "A"): (1, -2)}
    assert stock.read([-2])[1] == [(-2, "A", 1, 0)]


def test_a_full_count_empties_what_it_leaves_out_of_its_place_and_category(stock):
    stock.shop.products({"sku": "S", "category": "Shoes"})
    stock.post(
        *(count("Lisbon", sku, 1, 4) for sku in "ABS"), count("Porto", "B", 1, 4), count("Lisbon", "C", 8, 1)
    )
    before, full = stock.latest(), stock.post(count("Lisbon", "A", 8, 2), replace=True)
    assert tally(full) == [1, 0, 0, 1]
    assert stock.latest() == {
        ("Lisbon", "A"): (8, 2),
        ("Lisbon", "B"): (8, 0),
        ("Lisbon", "S"): (1, 4),
        ("Porto", "B"): (1, 4),
    }
    assert stock.read([LISBON])[1] == [(LISBON, "A", 8, 2)]
    assert tally(stock.post(count("Lisbon", "A", 8, 2), replace=True)) == [0, 0, 1, 0]
    undone = stock.undo(full)
    assert (undone["restored"], undone["removed"], stock.latest()) == (1, 1, before)


def test_an_undo_keeps_later_corrections(stock):
    first, second, third = (stock.post(count("Big depot", "A", 1, n)) for n in (1, 2, 3))
    assert codes(stock.undo(second)) == ["rows_changed_since"]
    assert stock.latest() == {("Big depot", "A"): (1, 3)}
    stock.undo(third)
    assert stock.latest() == {("Big depot", "A"): (1, 1)}
    assert (
        refused(stock.client.delete("/v1/warehouses?warehouse=Big depot"), 409)["code"] == "place_has_counts"
    )
    stock.undo(first)
    assert stock.read([DEPOT])[0].tracked == {}
    ok(stock.client.delete("/v1/warehouses?warehouse=Big depot"))


def test_a_later_full_count_stands_whole_when_earlier_imports_are_undone(stock):
    stock.post(count("Lisbon", "C", 1, 9))
    first = stock.post(count("Lisbon", "A", 1, 5), count("Lisbon", "B", 1, 3), replace=True)
    second = stock.post(count("Lisbon", "A", 1, 5), count("Lisbon", "B", 1, 4), replace=True)
    stock.undo(first)
    assert stock.latest() == {("Lisbon", "A"): (1, 5), ("Lisbon", "B"): (1, 4)}
    stock.undo(second)
    assert stock.latest() == {("Lisbon", "C"): (1, 9)}


def test_the_ledger_gives_a_range_with_the_latest_before_it(stock):
    stock.post(*(count("Lisbon", "A", day, day) for day in (1, 3, 10, 20)), count("Lisbon", "B", 2, 7))
    stock.post(count("Big depot", "A", 1, 50))
    for day in (2, 4, 12):
        stock.post(count("Big depot", "B", day, day), replace=True)
    found, rows = stock.read([LISBON, PORTO, DEPOT], first=8, last=14)
    in_lisbon = [(LISBON, "A", 3, 3), (LISBON, "A", 10, 10), (LISBON, "B", 2, 7)]
    assert rows == [(DEPOT, "B", 4, 4), (DEPOT, "B", 12, 12), *in_lisbon]
    assert found.full_days == {DEPOT: [EVE + 4, EVE + 12], LISBON: []}
    assert found.tracked[LISBON][:2] == (EVE + 1, EVE + 20)
    assert stock.read([LISBON, DEPOT])[1] == [
        (DEPOT, "B", 12, 12),
        (LISBON, "A", 20, 20),
        (LISBON, "B", 2, 7),
    ]
    assert stock.read([LISBON, DEPOT], last=1)[1] == [(DEPOT, "A", 1, 50), (LISBON, "A", 1, 1)]


def test_a_version_changes_with_its_own_counts_alone(stock):
    def versions():
        return [one.version for one in stock.read([LISBON, PORTO])[0].tracked.values()]

    stock.post(count("Lisbon", "A", 1, 1), count("Porto", "A", 1, 1))
    first, posted = versions(), stock.post(count("Lisbon", "A", 1, 2), count("Porto", "A", 1, 1))
    second, _, third = versions(), stock.undo(posted), versions()
    assert [len(set(stamps)) for stamps in zip(first, second, third, strict=True)] == [3, 1]


def test_a_confined_key_has_its_own_stores_and_no_warehouse(stock):
    mixed = stock.post(count("Lisbon", "A", 1, 1), count("Big depot", "A", 1, 9))
    stock.post(count("Porto", "A", 1, 2))
    stock.client.headers.update(bearer(add_key(stock.client, "admin", ["Lisbon"])))
    own = stock.post(count("LIS", "B", 1, 3))
    assert stock.latest() == {("Lisbon", "A"): (1, 1), ("Lisbon", "B"): (1, 3)}
    assert [one["id"] for one in ok(stock.client.get("/v1/imports"))["items"]] == [own["import_id"]]
    for place in ("Porto", "Faro", "Big depot"):
        refused(stock.send(count(place, "A", 1, 1), skip_invalid=True), 403)
    refused(stock.upload("sku,stock\nA,1\n", warehouse="Big depot", date="2026-03-01"), 403)
    for path in ("stock?warehouse=Big depot", "warehouses", f"imports/{mixed['import_id']}"):
        refused(stock.client.get(f"/v1/{path}"), 403)
    refused(stock.client.post(f"/v1/imports/{mixed['import_id']}/undo"), 403)
    assert stock.undo(own)["removed"] == 1


def test_writers_of_one_new_warehouse_take_turns(stock):
    def post(number):
        return stock.post(
            count("New depot", "A", 1, number), count(("Lisbon", "Porto")[number % 2], "A", 1, 1)
        )

    with ThreadPoolExecutor(4) as pool:
        replies = list(pool.map(post, range(4)))
    assert [sum(reply[name] for reply in replies) for name in ("created", "updated")] == [3, 3]


def test_a_store_is_tied_to_a_warehouse(stock):
    def tie(warehouse):
        return ok(
            stock.client.post("/v1/stores", json={"stores": [{"store": "LIS", "warehouse": warehouse}]})
        )

    assert (codes(tie("South")), tie("South")["unchanged"]) == (["new_warehouses"], 1)
    assert [one["warehouse"] for one in ok(stock.client.get("/v1/stores"))["items"]] == ["South", None]
    assert ok(stock.client.get("/v1/warehouses"))["items"][0]["stores"] == ["Lisbon"]
    assert (
        refused(stock.client.delete("/v1/warehouses?warehouse=South"), 409)["code"] == "warehouse_has_stores"
    )
    assert tie(None)["updated"] == 1
    ok(stock.client.delete("/v1/warehouses?warehouse=South"))


def test_counts_keep_their_store_and_product_from_being_deleted(stock):
    made = stock.shop.products({"sku": "N", "category": "Tops"})
    posted = stock.post(count("Porto", "N", 1, 1))
    ok(stock.client.post("/v1/stores/rename", json={"store": "Porto", "to": "Gaia"}))
    assert stock.latest() == {("Gaia", "N"): (1, 1)}
    assert refused(stock.client.delete("/v1/stores?store=Gaia"), 409)["code"] == "place_has_counts"
    assert refused(stock.client.delete("/v1/products?sku=N"), 409)["code"] == "product_has_counts"
    assert codes(stock.undo(made)) == ["products_kept"]
    stock.undo(posted)
    ok(stock.client.delete("/v1/stores?store=Gaia"))
    ok(stock.client.delete("/v1/products?sku=N"))


@pytest.mark.parametrize(("overlap", "merged"), [("add", 7), ("keep", 5)])
def test_merged_stores_share_their_counts(stock, overlap, merged):
    stock.post(count("Lisbon", "A", 1, 5), count("Porto", "A", 1, 2), count("Porto", "B", 1, 3))
    correction = stock.post(count("Porto", "B", 1, 4))
    merge = {"store": "Porto", "into": "Lisbon"}
    assert refused(stock.client.post("/v1/stores/merge", json=merge), 409)["code"] == "counts_overlap"
    ok(stock.client.post("/v1/stores/merge", json=merge | {"overlap": overlap}))
    assert stock.latest() == {("Lisbon", "A"): (1, merged), ("Lisbon", "B"): (1, 4)}
    assert list(stock.read([LISBON, PORTO])[0].tracked) == [LISBON]
    stock.undo(correction)
    assert stock.latest(sku="B") == {("Lisbon", "B"): (1, 3)}


def test_a_product_takes_its_counts_and_its_zeros_to_another_category(stock):
    stock.post(count("Lisbon", "A", 1, 5), count("Porto", "A", 1, 6))
    full = stock.post(count("Lisbon", "B", 8, 1), replace=True)
    before, moved = stock.latest(), stock.shop.products({"sku": "A", "category": "Sale"})
    assert stock.read([LISBON, PORTO], "Sale")[1] == [(LISBON, "A", 8, 0), (PORTO, "A", 1, 6)]
    assert (stock.latest(), list(stock.read([LISBON, PORTO])[0].tracked)) == (before, [LISBON])
    stock.undo(moved)
    stock.undo(full)
    assert stock.read([LISBON, PORTO])[1] == [(LISBON, "A", 1, 5), (PORTO, "A", 1, 6)]


def test_a_full_count_of_its_new_category_does_not_empty_a_moved_product(stock):
    stock.shop.products({"sku": "S", "category": "Sale"}, {"sku": "T", "category": "Sale"})
    stock.post(count("Lisbon", "A", 1, 5), count("Lisbon", "T", 1, 2))
    full = stock.post(count("Lisbon", "S", 8, 1), replace=True)
    before = stock.latest()
    stock.shop.products({"sku": "A", "category": "Sale"})
    assert stock.latest() == before
    assert stock.read([LISBON], "Sale")[1] == [(LISBON, "A", 1, 5), (LISBON, "S", 8, 1), (LISBON, "T", 8, 0)]
    stock.undo(full)
    assert stock.latest() == {("Lisbon", "A"): (1, 5), ("Lisbon", "T"): (1, 2)}


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_a_download_loads_again_unchanged(stock, format):
    stock.shop.products({"sku": "007", "category": "Tops"})
    stock.post(
        count("Lisbon", "B", 1, 4),
        count("Porto", "007", 1, -1),
        count("Porto depot", "A", 1, 1.125, warehouse="Porto", incoming=0),
        count("Big depot", "A", 2, 1200, incoming=30, incoming_date="2026-04-03"),
    )
    stock.post(count("Lisbon", "A", 8, 0), replace=True)
    assert tally(ok(stock.upload(stock.client.get(f"/v1/stock?format={format}").content))) == [0, 0, 5, 0]
