"""Columns of weeks and days."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache

from app.platform.notices import notice
from app.readers.cells import Cell, in_plain_signs, quoted, text_of, unguard
from app.readers.dates import (
    DoubtfulOrderError,
    NotADateError,
    Readings,
    counted_from_1900,
    date_readings,
    decide_order,
)
from app.readers.options import DateOrder
from app.readers.report import asking
from app.readers.table import Table
from app.readers.vocabulary import fold, header_hints, headers_of_units, spellings

_RANGE = re.compile(r"(.{6,}?)(?: ?[–—] ?| - | to | bis |\.\.|(?<=\d{4}-\d\d-\d\d)/)(.{6,})")
# `2-8 Mar 2026`, `Mar 2 - Mar 8, 2026` and `02.03.-08.03.2026` leave the rest to their last day.
_SHORT_RANGE = re.compile(
    r"(?P<first>\d\d?\.?|\d\d?\.\d\d?\.|\d\d?\.? [^\W\d]{3,}\.?|[^\W\d]{3,} \d\d?) ?[-–—] ?"
    r"(?P<last>(?:\d\d?\.? [^\W\d]{3,}\.?,? |[^\W\d]{3,} \d\d?,? |\d\d?\.\d\d?\.)\d{4})"
)
_WEEK_PREFIX = re.compile(
    r"(?:(?P<end>w/?e|week end(?:ing|ed)?)|(?P<start>w/?[cb]|week (?:of|[a-z]+ing))|week)\b[ :.]*",
    re.IGNORECASE,
)


@dataclass(frozen=True, slots=True)
class WeekNumber:
    year: int | None
    number: int
    is_fiscal: bool = field(default=False, compare=False)
    """Whether the year is written as `FY27`."""


@cache
def _week_word() -> str:
    return rf"(?:{'|'.join(sorted(spellings('week'), key=len, reverse=True))})"


@cache
def _week_patterns() -> list[re.Pattern[str]]:
    word, gap = rf"{_week_word()}[-_.#: ]*", r"[-_/.,' ]*"
    year, number = r"(?:fy ?)?(?P<year>(?:19|20|21)\d\d)", r"(?P<number>\d\d?)"
    short_year = r"(?:fy ?)?(?P<year>\d\d)"
    forms = (
        rf"{year}{gap}{word}{number}(?:-[1-7])?",
        rf"(?:{word})?{year}[-_/., ]+{number}",
        rf"(?:{word})?{year}(?P<number>\d\d)(?:\.0)?",
        rf"{number}\.? ?{word}{year}",
        # Semaine and vecka. With one digit, S1 would be a half-year.
        rf"[sv]\.? ?(?P<number>\d\d)[-/ ]{year}",
        rf"{year}[- ]?[sv](?P<number>\d\d)",
        rf"{year}年第?{number}[周週]",
        rf"(?:{word})?{number}(?:[-_/.,' (]+| of ){year}\)?",
        rf"{short_year}{gap}{word}{number}",
        rf"{word}{number}(?:[-/'] ?| '| (?=fy)){short_year}",
        rf"(?:{word})?{number}(?P<year>)",
    )
    return [re.compile(form, re.ASCII | re.IGNORECASE) for form in forms]


def week_number(cell: Cell) -> WeekNumber | None:
    text = " ".join(in_plain_signs(unguard(text_of(cell))).split())
    for pattern in _week_patterns():
        if found := pattern.fullmatch(text):
            year = int(found["year"]) + (2000 if len(found["year"]) == 2 else 0) if found["year"] else None
            return WeekNumber(year, int(found["number"]), "fy" in text.lower())
    return None


def walmart_week(cell: Cell) -> WeekNumber | None:
    """Walmart's `12610` is week 10 of the year that starts in 2026."""
    found = re.fullmatch(r"1(\d\d)([0-5]\d)", text_of(cell), re.ASCII)
    return WeekNumber(2000 + int(found[1]), int(found[2])) if found else None


def has_week_word(cell: Cell) -> bool:
    return re.search(rf"(?<![a-z]){_week_word()}(?![a-z])", text_of(cell), re.IGNORECASE) is not None


def _day_or_range(cell: Cell) -> Readings:
    """A date. After `w/c` or `Week ending`, or as a range of seven days, that week's middle day."""
    if not isinstance(cell, str):
        return date_readings(cell)
    prefix = _WEEK_PREFIX.match(text_of(cell))
    text = text_of(cell)[prefix.end() if prefix else 0 :]
    if short := _SHORT_RANGE.fullmatch(text):
        first_day, last = int(re.findall(r"\d+", short["first"])[0]), date_readings(short["last"])
        weeks = {o: day - timedelta(3) for o, day in last.items() if (day - timedelta(6)).day == first_day}
    elif ends := _RANGE.fullmatch(text):
        first, last = date_readings(ends[1]), date_readings(ends[2])
        weeks = {o: day + timedelta(3) for o, day in first.items() if last.get(o) == day + timedelta(6)}
    elif prefix and prefix.lastgroup:
        return {o: day + timedelta(3 if prefix["start"] else -3) for o, day in date_readings(text).items()}
    else:
        return date_readings(text)
    if not weeks:
        raise ValueError(f"{quoted(cell)} does not span seven days.")
    return weeks


def spans_a_week(cell: Cell) -> bool:
    """Whether a cell says which seven days it means."""
    text = text_of(cell)
    prefix = _WEEK_PREFIX.match(text)
    text = text[prefix.end() if prefix else 0 :]
    return bool((prefix and prefix.lastgroup) or _RANGE.fullmatch(text) or _SHORT_RANGE.fullmatch(text))


def without_units_word(cell: Cell) -> Cell:
    """The period in a header such as `202610 POS Qty` or `Units 2026-W10`."""
    parts = cell.split() if isinstance(cell, str) else []
    for size in range(min(len(parts) - 1, 3), 0, -1):
        for word, rest in ((parts[:size], parts[size:]), (parts[-size:], parts[:-size])):
            if fold("".join(word)) in headers_of_units():
                return " ".join(rest).strip("-:|() ")
    return cell


def names_a_period(cell: Cell) -> bool:
    """Whether a header is a week or a day, or is meant to be one."""
    text = text_of(cell)
    if len(text) > 60 or not any(map(str.isdigit, text)):
        return False
    if (week := week_number(cell)) and (week.year or has_week_word(cell)):
        return True
    try:
        return bool(_day_or_range(cell))
    except ValueError:
        return re.match(rf"(?i){_week_word()}[-_. ]*\d|\d{{1,4}}([-/.])\d\d?\1\d", text) is not None


def read_days(
    table: Table,
    name: str,
    cells: Iterable[Cell],
    order: DateOrder | None,
    *,
    as_weeks: bool = False,
    fits: Callable[[list[date]], bool] | None = None,
) -> dict[Cell, date]:
    """The day that each of a column's distinct `cells` stands for."""

    def day_in_week(cell: Cell) -> Readings:
        try:
            return _day_or_range(cell)
        except NotADateError:
            raise ValueError(f"{quoted(cell)} is not a week. Write it as 2026-W10, or as a date.") from None

    def readings(cell: Cell) -> Readings:
        cell = counted_from_1900(cell) if table.counts_from_1904 else cell
        return day_in_week(cell) if as_weeks else date_readings(cell)

    possible: dict[Cell, Readings] = table.parse(name, readings, cells)
    header = table.columns[name].header
    _check_not_half_converted(table, name, possible)
    continental = table.report.separator == "semicolon" or "day_first" in header_hints(header)
    try:
        decided, assumed = (order, False) if order else decide_order(possible, fits, continental=continental)
    except DoubtfulOrderError as doubt:
        try:  # Skipped rows, such as transfers, were written alike.
            every = possible | table.readable(name, readings)
            decided, assumed = decide_order(every, fits, continental=continental)
        except DoubtfulOrderError:
            raise table.refusal(name, doubt.cell, doubt.cause, "date_order") from None
    if decided:
        table.report.date_order[header] = decided
    if assumed:
        cause = f"The dotted dates in {header} were read day first."
        table.warn(
            asking("dates_read_day_first", cause, "If that is wrong, {send:date_order=mdy}.", header=header)
        )

    def in_order(cell: Cell) -> date:
        if (day := possible[cell].get(decided or "ymd")) is None:
            raise ValueError(f"{quoted(cell)} is not a date in the order {decided}.")
        return day

    return table.parse(name, in_order, possible)


def _check_not_half_converted(table: Table, name: str, possible: dict[Cell, Readings]) -> None:
    """Refuses a column of which Excel swapped day and month where it could, and left the rest as text."""
    converted = [found["ymd"] for cell, found in possible.items() if isinstance(cell, date)]
    if not converted or any(day.day > 12 for day in converted):
        return
    texts = [cell for cell in possible if isinstance(cell, str)]
    left_over = [cell for cell in texts if not {"dmy", "mdy"} <= possible[cell].keys()]
    if left_over and len(left_over) == len(texts) and any(day.day != day.month for day in converted):
        detail = f"{quoted(left_over[0])} is text, while the dates up to the 12th are date cells. Excel has "
        detail += (
            "probably swapped their day and month. Send the original export, without opening it in Excel."
        )
        raise table.refusal(name, left_over[0], notice("dates_half_converted", detail), None)
