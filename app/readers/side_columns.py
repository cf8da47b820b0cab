"""Columns that are never stored, but show what a row's quantity counts and whether it is a refund."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.platform.notices import notice
from app.readers.cells import Cell, is_missing, quoted, text_of
from app.readers.header_names import HeaderName
from app.readers.headers import Header
from app.readers.numbers import is_negative, is_number, loose_numbers
from app.readers.options import FileOptions, SalesFileOptions
from app.readers.report import asking, refusal
from app.readers.table import Column, Mask, Table
from app.readers.vocabulary import fold, header_hints, qualifiers_in, words

_LARGEST_PACK = 1e6


def find_side_columns(header: Header, options: SalesFileOptions) -> None:
    units, kinds = header.mapping.get("units", ""), header.qualifiers("sales", "units")
    hints = header_hints(units) | header_hints(header.mapping.get("type", ""))
    # A ledger's quantities are in the base unit, whatever was sold.
    in_base_units = "base" in kinds or hints & {"counts_base_units", "sales_are_negative"}
    # Net of returns at other prices, a quantity and its amount may well differ in sign.
    is_net = header.periods or "net" in kinds
    set_all_aside(
        header,
        options,
        time=(),
        days_out_of_stock=(),
        unit_of_measure=() if in_base_units else ("unit_of_measure",),
        per_pack=() if in_base_units or "piece" in kinds else ("per_unit_of_measure", "per_pack"),
        amount=() if is_net else ("amount", "price"),
        parent=("parent_line", "parent_sku"),
        units_cancelled=() if is_net else ("units_cancelled",),
        tax=(),
    )
    if not (
        in_base_units or "unit_of_measure" in header.side_positions or options.names_column("unit_of_measure")
    ):
        for position in filter(header.labels.__contains__, header.unused):
            if _names_pieces_and_packs(set(header.first_texts(position))):
                header.side_positions["unit_of_measure"] = position
    if not options.names_column("tax"):
        # A bare `Tax` is more often an amount than a name.
        named = [
            at
            for at in header.unused
            if "tax_name" in header.hints(at) and not any(map(is_number, header.first_texts(at)))
        ]
        set_aside(header, "tax", named, "tax_name")
        if not named:
            set_aside(header, "tax", header.unused, "tax_rate", "tax_code", "tender")
    if "pack" in kinds and "per_pack" not in header.side_positions and not options.names_column("units"):
        cure = "Name the column of units in a pack with {option:column=per_pack:HEADER}. "
        cure += "If a pack is what your products count, {send:column=units:{header}}."
        cause = asking("units_in_packs", f"{units} counts packs, not units.", cure, header=units)
        raise refusal(cause, row=header.row, column=units, parameter="column")


def _names_pieces_and_packs(texts: set[str]) -> bool:
    """Whatever its header, a column that says `Each` or `Case` in every row holds units of measure."""
    packs = [text for text in texts if not _is_piece(text)]
    return 0 < len(packs) < len(texts) and all("pack" in qualifiers_in(text) for text in packs)


def set_all_aside(header: Header, options: FileOptions, **hints: Sequence[str]) -> None:
    """Makes a side column for each of these fields: of its own column, or else of one with its hints."""
    for name, own in hints.items():
        if name in header.positions:
            header.side_positions[name] = header.positions.pop(name)
        elif not options.names_column(name):
            set_aside(header, name, header.unused, *own)


def set_aside(header: Header, name: str, positions: Sequence[int], *hints: str) -> None:
    """Load, as the side column `name`, the first of `positions` with the best of `hints`."""
    for hint in hints:
        for position in filter(header.labels.__contains__, positions):
            if hint in header.hints(position) and ("%" not in header.names[position] or "rate" in hint):
                header.side_positions[name] = position
                return


def count_in_units(
    table: Table,
    header: Header,
    skus: NDArray[np.object_],
    units: NDArray[np.float64],
    options: SalesFileOptions,
) -> None:
    """Multiplies packs out, in place, where the file says what they hold."""
    counted, measures = table.counted(), table.side_columns.get("unit_of_measure")
    in_packs = np.full(len(units), "pack" in header.qualifiers("sales", "units"))
    if measures:
        in_packs |= measures.where(lambda cell: "pack" in qualifiers_in(text_of(cell)))
    if sizes := table.side_columns.get("per_pack"):
        factors = pack_sizes(table, sizes, options)
        is_factor = options.names_column("per_pack") or "per_unit_of_measure" in header_hints(sizes.header)
        pieces = measures.where(_is_piece) if measures else np.zeros(len(units), bool)
        rows = counted & (in_packs | (is_factor & ~pieces))
        if not is_factor and "pack" not in header.qualifiers("sales", "units"):
            # What is never sold singly may be a product by the pack.
            singly = set(skus[counted & ~in_packs].tolist())
            rows[rows] = [sku in singly for sku in skus[rows].tolist()]
        detail = f"The line counts packs, and {sizes.header} does not say how many units one holds."
        table.fault(rows & in_packs & ~(factors > 0), "units", notice("pack_size_missing", detail))
        if (multiplied := rows & (factors > 0) & (factors != 1)).any():
            units[multiplied] *= factors[multiplied]
            table.report.mapping["per_pack"], row = sizes.header, table.first_row(multiplied)
            cause = f"Quantities were multiplied by {sizes.header}, the first in row {row}."
            cure = "If they are in units already, ignore it with {option:column=per_pack:}"
            cure += "{also:column=unit_of_measure:}." if measures else "."
            table.warn(asking("packs_multiplied", cause, cure, row=row))
        counted &= ~(rows & (factors > 0))
    if measures:
        table.report.mapping["unit_of_measure"] = measures.header
        _check_one_measure(table, measures, skus, counted)
        if (packs := counted & in_packs).any():
            row = table.first_row(packs)
            cause = f"Each {quoted(measures[int(packs.argmax())])} was taken as one unit, as in row {row}."
            cure = "If it holds several, name the column of its size with {option:column=per_pack:{header}}."
            size = sizes.header if sizes else "HEADER"
            table.warn(asking("packs_counted_as_units", cause, cure, header=size, row=row))


def pack_sizes(table: Table, column: Column, options: FileOptions) -> NDArray[np.float64]:
    """The units in each row's pack, or NaN where the cell is no such number."""
    sizes = loose_numbers(table, column, options.decimal_mark)
    return np.where((sizes >= 1 / _LARGEST_PACK) & (sizes <= _LARGEST_PACK), sizes, np.nan)


def _is_piece(cell: Cell) -> bool:
    return fold(text_of(cell)) in words("piece")


def _check_one_measure(table: Table, column: Column, skus: NDArray[np.object_], rows: Mask) -> None:
    """Refuses a product that is counted in two units: 3 EA and 2 CASE are not 5 of anything."""
    measures = {
        cell: "piece" if _is_piece(cell) else fold(text_of(cell))
        for cell in column.distinct(rows)
        if not is_missing(cell)
    }
    if len(set(measures.values())) < 2:
        return
    first: dict[str, Cell] = {}
    for index in np.flatnonzero(rows & column.where(measures.__contains__)).tolist():
        sku, cell = skus[index], column[index]
        if measures[first.setdefault(sku, cell)] != measures[cell]:
            cause = f"{quoted(sku)} is counted in {quoted(first[sku])} and in {quoted(cell)},"
            cure = "which cannot be added up. Name the column of units in a pack with "
            cure += "{option:column=per_pack:HEADER}. If the quantities are in one unit already, "
            cure += "ignore {header} with {option:column=unit_of_measure:}."
            mixed = asking("measures_mixed", cause, cure, sku=sku, header=column.header)
            raise refusal(mixed, row=int(table.rows[index]), column=column.header, parameter="column")


def days_in_stock(
    table: Table, fields: dict[str, NDArray[Any]], options: SalesFileOptions
) -> NDArray[Any] | None:
    """Each row's `days_on_shelf`, from a column of days out of stock."""
    if (column := table.side_columns.get("days_out_of_stock")) is None:
        return None
    spans = np.where(fields["date"].astype(bool), 1, 7)
    days = spans - loose_numbers(table, column, options.decimal_mark)
    if (odd := table.counted() & ((days < 0) | (days > spans))).any():
        row = table.first_row(odd)
        detail = (
            f"{column.header} was not used: row {row} has more days out of stock than its week or day has, "
        )
        detail += "or fewer than none. Count only the days of the row's own period."
        table.warn(notice("days_out_of_stock_unused", detail, row=row))
        return None
    table.report.mapping["days_out_of_stock"] = column.header
    # What sold was there for a while, whatever the count says.
    return np.where(np.isnan(days) | ((days == 0) & (fields["units"] > 0)), np.array(None), days)


def subtract_cancelled_units(table: Table, units: NDArray[np.float64], options: SalesFileOptions) -> None:
    """In place. Units that were ordered include them, while others may be net of them already."""
    if (column := table.side_columns.get("units_cancelled")) is None:
        return
    counts, own = np.abs(loose_numbers(table, column, options.decimal_mark)), table.columns["units"].header
    if not (rows := table.counted() & (counts > 0) & (units > 0)).any():
        return
    is_named = options.names_column("units_cancelled")
    if not is_named and "units_ordered" not in header_hints(own):
        cause = f"{column.header} was not subtracted from {own}."
        cure = "If it should be, {send:column=units_cancelled:{header}}."
        table.warn(asking("cancelled_units_counted", cause, cure, header=column.header))
        return
    units[rows] = np.maximum(units - counts, 0)[rows]
    table.report.mapping["units_cancelled"] = column.header
    if not is_named:
        cure = "If it should not be, {send:column=units_cancelled:}."
        table.warn(asking("cancelled_units_subtracted", f"{column.header} was subtracted from {own}.", cure))


def subtract_refunds_by_amount(
    table: Table, units: NDArray[np.float64], sold: Mask, options: SalesFileOptions
) -> None:
    """Negates, in place, the `units` of refunds that a till wrote as positive, with a negative amount."""
    if (column := table.side_columns.get("amount")) is None:
        return
    refunds = sold & table.counted() & column.where(is_negative)
    if options.names_column("amount"):
        table.report.mapping["amount"] = column.header
        units[refunds] *= -1
    elif refunds.any():
        row = table.first_row(refunds)
        cause = f"Row {row} has a positive quantity and a negative {column.header}."
        cure = "If such rows are refunds, {send:column=amount:{header}} to subtract them."
        # A negative price is more often a discount or a write-off.
        if "price" in header_hints(HeaderName.of(column.header).stem):
            cure += " They were counted as sales."
            table.warn(asking("negative_price_counted", cause, cure, header=column.header, row=row))
            return
        cure += " If they are sales, ignore the amounts with {option:column=amount:}."
        doubt = asking("refund_unclear", cause, cure, header=column.header)
        raise refusal(doubt, row=row, column=column.header, parameter="column")
