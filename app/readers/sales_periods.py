"""The week or day of each row of sales, and whether a date stands for a day or for its week."""

import re
from collections.abc import Collection
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.platform.calendar import Calendar
from app.platform.notices import notice
from app.readers.cells import Cell, excerpt, is_missing, quoted, text_of
from app.readers.options import SalesFileOptions
from app.readers.periods import WeekNumber, read_days, spans_a_week, walmart_week, week_number
from app.readers.report import asking, refusal
from app.readers.table import Column, Mask, Table
from app.readers.times import Times, days_to_add
from app.readers.vocabulary import header_hints

Texts = NDArray[Any]


def read_periods(
    table: Table, times: Times, options: SalesFileOptions, calendar: Calendar
) -> tuple[Texts, Texts]:
    """Each row's `week` and `date` as the shared validation takes them: one is text and the other None."""
    _add_given_period(table, options)
    nowhere = np.zeros(len(table.rows), bool)
    has_week, has_date = (
        table.live & ~table.columns[name].where(is_missing) if name in table.columns else nowhere
        for name in ("week", "date")
    )
    weeks, dates = np.full(len(table.rows), None), np.full(len(table.rows), None)
    blank = "week" if has_week.any() or "date" not in table.columns else "date"
    table.fault(~has_week & ~has_date, blank, notice("period_missing", f"The {blank} is empty."))
    if options.grain == "week":
        has_date = has_date & ~has_week
    if has_date.any():
        column = table.columns["date"]
        cells = column.distinct(has_date)
        if not has_week.any() and all(map(_is_week_label, cells)):
            has_week, has_date = has_date, nowhere
            weeks = _read_weeks(table, "date", has_week, options, calendar)
        else:
            days = read_days(table, "date", cells, options.date_order)
            if not options.grain and not times.vary(has_date):  # Totals carry no times of sale.
                _check_daily(table, days, beside_weeks=bool((has_week & has_date).any()))
            spread = _day_texts(column, days, days_to_add(table, times, days, has_date, options))
            (weeks if options.grain == "week" else dates)[has_date] = spread[has_date]
    if "week" in table.columns and (has_week := has_week & ~has_date).any():
        weeks[has_week] = _read_weeks(table, "week", has_week, options, calendar)[has_week]
    daily = has_date.any() and options.grain != "week"
    table.report.grain = "week" if not daily else "mixed" if has_week.any() else "day"
    return weeks, dates


def _day_texts(column: Column, days: dict[Cell, date], shifts: NDArray[np.int64] | None) -> Texts:
    texts = column.spread({cell: day.isoformat() for cell, day in days.items()})
    for shift in np.unique(shifts[shifts != 0]).tolist() if shifts is not None else ():
        moved = column.spread({cell: (day + timedelta(shift)).isoformat() for cell, day in days.items()})
        texts[shifts == shift] = moved[shifts == shift]
    return texts


def _is_week_label(cell: Cell) -> bool:
    return isinstance(cell, str) and "w" in cell.lower() and week_number(cell) is not None


def _add_given_period(table: Table, options: SalesFileOptions) -> None:
    given = {name: text for name, text in (("week", options.week), ("date", options.date)) if text}
    if len(given) == 2:
        cause = asking("week_and_date_given", "", "{Send:week} or {option:date}, not both.")
        raise refusal(cause, parameter="week")
    own = [table.columns[name] for name in ("week", "date") if name in table.columns]
    filled = [column for column in own if (column.filled() & table.live).any()]
    for name, text in given.items():
        if filled:
            cure = "{option:{name}} was not used, because the file has its own {header}."
            table.warn(asking("period_option_unused", "", cure, name=name, header=filled[0].header))
        else:
            table.columns[name] = Column(f"?{name}=", [text], np.zeros(len(table.rows), np.int32))
    if not own and not given:
        cure = "If it covers one week or day, {add:week=2026-W10} or {option:date=2026-03-02}. Otherwise "
        cure += "name the column with {option:column=week:HEADER} or {option:column=date:HEADER}."
        cause = asking("period_column_missing", "The file has no column of weeks or dates.", cure)
        raise refusal(cause, column="week", parameter="week")


def _are_months(days: Collection[date]) -> bool:
    return len(days) > 1 and any(all((day + timedelta(n)).day == 1 for day in days) for n in (0, 1))


def _check_daily(table: Table, days: dict[Cell, date], *, beside_weeks: bool) -> None:
    distinct = set(days.values())
    one_weekday = len({day.weekday() for day in distinct}) == 1 and (len(distinct) > 1 or beside_weeks)
    if not one_weekday and not _are_months(distinct):
        return
    first = next(iter(days))
    cause = "The dates are whole months apart, and monthly totals cannot be split into weeks."
    cure = "{Send:grain=day} if each row is the sales of that one day."
    if one_weekday:
        cause, cure = f"Every date is a {days[first]:%A}.", "{Send:grain=week} if rows are weekly totals, or "
        cure += "{option:grain=day} if each row is the sales of that one day."
    raise table.refusal("date", first, asking("grain_unclear", cause, cure), "grain")


def _read_weeks(table: Table, name: str, rows: Mask, options: SalesFileOptions, calendar: Calendar) -> Texts:
    column = table.columns[name]
    cells = column.distinct(rows)
    is_walmart = "walmart" in (options.calendar or calendar.name, *header_hints(column.header))
    numbers = {cell: n for cell in cells if (n := week_number(cell) or (is_walmart and walmart_week(cell)))}
    dated = [cell for cell in cells if cell not in numbers]
    days = read_days(table, name, dated, options.date_order, as_weeks=True)
    _check_week_dates(table, name, days, calendar, beside_numbers=bool(numbers), sure=options.grain == "week")
    weeks = column.spread(_week_texts(table, name, days, calendar))
    if not numbers:
        return weeks
    _restore_lost_zeros(table, name, numbers)
    numbering = _numbering(table, name, next(iter(numbers)), options, calendar)

    def label(cell: Cell) -> str:
        year, number = numbers[cell].year or options.year, numbers[cell].number
        if year is None:
            cure = "{Add:year}, a year column, or write it as 2026-W10."
            raise ValueError(asking("year_missing", f"Week {number} has no year.", cure, number=number))
        if numbers[cell].is_fiscal and numbering.name == "walmart":
            year -= 1  # Walmart names a fiscal year by its end, and numbers its weeks by its start.
        try:
            return calendar.label(numbering.numbered_week(year, number) + timedelta(3))
        except ValueError as error:
            written = "" if text_of(cell) in f"{year}-W{number:02}" else f"{quoted(cell)} is no week. "
            raise ValueError(f"{written}{error}") from None

    bare = column.where(lambda cell: cell in numbers and numbers[cell].year is None) & rows
    if bare.any() and "year" in table.columns:
        return _with_year_column(table, name, rows, options, calendar, bare)
    if (
        bare.any()
        and options.year
        and {1, 52} <= (found := {n.number for n in numbers.values()})
        and len(found) < 27
    ):
        detail = "The weeks run into a new year. Add a year column."
        raise table.refusal(name, next(iter(numbers)), notice("weeks_span_years", detail), None)
    return np.where(
        column.where(numbers.__contains__), column.spread(table.parse(name, label, numbers)), weeks
    )


def _with_year_column(
    table: Table, name: str, rows: Mask, options: SalesFileOptions, calendar: Calendar, bare: Mask
) -> Texts:
    """Write each bare week number out with its row's year, and read the column again."""
    weeks, years = table.columns[name], table.columns.pop("year")
    pairs, codes = np.unique(
        weeks.codes[bare].astype(np.int64) * len(years.values) + years.codes[bare], return_inverse=True
    )
    weeks.codes[bare] = codes + len(weeks.values)
    is_fiscal = "year_of_its_end" in header_hints(years.header) and not options.names_column("year")
    if is_fiscal and (options.calendar or calendar.name) == "walmart":
        cause = f"{years.header} was read as Walmart names it, by the year in which it ends."
        cure = "If it is the year of its start, {send:column=year:{header}}."
        table.warn(asking("fiscal_year_by_its_end", cause, cure, header=years.header))
    for pair in pairs.tolist():
        week, year = divmod(pair, len(years.values))
        number = week_number(weeks.values[week])
        assert number is not None
        written = text_of(years.values[year])
        weeks.values.append(
            f"{'FY' if is_fiscal and written.isdigit() else ''}{written} W{number.number:02}".strip()
        )
    return _read_weeks(table, name, rows, options, calendar)


def _numbering(
    table: Table, name: str, cell: Cell, options: SalesFileOptions, calendar: Calendar
) -> Calendar:
    header = table.columns[name].header
    numbering = Calendar(options.calendar) if options.calendar else calendar
    for other in ("iso", "nrf", "walmart"):
        hinted = Calendar(other)
        if (
            other in header_hints(header)
            and not options.calendar
            and hinted.year_start(2026) != calendar.year_start(2026)
        ):
            cause = f"{header} numbers weeks by the {other} calendar, and this service by {calendar.name}."
            cure = "Set NEXTSHELF_CALENDAR={calendar}, or {send:calendar={calendar}} to put each week into "
            cure += f"the {calendar.name} week that shares most of its days."
            doubt = asking("calendar_differs", cause, cure, header=header, calendar=other)
            raise table.refusal(name, cell, doubt, "calendar")
    if numbering != calendar:
        detail = (
            f"Each {numbering.name} week went into the {calendar.name} week that shares most of its days."
        )
        table.warn(notice("weeks_renumbered", detail, calendar=numbering.name))
    return numbering


def _restore_lost_zeros(table: Table, name: str, numbers: dict[Cell, WeekNumber]) -> None:
    """Reads `2026.1` as week 10 where the column's other weeks show that a spreadsheet dropped a zero."""
    tails = {
        cell: found[1] for cell in numbers if (found := re.fullmatch(r"\d{4}[.,](\d\d?)", text_of(cell)))
    }
    zeros_survive = any(tail.endswith("0") for tail in tails.values())
    padded = any(tail.startswith("0") for tail in tails.values())
    unpadded = any(tail in "6789" and len(tail) == 1 for tail in tails.values())
    for cell, tail in tails.items():
        if tail not in ("1", "2", "3", "4", "5") or (zeros_survive and not padded):
            continue
        if not padded or zeros_survive or unpadded:
            doubt = f"{quoted(cell)} may be week {tail}, or week {tail}0 after a spreadsheet dropped its "
            doubt += "zero. Write weeks as 2026-W10."
            raise table.refusal(name, cell, notice("week_zero_lost", doubt, cell=excerpt(cell)), None)
        numbers[cell] = replace(numbers[cell], number=int(tail) * 10)


def _check_week_dates(
    table: Table, name: str, days: dict[Cell, date], calendar: Calendar, *, beside_numbers: bool, sure: bool
) -> None:
    distinct = set(days.values())
    off_start = [cell for cell, day in days.items() if calendar.week_of(day) != day]
    converted = beside_numbers or all(isinstance(cell, date) for cell in days)
    if off_start and not sure and all(day.day == 1 for day in distinct) and (converted or len(distinct) > 1):
        cure = "is the first of a month: a spreadsheet may have turned a week such as 10.2026 into a date. "
        cure += "Write weeks as 2026-W10, or {send:grain=week} if these dates are right."
        doubt = asking("week_became_date", quoted(off_start[0]), cure, cell=excerpt(off_start[0]))
        raise table.refusal(name, off_start[0], doubt, "grain")


def _week_texts(table: Table, name: str, days: dict[Cell, date], calendar: Calendar) -> dict[Cell, str]:
    """A date that marks a week's start or end, or a range, becomes the week that has most of its days."""
    header, distinct = table.columns[name].header, set(days.values())
    hints = header_hints(header)
    to_middle = timedelta(3 if "week_starts" in hints else -3 if "week_ends" in hints else 0)
    # Dates stay dates where several share a week, so that validation sees the daily feed.
    daily = len({calendar.week_of(day) for day in distinct}) < len(distinct)
    texts = {}
    for cell, day in days.items():
        if daily or not (to_middle or spans_a_week(cell)):
            texts[cell] = day.isoformat()
            continue
        middle = day if spans_a_week(cell) else day + to_middle
        texts[cell] = calendar.label(middle)
        if (middle - calendar.week_of(middle)).days != 3:
            detail = f"The weeks of {header} start on another weekday than the {calendar.name} calendar's. "
            detail += "Each went into the week that shares most of its days."
            table.warn(notice("weeks_shifted", detail, header=header))
    return texts
