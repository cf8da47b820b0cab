"""Columns that are never stored, but show what a row's quantity counts and whether it is a refund."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from app.readers.cells import Cell, is_missing, quoted, text_of
from app.readers.header_names import HeaderName
from app.readers.headers import Header
from app.readers.numbers import readings
from app.readers.options import SalesFileOptions
from app.readers.report import asking, refusal
from app.readers.table import Mask, Table
from app.readers.vocabulary import fold, header_hints, words

_MINUS_SIGNS = frozenset("-−–—‒－(")


def find_side_columns(header: Header, options: SalesFileOptions) -> None:
    units = header.mapping.get("units", "")
    hints = header_hints(units) | header_hints(header.mapping.get("type", ""))
    # A ledger's quantities are in the base unit, whatever was sold.
    in_base_units = hints & {"counts_base_units", "sales_are_negative"}
    # Net of returns at other prices, a quantity and its amount may well differ in sign.
    is_net = header.periods or fold(units).startswith("net")
    wanted = {
        "time": (),
        "unit_of_measure": () if in_base_units else ("unit_of_measure",),
        "amount": () if is_net else ("amount", "price"),
    }
    for name, kinds in wanted.items():
        if name in header.positions:
            header.side_positions[name] = header.positions.pop(name)
        elif not options.names_column(name):
            set_aside(header, name, header.unused, *kinds)


def set_aside(header: Header, name: str, positions: Sequence[int], *hints: str) -> None:
    """Load, as the side column `name`, the first of `positions` with the best of `hints`."""
    for hint in hints:
        for position in positions:
            text = header.names[position]
            if hint in header_hints(HeaderName.of(text).stem) and "%" not in text:
                header.side_positions[name] = position
                return


def check_units_of_measure(table: Table, skus: NDArray[np.object_]) -> None:
    """Refuses a product that is counted in two units: 3 EA and 2 CASE are not 5 of anything."""
    if (column := table.side_columns.get("unit_of_measure")) is None:
        return
    measures = {
        cell: "piece" if fold(text_of(cell)) in words("piece") else fold(text_of(cell))
        for cell in column.distinct(table.live)
        if not is_missing(cell)
    }
    if len(set(measures.values())) < 2:
        return
    first: dict[str, Cell] = {}
    for index in np.flatnonzero(
        table.live & ~table.faulty & ~table.void & column.where(measures.__contains__)
    ).tolist():
        sku, cell = skus[index], column[index]
        if measures[first.setdefault(sku, cell)] != measures[cell]:
            cause = f"{quoted(sku)} is counted in {quoted(first[sku])} and in {quoted(cell)},"
            cure = "which cannot be added up. Export its quantities in one unit. If they are in one already, "
            cure += "ignore {header} with {option:column=unit_of_measure:}."
            mixed = asking("measures_mixed", cause, cure, sku=sku, header=column.header)
            raise refusal(mixed, row=int(table.rows[index]), column=column.header, parameter="column")


def subtract_refunds_by_amount(
    table: Table, units: NDArray[np.float64], sold: Mask, options: SalesFileOptions
) -> None:
    """Negates, in place, the `units` of refunds that a till wrote as positive, with a negative amount."""
    if (column := table.side_columns.get("amount")) is None:
        return
    refunds = sold & table.live & ~table.faulty & column.where(_is_negative)
    if options.names_column("amount"):
        table.report.mapping["amount"] = column.header
        units[refunds] *= -1
    elif refunds.any():
        row = int(table.rows[refunds][0])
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


def _is_negative(cell: Cell) -> bool:
    if isinstance(cell, str) and _MINUS_SIGNS.isdisjoint(cell):
        return False
    with suppress(ValueError):
        return any(number.value < 0 for number in readings(cell).values())
    return False
