"""Remove sales, and close open weeks."""

import numpy as np
from sqlalchemy import select

from app.ledger.gaps import load_gaps, record_gaps
from app.ledger.reports import Reports
from app.ledger.rows import load_rows, scope_of, stores_in
from app.platform.database.transaction import Transaction
from app.platform.errors import NotFound
from app.platform.notices import notice
from app.records.products import find_product
from app.records.stores import find_store, lock_stores
from app.records.tables import reports, seasons, shelves, stores
from app.retail.sales.changes import changes_to
from app.retail.sales.notices import shelf_warnings
from app.retail.sales.recording import open_sales_import, settle, store_changes
from app.retail.sales.schemas import SalesPosted, WeeksClosed, WeeksToClose


def delete_sales(tx: Transaction, store: str, week: str, sku: str | None = None) -> SalesPosted:
    """The removal is an import like any other, so it can be undone."""
    tx.share_catalog()
    store_id, first_day = find_store(tx, store), tx.parse_week("week", week)
    lock_stores(tx, [store_id])
    scope = scope_of([(store_id, first_day)])
    stored = load_rows(tx, scope)
    going = np.ones(len(stored), dtype=bool) if sku is None else stored["product_id"] == find_product(tx, sku)
    gaps = load_gaps(tx, scope)
    gaps = gaps if sku is None else gaps[gaps["product_id"] == find_product(tx, sku)]
    if not (going.any() or len(gaps)):
        what = "no sales" if sku is None else f"no sales of {sku!r}"
        detail = f"{store!r} has {what} in the week of {first_day}. GET /v1/sales lists what is stored."
        raise NotFound(notice("sales_not_found", detail, store=store, week=first_day, sku=sku))
    changes, import_id = changes_to(stored, stored[:0], scope, going), open_sales_import(tx, "Removal", scope)
    record_gaps(tx, import_id, scope, gaps[:0], gaps)
    store_changes(tx, import_id, scope, changes)
    return SalesPosted(
        created=0,
        updated=0,
        unchanged=0,
        removed=len(changes.removed),
        skipped=0,
        import_id=import_id,
        dry_run=False,
        new_stores=[],
        notices=shelf_warnings(settle(tx, scope, changes.after, import_id=import_id)),
    )


def close_weeks(tx: Transaction, which: WeeksToClose) -> WeeksClosed:
    """What a last post with `complete=true` would do, where no rows are left to send."""
    tx.share_catalog()
    week = tx.parse_week("week", which.week)
    query = select(reports.c.store_id).join(stores, stores.c.id == reports.c.store_id).distinct()
    query = query.where(reports.c.week == week, tx.caller.sees(stores.c.name))
    if which.store is not None:
        query = query.where(stores.c.id == find_store(tx, which.store))
    scope = scope_of((store_id, week) for store_id in tx.scalars(query))
    lock_stores(tx, stores_in(scope))
    on_schedule = select(shelves.c.store_id).join(seasons).where(seasons.c.schedule == "chain").distinct()
    found, in_a_chain = Reports(tx, scope), set(tx.scalars(on_schedule))
    places = {
        place
        for place in found.by_place
        if place[1] == week.toordinal()
        for progress in [found.progress(place, "chain" if place[0] in in_a_chain else "shelf")]
        if progress.is_open or progress.missing_days
    }
    scope = scope_of((place[0], week) for place in places)
    refreshed = settle(tx, scope, load_rows(tx, scope), places, complete=True)
    return WeeksClosed(closed=len(places), notices=shelf_warnings(refreshed))
