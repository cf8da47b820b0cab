"""Time zones, and Walmart's names for weeks."""

from datetime import datetime

import pytest
from pydantic import ValidationError

from tests.app.readers.reader import cures, refused, sales, sales_file, warning, with_column, workbook


def days(header, *cells, **options):
    return [day for _, day in sales(with_column(header, *cells), **options)]


@pytest.mark.parametrize(
    ("zone", "stamp", "day"),
    [
        # Chicago is 6 hours behind until 8 March 2026, and then 5.
        ("America/Chicago", "2026-03-02T05:30:00Z", "2026-03-01"),
        ("America/Chicago", "2026-03-09T05:30:00Z", "2026-03-09"),
        ("america/chicago", "2026-03-09 04:59:59 UTC", "2026-03-08"),
        ("Asia/Kolkata", "2026-03-08T18:30:00.000+00:00", "2026-03-09"),
        ("Asia/Kolkata", "20260308T182959Z", "2026-03-08"),
        ("Pacific/Auckland", "15/03/2026 11:15 AM GMT", "2026-03-16"),
        ("Europe/Berlin", "2026-03-08 20:00:00 -0500", "2026-03-09"),
    ],
)
def test_a_timestamp_falls_on_the_shops_own_day(zone, stamp, day):
    assert days("Date", stamp, timezone=zone) == [day]


def test_the_zone_may_stand_in_a_header_or_beside_the_date():
    assert days("Date (UTC)", "2026-03-02 05:30", timezone="America/Chicago") == ["2026-03-01"]
    content = "store,sku,Date,Time (UTC),units\nS,A,2026-03-02,05:30,1\n"
    assert sales(content, timezone="America/Chicago") == {("A", "2026-03-01"): 1}


def test_times_without_a_zone_are_local_unless_told_otherwise():
    content = workbook(Sales=[["store", "sku", "date", "units"], ["S", "A", datetime(2026, 3, 2, 5, 30), 1]])
    found = sales_file(content, timezone="America/Chicago")
    assert found.columns["date"] == ["2026-03-02"]
    (cure,) = cures(warning(found, "times_taken_as_local"))
    assert sales(content, timezone="America/Chicago", **cure) == {("A", "2026-03-01"): 1}
    assert days("Date", "2026-07-01 00:30", timezone="UTC", file_timezone="Europe/Lisbon") == ["2026-06-30"]


def test_utc_times_are_pointed_out_and_daily_totals_stay():
    content = with_column("Date", "2026-03-02T05:30:00Z")
    (cure,) = cures(warning(sales_file(content), "times_not_local"))
    assert sales(content, **cure) == {("P0", "2026-03-01"): 1}
    assert days("Date", "2026-03-02T00:00:00Z", timezone="America/Chicago") == ["2026-03-02"]
    assert sales_file(with_column("Date", "2026-03-02 21:30:00 -0500")).report.warnings == []


@pytest.mark.parametrize("zone", ["Mars/Olympus", "../etc", "+1"])
def test_an_unknown_zone_is_refused(zone):
    with pytest.raises(ValidationError, match="not a time zone"):
        days("Date", "2026-03-02", timezone=zone)


@pytest.mark.parametrize("cell", ["202612", "12612", "FY27 WK12", "FY2027 W12", "WK12 FY27"])
def test_walmart_names_a_fiscal_year_by_its_end(cell):
    assert days("Week", cell, ours="walmart") == ["2026-04-18"]
    assert days("Week", cell, calendar="walmart") == ["2026-04-20"]


def test_other_calendars_name_it_by_its_start():
    assert days("Week", "FY26 WK12", ours="nrf") == ["2026-04-19"]
    assert "?calendar=walmart" in refused("store,sku,wm_yr_wk,units\nS,A,12612,1\n").detail
    assert "not a week" in refused(with_column("Week", "12612")).detail


def test_walmarts_fiscal_year_in_a_column_or_in_headers():
    content, expected = "store,sku,Fiscal Year,Week,units\nS,A,%s,12,1\n", {("A", "2026-04-18"): 1}
    assert sales(content % 2027, ours="walmart") == expected
    (cure,) = cures(warning(sales_file(content % 2026, ours="walmart"), "fiscal_year_by_its_end"))
    assert sales(content % 2026, ours="walmart", **cure) == expected
    assert sales("store,sku,FY27 WK12\nS,A,1\n", ours="walmart") == expected
