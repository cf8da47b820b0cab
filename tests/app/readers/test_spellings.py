"""Less usual ways to write periods, amounts and a report's margins."""

import pytest

from tests.app.readers.reader import W10, W11, products, refused, sales, sales_file, with_column

HEADER = "store,sku,week,units\n"
TWO_WEEKS = {("A", W10): 3, ("A", W11): 4}


@pytest.mark.parametrize(
    "cell",
    [
        *("CW10-26", "10. KW 2026", "S10 2026", "2026-S10", "v.10 2026", "2026年第10周", "202610.0"),
        *("Mar 2 - Mar 8, 2026", "2-8 Mar 2026", "02.03.-08.03.2026", "2026-03-02/2026-03-08"),
        *("w/c 2026-03-01", "Week of Feb 28, 2026", "W/E 2026-03-09", "Week ending 7 Mar 2026"),
    ],
)
def test_weeks(cell):
    assert sales(with_column("week", cell)) == {("P0", W10): 1}


@pytest.mark.parametrize("cell", ["2026-S1", "1-31 Mar 2026"])
def test_longer_periods_are_no_weeks(cell):
    assert refused(with_column("week", cell)).faults[0].row == 2


@pytest.mark.parametrize(
    "cell",
    [
        *("15032026", "03152026", "20260315.0", "15.03.2026 г.", "15 марта 2026", "15.3.2026 23.30"),
        *("15/03/2026 23h30", "15/03/2026 11:30 p. m.", "2026-03-15-23.30.00.000000"),
        "Sun Mar 15 2026 23:30:00 GMT-0500 (CDT)",
    ],
)
def test_dates(cell):
    assert sales(with_column("date", cell)) == {("P0", "2026-03-15"): 1}


@pytest.mark.parametrize(
    ("cell", "amount"),
    [("Rs.120", 120), ("1.250,-", 1250), ("2,50 руб.", 2.5), ("S/. 12.50", 12.5), ("$.50", 0.5)],
)
def test_amounts(cell, amount):
    assert products(f"sku;unit_margin\nA;{cell}\n")[0]["unit_margin"] == amount


def test_thousands_between_commas_are_read_beside_whole_numbers():
    found = sales_file(HEADER + 'S,A,2026-W10,"1,204"\nS,B,2026-W10,17\n')
    assert found.columns["units"] == [1204, 17]
    assert "?decimal_mark=comma" in found.report.warnings[0]
    assert "?decimal_mark=" in refused(HEADER + 'S,A,2026-W10,"1,204"\n').detail


def test_skipped_rows_show_their_columns_format():
    content = "store;sku;date;type;units\nS;A;03/04/2026;Sale;3,000\nS;A;13/04/2026;Transfer;1.203,000\n"
    assert sales(content) == {("A", "2026-04-03"): 3}


def test_a_barcode_shown_in_full_after_it_was_rounded():
    refusal = refused("sku,margin\n4001230000000,1\n", products, skus=["4001234567890"])
    assert "4001234567890" in refusal.detail


@pytest.mark.parametrize(
    ("headers", "row", "options"),
    [
        ("w/c 2026-03-01,w/c 2026-03-08", "3,4", {}),
        ("Units 2026-W10,Units 2026-W11", "3,4", {}),
        ("Week 10 2026 (Qty),Week 10 2026 Sales,Week 11 2026 (Qty),Week 11 2026 Sales", "3,30,4,40", {}),
        ("10,11,Grand Total", "3,4,7", {"year": 2026, "grain": "week"}),
        ("Year,W10,W11", "2026,3,4", {"year": 2025}),
    ],
)
def test_one_column_a_week(headers, row, options):
    assert sales(f"store,sku,{headers}\nS,A,{row}\n", **options) == TWO_WEEKS


def test_a_pivot_table():
    content = (
        "Sum of units,Column Labels,,\nRow Labels,2026-W10,2026-W11,Grand Total\nA,3,4,7\nGrand Total,3,4,7\n"
    )
    assert sales(content, store="S") == TWO_WEEKS


def test_a_mistyped_week_is_not_left_out():
    assert refused("store,sku,2026-W10,2026-W1l\nS,A,3,4\n").faults[0].column == "2026-W1l"


@pytest.mark.parametrize(
    "footer", ["Confidential", "Generated,2026-03-20 10:00", "Generated on Friday, March 20, 2026"]
)
def test_a_footer_below_an_empty_row(footer):
    assert sales(f"{HEADER}S,A,2026-W10,3\n\n{footer}\n") == {("A", W10): 3}


def test_a_product_without_units_is_no_footer():
    assert refused(f"{HEADER}S,A,2026-W10,3\n\nS,B,2026-W10,\n", skus=["A", "B"]).faults[0].row == 4


@pytest.mark.parametrize("title", ["Sales Page %d", "20.03.2026   Listenausgabe      %d", "# part %d"])
def test_each_page_has_its_numbered_title(title):
    content = f"{title % 1}\n{HEADER}S,A,2026-W10,3\n{title % 2}\n{HEADER}S,A,2026-W11,4\n"
    assert sales(content) == TWO_WEEKS
