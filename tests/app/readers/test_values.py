"""Numbers, dates, weeks and SKUs. A format is decided from the whole column."""

import pytest

from tests.app.readers.reader import W10, W11, refused, sales, sales_file, with_column


def units(*cells, **options):
    return list(sales(with_column("units", *cells), sales_sign="positive", **options).values())


def periods(header, *cells, separator="\t", **options):
    return [day for _, day in sales(with_column(header, *cells, separator=separator), **options)]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["3", "3.0", "+3", " 03 ", "3.", "3e0", "３", "'3", '="3"', "3 pcs"], [3] * 10),
        (["-2", "2-", "(2)", "−2", "- 2", "'-2"], [-2] * 6),
        (["1,250", "2.5"], [1250, 2.5]),
        (["1,250", "2,5"], [1.25, 2.5]),
        (["1.250", "2,5"], [1250, 2.5]),
        (["1.250", "0.250"], [1.25, 0.25]),
        (["1,250", "1,000,000"], [1250, 1e6]),
        (["3.400,000", "5,000-"], [3400, -5]),
        (["1 250", "1\xa0250,5", "1\u202f250", "1'250", "1’250"], [1250, 1250.5, 1250, 1250, 1250]),
        (["1,25,000", "(1,250.00)", "-"], [125_000, -1250, 0]),
    ],
)
def test_numbers(cells, expected):
    assert units(*cells) == expected


@pytest.mark.parametrize("cell", ["1,250", "1.250", "12,000-"])
def test_thousands_or_decimals_is_asked(cell):
    refusal = refused(with_column("units", "7", cell))
    assert cell in refusal.detail
    assert (refusal.faults[0].row, refusal.faults[0].pointer) == (3, "#/decimal_mark")


def test_the_decimal_mark_can_be_named():
    assert units("1,250", decimal_mark="point") == [1250]
    assert units("1,250", decimal_mark=",") == [1.25]
    assert "decimal comma" in refused(with_column("units", "1.5"), decimal_mark="comma").detail


def test_mixed_decimal_marks_are_refused():
    assert "Write them alike" in refused(with_column("units", "1.5", "2,5")).detail


@pytest.mark.parametrize(
    "cell",
    [
        "",
        "NaN",
        "inf",
        "1e999",
        "n/a",
        "#N/A",
        "1_000",
        "0x10",
        "1.2.3",
        "12,34,5",
        "--2",
        "(2",
        "2 3",
        "5k",
        "$5.00",
        "5%",
        "TRUE",
        "3/4",
        "01.05.2026",
        "=1+2",
        "2²",
        "1½",
    ],
)
def test_what_is_no_count_is_a_fault_of_its_cell(cell):
    fault = refused(with_column("units", "1", cell)).faults[0]
    assert (fault.row, fault.column) == (3, "units")


@pytest.mark.parametrize(
    "cell",
    [
        "2026-03-15",
        "2026/3/15",
        "2026.03.15",
        "20260315",
        "15/03/2026",
        "3/15/2026",
        "15.3.26",
        "15-03-2026",
        "15-Mar-2026",
        "15-MAR-26",
        "15MAR2026",
        "Mar 15, 2026",
        "Sunday, March 15th, 2026",
        "15. März 2026",
        "15 de marzo de 2026",
        "2026年3月15日",
        "46096",
        "46096.9",
        "Sun Mar 15 23:30:00 EST 2026",
        "2026-03-15 23:30:00 -0800",
        "2026-03-15T00:10:00+13:00",
        "2026-03-15T23:59:59.999Z",
        "3/15/2026 11:30 PM",
        "15.03.2026 23:30 Uhr",
        "2026-03-15 23:30:00 UTC",
        "20260315233000",
    ],
)
def test_a_date_is_its_own_local_day(cell):
    assert periods("date", cell) == ["2026-03-15"]


def test_one_date_shows_the_order_of_its_column():
    assert periods("date", "05/06/2026", "24/06/2026") == ["2026-06-05", "2026-06-24"]
    assert periods("date", "05/06/2026", "05/24/2026") == ["2026-05-06", "2026-05-24"]
    assert periods("date", "06/06/2026") == ["2026-06-06"]


@pytest.mark.parametrize("cell", ["05/06/2026", "5-6-2026", "05/06/26", "05.06.2026", "05/06/2026 14:00"])
def test_day_or_month_first_is_asked(cell):
    assert repr(cell.removesuffix(" 14:00")) in refused(with_column("date", cell, "2026-06-24")).detail
    assert periods("date", cell, date_order="dmy") == ["2026-06-05"]
    assert periods("date", cell, date_order="mdy") == ["2026-05-06"]


def test_dotted_dates_are_day_first_where_the_file_is_continental():
    assert periods("date", "05.06.2026", separator=";") == ["2026-06-05"]
    found = sales_file("Werk\tMaterial\tDatum\tMenge\nS\tA\t05.06.2026\t1\n")
    assert found.columns["date"] == ["2026-06-05"]
    assert "day first" in found.report.warnings[0]


def test_mixed_orders_are_refused():
    assert "different orders" in refused(with_column("date", "24/06/2026", "06/24/2026")).detail


@pytest.mark.parametrize(
    "cell", ["2026-02-30", "31/04/2026", "1900-01-01", "9999-12-31", "########", "12", ""]
)
def test_what_is_no_date_is_a_fault_of_its_cell(cell):
    fault = refused(with_column("date", "2026-03-03", cell)).faults[0]
    assert (fault.row, fault.column) == (3, "date")


def test_dates_on_one_weekday_may_be_weekly_totals():
    content = with_column("Date", "2026-03-08", "2026-03-15")
    assert "?grain=week" in refused(content).detail
    assert sales(content, grain="week") == {("P0", W10): 1, ("P1", W11): 1}
    assert sales(content, grain="day") == {("P0", "2026-03-08"): 1, ("P1", "2026-03-15"): 1}


def test_monthly_totals_are_not_taken_for_days():
    assert "monthly" in refused(with_column("date", "2026-03-01", "2026-04-01", "2026-05-01")).detail


@pytest.mark.parametrize(
    "cell",
    [
        "2026-W10",
        "2026W10",
        "2026-w10",
        "2026-W10-3",
        "202610",
        "2026-10",
        "2026/10",
        "2026.10",
        "10.2026",
        "10/2026",
        "W10 2026",
        "Week 10 2026",
        "Week 10, 2026",
        "KW 10/2026",
        "KW10/26",
        "FY26 W10",
        "2026 Wk 10",
        "2026-03-05",
        "20260305",
        "w/c 2 Mar 2026",
        "2026-03-02 - 2026-03-08",
        "Mar 2, 2026 – Mar 8, 2026",
    ],
)
def test_weeks(cell):
    assert periods("week", cell) == [W10]


def test_week_53_exists_in_some_years():
    assert periods("week", "53.2026", "202053") == ["2026-12-28", "2020-12-28"]
    for cell in ("2025-W53", "53/2025", "2026-W54", "2026-W00"):
        assert cell in refused(with_column("week", cell)).detail


@pytest.mark.parametrize(("ours", "first_day"), [("iso", "03-16"), ("nrf", "04-19"), ("walmart", "04-18")])
def test_weeks_are_numbered_by_the_services_calendar(ours, first_day):
    assert periods("week", "202612", ours=ours) == [f"2026-{first_day}"]


def test_a_header_that_names_another_calendar_is_asked_about():
    content = with_column("walmart_calendar_week", "202612")
    assert "?calendar=walmart" in refused(content).detail
    # 18 to 24 April shares five days with the ISO week of Monday the 20th.
    assert sales(content, calendar="walmart") == {("P0", "2026-04-20"): 1}
    assert sales(content, ours="walmart") == {("P0", "2026-04-18"): 1}


def test_a_bare_week_number_needs_a_year():
    assert "?year=" in refused(with_column("week", "10")).detail
    assert periods("week", "10", "W11", year=2026) == [W10, W11]
    content = "store,sku,year,week,units\nS,A,2025,52,1\nS,A,2026,1,2\n"
    assert sales(content) == {("A", "2025-12-22"): 1, ("A", "2025-12-29"): 2}
    assert "new year" in refused(with_column("week", "52", "1"), year=2026).detail


def test_a_week_that_lost_its_last_zero_is_restored_only_with_proof():
    assert periods("week", "2026.09", "2026.1", "2026.11") == ["2026-02-23", W10, W11]
    assert "dropped its zero" in refused(with_column("week", "2026.1")).detail


def test_weeks_named_by_a_sunday_start_go_where_most_of_their_days_are():
    assert periods("Week starting", "2026-03-01") == [W10]
    assert periods("Week ending", "2026-03-07") == [W10]


def one_sku(cell):
    return f"store\tsku\tweek\tunits\nS\t{cell}\t2026-W10\t1\n"


@pytest.mark.parametrize(
    "sku",
    ["007", "7", "12.10", "12.1", "5E3", "1E+10", "3-4", "MAR4", "NA", "null", "Total", "SKU", "---", "#1!"],
)
def test_a_known_sku_stays_as_it_is(sku):
    assert sales(one_sku(sku), skus=[sku, "007", "7", "12.10", "12.1"]) == {(sku, W10): 1}


@pytest.mark.parametrize(
    ("cell", "original"),
    [
        ("815", "00815"),
        ("12.1", "12.10"),
        ("12,1", "12.10"),
        ("5000", "5E3"),
        ("5.00E+03", "5E3"),
        ("123.0", "123"),
        ("123,456", "123456"),
        ("5.01235E+12", "5012345678900"),
        ("5,01235E+12", "5012345678900"),
        ("1234567890123450000", "1234567890123456789"),
        ("04-Mar", "MAR4"),
        ("03/04/2026", "3-4"),
    ],
)
def test_a_damaged_sku_is_refused_with_its_original(cell, original):
    assert f"probably '{original}'" in refused(one_sku(cell), skus=[original, "B"]).detail


def test_scientific_notation_is_named_even_without_an_original():
    assert "scientific notation" in refused(one_sku("7.61E+12")).detail


@pytest.mark.parametrize("cell", ['"=""0815"""', "'0815", "[0815] Linen shirt", "000000000000000815"])
def test_wrappers_around_a_sku_are_taken_off(cell):
    assert sales(one_sku(cell), skus=["0815"]) == {("0815", W10): 1}


def test_a_store_that_lost_its_zeros_does_not_become_a_new_store():
    assert "'0012'" in refused("store,sku,week,units\n12,A,2026-W10,1\n", stores=["0012"]).detail


def test_days_on_shelf_and_promotions_may_be_blank():
    content = "store,sku,week,units,Days in stock,On promo\nS,A,2026-W10,1,3.5,Yes\nS,B,2026-W10,1,,\n"
    columns = sales_file(content).columns
    assert (columns["days_on_shelf"], columns["promoted"]) == ([3.5, None], [True, None])
