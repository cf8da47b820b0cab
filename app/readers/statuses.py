"""What a line's status, or its flag of cancellation, says about whether it was a sale."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.readers.cells import Cell, excerpt, is_missing, quoted, quoted_list, text_of
from app.readers.dates import date_readings
from app.readers.numbers import is_zero
from app.readers.options import SalesFileOptions
from app.readers.report import asking, refusal
from app.readers.table import Column, Mask, Table
from app.readers.transactions import NO_SALE
from app.readers.vocabulary import fold, words

STATUS = "status."
"""The prefix of further columns of statuses, which can only cancel a line."""
MAYBE_STATUS = "maybe_status"
"""A side column with a word such as Cancelled, of which nothing else shows that it holds statuses."""


@cache
def telling_words() -> frozenset[str]:
    """What denies a sale under any header. `Transfer` or `Damaged` may be a payment or a condition."""
    return (words("cancelled") | words("quotation")) - words("may_be_a_name")


@cache
def _void_words() -> frozenset[str]:
    return words("cancelled") | words("quotation") | (words("not_a_sale") - words("may_be_a_sale"))


def skip_cancelled(table: Table, options: SalesFileOptions, kept: Mask) -> None:
    """Skips cancelled lines, drafts and quotations. Those among `kept` that are gone for good become void."""
    if column := table.columns.get("cancelled"):
        flagged = column.spread(table.parse("cancelled", _is_cancelled), bool, False)
        table.skip(flagged, "cancelled", but_void=kept)
    counting, void = set(map(fold, options.sale_status)), set(map(fold, options.void_status))
    columns = {n: one for n, one in (table.columns | table.side_columns).items() if n.startswith("status")}
    if (counting or void) and not columns:
        cure = "Name it with {option:column=status:HEADER}."
        cause = asking("status_column_missing", "The file has no column of statuses.", cure)
        raise refusal(cause, parameter="column")
    for name, column in columns.items():
        if (rows := column.says((_void_words() - counting) | void) & table.live).any():
            table.report.mapping[name] = column.header
            final = kept & column.says(words("cancelled") - words("not_final"))
            table.skip(rows & column.says(words("cancelled")), "cancelled", but_void=final)
            table.skip(rows & ~final, NO_SALE)


def has_failed(table: Table) -> Mask:
    """The lines whose payment failed. Unlike a cancellation, a later export may overrule that."""
    failed = np.zeros(len(table.rows), bool)
    for name, column in (table.columns | table.side_columns).items():
        if name.startswith(("status", "type")):
            failed |= column.says(words("failed"))
    return failed


def _is_cancelled(cell: Cell) -> bool:
    """A flag, or the moment of cancelling. A count of cancelled units says nothing of the whole line."""
    word = fold(text_of(cell))
    if is_missing(cell) or is_zero(cell) or word in words("no"):
        return False
    if word in words("yes") or word in words("cancelled"):
        return True
    try:
        return bool(date_readings(cell))
    except ValueError:
        cause = f"It is unclear whether {quoted(cell)} cancels this line."
        cure = "Write yes or no, or ignore this column with {option:column=cancelled:}."
        raise ValueError(asking("cancellation_unclear", cause, cure, cell=excerpt(cell))) from None


def weigh_statuses(
    table: Table, fields: dict[str, NDArray[Any]], options: SalesFileOptions, kept: Mask
) -> None:
    """Takes out the sales that were refunded, and doubts the statuses that are left."""
    if (other := table.side_columns.get(MAYBE_STATUS)) and (
        cells := other.distinct(table.counted() & other.says(telling_words()))
    ):
        cause = f"Lines whose {other.header} is {quoted_list(cells)} were counted."
        cure = "If that is their status, {send:column=status:{header}}."
        table.warn(asking("status_column_unsure", cause, cure, header=other.header))
    column, types = table.columns.get("status"), table.columns.get("type")
    if column is None or (types and types.header == column.header):
        return
    named = set(map(fold, [*options.sale_status, *options.refund_type]))
    if types is None and not options.names_column("returned"):
        refunded = column.says(words("refund") - words("unsettled") - named)
        _void_refunded(table, column, refunded, fields, kept)
    counted = table.counted()
    if cells := column.distinct(counted & column.says(words("unsettled") - named)):
        cause = f"Lines whose {column.header} is {quoted_list(cells)} were counted in full."
        cure = "To leave them out, {send:void_status={word}}."
        table.warn(asking("lines_unsettled", cause, cure, word=text_of(cells[0])))
    sales = words("completed") | words("sale") | words("unsettled") | words("refund") | words("may_be_a_sale")
    known = column.says(sales | named)
    silent = column.says(words("on_sale") | words("off_sale")) | column.where(is_missing)
    if (unknown := counted & ~known & ~silent).any():
        cells, units = column.distinct(unknown), np.abs(fields["units"])
        cause = f"It is unclear whether lines whose {column.header} is {quoted_list(cells)} are sales."
        cure = "{Send:sale_status={word}} for each status that counts, "
        cure += "and {option:void_status={word}} for each that does not."
        # Beside known statuses, these are the lines' own, and most of the sales are at stake.
        is_grave = 0 < 2 * units[counted & known].sum() < units[unknown].sum()
        cause += "" if is_grave else " They were counted."
        doubt = asking("status_unknown", cause, cure, word=text_of(cells[0]), header=column.header)
        if is_grave:
            raise table.refusal("status", cells[0], doubt, "sale_status")
        table.warn(doubt)


def _void_refunded(
    table: Table, column: Column, refunded: Mask, fields: dict[str, NDArray[Any]], kept: Mask
) -> None:
    """A refunded sale counts as none, unless the file has its refund as a line of its own."""
    counted, units = table.counted(), fields["units"]
    if not (rows := refunded & counted & (units > 0)).any():
        return
    came_back = set(fields["sku"][counted & (units < 0)].tolist())
    rows[rows] = [sku not in came_back for sku in fields["sku"][rows].tolist()]
    if rows.any():
        status, row = column[int(rows.argmax())], table.first_row(rows)
        table.skip(rows, "refunded", but_void=kept)
        units[rows] = 0
        cause = f"Lines whose {column.header} is {quoted(status)} count as no sale, the first in row {row}."
        cure = "If they are refunds of other lines, {send:refund_type={word}}. "
        cure += "If their refunds come in another file, {send:sale_status={word}}."
        table.warn(asking("refunded_lines_voided", cause, cure, word=text_of(status), row=row))
