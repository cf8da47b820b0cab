from datetime import date, timedelta

import pytest

from app.platform.calendar import Calendar, parse_date

WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


def long_years(calendar, years):
    return [y for y in years if (calendar.year_start(y + 1) - calendar.year_start(y)).days == 53 * 7]


def test_iso_weeks_equal_the_standard_librarys():
    for day in (date(1970, 1, 5) + timedelta(n) for n in range(0, 47_800, 3)):
        year, week, _ = day.isocalendar()
        assert Calendar().label(day) == f"{year}-W{week:02}"
        assert Calendar().parse_week(f"{year}-W{week}") == date.fromisocalendar(year, week, 1)


def test_an_nrf_year_follows_the_saturday_nearest_31_january():
    for year in range(1970, 2101):
        near = (date(year, 1, 31) + timedelta(n) for n in range(-3, 4))
        assert Calendar("nrf").year_start(year) - timedelta(1) == next(d for d in near if d.weekday() == 5)


def test_published_nrf_years():
    starts = [str(Calendar("nrf").year_start(year)) for year in range(2023, 2028)]
    assert starts == ["2023-01-29", "2024-02-04", "2025-02-02", "2026-02-01", "2027-01-31"]


@pytest.mark.parametrize(
    ("name", "week_12", "with_53_weeks"),
    [
        ("iso", date(2026, 3, 16), [2015, 2020, 2026]),
        ("nrf", date(2026, 4, 19), [2017, 2023, 2028]),
        ("walmart", date(2026, 4, 18), [2013, 2019, 2024]),
    ],
)
def test_numbering_and_week_53(name, week_12, with_53_weeks):
    calendar, last = Calendar(name), with_53_weeks[-1]
    assert calendar.parse_week("2026-W12") == week_12
    assert long_years(calendar, range(2013, 2029)) == with_53_weeks
    assert calendar.label(calendar.parse_week(f"{last}-W53") + timedelta(7)) == f"{last + 1}-W01"
    with pytest.raises(ValueError, match=f"{last + 1}-W53 does not exist"):
        calendar.parse_week(f"{last + 1}-W53")


@pytest.mark.parametrize(
    ("name", "weekday"), [("nrf", 6), ("walmart", 5), *zip(WEEKDAYS, range(7), strict=True)]
)
def test_every_day_lies_in_the_week_that_its_label_names(name, weekday):
    calendar = Calendar(name)
    for day in (date(2023, 12, 1) + timedelta(n) for n in range(450)):
        first = calendar.parse_week(calendar.label(day))
        assert first == calendar.week_of(day)
        assert first.weekday() == weekday
        assert 0 <= (day - first).days < 7


@pytest.mark.parametrize("time", ["", "T23:59:59-08:00", " 00:10:00 +1300", "T12:00:00.5Z"])
def test_a_timestamp_belongs_to_its_own_local_day(time):
    assert parse_date(f"2026-03-15{time}") == date(2026, 3, 15)


@pytest.mark.parametrize(
    "text", ["", "2026-W00", "2026-W54", "1969-W10", "2101-01-01", "2026-02-30", "03/04/2026", "2026-03-02x"]
)
def test_what_is_no_week_is_refused(text):
    with pytest.raises(ValueError, match=r"Write it|Check the year|does not exist"):
        Calendar().parse_week(text)
