"""List and delete warehouses, and tie stores to them."""

from collections.abc import Mapping
from datetime import date

from sqlalchemy import Row, delete, func, select

from app.ledger.stock_rows import place_of_warehouse
from app.platform.database.bulk import batches, insert_rows
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict
from app.platform.notices import Notice, notice
from app.platform.paging import Page, Paging
from app.platform.phrases import listed
from app.records.stock_tables import (
    full_counts,
    outflows,
    stock_counts,
    stock_revisions,
    store_warehouses,
    tracked_places,
    warehouses,
)
from app.records.tables import stores
from app.records.warehouses import (
    claim_warehouses,
    find_warehouse,
    new_warehouse_warnings,
    require_warehouses,
    warehouses_of_stores,
)
from app.retail.shipments.following import require_unshipped
from app.retail.stock.schemas import Warehouse


def list_warehouses(tx: Transaction, paging: Paging) -> Page[Warehouse]:
    require_warehouses(tx)
    tracked = tracked_places.c
    query = (
        select(warehouses.c.name, func.min(tracked.first_day), func.max(tracked.last_day))
        .outerjoin_from(warehouses, tracked_places, tracked.place_id == -warehouses.c.id)
        .group_by(warehouses.c.name)
        .order_by(warehouses.c.name)
    )
    if paging.after is not None:
        query = query.where(warehouses.c.name > paging.after)
    served = _stores_served(tx)

    def warehouse(row: Row[str, date | None, date | None]) -> Warehouse:
        name, first, last = row
        return Warehouse(warehouse=name, first_count=first, last_count=last, stores=served.get(name, []))

    return paging.page(tx.all(query.limit(paging.limit + 1)), warehouse, lambda row: row.name)


def warehouse_names_by_store(tx: Transaction) -> dict[str, str]:
    query = select(stores.c.name, warehouses.c.name).select_from(
        store_warehouses.join(stores).join(warehouses)
    )
    return dict(map(tuple, tx.all(query)))


def _stores_served(tx: Transaction) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for store, warehouse in sorted(warehouse_names_by_store(tx).items()):
        found.setdefault(warehouse, []).append(store)
    return found


def set_warehouses(tx: Transaction, wanted: Mapping[int, str | None]) -> tuple[list[int], list[Notice]]:
    """Tie locked stores to a warehouse each, or to none. Returns those that changed, and warnings."""
    ids, created = claim_warehouses(tx, {name for name in wanted.values() if name})
    stored = warehouses_of_stores(tx, wanted)
    changed = {
        store: id for store, name in wanted.items() if (id := ids.get(name or "")) != stored.get(store)
    }
    for batch in batches(changed):
        tx.execute(delete(store_warehouses).where(store_warehouses.c.store_id.in_(batch)))
    if ties := [tie for tie in changed.items() if tie[1]]:
        insert_rows(tx, store_warehouses, ["store_id", "warehouse_id"], ties)
    return list(changed), new_warehouse_warnings(tx, created)


def delete_warehouse(tx: Transaction, name: str) -> None:
    require_warehouses(tx)
    tx.lock_catalog()
    warehouse_id = find_warehouse(tx, name)
    require_uncounted(tx, place_of_warehouse(warehouse_id), name)
    require_unshipped(tx, outflows.c.warehouse_id == warehouse_id, name)
    if served := _stores_served(tx).get(name):
        detail = f"These stores draw on {name!r}: {listed(served)}. Give them another warehouse, or none."
        raise Conflict(
            notice("warehouse_has_stores", detail, warehouse=name, stores=served, count=len(served))
        )
    tx.execute(delete(warehouses).where(warehouses.c.id == warehouse_id))


def require_uncounted(tx: Transaction, place: int, name: str) -> None:
    """Refuse to delete a place with counts, or with counts that an undo could bring back."""
    standing = {
        id
        for table in (stock_counts, stock_revisions, full_counts)
        for id in tx.scalars(select(table.c.import_id).where(table.c.place_id == place).distinct())
    }
    if ids := sorted(standing):
        detail = f"{name!r} has stock counts, from the imports {listed(ids)}. "
        detail += "Undo them first with POST /v1/imports/{id}/undo."
        raise Conflict(notice("place_has_counts", detail, place=name, imports=ids, count=len(ids)))
