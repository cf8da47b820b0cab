"""Every change to the ledger ends here, where reports and beliefs follow it in the same transaction."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date

import numpy as np
from sqlalchemy import insert, update

from app.ledger.refresh import Refreshed, refresh
from app.ledger.reports import (
    Place,
    Reports,
    load_frontiers,
    load_reports,
    replace_reports,
    reports_of,
)
from app.ledger.rows import Rows, add_rows, keys, load_rows, remove_rows, store_week, stores_in, weeks_in
from app.platform.clock import now
from app.platform.database.bulk import insert_rows
from app.platform.database.transaction import Transaction
from app.records.events.emitting import emit
from app.records.events.schemas import ImportEventData
from app.records.tables import import_stores, imports, sales, sales_revisions
from app.retail.sales.changes import Changes
from app.retail.sales.closures import Statement, record_closures
from core.arrays import Ints


def open_import(
    tx: Transaction,
    kind: str,
    source: str,
    weeks: Sequence[date],
    store_ids: Sequence[int],
    **counts: int | None,
) -> int:
    """Enter a post of sales or stock in the list of imports. `weeks` are in order."""
    statement = insert(imports).values(
        kind=kind,
        source=source,
        posted_at=now(),
        posted_by=tx.caller.name,
        first_week=weeks[0],
        last_week=weeks[-1],
        **counts,
    )
    import_id: int = tx.scalar(statement.returning(imports.c.id))
    insert_rows(tx, import_stores, ["import_id", "store_id"], ((import_id, store) for store in store_ids))
    return import_id


def open_sales_import(tx: Transaction, source: str, scope: Ints, digest: int | None = None) -> int:
    """Its counts follow with `store_changes`. The stores must be locked."""
    counts = dict.fromkeys(("created", "updated", "unchanged", "removed"), 0)
    return open_import(tx, "sales", source, weeks_in(scope), stores_in(scope), digest=digest, **counts)


def store_changes(tx: Transaction, import_id: int, scope: Ints, changes: Changes) -> None:
    """Keeping the versions that they replace."""
    statement = update(imports).values(
        created=changes.created,
        updated=len(changes.superseded),
        unchanged=changes.unchanged,
        removed=len(changes.removed),
    )
    tx.execute(statement.where(imports.c.id == import_id))
    removals = np.concatenate(
        [changes.removed, changes.removed[:0] if changes.struck is None else changes.struck]
    )
    removals["units"] = removals["days_on_shelf"] = np.nan
    removals["promoted"], removals["returned"], removals["is_summed"] = False, 0, False
    removals["is_summed"][: len(changes.removed)] = changes.emptied
    removals["import_id"] = changes.written["import_id"] = import_id
    outgoing = np.concatenate([changes.superseded, changes.removed])
    add_rows(tx, sales_revisions, np.concatenate([outgoing, removals]))
    remove_rows(tx, sales, outgoing)
    add_rows(tx, sales, changes.written)
    emit(tx, "import.stored", ImportEventData(import_id=import_id, kind="sales"), stores_in(scope))


def settle(
    tx: Transaction,
    scope: Ints,
    rows: Rows,
    posted: Collection[Place] = (),
    complete: bool | None = None,
    *,
    import_id: int | None = None,
    restored: Mapping[Place, bool | None] | None = None,
) -> Refreshed:
    """Follow the ledger, whose `scope` now holds `rows`.

    The import `import_id` said `complete` of the places `posted`. An undo gives the closures `restored`.
    """
    frontiers, old = load_frontiers(tx, stores_in(scope)), load_reports(tx, scope)
    posted_weeks = {place[:2] for place in posted}
    # A category whose first row comes after the store's week was closed does not wait for more days.
    closed_weeks = {place[:2]: True for place, report in old.items() if report.complete}
    new, statements = {}, {}
    for place, report in reports_of(rows, scope).items():
        closure = old[place].complete if place in old else closed_weeks.get(place[:2])
        # The last chunk need not hold every category that earlier ones did.
        if place in posted if complete is False else place[:2] in posted_weeks:
            statements[place] = Statement(closure, complete)
            closure = statements[place].outcome
        new[place] = report._replace(complete=(restored or {}).get(place, closure))
    if import_id:
        gone = {place: Statement(old[place].complete, None) for place in old.keys() - new.keys()}
        record_closures(tx, import_id, scope, statements | gone)
    replace_reports(tx, old, new)
    moved = frontiers.items() ^ load_frontiers(tx, stores_in(scope)).items()
    edges = store_week([store for store, _ in moved], [edge.week for _, edge in moved])
    others = np.setdiff1d(np.union1d(edges, _waiting_for(tx, scope)), scope)
    if len(others):
        # Their rows are the same, but they count for more or fewer days now.
        renewed = load_reports(tx, others)
        replace_reports(tx, renewed, renewed)
        scope, rows = np.union1d(scope, others), np.concatenate([rows, load_rows(tx, others)])
    return refresh(tx, scope, rows)


def _waiting_for(tx: Transaction, scope: Ints) -> Ints:
    """The weeks just before `scope` whose daily rows end early, and which a following week can close."""
    before = np.setdiff1d(scope - 7, scope)
    reports, wanted = Reports(tx, before), set(before.tolist())
    return np.array(
        [
            store << 32 | week
            for store, week in reports.categories
            if store << 32 | week in wanted
            and reports.days_with_rows(store, week)
            and not reports.reaches_its_end(store, week)
        ],
        dtype=np.int64,
    )


def places_of(rows: Rows, scope: Ints) -> set[Place]:
    _, firsts = np.unique(keys(rows, scope, "category_id") >> 3, return_index=True)
    return set(rows[firsts][["store_id", "week", "category_id"]].tolist())
