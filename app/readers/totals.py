"""Total rows, which would count sales twice, and the footer below them."""

from collections.abc import Collection, Mapping
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from app.platform.notices import notice
from app.readers.cells import Cell, text_of
from app.readers.numbers import is_zero, readings
from app.readers.stray_rows import NOTE, TOTAL, has_total_word, is_total_word
from app.readers.table import Column, Mask, Table
from app.readers.vocabulary import fold, words

_KEYS = ("store", "warehouse", "sku", "week", "date")
# A column that is loaded only because some of its cells say Total.
LABEL = "label"
_MOST_FOOTER_ROWS = 10


def skip_footer(table: Table, known_skus: Collection[str]) -> None:
    """The last rows, if an empty row sets them apart and they have neither units nor a known product."""
    skus, amounts = table.columns["sku"], _amounts(table)
    last = len(table.rows) - 1
    for index in range(last, max(last - _MOST_FOOTER_ROWS, 0), -1):
        if not any(text_of(column[index]) for column in table.columns.values()):
            table.skip(np.arange(len(table.rows)) > index, NOTE)
        elif text_of(skus[index]) in known_skus or any(text_of(column[index]) for column in amounts):
            return


def skip_totals(table: Table, known: Mapping[str, Collection[str]]) -> None:
    """Skip rows that are labelled as totals, or that lack a key and add up the other rows.

    `known` has the SKUs and stores that exist: a product may well be called Total.
    """
    keys = {name: table.columns[name] for name in _KEYS if name in table.columns}
    periods = [column.filled() for name, column in keys.items() if name in ("week", "date")]
    no_period = ~np.logical_or.reduce(periods) if periods else np.zeros(len(table.rows), bool)
    if no_period[table.live].all():
        no_period[:] = False
    no_sku = ~keys["sku"].filled()
    labelled, suspect = np.zeros(len(table.rows), bool), no_period | no_sku
    for name, column in keys.items():
        labels = {
            cell: text
            for cell in column.values
            if isinstance(cell, str) and not (cell[:1].isdigit() and cell[-1:].isdigit())
            if (text := text_of(cell)) not in known.get(name, ()) and has_total_word(text)
        }
        if labels:
            worded = column.where(labels.__contains__)
            labelled |= column.where(
                {cell for cell, text in labels.items() if is_total_word(text)}.__contains__
            )
            labelled |= worded & (no_sku | no_period | (name in ("week", "date")))
            if name == "sku":
                suspect |= worded
    table.skip(labelled, TOTAL)
    _skip_sums_over_a_column(table, known.get("store", ()))
    if (suspect & table.live).any():
        sums = _sums_of_other_rows(table, suspect & table.live, no_sku, no_period)
        if (doubtful := sums & no_sku & ~no_period & ~table.called_totals).any():
            row = table.first_row(doubtful)
            detail = f"Row {row} has no SKU and adds up other rows, so it was skipped as a total. "
            table.warn(notice("total_unlabelled", f"{detail}If it is none, give it its SKU.", row=row))
        table.skip(sums, TOTAL)
    if (no_sku & table.live).any():
        nothing = [column.where(is_zero) for column in _amounts(table)]
        table.skip(no_sku & np.logical_and.reduce(nothing), "no SKU and no units")


def _skip_sums_over_a_column(table: Table, known_stores: Collection[str]) -> None:
    """`Total` for a channel, or `All` for a store, on rows that add up their product's other rows."""

    def is_label(cell: Cell) -> bool:
        text = text_of(cell)
        return text not in known_stores and (has_total_word(text) or fold(text) in words("all"))

    if labels := table.columns.get(LABEL):
        table.skip(_rows_added_up(table, labels.where(is_label), _KEYS) > 0, TOTAL)
        del table.columns[LABEL], table.report.mapping[LABEL]
    stores = table.columns.get("store")
    if stores and (suspect := stores.where(is_label) & table.live).any():
        added = _rows_added_up(table, suspect, ("sku", "week", "date"))
        # A store called Total Wine may equal the others by chance, but not in every row.
        unequal = suspect & (added == 0) & (row_sums(_amounts(table), "point") != 0)
        sums = np.setdiff1d(stores.codes[added > 1], stores.codes[unequal])
        table.skip(np.isin(stores.codes, sums), TOTAL)


def _rows_added_up(table: Table, suspect: Mask, keys: tuple[str, ...]) -> NDArray[np.float64]:
    """For a suspect row that is the sum of the others with its keys, how many those are. Else 0."""
    codes = np.column_stack([table.columns[key].codes for key in keys if key in table.columns])
    groups, data = np.unique(codes, axis=0, return_inverse=True)[1].ravel(), table.live & ~suspect
    equal = np.zeros(len(data), bool)
    for mark in ("point", "comma"):
        units = row_sums(_amounts(table), mark)
        equal |= (np.abs(np.bincount(groups, units * data)[groups] - units) < 1e-6) & (units != 0)
    return np.where(suspect & equal, np.bincount(groups, data)[groups], 0.0)


def _amounts(table: Table) -> list[Column]:
    return [column for name, column in table.columns.items() if name.startswith(("units", "on_hand", "#"))]


def _sums_of_other_rows(table: Table, suspect: Mask, no_sku: Mask, no_period: Mask) -> Mask:
    data = table.live & ~suspect
    counted = np.concatenate([[0], np.cumsum(data)])
    skus, found = table.columns["sku"], np.zeros(len(table.rows), bool)
    ends_gap = ~table.live & np.append(table.live[1:], True)
    for mark in ("point", "comma"):
        units = row_sums(_amounts(table), mark)
        if not units[table.live].any():
            continue  # No number can be read with this mark, and zeros add up to anything.
        sums = np.concatenate([[0], np.cumsum(np.where(data, units, 0))])
        if counted[-1] > 1:  # Some reports open with their total.
            found |= suspect & no_sku & (counted[1:] == 0) & (np.abs(units - sums[-1]) < 1e-6)
        # Where a group may have begun: at the top, and after each total so far.
        starts, last_start = {0.0: 0}, 0
        for index in np.flatnonzero(suspect | ends_gap).tolist():
            if suspect[index]:
                start = last_start if abs(sums[index] - sums[last_start] - units[index]) < 1e-6 else None
                start = starts.get(round(sums[index] - units[index], 6)) if start is None else start
                if start is None or counted[index] == counted[start]:
                    continue
                alone = counted[index] - counted[start] == 1
                ends_group = (
                    index + 1 == len(data) or not data[index + 1] or skus[index + 1] != skus[index - 1]
                )
                if no_sku[index] or has_total_word(text_of(skus[index])):
                    found[index] |= (
                        not alone or no_period[index] or not no_sku[index] or table.called_totals[index]
                    )
                else:
                    set_apart = index + 1 < len(data) and not table.live[index + 1]
                    found[index] |= skus[index] == skus[index - 1] and ends_group and (set_apart or not alone)
            if found[index] or not table.live[index]:
                starts[round(sums[index], 6)] = last_start = index + 1
    return found


def row_sums(columns: list[Column], mark: str) -> NDArray[np.float64]:
    numbers: dict[Cell, float] = {}
    for cell in columns[0].values:
        with suppress(ValueError):
            numbers[cell] = next((n.value for m, n in readings(cell).items() if m == mark), 0.0)
    values = np.clip([numbers.get(cell, 0.0) for cell in columns[0].values], -1e15, 1e15)
    return np.sum([values[column.codes] for column in columns], axis=0)
