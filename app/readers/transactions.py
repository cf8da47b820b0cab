"""Lines of a till or a stock ledger: which of them are sales, and with what sign."""

from collections.abc import Iterable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from app.platform.notices import notice
from app.readers.cells import Cell, excerpt, quoted, quoted_list, text_of
from app.readers.numbers import is_negative, is_positive
from app.readers.options import SalesFileOptions
from app.readers.report import asking, refusal
from app.readers.table import Mask, Table, Values
from app.readers.vocabulary import fold, header_hints, words

ORDER_FIELDS = ("store", "date", "week", "cancelled", "status")
NO_SALE = "neither a sale nor a refund"

# Fewer rows than this may well be all returns.
_ROWS_TO_DOUBT_THE_SIGN = 5


def fill_down(table: Table, group: str, names: Iterable[str]) -> None:
    """Give the blank cells of an order's, or a handle's, later rows the values of its first."""
    if group not in table.columns:
        return
    groups = table.columns[group]
    _, first_rows, numbers = np.unique(groups.codes, return_index=True, return_inverse=True)
    in_group = groups.filled()
    for name in names:
        if column := table.columns.get(name) or table.side_columns.get(name):
            blank = in_group & ~column.filled()
            column.codes[blank] = column.codes[first_rows[numbers[blank]]]


def continue_orders(table: Table) -> None:
    """Joins lines that have no order number and no date to the order above them."""
    if "order" not in table.columns or "date" not in table.columns:
        return
    columns = [table.columns[name] for name in ("order", *ORDER_FIELDS) if name in table.columns]
    blank = table.live & ~np.logical_or.reduce([column.filled() for column in columns])
    above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))
    if (continued := blank & table.columns["order"].filled()[above]).any():
        if times := table.side_columns.get("time"):
            columns.append(times)
        for column in columns:
            column.codes[continued] = column.codes[above[continued]]
        row = table.first_row(continued)
        detail = f"Lines with no order and no date, the first in row {row}, were taken as part of the order"
        table.warn(notice("orders_continued", f"{detail} above them.", row=row))


@cache
def kinds_of_line() -> dict[str, str]:
    kinds = {word: kind for kind in ("sale", "refund", "not_a_sale", "cancelled") for word in words(kind)}
    kinds |= dict.fromkeys(words("quotation"), "not_a_sale")
    return {word: kind for word, kind in kinds.items() if word not in words("may_be_a_name")}


def itemises(present: set[str]) -> bool:
    """Whether these folded values tell a receipt's items from its lines of tax or discount."""
    return bool(present & words("item_line") and present & words("other_line"))


def _kinds_in(header: str, present: set[str]) -> dict[str, str]:
    """What each word means in a column with this header and these values."""
    kinds, hints = dict(kinds_of_line()), header_hints(header)
    if "flags_refunds" in hints:
        return dict.fromkeys(("", *words("no")), "sale") | dict.fromkeys(words("yes"), "refund") | kinds
    if {kinds.get(word) for word in present - {""}} == {"refund"}:
        kinds[""] = "sale"  # Only the refunds are marked.
    if itemises(present):
        kinds |= dict.fromkeys(words("item_line"), "sale") | dict.fromkeys(words("other_line"), "not_a_sale")
    if not present & words("sale") and "sales_are_negative" not in hints:
        for word in words("may_be_a_sale"):
            del kinds[word]
    return kinds


def sort_by_type(table: Table, options: SalesFileOptions, kept: Mask) -> Mask:
    """Skip what is neither a sale nor a refund. Returns the refunds."""
    column, nowhere = table.columns.get("type"), np.zeros(len(table.rows), bool)
    if column is None:
        if measures := table.side_columns.get("measure"):
            return measures.says(set(map(fold, options.refund_type)))
        if options.refund_type and not options.sale_type and "status" in table.columns:
            return table.columns["status"].says(set(map(fold, options.refund_type)))
        if options.sale_type or options.refund_type:
            cure = "Name it with {option:column=type:HEADER}."
            cause = asking("type_column_missing", "The file has no column of types.", cure)
            raise refusal(cause, parameter="column")
        return nowhere
    cells = table.distinct("type")
    kinds = _kinds_in(column.header, {fold(text_of(cell)) for cell in cells})
    if options.sale_type:
        kinds = dict.fromkeys(words("refund"), "refund") | dict.fromkeys(map(fold, options.sale_type), "sale")
    elif kinds.keys() & {fold(text_of(cell)) for cell in cells}:
        kinds = dict.fromkeys(words("completed"), "sale") | kinds
    if "status_of_order" in header_hints(column.header):
        # Such a status is on the sale itself.
        kinds |= {word: "cancelled" for word, kind in kinds.items() if kind == "refund"}
    kinds |= dict.fromkeys(map(fold, options.refund_type), "refund")
    found = {
        cell: kinds.get(fold(text_of(cell)), "not_a_sale" if options.sale_type else None) for cell in cells
    }
    named = options.names_column("type")
    product_types = "may_be_no_transaction_type" in header_hints(column.header) and not named
    if not any(found.values()) and (product_types or not any(map(text_of, cells))):
        if named_cells := [cell for cell in cells if text_of(cell)]:
            text = f"{column.header} holds {quoted_list(named_cells)}, so every row was taken as a sale."
            cure = "If it tells sales from refunds, {send:sale_type} and {option:refund_type}."
            table.warn(asking("types_ignored", text, cure, header=column.header))
        del table.columns["type"], table.report.mapping["type"]
        return nowhere

    def kind_of(cell: Cell) -> str:
        if kind := found[cell]:
            return kind
        cause = f"It is unclear whether {quoted(cell)} is a sale."
        cure = "List the types that are with {option:sale_type} and {option:refund_type}, or ignore this "
        cure += "column with {option:column=type:}."
        raise ValueError(asking("type_unclear", cause, cure, cell=excerpt(cell)))

    kind_by_row = column.spread(table.parse("type", kind_of))
    if not options.sale_type:
        kind_by_row[_reversals(table, kind_by_row)] = "refund"
    table.skip(kind_by_row == "not_a_sale", NO_SALE)
    table.skip(kind_by_row == "cancelled", "cancelled", but_void=kept & ~column.says(words("not_final")))
    return kind_by_row == "refund"


def _reversals(table: Table, kinds: Values) -> Mask:
    """Voids that a till wrote as negative lines, beside the sales that they take back."""
    if not (voids := table.live & (kinds == "cancelled")).any():
        return voids
    skus, units = table.columns["sku"].codes, table.columns["units"]
    positive, sales = units.where(is_positive), table.live & (kinds == "sale")
    still_sold = np.isin(skus, skus[sales & positive]) & ~np.isin(skus, skus[voids & positive])
    if (rows := voids & units.where(is_negative) & still_sold).any():
        row, types = table.first_row(rows), table.columns["type"]
        cause = (
            f"Negative lines whose {types.header} is {quoted_list(types.distinct(rows))} were subtracted, "
        )
        cause += f"the first in row {row}."
        cure = "If the file no longer has the sales that they void, {send:sale_type={word}}."
        table.warn(asking("voids_subtracted", cause, cure, word=text_of(types.distinct(sales)[0]), row=row))
    return rows


def apply_signs(table: Table, units: NDArray[np.float64], refunds: Mask, options: SalesFileOptions) -> None:
    """Make sales positive and refunds negative, in place."""
    usable = table.counted()
    sign = options.sales_sign or _sign_of_sales(table, units, usable & ~refunds)
    if sign == "negative":
        np.subtract(0, units, out=units)
        detail = "The file counts sales as negative stock movements, so its signs were reversed."
        table.warn(notice("signs_reversed", detail))
    positive, negative = usable & refunds & (units > 0), usable & refunds & (units < 0)
    if positive.any() and negative.any():
        detail = "Some refunds are positive and some negative. All of them were subtracted."
        table.warn(notice("refund_signs_mixed", detail))
    units[positive] *= -1


def _sign_of_sales(table: Table, units: NDArray[np.float64], sales: Mask) -> str:
    negative, positive = int((sales & (units < 0)).sum()), int((sales & (units > 0)).sum())
    types = table.columns.get("type")
    if types and "sales_are_negative" in header_hints(types.header):
        if negative >= positive or units[sales].sum() < 0:
            return "negative"
        doubt = f"A ledger with {types.header} counts sales as negative, yet most quantities are positive."
    elif table.columns["units"].header == "units" and not types:
        return "positive"  # Our own field, as in JSON and in downloads.
    elif negative > 4 * positive and (negative >= _ROWS_TO_DOUBT_THE_SIGN or _are_called_sales(table, sales)):
        doubt = "Nearly all quantities are negative."
    else:
        return "positive"
    cure = "{Send:sales_sign=negative} if the negative ones are sales, or {option:sales_sign=positive} if "
    cause = asking("sign_unclear", doubt, cure + "they are returns.")
    raise table.refusal("units", table.columns["units"][int(np.argmax(sales))], cause, "sales_sign")


def _are_called_sales(table: Table, sales: Mask) -> bool:
    return "type" in table.columns and bool(sales.any())
