"""Rows that would count a sale again: as another measure, for another tax, or as a bundle's parts."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.readers.cells import quoted, quoted_list, text_of
from app.readers.header_names import HeaderName
from app.readers.identities import code_of
from app.readers.numbers import loose_numbers
from app.readers.options import SalesFileOptions
from app.readers.report import asking, refusal
from app.readers.table import Column, Indices, Table
from app.readers.vocabulary import fold, header_hints, headers_of_units, qualifiers_in, words

ROLE = "role"
"""A side column that calls some lines bundles and others their parts."""

Families = dict[int, list[int]]
"""For each row that is a parent, the rows of its parts."""

_OTHER_MEASURES = frozenset({"other_period", "planned", "stock", "average"})
_HIGHEST_GROUP = 2**62
_OCCASION = ("store", "week", "date", "till", "receipt")


def is_other_measure(text: str) -> bool:
    """`Forecast`, `Units LY` or `Revenue`. `Sales` alone may be units."""
    name = HeaderName.of(text)
    is_money = header_hints(name.stem) & {"amount", "price"} and fold(text) not in words("sale") | words(
        "total"
    )
    by_affix = (one.kinds for one in name.readings if one.key in headers_of_units())
    kinds = qualifiers_in(text).union(name.readings[0].kinds, *by_affix)
    return bool(is_money or kinds & {*_OTHER_MEASURES, "money", "percent"})


def is_sales_measure(text: str) -> bool:
    says_so = any(fold(word).removesuffix("s") in words("sale") for word in text.split())
    says_so = says_so or _counts_units(text) or bool(qualifiers_in(text) & {"current", "sold"})
    return says_so and not is_other_measure(text)


def _counts_units(text: str) -> bool:
    return any(
        one.key in headers_of_units() and one.fit("units") is not None for one in HeaderName.of(text).readings
    )


def is_unit_of_measure(text: str) -> bool:
    return fold(text) in words("piece") - headers_of_units() or "pack" in qualifiers_in(text)


def keep_one_measure(table: Table, options: SalesFileOptions) -> None:
    """Keeps the rows of the measure that `sale_type` names, or else of the only one that is units sold."""
    if (column := table.side_columns.get("measure")) is None:
        return
    texts = list(dict.fromkeys(map(text_of, column.distinct(table.live))))
    named = set(map(fold, options.sale_type))
    if not (kept := [text for text in texts if fold(text) in named]):
        kept = [text for text in texts if is_sales_measure(text)]
        kept = list(filter(_counts_units, kept)) or kept
        # `Web` beside `Sales` may be more of them.
        is_clear = all(is_other_measure(text) or is_sales_measure(text) for text in texts)
        if named or len(kept) != 1 or not is_clear:
            cause = (
                f"{column.header} holds {quoted_list(texts)}, and it is unclear which rows are units sold."
            )
            cure = "Name each measure that is with {option:sale_type}. If all are, {send:column=measure:}."
            doubt = asking("measure_unclear", cause, cure, header=column.header)
            raise refusal(doubt, row=table.first_row(table.live), column=column.header, parameter="sale_type")
        cause = f"Only the rows whose {column.header} is {quoted(kept[0])} were read."
        table.warn(asking("measure_chosen", cause, "To read others, name them with {option:sale_type}."))
    table.report.mapping["measure"] = column.header
    refunds = column.says(set(map(fold, options.refund_type)))
    table.skip(~column.says(set(map(fold, kept))) & ~refunds, "another measure")


def skip_repeated_lines(
    table: Table, fields: dict[str, NDArray[Any]], known_skus: Collection[str], options: SalesFileOptions
) -> None:
    if column := table.side_columns.get("tax"):
        _keep_one_tax(table, column, options)
    if table.side_columns.keys() & {"parent", ROLE} and options.bundles != "both":
        _keep_bundles_or_parts(table, fields, known_skus, options)


def _groups(table: Table, names: Iterable[str]) -> Indices:
    """A number for each row, the same for rows that agree in those of these columns that the file has."""
    columns = table.columns | table.side_columns
    if "order" in columns and "receipt" in columns and columns["order"].header == columns["receipt"].header:
        columns["receipt"] = columns["order"]
    groups = np.zeros(len(table.rows), np.int64)
    for column in (columns[name] for name in names if name in columns):
        if int(groups.max()) * len(column.values) > _HIGHEST_GROUP:
            groups = np.unique(groups, return_inverse=True)[1]
        groups = groups * len(column.values) + column.codes
    return np.unique(groups, return_inverse=True)[1]


def _keep_one_tax(table: Table, column: Column, options: SalesFileOptions) -> None:
    """Where a line comes once for each tax or payment, keeps the rows of the one that it has most often."""
    rows = np.flatnonzero(table.counted() & column.filled())
    on_receipts = "receipt" in table.side_columns
    hints = header_hints(HeaderName.of(column.header).stem)
    if len(column.values) < 2 or not len(rows) or ("tender" in hints and not on_receipts):
        return
    lines = _groups(table, (*_OCCASION, "time", "line", "type", "sku", "units"))[rows]
    pairs, of_row, sizes = np.unique(
        lines * len(column.values) + column.codes[rows], return_inverse=True, return_counts=True
    )
    line_of = pairs // len(column.values)
    by_size = np.lexsort((-sizes, line_of))
    is_kept = np.zeros(len(pairs), bool)
    is_kept[by_size[np.diff(line_of[by_size], prepend=-1) != 0]] = True
    repeated = np.zeros(len(table.rows), bool)
    repeated[rows] = ~is_kept[of_row]
    if not repeated.any():
        return
    # One product may be sold at two rates, as to eat in and to take away, but not on most receipts.
    is_usual = 2 * np.isin(lines, lines[repeated[rows]]).sum() > len(rows)
    is_named = "tax_name" in hints
    row = table.first_row(repeated)
    cause = f"Row {row} repeats a line with another {column.header}."
    if options.names_column("tax") or (
        on_receipts and (is_named or is_usual or "line" in table.side_columns)
    ):
        table.skip(repeated, "line repeated for a tax or a payment")
        table.report.mapping["tax"] = column.header
        cure = "Such lines were counted once. If each row is a sale, {send:column=tax:}."
        table.warn(asking("lines_counted_once", cause, cure, row=row))
    elif is_named and is_usual:
        cure = "If lines come once for each tax, {send:column=tax:{header}}. "
        cure += "If each row is a sale, {send:column=tax:}."
        doubt = asking("lines_may_repeat", cause, cure, header=column.header, row=row)
        raise refusal(doubt, row=row, column=column.header, parameter="column")
    elif on_receipts or is_usual or is_named:
        cure = "Each row was counted. If such lines are one sale, {send:column=tax:{header}}."
        table.warn(asking("repeated_lines_counted", cause, cure, header=column.header, row=row))


def _keep_bundles_or_parts(
    table: Table, fields: dict[str, NDArray[Any]], known_skus: Collection[str], options: SalesFileOptions
) -> None:
    """By default the parts count, unless the catalog lacks one of them and has the bundle."""
    name = "parent" if "parent" in table.side_columns else ROLE
    column, skus, units = table.side_columns[name], fields["sku"], fields["units"]
    families = _families(table, column) if name == "parent" else _families_by_role(table, column)
    if "receipt" not in table.side_columns and "line" not in table.side_columns and name == "parent":
        # In a report, a parent with sales of its own differs from one that adds up its variants.
        families = {
            top: parts for top, parts in families.items() if np.isclose(units[top], units[parts].sum())
        }
    if not options.bundles and (amounts := table.side_columns.get("amount")):
        families = _without_extras(families, loose_numbers(table, amounts, options.decimal_mark), units)
    wholes, parts = np.zeros((2, len(table.rows)), bool)
    for top, own in families.items():
        lacks_a_part = skus[top] in known_skus and any(skus[part] not in known_skus for part in own)
        if options.bundles == "whole" or (not options.bundles and lacks_a_part):
            parts[own] = True
        else:
            wholes[top] = True
    table.skip(wholes, "bundle whose parts count")
    table.skip(parts, "part of a bundle that counts")
    if families:
        table.report.mapping["parent"], row = column.header, int(table.rows[min(families)])
    if families and not options.bundles:
        counted = "its parts were" if wholes[min(families)] else "the bundle was"
        cause = f"By {column.header}, row {row} is a bundle that is listed with its parts. "
        cause += f"Only {counted} counted."
        cure = "Choose with {option:bundles=parts}, {option:bundles=whole} or {option:bundles=both}."
        table.warn(asking("bundles_counted_once", cause, cure, row=row))


def _without_extras(families: Families, amounts: NDArray[np.float64], units: NDArray[np.float64]) -> Families:
    """Lines that are paid for on top of their parent, such as an extra shot, are no parts of it."""

    def adds_up(top: int, own: list[int]) -> bool:
        by_price = amounts[own] @ units[own], amounts[top] * units[top]
        return bool(np.isclose(amounts[own].sum(), amounts[top], rtol=0.3) or np.isclose(*by_price, rtol=0.3))

    return {
        top: own
        for top, own in families.items()
        if not (amounts[top] > 0 and 0 < amounts[own].sum() < amounts[top]) or adds_up(top, own)
    }


def _families(table: Table, column: Column) -> Families:
    """A row names its parent by line or by SKU: the nearest such row above it, or else the first below."""
    counted, named = table.counted(), column.spread({cell: code_of(cell) for cell in column.values})
    if not (parts := counted & named.astype(bool)).any():
        return {}
    occasions, wanted = _groups(table, _OCCASION), set(named[parts].tolist())
    near = counted & np.isin(occasions, occasions[parts])
    rows_by_name: dict[tuple[int, str | None], list[int]] = {}
    for key in filter(None, (table.columns["sku"], table.side_columns.get("line"))):
        own = defaultdict(list)
        for row in np.flatnonzero(near & key.where(lambda cell: code_of(cell) in wanted)).tolist():
            own[occasions[row], code_of(key[row])].append(row)
        rows_by_name |= own
    families = defaultdict(list)
    for row in np.flatnonzero(parts).tolist():
        rows = rows_by_name.get((occasions[row], named[row]), [row])
        if (top := rows[max(bisect_right(rows, row) - 1, 0)]) != row:
            families[top].append(row)
    return families


def _families_by_role(table: Table, column: Column) -> Families:
    """Parts follow their bundle."""
    counted, families = table.counted(), defaultdict(list)
    is_part = column.says(words("bundle_part"))
    above = np.maximum.accumulate(np.where(is_part, 0, np.arange(len(is_part))))
    is_bundle = counted & column.says(words("bundle"))
    for index in np.flatnonzero(counted & is_part & is_bundle[above]).tolist():
        families[int(above[index])].append(index)
    return families
