"""Tables with one column a week, or a day, are turned into one entry a cell."""

from collections import Counter
from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np

from app.platform.notices import notice
from app.readers.cells import Cell, excerpt, is_missing, quoted, text_of
from app.readers.headers import Header
from app.readers.options import Limits, SalesFileOptions
from app.readers.periods import has_week_word, read_days, spans_a_week, week_number, without_units_word
from app.readers.report import FileRefused, asking, refusal, too_many_rows
from app.readers.table import Column, Indices, Table


def unpivot(table: Table, header: Header, options: SalesFileOptions, limits: Limits) -> None:
    """Makes an entry of each cell under a period. A blank cell gives none, and a zero gives one."""
    names = [header.names[position] for position in header.periods]
    table.report.week_columns = names
    field, periods = _read_headers(table, header, options)
    keys = [week_number(period) or period for period in periods]
    if repeated := [keys.index(key) for key, count in Counter(keys).items() if count > 1]:
        detail = f"Two columns stand for {quoted(periods[repeated[0]])}. Keep only the one that holds units."
        raise refusal(notice("period_repeated", detail), row=header.row, column=names[repeated[0]])
    positions = make_cells_entries(table, names, "units", "no sales in any week", limits)
    table.columns[field] = Column(field, periods, positions)
    table.origin = Column(field, list(names), positions)


def make_cells_entries(table: Table, names: list[str], field: str, if_blank: str, limits: Limits) -> Indices:
    """The filled cells under `names` become the column `field`. Returns which of them each was under."""
    columns = [table.columns.pop(f"#{number}") for number in range(len(names))]
    values, codes = columns[0].values, np.column_stack([column.codes for column in columns])
    filled = np.array([not is_missing(value) for value in values], bool)[codes]
    table.skip(filled.sum(axis=1) == 0, if_blank)
    filled &= table.live[:, None]
    if filled.sum() > limits.max_rows:
        raise too_many_rows(limits.max_rows)
    rows, positions = np.nonzero(filled)
    table.repeat_rows(rows)
    table.columns[field] = Column(field, values, codes[filled])
    return positions


def _read_headers(table: Table, header: Header, options: SalesFileOptions) -> tuple[str, list[Cell]]:
    _check_no_period_is_mistyped(header)
    cells = [without_units_word(header.cells[position]) for position in header.periods]
    numbers = [week_number(cell) for cell in cells]
    if all(numbers):
        weeks = [number for number in numbers if number]
        unnamed = not any(map(has_week_word, cells)) and all(week.number <= 12 for week in weeks)
        if unnamed and options.grain != "week":
            cure = "may be a week or a month. If the columns are weeks, {send:grain=week}."
            doubt = asking("week_or_month", quoted(cells[0]), cure, cell=excerpt(cells[0]))
            raise refusal(doubt, row=header.row, column=text_of(cells[0]), parameter="grain")
        if options.year and "year" not in table.columns and not any(week.year for week in weeks):
            new_years = np.cumsum([0] + [a.number - b.number > 26 for a, b in pairwise(weeks)]).tolist()
            return "week", [
                f"{options.year + n}-W{week.number:02}" for week, n in zip(weeks, new_years, strict=True)
            ]
        return "week", cells

    # The headers are read as a little table of their own, all in the header's row.
    column = Column("headers", cells, np.arange(len(cells)))
    heads = replace(table, rows=np.full(len(cells), header.row), columns={"week": column}, origin=column)
    dated = [cell for cell, number in zip(cells, numbers, strict=True) if not number]
    days = read_days(heads, "week", dated, options.date_order, as_weeks=True, fits=_evenly_spaced)
    try:
        heads.settle(skip_invalid=False)
    except FileRefused as refused:
        fault = refused.faults[0].detail
        summary = asking("period_header_unclear", "A column's header is unclear.", "{first}", first=fault)
        raise FileRefused(refused.faults, summary=summary) from None
    periods: list[Cell] = [days[cell].isoformat() if cell in days else cell for cell in cells]
    gaps = {(later - earlier).days for earlier, later in pairwise(sorted(set(days.values())))}
    weekly = any(numbers) or any(has_week_word(cell) or spans_a_week(cell) for cell in cells)
    if options.grain:
        return ("week" if options.grain == "week" or weekly else "date"), periods
    if weekly or (7 in gaps and all(gap % 7 == 0 for gap in gaps)):
        return "week", periods
    if gaps and min(gaps) >= 28 and max(gaps) <= 31:
        detail = "The columns are months, which cannot be split into weeks. Export sales by week or by day."
        raise refusal(notice("columns_are_months", detail), row=header.row, column=text_of(cells[0]))
    if not gaps:
        cure = "may stand for a day or for its week. {Send:grain=week} or {option:grain=day}."
        doubt = asking("day_or_week", quoted(cells[0]), cure, cell=excerpt(cells[0]))
        raise refusal(doubt, row=header.row, column=text_of(cells[0]), parameter="grain")
    return "date", periods


def _check_no_period_is_mistyped(header: Header) -> None:
    """A header that is one character off its neighbour's holds sales too."""
    for position in header.unused:
        name = header.names[position]
        for other in (header.names[near] for near in (position - 1, position + 1) if near in header.periods):
            if len(name) == len(other) > 4 and sum(map(str.__ne__, name, other)) == 1:
                detail = f"{quoted(name)} is no week or day, unlike {quoted(other)} beside it."
                cause = notice("period_header_mistyped", f"{detail} Mend the header.", header=name)
                raise refusal(cause, row=header.row, column=name)


def _evenly_spaced(days: list[date]) -> bool:
    return {abs((later - earlier).days) for earlier, later in pairwise(days)} in ({1}, {7})
