"""A file of sales, as the parallel lists that the shared validation takes."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.platform.calendar import Calendar
from app.platform.notices import notice
from app.readers.cells import Cell, is_dash, is_missing, quoted, quoted_list, text_of
from app.readers.codes import EMPTY_SKU, KnownCodes
from app.readers.headers import Header, candidates
from app.readers.identities import find_identities, has_receipt, read_identities
from app.readers.loading import load_table, opened
from app.readers.numbers import loose_numbers, read_flag, read_numbers
from app.readers.options import DEFAULT_LIMITS, Limits, SalesFileOptions
from app.readers.period_columns import unpivot
from app.readers.repeats import keep_one_measure, skip_repeated_lines
from app.readers.report import FileReport, asking, refusal
from app.readers.sales_periods import read_periods
from app.readers.side_columns import (
    count_in_units,
    days_in_stock,
    find_side_columns,
    subtract_cancelled_units,
    subtract_refunds_by_amount,
)
from app.readers.statuses import has_failed, skip_cancelled, weigh_statuses
from app.readers.stray_rows import NO_PRODUCT
from app.readers.table import ColumnEntries, Table
from app.readers.times import read_times, split_off_times
from app.readers.totals import skip_footer, skip_totals
from app.readers.transactions import (
    ORDER_FIELDS,
    apply_signs,
    continue_orders,
    fill_down,
    sort_by_type,
)
from app.readers.unused_columns import examine_unused_columns
from app.readers.vocabulary import fold, words


@dataclass(frozen=True)
class SalesFile(ColumnEntries):
    """Its columns are the fields of a sale. Read `as_lines`, it adds those of these that the file has.

    `till`, `receipt`, `line` and `time` are `CodedTexts`; a file with receipts gives no `time`.
    `cancelled` is true for a line of no units that takes back what an earlier file said of its receipt.
    `returned` has the units that came back, if `units` are known to be net of them.
    """

    left_out: dict[str, list[str | None]]
    """The `store`, `sku`, `week` and `date` of faulty rows, without repeats. None where it is unreadable."""


def read_sales(
    path: Path,
    options: SalesFileOptions,
    calendar: Calendar,
    known_skus: Collection[str] = (),
    known_stores: Collection[str] = (),
    limits: Limits = DEFAULT_LIMITS,
    *,
    as_lines: bool = False,
) -> SalesFile:
    """The file's sales. Faults of single rows wait for `settle`, so that validation can add its own."""
    with opened(path, "sales", options, limits, known_skus=known_skus) as (header, report):
        _pass_over_empty_skus(header, options, report)
        _use_spare_columns(header, options)
        if "store" not in header.positions and not (options.store or "").strip():
            cure = "Name its store with {option:store}, or the column with {option:column=store:HEADER}."
            cause = asking("store_column_missing", "The file has no column of stores.", cure)
            raise refusal(cause, row=header.row or None, column="store", parameter="store")
        find_identities(header, options)
        examine_unused_columns(header, options)
        find_side_columns(header, options)
        table = load_table(header, report, limits)
        fill_down(table, "order", (*ORDER_FIELDS, "till"))
        split_off_times(table)
        skip_footer(table, known_skus)
        skip_totals(table, {"sku": known_skus, "store": known_stores})
        table.require_rows()
        continue_orders(table)
        if header.periods:
            unpivot(table, header, options, limits)
        identities = read_identities(table) if as_lines else {}
        on_receipt = has_receipt(identities, len(table.rows))
        _skip_what_is_no_product(table, known_skus)
        keep_one_measure(table, options)
        skip_cancelled(table, options, on_receipt)
        refunds = sort_by_type(table, options, on_receipt)
        _empty_void_lines(table)
        fields = {"store": _read_stores(table, options, known_stores), "sku": read_skus(table, known_skus)}
        times = read_times(
            table, in_full=bool(options.timezone or (as_lines and "receipt" not in identities))
        )
        fields["week"], fields["date"] = read_periods(table, times, options, calendar)
        if table.void.any():
            table.live[table.void] &= np.array([sku in known_skus for sku in fields["sku"][table.void]])
        fields["units"] = _read_units(table, options)
        subtract_cancelled_units(table, fields["units"], options)
        skip_repeated_lines(table, fields, known_skus, options)
        count_in_units(table, header, fields["sku"], fields["units"], options)
        weigh_statuses(table, fields, options, on_receipt)
        returned = _read_returned(table, header, fields["units"], options)
        was_positive = fields["units"] > 0
        apply_signs(table, fields["units"], refunds, options)
        subtract_refunds_by_amount(table, fields["units"], was_positive & (fields["units"] > 0), options)
        if "days_on_shelf" in table.columns:
            days = read_numbers(table, "days_on_shelf", options.decimal_mark)
            fields["days_on_shelf"] = table.columns["days_on_shelf"].spread(
                {c: n.value for c, n in days.items()}
            )
        elif (in_stock := days_in_stock(table, fields, options)) is not None:
            fields["days_on_shelf"] = in_stock
        if "promoted" in table.columns:
            fields["promoted"] = table.columns["promoted"].spread(table.parse("promoted", read_flag))
    if as_lines and returned is not None:
        fields["returned"] = returned
    if "receipt" in identities:
        fields["cancelled"] = table.void & ~has_failed(table)
    elif as_lines and (clocks := times.texts()):
        identities["time"] = clocks
    entries = table.usable()
    columns: dict[str, Any] = {name: values[entries].tolist() for name, values in fields.items()}
    columns |= {name: texts[entries] for name, texts in identities.items()}
    for name in {"days_on_shelf", "promoted"} - columns.keys():
        columns[name] = [None] * len(entries)
    return SalesFile(table, entries, options.skip_invalid, columns, _left_out(table, fields))


def _left_out(table: Table, fields: dict[str, NDArray[Any]]) -> dict[str, list[str | None]]:
    names = ("store", "sku", "week", "date")
    rows = dict.fromkeys(zip(*(fields[name][table.faulty].tolist() for name in names), strict=True))
    return {name: [row[position] for row in rows] for position, name in enumerate(names)}


def _use_spare_columns(header: Header, options: SalesFileOptions) -> None:
    """A less usual header gives the store or the period only where nothing else does."""
    for names in (("store",), ("date", "week")):
        if any(
            name in header.positions or getattr(options, name) or options.names_column(name) for name in names
        ):
            continue
        spare = [(name, at) for name in names for at in header.unused if f"spare_{name}" in header.hints(at)]
        if not (header.periods and "week" in names):
            header.positions.update(spare[:1])


def _pass_over_empty_skus(header: Header, options: SalesFileOptions, report: FileReport) -> None:
    """A shop that gives its items no SKUs still exports the column, beside that of their names."""
    own = header.positions["sku"]
    if (
        options.names_column("sku")
        or header.first_rows
        or len(others := candidates(header, "sales", "sku")) != 1
    ):
        return
    header.positions["sku"] = others[0]
    if not header.first_rows:
        header.positions["sku"] = own
        return
    detail = f"{header.names[own]} is empty, so products were matched by {header.names[others[0]]}."
    report.notices.append(notice("sku_column_empty", detail, header=header.names[others[0]]))


def _skip_what_is_no_product(table: Table, known_skus: Collection[str]) -> None:
    names = words("not_a_product")
    table.skip(
        table.columns["sku"].where(lambda c: (text := text_of(c)) not in known_skus and fold(text) in names),
        NO_PRODUCT,
    )


def _empty_void_lines(table: Table) -> None:
    for name, nothing in (("units", "0"), ("returned", ""), ("days_on_shelf", "")):
        if (column := table.columns.get(name)) and table.void.any():
            column.codes[table.void] = len(column.values)
            column.values.append(nothing)


def read_skus(table: Table, known_skus: Collection[str]) -> NDArray[Any]:
    known = KnownCodes(known_skus)

    def sku(cell: Cell) -> str:
        if not text_of(cell):
            raise ValueError(EMPTY_SKU)
        return known.resolve(cell, table.text("sku", cell))

    return table.columns["sku"].spread(table.parse("sku", sku))


def _read_stores(table: Table, options: SalesFileOptions, known_stores: Collection[str]) -> NDArray[Any]:
    given, known = (options.store or "").strip(), KnownCodes(known_stores)
    if "store" not in table.columns:
        return np.array([given], object).repeat(len(table.rows))
    in_file = {text_of(cell) for cell in table.distinct("store")}

    def store(cell: Cell) -> str:
        if not text_of(cell) and not given:
            cure = "Fill it in, or name the store of such rows with {option:store}."
            raise ValueError(asking("store_empty", "The store is empty.", cure))
        text = table.text("store", cell)
        if text.startswith("[") or not text:
            return text or given
        return known.resolve(cell, text, also_in_file=in_file)

    stores = table.parse("store", store)
    if given and (others := sorted(set(stores.values()) - {given})):
        cure = "{option:store} applies only to rows that name no store. Others name {named}."
        named = quoted_list(others)
        table.warn(asking("rows_name_other_stores", "", cure, named=named, stores=others, count=len(others)))
    spelled: dict[str, str] = {}
    for name in sorted(set(stores.values())):
        if (other := spelled.setdefault(fold(name), name)) != name:
            detail = f"{quoted(other)} and {quoted(name)} count as two stores. "
            detail += "If they are one, spell them alike."
            table.warn(notice("store_spelled_twice", detail, store=name, other=other))
    return table.columns["store"].spread(stores)


def _counts(table: Table, name: str, options: SalesFileOptions) -> NDArray[np.float64]:
    numbers = read_numbers(table, name, options.decimal_mark)
    return table.columns[name].spread({cell: n.value for cell, n in numbers.items()}, float, 0.0)


def _read_units(table: Table, options: SalesFileOptions) -> NDArray[np.float64]:
    units = _counts(table, "units", options)
    missing = table.columns["units"].where(lambda cell: is_missing(cell) and not is_dash(cell))
    detail = "The units are missing. Write 0 if nothing was sold."
    table.fault(missing, "units", notice("units_missing", detail))
    return units


def _read_returned(
    table: Table, header: Header, units: NDArray[np.float64], options: SalesFileOptions
) -> NDArray[np.float64] | None:
    """The units that came back, if `units` are net of them. On request it subtracts them, in place."""
    if (returned := table.columns.get("returned")) is None:
        return None
    if options.names_column("returned"):
        counts = np.abs(_counts(table, "returned", options))
        units -= counts
        return counts
    if "net" in header.qualifiers("sales", "units"):
        return np.abs(np.nan_to_num(loose_numbers(table, returned, options.decimal_mark)))
    del table.report.mapping["returned"]
    cause = f"{returned.header} was not subtracted from {table.columns['units'].header}."
    cure = "If it should be, {send:column=returned:{header}}."
    table.warn(asking("returns_not_subtracted", cause, cure, header=returned.header))
    return None
