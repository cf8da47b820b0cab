"""A file of sales, as the parallel lists that the shared validation takes."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.platform.calendar import Calendar
from app.platform.notices import notice
from app.readers.cells import Cell, is_dash, is_missing, quoted, quoted_list, text_of
from app.readers.codes import EMPTY_SKU, KnownCodes
from app.readers.loading import load_table, opened
from app.readers.numbers import read_flag, read_numbers
from app.readers.options import DEFAULT_LIMITS, Limits, SalesFileOptions
from app.readers.period_columns import unpivot
from app.readers.report import asking, refusal
from app.readers.sales_periods import read_periods
from app.readers.side_columns import check_units_of_measure, find_side_columns, subtract_refunds_by_amount
from app.readers.table import ColumnEntries, Table
from app.readers.totals import skip_footer, skip_totals
from app.readers.transactions import (
    ORDER_FIELDS,
    apply_signs,
    continue_orders,
    fill_down,
    skip_cancelled,
    sort_by_type,
)
from app.readers.unused_columns import examine_unused_columns
from app.readers.vocabulary import fold


class SalesFile(ColumnEntries):
    """Its columns are the fields of a sale."""


def read_sales(
    path: Path,
    options: SalesFileOptions,
    calendar: Calendar,
    known_skus: Collection[str] = (),
    known_stores: Collection[str] = (),
    limits: Limits = DEFAULT_LIMITS,
) -> SalesFile:
    """The file's sales. Faults of single rows wait for `settle`, so that validation can add its own."""
    with opened(path, "sales", options, limits) as (header, report):
        if "store" not in header.positions and not (options.store or "").strip():
            cure = "Name its store with {option:store}, or the column with {option:column=store:HEADER}."
            cause = asking("store_column_missing", "The file has no column of stores.", cure)
            raise refusal(cause, row=header.row or None, column="store", parameter="store")
        examine_unused_columns(header, options)
        find_side_columns(header, options)
        table = load_table(header, report, limits)
        fill_down(table, "order", ORDER_FIELDS)
        skip_footer(table, known_skus)
        skip_totals(table, {"sku": known_skus, "store": known_stores})
        table.require_rows()
        continue_orders(table)
        if header.periods:
            unpivot(table, header, options, limits)
        skip_cancelled(table)
        refunds = sort_by_type(table, options)
        fields = {"store": _read_stores(table, options, known_stores), "sku": read_skus(table, known_skus)}
        fields["week"], fields["date"] = read_periods(table, options, calendar)
        fields["units"] = _read_units(table, options)
        check_units_of_measure(table, fields["sku"])
        was_positive = fields["units"] > 0
        apply_signs(table, fields["units"], refunds, options)
        subtract_refunds_by_amount(table, fields["units"], was_positive & (fields["units"] > 0), options)
        if "days_on_shelf" in table.columns:
            days = read_numbers(table, "days_on_shelf", options.decimal_mark)
            fields["days_on_shelf"] = table.columns["days_on_shelf"].spread(
                {c: n.value for c, n in days.items()}
            )
        if "promoted" in table.columns:
            fields["promoted"] = table.columns["promoted"].spread(table.parse("promoted", read_flag))
    entries = table.usable()
    columns = {name: values[entries].tolist() for name, values in fields.items()}
    for name in {"days_on_shelf", "promoted"} - columns.keys():
        columns[name] = [None] * len(entries)
    return SalesFile(table, entries, options.skip_invalid, columns)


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


def _read_units(table: Table, options: SalesFileOptions) -> NDArray[np.float64]:
    def counts(name: str) -> NDArray[np.float64]:
        numbers = read_numbers(table, name, options.decimal_mark)
        return table.columns[name].spread({cell: n.value for cell, n in numbers.items()}, float, 0.0)

    column, units = table.columns["units"], counts("units")
    missing = column.where(lambda cell: is_missing(cell) and not is_dash(cell))
    detail = "The units are missing. Write 0 if nothing was sold."
    table.fault(missing, "units", notice("units_missing", detail))
    if returned := table.columns.get("returned"):
        if options.names_column("returned"):
            return units - np.abs(counts("returned"))
        del table.report.mapping["returned"]
        if not fold(column.header).startswith("net"):
            cause = f"{returned.header} was not subtracted from {column.header}."
            cure = "If it should be, {send:column=returned:{header}}."
            table.warn(asking("returns_not_subtracted", cause, cure, header=returned.header))
    return units
