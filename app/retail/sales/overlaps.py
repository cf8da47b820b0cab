"""Warnings about stored sales that a post lowers, repeats or leaves standing."""

from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import select

from app.ledger.line_sums import LineSums
from app.ledger.lines import Identity
from app.ledger.reports import load_reports
from app.ledger.rows import Rows, keys, matches
from app.platform.database.transaction import Transaction
from app.platform.notices import MOST_LISTED, Notice, notice
from app.platform.phrases import counted, listed
from app.readers.report import asking
from app.records.tables import WHOLE_WEEK, products, stores
from app.retail.sales.changes import Changes, omitted
from app.retail.sales.lines import cancelled_on_another_day, left_standing
from core.arrays import Ints

_MOST_NAMED = 3


def replacement_warnings(
    tx: Transaction,
    changes: Changes,
    scope: Ints,
    earlier_posts: list[int],
    sums: LineSums | None = None,
    import_id: int = 0,
) -> list[Notice]:
    """About days that were replaced, where nothing says whether that is a correction.

    It plainly is one where the day came from `earlier_posts` of the same file.
    """
    old = np.concatenate([changes.superseded, changes.removed[changes.emptied]])
    if not len(old := old[(old["day"] != WHOLE_WEEK) & ~np.isin(old["import_id"], earlier_posts)]):
        return []
    cells, new = keys(old, scope), np.zeros_like(old)
    found, at = matches(cells, keys(changes.after, scope))
    new[found] = changes.after[at]
    doubtful = new["units"] < old["units"]
    if sums is not None:
        unnumbered = (sums.imports == import_id) & (sums.identities != Identity.RECEIPT)
        sold_less = new["units"] + new["returned"] < old["units"] + old["returned"]
        doubtful &= np.isin(cells, sums.started_over(import_id)) | (
            sold_less & np.isin(cells, sums.cells[unnumbered])
        )
    # A file that is exported again nearly always repeats some row. A second till's, or a late row, does not.
    if is_raised := sums is None and not doubtful.any() and not changes.unchanged:
        doubtful = (new["units"] > old["units"]) & (old["units"] != 0)
    if not doubtful.any():
        return []
    rows, count = _described(tx, old[doubtful]), int(np.count_nonzero(doubtful))
    for row, units in zip(rows, new["units"][doubtful].tolist(), strict=False):
        row["after"] = units
    names = listed(
        [f"{_name(row)} from {row['units']:g} to {row['after']:g}" for row in rows], _MOST_NAMED, count
    )
    than = "less" if is_raised else "more"
    cause = f"This replaces {counted(count, 'day')} that had {than} stored already: {names}."
    cure = "If all these rows are further sales or refunds, {send:existing=add} for them. "
    cure += "To confirm a correction, {send:existing=replace}."
    if is_raised:
        return [asking("days_raised", cause, cure, rows=rows, count=count)]
    return [asking("days_lowered", cause, cure, rows=rows, count=count)]


def staying_warnings(tx: Transaction, stored: Rows, posted: Rows, scope: Ints) -> list[Notice]:
    """About the rows of a category's week or day that come again without them."""
    if not len(stored) or not len(rows := stored[omitted(stored, posted, scope) & (stored["units"] != 0)]):
        return []
    if waiting := {place for place, report in load_reports(tx, scope).items() if report.complete is False}:
        rows = rows[[place not in waiting for place in rows[["store_id", "week", "category_id"]].tolist()]]
    if not len(rows):
        return []
    cause = f"{counted(len(rows), 'stored row')} of the same stores, categories and dates would stay"
    cure = "If this is a correction of all their sales, {send:replace=true}."
    described, names = _with_names(tx, rows)
    return [asking("rows_stay", f"{cause} beside these: {names}.", cure, rows=described, count=len(rows))]


def line_warnings(tx: Transaction, sums: LineSums, import_id: int, *, is_first_post: bool) -> list[Notice]:
    """About earlier lines that a post may have been meant to replace, and its own that do not count."""
    warnings, standing = [], left_standing(sums, import_id)
    cut, missing = standing.on_its_receipts, standing.enclosed | (standing.passed_over & is_first_post)
    if count := int(np.count_nonzero(cut)):
        rows, names = _with_names(tx, sums.lines[cut])
        cause = f"Receipts came again without {counted(count, 'line')} that they had already: {names}."
        cure = "Those still count. If they were removed or their SKU was renamed, {send:existing=replace}"
        # With other tills' lines on those days, that would erase them.
        cure += ", or {option:replace=true}." if (cut == standing.all).all() else "."
        warnings.append(asking("receipt_lines_stay", cause, cure, rows=rows, count=count))
    if count := int(np.count_nonzero(missing)):
        rows, names = _with_names(tx, sums.lines[missing])
        cause = f"This lacks {counted(count, 'line')} that an earlier export had beside its own: {names}."
        cure = "Those still count. If they were deleted, and this holds every till's sales of its days, "
        cure += "{send:replace=true}."
        warnings.append(asking("receipts_missing", cause, cure, rows=rows, count=count))
    if count := int(np.count_nonzero(blocked := sums.blocked & (sums.imports == import_id))):
        rows, names = _with_names(tx, sums.lines[blocked])
        cause = f"An earlier import has cancelled {counted(count, 'line')} of these: {names}."
        cure = "They stay cancelled. If this is the newer export, {send:existing=replace}."
        warnings.append(asking("lines_stay_cancelled", cause, cure, rows=rows, count=count))
    if count := int(np.count_nonzero(missed := cancelled_on_another_day(sums, import_id))):
        rows, names = _with_names(tx, sums.lines[missed])
        detail = f"These still count, as their receipts were cancelled under another date: {names}. "
        detail += "Give a cancellation the date of its sale."
        warnings.append(notice("cancelled_on_another_day", detail, rows=rows, count=count))
    return warnings


def repeat_warnings(repeated_lines: int, is_added_again: bool) -> list[Notice]:
    warnings = []
    if repeated_lines:
        cause = (
            f"{counted(repeated_lines, 'line')} came twice with the same receipt, number, product and units."
        )
        cure = "Each counts once. If they are different sales, leave out the numbers: {option:column=line:}."
        warnings.append(asking("lines_repeated", cause, cure, count=repeated_lines))
    if is_added_again:
        detail = "The very same rows were stored before, and count once. If they are further sales, give "
        warnings.append(notice("added_already", f"{detail}each its receipt."))
    return warnings


def gap_warnings(tx: Transaction, gaps: Rows) -> list[Notice]:
    if not len(gaps):
        return []
    rows = _described(tx, gaps := gaps.copy())
    for row in rows:
        del row["units"]
    names = listed(list(map(_name, rows)), _MOST_NAMED, len(gaps))
    detail = (
        f"These rows were left out, so their products' weeks count as unknown until they are sent: {names}. "
    )
    detail += "Until then their units are not taken off any counted stock."
    return [notice("weeks_unknown", detail, rows=rows, count=len(gaps))]


def _with_names(tx: Transaction, rows: Rows) -> tuple[list[dict[str, Any]], str]:
    described = _described(tx, rows)
    return described, listed(
        [f"{row['units']:g} of {_name(row)}" for row in described], _MOST_NAMED, len(rows)
    )


def _described(tx: Transaction, rows: Rows) -> list[dict[str, Any]]:
    """The first few, as a notice lists them."""
    rows = rows[:MOST_LISTED]
    names, skus = (
        dict(map(tuple, tx.all(select(table.c.id, name).where(table.c.id.in_(ids.tolist())))))
        for table, name, ids in (
            (stores, stores.c.name, rows["store_id"]),
            (products, products.c.sku, rows["product_id"]),
        )
    )
    return [
        {
            "store": names[store],
            "sku": skus[product],
            "week": date.fromordinal(week),
            "date": None if day == WHOLE_WEEK else date.fromordinal(week + day),
            "units": units,
        }
        for store, product, week, day, units in rows[
            ["store_id", "product_id", "week", "day", "units"]
        ].tolist()
    ]


def _name(row: dict[str, Any]) -> str:
    when = f"on {row['date']}" if row["date"] else f"in the week of {row['week']}"
    return f"{row['sku']} in {row['store']} {when}"
