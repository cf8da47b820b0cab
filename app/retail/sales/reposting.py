"""A file that comes again takes the place of its earlier posts, which may have read it in another way.

`app.ledger.line_sums` does that for lines. Here it is done for plain rows.
"""

import numpy as np
from sqlalchemy import select

from app.ledger.rows import Rows, keys, load_rows, matches, scope_of, starts_of, store_weeks, stores_in
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.records.tables import imports, reports, sale_lines, sales_revisions
from app.retail.sales.changes import same_sales
from core.arrays import Bools, Ints


def earlier_posts(tx: Transaction, digest: int | None, scope: Ints) -> tuple[list[int], Ints]:
    """The imports of the same file that stand, and their weeks in the stores of `scope`."""
    same = imports.c.digest == digest, imports.c.undone_at.is_(None)
    if digest is None or not (ids := tx.scalars(select(imports.c.id).where(*same))):
        return [], scope[:0]
    queries = (
        select(sale_lines.c.store_id, sale_lines.c.week).join(imports),
        select(reports.c.store_id, reports.c.week).join(
            imports, reports.c.week.between(imports.c.first_week, imports.c.last_week)
        ),
    )
    return ids, scope_of(
        (store, week)
        for query in queries
        for batch in batches(stores_in(scope))
        for store, week in tx.all(query.where(*same, query.selected_columns.store_id.in_(batch)).distinct())
    )


def without_earlier_posts(
    tx: Transaction, earlier: list[int], stored: Rows, named: Rows, scope: Ints
) -> tuple[Bools, Rows]:
    """Of their rows that this post has not `named`: which go, and the older versions that return."""
    cells = keys(stored, scope)
    stale = np.isin(stored["import_id"], earlier) & ~stored["is_summed"]
    if stale.any():
        stale &= ~np.isin(cells, keys(named, scope))
    if not stale.any():
        return stale, stored[:0]
    undone = select(imports.c.id).where(imports.c.undone_at.is_not(None))
    weeks = np.unique(store_weeks(stored[stale]))
    versions = load_rows(tx, weeks, sales_revisions.c.import_id.not_in(undone), table=sales_revisions)
    versions = versions[
        np.isin(keys(versions, scope), cells[stale]) & ~np.isin(versions["import_id"], earlier)
    ]
    versions = versions[np.lexsort((-versions["import_id"], keys(versions, scope)))]
    versions = versions[starts_of(keys(versions, scope))]
    versions = versions[~np.isnan(versions["units"])]
    versions["is_summed"] = False
    _, at = matches(keys(versions, scope), cells)
    stale[at] = False
    return stale, versions[~same_sales(versions, stored[at])]
