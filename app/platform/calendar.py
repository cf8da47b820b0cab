"""Retail calendars: which weekday a week starts on, and how weeks are numbered."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal, get_args

CalendarName = Literal[
    "iso", "nrf", "walmart", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
]
FIRST_YEAR, LAST_YEAR = 1970, 2100

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
# The first weekday, and the (month, day) that week 1 holds. An NRF year ends on the Saturday nearest
# 31 January, which puts 4 February in week 1. Other weeks are numbered as ISO's are.
_RULES = {"iso": (0, 1, 4), "nrf": (6, 2, 4), "walmart": (5, 2, 1)} | {
    name: (weekday, 1, 4) for weekday, name in enumerate(WEEKDAYS)
}
_WEEK_LABEL = re.compile(r"(\d{4})-W(\d{1,2})", re.ASCII | re.IGNORECASE)
_DATE = re.compile(r"\d{4}-\d{2}-\d{2}", re.ASCII)
_TIME = re.compile(
    r"[T ]([01]\d|2[0-3]):[0-5]\d(:[0-6]\d(\.\d+)?)? ?(Z|UTC|[+-]\d{2}(:?\d{2})?)?", re.ASCII | re.IGNORECASE
)


def _check_year(year: int, text: str) -> None:
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise ValueError(f"{text} lies outside the years {FIRST_YEAR} to {LAST_YEAR}. Check the year.")


def parse_date(text: str) -> date:
    """`2026-03-02`, or a timestamp, which belongs to its own local day."""
    text = text.strip()
    if not _DATE.fullmatch(text[:10]) or (text[10:] and not _TIME.fullmatch(text[10:])):
        raise ValueError(f"{text[:40]!r} is not a date. Write it as 2026-03-02.")
    try:
        day = date.fromisoformat(text[:10])
    except ValueError:
        raise ValueError(f"{text[:10]} does not exist. Write it as year-month-day.") from None
    _check_year(day.year, text)
    return day


def is_week_label(text: str) -> bool:
    return _WEEK_LABEL.fullmatch(text.strip()) is not None


@dataclass(frozen=True)
class Calendar:
    name: CalendarName = "iso"

    def week_of(self, day: date) -> date:
        """The first day of the week that holds `day`."""
        return day - timedelta((day.weekday() - _RULES[self.name][0]) % 7)

    def nearest_week(self, first_day: date) -> date:
        """The week that overlaps most with one of any calendar."""
        return self.week_of(first_day + timedelta(3))

    def year_start(self, year: int) -> date:
        _, month, day = _RULES[self.name]
        return self.week_of(date(year, month, day))

    def numbered_week(self, year: int, number: int) -> date:
        label = f"{year}-W{number:02}"
        _check_year(year, label)
        weeks = (self.year_start(year + 1) - self.year_start(year)).days // 7
        if not 1 <= number <= weeks:
            raise ValueError(
                f"{label} does not exist: {year} has weeks 1 to {weeks} in the {self.name} calendar."
            )
        return self.year_start(year) + timedelta(weeks=number - 1)

    def label(self, day: date) -> str:
        """`2026-W10`, for any day of that week."""
        year = next(year for year in range(day.year + 1, 0, -1) if self.year_start(year) <= day)
        return f"{year}-W{(day - self.year_start(year)).days // 7 + 1:02}"

    def parse_day(self, text: str, *, last: bool = False) -> date:
        """A date, or the first or `last` day of a week written as `2026-W10`."""
        return self.parse_week(text) + timedelta(6 * last) if is_week_label(text) else parse_date(text)

    def parse_week(self, text: str) -> date:
        """The first day of a week written as `2026-W10` or as any date inside it."""
        text = text.strip()
        if label := _WEEK_LABEL.fullmatch(text):
            return self.numbered_week(int(label[1]), int(label[2]))
        if not _DATE.match(text):
            raise ValueError(f"{text[:40]!r} is not a week. Write it as 2026-W10, or as a date inside it.")
        return self.week_of(parse_date(text))
