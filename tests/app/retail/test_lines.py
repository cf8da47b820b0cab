"""Transaction lines beside plain rows, and the cures that the warnings about them offer."""

from contextlib import closing

import pytest
from sqlalchemy import select

from app.cli.copying import copy_database
from app.opening import open_database
from app.platform.settings import Settings
from app.records.tables import all_tables
from tests.serving import serving
from tests.shop import mentions, ok, refused, week

on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])
MONDAY = week(1)


def line(sku, units, receipt=None, store="Lisbon", **more):
    return {"store": store, "sku": sku, "date": MONDAY, "units": units, "receipt": receipt, **more}


def upload(shop, headers, *rows, **query):
    text = f"Store,Date,{headers}\n" + "".join(f"Lisbon,{MONDAY},{row}\n" for row in rows)
    return ok(shop.client.post("/v1/sales", content=text, params=query))


def undo(shop, reply):
    return ok(shop.client.post(f"/v1/imports/{reply['import_id']}/undo"))


def sold(shop):
    return {sku: units for (_, sku, _), units in shop.sales().items()}


def codes(reply):
    return {one["code"] for one in reply["notices"]} - {"new_stores", "sales_kept_as_history"}


@on_sqlite
def test_a_late_line_without_identity_lowers_its_day_with_a_warning_whose_cure_adds_it(shop):
    first, late = shop.post(line("A", 5)), shop.post(line("A", 1))
    assert mentions(late, "from 5 to 1", "existing=add", "existing=replace") and sold(shop) == {"A": 1}
    added = shop.post(line("A", 1), existing="add")
    assert (codes(added), sold(shop)) == (set(), {"A": 6})
    again = shop.post(line("A", 1), existing="add")
    assert (codes(again), sold(shop)) == ({"added_already"}, {"A": 6})
    for reply, expected in ((again, {"A": 6}), (late, {"A": 6}), (first, {"A": 1}), (added, {})):
        undo(shop, reply)
        assert sold(shop) == expected
    shop.post(line("A", 5))
    assert (codes(shop.post(line("A", 2), existing="replace")), sold(shop)) == (set(), {"A": 2})
    refused(shop.client.post("/v1/sales?existing=add&replace=true", json={"sales": [line("A", 1)]}))


@on_sqlite
def test_lines_and_plain_rows_correct_each_other(shop):
    shop.post(line("A", 6))
    assert shop.post(line("A", 4, "R1"), line("A", 2, "R2"))["unchanged"] == 1
    shop.post(line("A", 3, "R3"))
    assert sold(shop) == {"A": 9}
    correction = shop.post(line("A", 7))
    assert codes(shop.post(line("A", 1, "R4"), dry_run=True)) == {"days_lowered"}
    shop.post(line("A", 1, "R4"), existing="add")
    shop.post(line("A", 1, "R4"), line("A", 2, "R5"))
    assert sold(shop) == {"A": 10}
    undo(shop, correction)
    assert sold(shop) == {"A": 12}
    removal = ok(shop.client.delete("/v1/sales", params={"store": "Lisbon", "week": MONDAY}))
    shop.post(line("A", 4, "R1"))
    assert sold(shop) == {"A": 4}
    undo(shop, removal)
    assert sold(shop) == {"A": 12}


@on_sqlite
def test_a_receipt_that_comes_again_without_a_product_is_named_with_a_cure_that_spares_other_tills(shop):
    shop.post(line("A", 4, "R1", till="1"), line("C", 1, "R2", till="1"))
    renamed = line("B", 4, "R1", till="1"), line("C", 1, "R2", till="1")
    assert mentions(shop.post(*renamed, dry_run=True), "4 of A", "replace=true")
    wholes = [shop.post(*renamed, replace=True) for _ in range(2)]
    assert sold(shop) == {"B": 4, "C": 1}
    for whole in wholes:
        undo(shop, whole)
    shop.post(line("A", 2, "R1", till="2"))
    reply = shop.post(*renamed)
    assert mentions(reply, "4 of A", "existing=replace") and not mentions(reply, "replace=true")
    assert (codes(shop.post(*renamed, existing="replace")), sold(shop)) == (set(), {"A": 2, "B": 4, "C": 1})


@on_sqlite
def test_a_numbered_line_can_change_its_product_and_counts_once(shop):
    shop.post(line("A", 4, 7, line=1), line("C", 1, 7, line=2))
    reply = shop.post(*[line("B", 4, "007", line=1, till="Front")] * 2, line("C", 1, 7))
    assert (codes(reply), reply["removed"], sold(shop)) == ({"lines_repeated"}, 1, {"B": 4, "C": 1})
    undo(shop, reply)
    assert sold(shop) == {"A": 4, "C": 1}


@on_sqlite
def test_a_receipt_missing_from_the_middle_of_an_export_is_named(shop):
    shop.post(*(line("A", 1, receipt) for receipt in "12345"))
    assert codes(shop.post(*(line("A", 1, receipt) for receipt in "456"))) == set()
    corrected = [line("A", 1, receipt) for receipt in "12456"]
    assert codes(shop.post(*corrected)) == {"receipts_missing"}
    shop.post(*corrected, replace=True)
    assert sold(shop) == {"A": 5}
    assert codes(shop.post(*corrected[:-1])) == {"receipts_missing"}


@on_sqlite
def test_a_receipt_missing_from_an_end_is_named_where_the_export_goes_on_past_it(shop):
    def check(*receipts):
        """A receipt's first digit is its day."""
        lines = (line("A", 1, receipt, date=week(1, receipt // 10)) for receipt in receipts)
        return codes(shop.post(*lines, dry_run=True))

    shop.post(*(line("A", 1, receipt, date=week(1, receipt // 10)) for receipt in (11, 12, 21, 22)))
    for corrected in ((11, 12, 21, 23), (11, 12, 22, 23), (11, 12, 23), (10, 12, 21, 22)):
        assert check(*corrected) == {"receipts_missing"}
    for cut_elsewhere in ((22, 23), (21, 22, 23), (10, 11), (23,)):
        assert check(*cut_elsewhere) == set()


@on_sqlite
def test_a_larger_late_row_is_named_unless_it_comes_with_rows_that_are_stored(shop):
    shop.post(line("A", 5), line("B", 1))
    assert codes(shop.post(line("A", 7), line("B", 1), dry_run=True)) == set()
    assert mentions(shop.post(line("A", 7)), "from 5 to 7", "existing=add")
    shop.post(line("A", 7), existing="add")
    assert sold(shop) == {"A": 12, "B": 1}


@on_sqlite
def test_a_cancellation_under_another_date_is_named_unless_numbers_start_again_each_day(shop):
    shop.post(line("A", 2, "R1"))
    late = line("A", 2, "R1", cancelled=True, date=week(1, 2))
    assert (codes(shop.post(late)), sold(shop)) == ({"cancelled_on_another_day"}, {"A": 2})
    assert codes(shop.post(late, line("B", 1, "R1", date=week(1, 1)))) == set()


@on_sqlite
def test_a_failed_payment_takes_back_its_order_until_it_is_paid(shop):
    for status, units in (("pending", 4), ("failed", 0), ("paid", 4)):
        upload(shop, "Order ID,SKU,Qty,Status", f"1,A,4,{status}", "2,B,1,paid")
        assert sold(shop) == {"A": units, "B": 1}


@on_sqlite
def test_an_export_with_times_alone_is_corrected_by_deleting_a_line(shop):
    rows = [f"{hour}:00,{sku},1" for sku in "AB" for hour in (10, 11, 12)]
    upload(shop, "Time,SKU,Qty", *rows)
    upload(shop, "Time,SKU,Qty", "12:00,A,1", "13:00,A,1", "12:00,B,1")
    assert sold(shop) == {"A": 4, "B": 3}
    for _ in range(2):
        upload(shop, "Time,SKU,Qty", *rows[:4], rows[5])
        assert sold(shop) == {"A": 4, "B": 2}


def test_lines_are_copied_with_the_database(shop, blank_database_url):
    shop.post(line("A", 4, "R1"), line("A", 1, "R2"))
    with closing(open_database(Settings(database_url=blank_database_url))) as target:
        copy_database(shop.client.app.state.database, target)
    with serving(blank_database_url) as shop.client:
        shop.post(line("A", 1, "R2"), line("A", 2, "R3"))
        assert sold(shop) == {"A": 7}


@on_sqlite
def test_a_cancellation_stands_until_it_is_overruled_and_spares_a_line_that_was_rung_again(shop):
    shop.post(line("A", 3, "R1", cancelled=True), line("B", 1, "R1", cancelled=True), line("B", 2, "R1"))
    older = line("A", 3, "R1"), line("B", 2, "R1")
    assert (codes(shop.post(*older)), sold(shop)) == ({"lines_stay_cancelled"}, {"B": 2})
    shop.post(*older, existing="replace")
    assert sold(shop) == {"A": 3, "B": 2}
    reply = shop.client.post("/v1/sales", json={"sales": [line("A", 1, cancelled=True)]})
    assert refused(reply)["errors"][0]["pointer"] == "#/sales/0/receipt"


@on_sqlite
def test_a_file_that_is_read_again_in_another_way_takes_the_place_of_its_first_reading(shop):
    text = "Store,SKU,Receipt Number,Created at,Qty\nLisbon,A,R1,2026-03-09T02:30:00Z,2\n"
    ok(shop.client.post("/v1/sales", content=text))
    cured = ok(shop.client.post("/v1/sales?timezone=America/Chicago", content=text))
    assert shop.sales() == {("Lisbon", "A", week(1)): 2}
    undo(shop, cured)
    assert shop.sales() == {("Lisbon", "A", week(2)): 2}


@on_sqlite
def test_times_and_tills_tell_lines_apart_where_there_is_no_receipt(shop):
    for rows in (["09:00:00,A,2"], ["16:00:00,A,6"], ["16:00:00,A,6", "17:00:00,A,-1"]):
        assert "days_lowered" not in codes(upload(shop, "Time,SKU,Qty", *rows))
    for till, units in (("Front", 3), ("Back", 3), ("Front", 4)):
        upload(shop, "SKU,Qty", f"B,{units}", till=till)
    assert sold(shop) == {"A": 7, "B": 7}
    assert "days_lowered" in codes(upload(shop, "SKU,Qty", "B,1", till="Back"))
    upload(shop, "SKU,Qty", "B,1", till="Back", existing="add")
    assert sold(shop) == {"A": 7, "B": 8}


@on_sqlite
def test_lines_of_a_whole_week_take_precedence_over_its_days_whenever_those_come(shop):
    shop.post(line("A", 2))
    shop.post({"store": "Lisbon", "sku": "A", "week": "2026-W10", "units": 2, "receipt": "R1"})
    assert (codes(shop.post(line("A", 8), existing="replace")), sold(shop)) == (
        {"daily_rows_hidden"},
        {"A": 2},
    )


def test_plain_rows_that_are_read_again_give_back_what_their_first_reading_replaced(shop):
    shop.post(line("B", 7))
    rows = "A,5,Paid", "A,2,Layover", "B,1,Layover", "C,1,Layover"
    upload(shop, "SKU,Qty,Status", *rows, sale_status="Layover")
    cures = [upload(shop, "SKU,Qty,Status", *rows, void_status="Layover") for _ in range(2)]
    assert (codes(cures[0]), cures[1]["unchanged"], sold(shop)) == (set(), 1, {"A": 5, "B": 7})
    for cure in cures:
        undo(shop, cure)
    assert sold(shop) == {"A": 7, "B": 1, "C": 1}


@on_sqlite
def test_neither_a_receipt_nor_a_customer_is_stored(shop):
    upload(shop, "Till,Receipt Number,Customer,SKU,Qty", "Counter-7,INV-90210,Ada Quill,A,2")
    with shop.client.app.state.database.reading() as tx:
        everything = str([tx.all(select(table)) for table in all_tables().tables.values()])
    assert "Lisbon" in everything
    assert not [word for word in ("Counter-7", "90210'", "INV-", "Quill") if word in everything]


@pytest.mark.parametrize(
    ("backend", "overlap", "merged"), [("postgresql", "add", (7, 4)), ("sqlite", "keep", (4, 2))]
)
def test_lines_follow_a_store_into_a_merge(shop, overlap, merged):
    both = shop.post(line("A", 4, "R1"), line("A", 3, "R2", "LISBON"), line("C", 5, "R2", "LISBON"))
    shop.post(line("B", 2, "R9"), line("B", 2, "R9", "LISBON"))
    ok(shop.client.post("/v1/stores/merge", json={"store": "LISBON", "into": "Lisbon", "overlap": overlap}))
    assert sold(shop) == {"A": merged[0], "B": merged[1], "C": 5}
    shop.post(line("A", 3, "R2", "LISBON"), line("A", 1, "R3"), line("C", 1, "R3"))
    assert sold(shop) == {"A": 8, "B": merged[1], "C": 6}
    undo(shop, both)
    assert sold(shop) == {"A": 4, "B": merged[1], "C": 1}


@on_sqlite
def test_lines_outlast_a_merge_into_variants_and_never_bring_back_a_deleted_product(shop):
    shelf = shop.shelf()
    shop.post(line("A", 1, "R1"), line("B", 2, "R1"))
    shop.products({"sku": "B", "variant_of": "A"})
    shop.post(line("B", 2, "R1"), line("B", 4, "R2"))
    assert (sold(shop), shelf.learned()) == ({"A": 1, "B": 6}, {"A": (7, 1)})
    cancellation = shop.post(line("E", 1, "R3", cancelled=True))
    shop.post(line("E", 1, "R3"))
    ok(shop.client.delete("/v1/products", params={"sku": "E"}))
    undo(shop, cancellation)
    assert shelf.learned() == {"A": (7, 1)}
