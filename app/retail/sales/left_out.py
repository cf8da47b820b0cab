"""Which products' weeks a post leaves unknown, by leaving out rows with faults."""

import numpy as np

from app.ledger.rows import Rows, keys, starts_of, store_weeks
from app.platform.database.transaction import Transaction
from app.records.tables import WHOLE_WEEK
from app.retail.sales.validation import NO_STORE, Faults, SalesColumns, checked_rows
from core.arrays import Bools, Ints

Unread = dict[str, list[str | None]]
"""The `store`, `sku`, `week` and `date` of rows that a file's reader left out, or None."""


def faulty_rows(tx: Transaction, entries: Rows, good: Bools, names: list[str], unread: Unread | None) -> Rows:
    """Those whose store, product and week can be told. Stores that only they name are added to `names`.

    A row whose store or date is the fault belongs to the post's only store, or that store's only week.
    """
    rows = entries[~good]
    if unread and (count := len(unread["sku"])):
        stores, skus = ([text or "" for text in unread[name]] for name in ("store", "sku"))
        nothing = [None] * count
        columns = SalesColumns(stores, skus, unread["week"], unread["date"], [0] * count, nothing, nothing)
        more, its_names = checked_rows(tx, columns, Faults(count))
        positions = {name: position for position, name in enumerate(dict.fromkeys([*names, *its_names]))}
        names[:] = positions
        more["store_id"] = np.array([*map(positions.get, its_names), NO_STORE])[more["store_id"]]
        rows = np.concatenate([rows, more])
    if not len(rows := rows[rows["product_id"] > 0]):
        return rows
    scope = np.unique(store_weeks(entries)[good])
    owners, weeks = scope >> 32, scope & 0xFFFFFFFF
    if len(starts := starts_of(owners)) == 1:
        rows["store_id"][rows["store_id"] == NO_STORE] = owners[0]
    only_week, lone = (
        np.zeros(len(names) + 1, dtype=np.int64),
        starts[np.diff(starts, append=len(scope)) == 1],
    )
    only_week[owners[lone]] = weeks[lone]
    undated = rows["week"] <= 0
    rows["week"][undated], rows["day"][undated] = only_week[rows["store_id"][undated]], WHOLE_WEEK
    return rows[(rows["store_id"] != NO_STORE) & (rows["week"] > 0)]


def gaps_among(faulty: Rows, stored: Rows, posted: Rows, scope: Ints, *, are_lines: bool) -> Rows:
    """A stored row that a faulty one fails to replace stays known. A sum of lines lacks one."""
    if not len(faulty):
        return faulty
    cells, firsts = np.unique(keys(faulty, scope), return_index=True)
    known = np.setdiff1d(keys(stored, scope), keys(posted, scope))
    is_known = np.isin(cells, known) | np.isin(cells | WHOLE_WEEK, known)
    return faulty[firsts[~is_known | are_lines]]
