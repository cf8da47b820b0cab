"""The till, receipt and line of each entry, cancelled lines, and what faulty rows were about."""

import pytest

from app.readers.loading import header_cells
from app.readers.options import DEFAULT_LIMITS, SalesFileOptions
from tests.app.readers.reader import sales_file, saved, workbook

DAY = "2026-03-03"
USUAL = {"store", "sku", "week", "date", "units", "days_on_shelf", "promoted"}


def journal(headers, *rows):
    return f"Store,Date,SKU,Qty,{headers}\n" + "".join(f"S,{DAY},{row}\n" for row in rows)


def further(content, **options):
    columns = sales_file(content, skus=["A", "B"], as_lines=True, **options).columns
    return {name: list(values) for name, values in columns.items() if name not in USUAL}


@pytest.mark.parametrize(
    "headers",
    [
        "Device Name,Transaction ID,Line No.",
        "Kasse,Bon-Nr.,Pos.",
        "Caisse,N° ticket,Ligne",
        "Register,Order #,Line",
    ],
)
def test_lines_keep_their_till_receipt_and_number(headers):
    assert further(journal(headers, "A,1,Front,0017,1", "B,2,Front,17,2", "A,1,Back,R-9,1", "A,1,,,")) == {
        "till": ["Front", "Front", "Back", None],
        "receipt": ["17", "17", "R-9", None],
        "line": ["1", "2", "1", None],
        "cancelled": [False] * 4,
    }


def test_an_order_keeps_its_number_when_it_gets_a_receipt():
    found = further(
        journal("Order ID,Receipt Number,Device ID", "A,1,7,1-1001,4", "B,1,7,,", "A,1,,1-1002,4")
    )
    assert (found["receipt"], found["till"]) == (["7", "7", "1-1002"], ["4", "4", "4"])


def test_a_workbook_gives_the_same_receipt_as_text():
    rows = [["Store", "Date", "SKU", "Qty", "Receipt No"], ["S", DAY, "A", 1, 17]]
    assert further(workbook(Sales=rows))["receipt"] == ["17"]
    assert further(journal("Receipt No", "A,1,17.0"))["receipt"] == ["17"]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Receipt", ["yes", "no"]),
        ("Receipt", ["ann@example.com", "bob@example.com"]),
        ("Order", ["Ann Lee", "Bob Roy"]),
        ("Ticket", ["12.50", "8.00"]),
        ("Receipts", ["4", "7"]),
        ("Receipt No", ["1.23457E+11", "1.23458E+11"]),
        ("Customer ID", ["C1", "C2"]),
        ("Line", ["1", "2"]),
    ],
)
def test_what_only_looks_like_a_receipt_is_not_kept(header, cells):
    assert further(journal(header, *(f"A,1,{cell}" for cell in cells))) == {}


@pytest.mark.parametrize("cells", [["1", "2", "3"], ["Basics", "Basics", "Premium"]])
def test_a_count_of_rows_or_a_product_line_numbers_no_lines(cells):
    rows = [f"A,1,{receipt},{cell}" for receipt, cell in zip(["R1", "R1", "R2"], cells, strict=True)]
    assert "line" not in further(journal("Receipt No,Line", *rows))


def test_a_cancelled_line_on_a_receipt_is_an_entry_of_no_units():
    rows = [
        "A,2,R1,paid",
        "B,3,R2,voided",
        "A,x,R2,voided",
        "A,4,,voided",
        "GONE,1,R3,voided",
        ",1,R3,voided",
    ]
    found = sales_file(journal("Receipt No,Status", *rows), skus=["A", "B"], as_lines=True)
    assert found.columns["sku"] == ["A", "B", "A"]
    assert found.columns["units"] == [2, 0, 0]
    assert found.columns["cancelled"] == [False, True, True]
    assert found.report.rows_used == 1
    assert [(entry.reason, entry.count) for entry in found.report.skipped] == [("cancelled", 5)]


def test_returned_units_are_given_where_the_units_are_net_of_them():
    content = journal("Units returned", "A,5,-2", "B,1,")
    assert further(content) == {}
    assert further(content.replace("Qty", "Net quantity")) == {"returned": [2, 0]}
    net = sales_file(content, as_lines=True, column=["returned:Units returned"]).columns
    assert (net["units"], net["returned"]) == ([3, 1], [2, 0])


def test_lines_without_a_receipt_have_their_time_in_one_spelling():
    expected = {"time": ["16:00:00", "00:05:09", None]}
    assert further(journal("Time", "A,1,4:00 PM", "A,1,12:05:09 AM", "A,1,")) == expected
    stamps = ["2026-03-03T16:00:00.250", "3 Mar 2026 00:05:09 -0500", "2026-03-03 00:00"]
    assert further("Store,Date,SKU,Qty\n" + "".join(f"S,{one},A,1\n" for one in stamps)) == expected


def test_faulty_rows_say_what_they_were_about():
    content = "store,sku,week,units\nS,A,2026-W10,1\nS,B,2026-W10,x\nS,B,2026-W10,y\nS,C,soon,1\n"
    assert sales_file(content, skip_invalid=True).left_out == {
        "store": ["S", "S"],
        "sku": ["B", "C"],
        "week": ["2026-W10", None],
        "date": [None, None],
    }


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Sales\n\nVara;Sålt;Dag\nA;1;2026-03-03\n", ["Vara", "Sålt", "Dag"]),
        ("Shop,SKU,2026-W10,2026-W11\nS,A,1,2\n", ["Shop", "SKU"]),
    ],
)
def test_headers_can_be_had_before_the_columns_are_known(content, expected):
    with saved(content) as path:
        assert header_cells(path, "sales", SalesFileOptions(), DEFAULT_LIMITS) == expected
