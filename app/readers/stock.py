"""A file of stock counts, as the parallel lists that the shared validation takes."""

from collections.abc import Collection
from functools import partial
from pathlib import Path

import numpy as np

from app.platform.notices import notice
from app.readers.cells import Cell, is_dash, is_missing, text_of
from app.readers.headers import Header
from app.readers.loading import load_table, opened
from app.readers.numbers import is_zero, read_numbers
from app.readers.options import DEFAULT_LIMITS, Limits, StockFileOptions
from app.readers.period_columns import make_cells_entries
from app.readers.periods import read_days
from app.readers.places import (
    Places,
    check_place_is_named,
    find_place_columns,
    read_places,
    single_place_column,
    warn_of_unread_columns,
)
from app.readers.report import asking, refusal
from app.readers.sales import read_skus
from app.readers.side_columns import set_aside
from app.readers.table import Column, ColumnEntries, Mask, Table, Values
from app.readers.totals import skip_footer, skip_totals
from app.readers.vocabulary import fold, header_hints, words


class StockFile(ColumnEntries):
    """Its columns are the fields of a count."""


def read_stock(
    path: Path,
    options: StockFileOptions,
    known_skus: Collection[str],
    places: Places,
    limits: Limits = DEFAULT_LIMITS,
) -> StockFile:
    """The file's counts. Faults of single rows wait for `settle`, so that validation can add its own."""
    if options.warehouse:
        places = Places(places.stores, {*places.warehouses, options.warehouse})
    with opened(path, "stock", options, limits, partial(find_place_columns, places, options)) as (
        header,
        report,
    ):
        check_place_is_named(header, options)
        if "date" not in header.positions and not options.date:
            cure = "Name the day of the count with {option:date=2026-03-08}, "
            cure += "or the column with {option:column=date:HEADER}."
            cause = asking("count_date_missing", "The file has no column of dates.", cure)
            raise refusal(cause, row=header.row or None, column="date", parameter="date")
        _find_other_states(header, options)
        table = load_table(header, report, limits)
        kind = single_place_column(table)
        skip_footer(table, known_skus)
        skip_totals(table, {"sku": known_skus, "store": places.names, "warehouse": places.names})
        if header.periods:
            kind = _unpivot(table, header, places, limits)
        _skip_uncounted(table)
        table.require_rows()
        fields = read_places(table, kind, options, places) | {"sku": read_skus(table, known_skus)}
        fields["date"] = _read_count_days(table, options)
        fields["on_hand"] = _read_amounts(table, "on_hand", options, 0.0)
        if "incoming" in table.columns:
            fields["incoming"] = _read_amounts(table, "incoming", options, None)
        if "incoming_date" in table.columns:
            fields["incoming_date"] = _read_days(table, "incoming_date", options)
        _warn_of_other_states(table)
    entries = table.usable()
    columns = {name: values[entries].tolist() for name, values in fields.items()}
    for name in {"incoming", "incoming_date"} - columns.keys():
        columns[name] = [None] * len(entries)
    return StockFile(table, entries, options.skip_invalid, columns)


def _unpivot(table: Table, header: Header, places: Places, limits: Limits) -> str | None:
    warn_of_unread_columns(table, header, places)
    table.report.place_columns = names = [header.names[position] for position in header.periods]
    columns = [table.columns[f"#{number}"] for number in range(len(names))]
    values = columns[0].values  # They share this list.
    values[:] = ["0" if is_dash(cell) else cell for cell in values]
    is_unknown = np.array([is_missing(cell) and bool(text_of(cell)) for cell in values], bool)
    for column in columns:
        if (unknown := is_unknown[column.codes] & table.live).any():
            _warn_of_blanks(table, column, unknown)
            break
    positions = make_cells_entries(table, names, "on_hand", "not counted in any place", limits)
    table.columns["location"] = Column(
        "location", [places.in_header(name) or "" for name in names], positions
    )
    table.origin, table.origin_fields = Column("", list(names), positions), ("on_hand", "store", "warehouse")
    return single_place_column(table)


def _skip_uncounted(table: Table) -> None:
    """A blank is no count of 0: shops leave it where they do not keep track of a product."""
    column = table.columns["on_hand"]
    unstocked = column.where(_is_unstocked)
    if table.origin:
        table.live &= ~unstocked  # The row's other cells are used.
    table.skip(unstocked, "not stocked")
    if (blank := table.live & ~table.faulty & column.where(lambda c: is_missing(c) and not is_dash(c))).any():
        _warn_of_blanks(table, column, blank)
        table.skip(blank, "no count")


def _warn_of_blanks(table: Table, column: Column, rows: Mask) -> None:
    row = table.first_row(rows)
    detail = f"Cells without a count were skipped, the first under {column.header} in row {row}. "
    detail += "Write 0 where none is left. In a full count, what is skipped is 0 too."
    table.warn(notice("counts_blank", detail, row=row))


def _is_unstocked(cell: Cell) -> bool:
    return isinstance(cell, str) and fold(cell) in words("not_stocked")


def _read_amounts(table: Table, name: str, options: StockFileOptions, blank: float | None) -> Values:
    column = table.columns[name]
    column.values = ["" if _is_unstocked(cell) else cell for cell in column.values]
    numbers = read_numbers(table, name, options.decimal_mark)
    return column.spread({cell: number.value for cell, number in numbers.items()}, default=blank)


def _read_days(table: Table, name: str, options: StockFileOptions) -> Values:
    cells = [cell for cell in table.distinct(name) if not is_missing(cell)]
    order = options.date_order or next(iter(table.report.date_order.values()), None)
    days = read_days(table, name, cells, order)
    return table.columns[name].spread({cell: day.isoformat() for cell, day in days.items()})


def _read_count_days(table: Table, options: StockFileOptions) -> Values:
    if "date" not in table.columns:
        table.columns["date"] = Column("?date=", [options.date or ""], np.zeros(len(table.rows), np.int32))
    elif options.date:
        column = table.columns["date"]
        if not (column.where(is_missing) & table.live).any():
            cure = "{option:date} was not used, because the file has its own {header}."
            table.warn(asking("date_option_unused", "", cure, header=column.header))
        column.values = [options.date if is_missing(cell) else cell for cell in column.values]
    cure = "Fill it in, or name the day of such rows with {option:date}."
    table.fault(
        table.columns["date"].where(is_missing), "date", asking("date_empty", "The date is empty.", cure)
    )
    return _read_days(table, "date", options)


def _find_other_states(header: Header, options: StockFileOptions) -> None:
    if header.periods or options.names_column("on_hand"):
        return
    set_aside(header, "recount", header.unused, "stock_recounted")
    if "stock_available" not in header_hints(header.mapping["on_hand"]):
        set_aside(header, "available", header.unused, "stock_available")
        if "available" not in header.side_positions:
            set_aside(header, "committed", header.unused, "stock_committed")


def _warn_of_other_states(table: Table) -> None:
    """Units on hand may be promised to customers already, or have been counted anew in another column."""

    def texts(column: Column) -> Values:
        return column.spread({cell: text_of(cell) for cell in column.values})

    def is_nothing(cell: Cell) -> bool:
        return is_missing(cell) or is_zero(cell)

    own = table.columns["on_hand"]
    for name, other in table.side_columns.items():
        differs = ~other.where(is_nothing) if name == "committed" else texts(other) != texts(own)
        if not (differs := differs & other.filled() & table.live).any():
            continue
        row = table.first_row(differs)
        if name == "committed":
            detail = f"{other.header} was not subtracted from {own.header}, as in row {row}. If those units "
            table.warn(
                notice("committed_not_subtracted", f"{detail}are sold, export what is available.", row=row)
            )
        else:
            cause = f"The counts are those of {own.header}, from which {other.header} differs in row {row}."
            cure = "To read that instead, {send:column=on_hand:{header}}."
            table.warn(asking("other_stock_state", cause, cure, header=other.header, row=row))
