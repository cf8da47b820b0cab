"""List imports, and undo one: each row returns to its latest version from an import that still stands."""

from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Row, exists, select, true, update

from app.ledger.rows import Rows, add_rows, keys, load_rows, remove_rows, starts_of, store_week, store_weeks
from app.ledger.stock_rows import place_of_warehouse
from app.platform.clock import now
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict, NotFound
from app.platform.fields import HIGHEST_ID
from app.platform.notices import Notice, notice
from app.platform.paging import Page, Paging
from app.platform.phrases import counted
from app.readers.report import FileReport
from app.records.events.emitting import emit
from app.records.events.schemas import ImportEventData
from app.records.stores import lock_stores
from app.records.tables import import_stores, import_warehouses, imports, sales, sales_revisions, stores
from app.records.warehouses import require_warehouses
from app.retail.imports.products import undo_products
from app.retail.imports.schemas import Import, ImportKind, ImportUndone
from app.retail.sales.closures import take_back_closures
from app.retail.sales.notices import shelf_warnings
from app.retail.sales.recording import settle
from app.retail.shipments.service import cut_to_supply
from app.retail.shipments.shortfalls import shortfall_warnings
from app.retail.stock.recording import take_back_counts
from core.arrays import Ints


def list_imports(tx: Transaction, paging: Paging, kind: ImportKind | None = None) -> Page[Import]:
    """Newest first."""
    (before,) = paging.after_numbers(1) or (HIGHEST_ID,)
    query = select(imports).where(imports.c.id < before, _visible(tx)).order_by(imports.c.id.desc())
    if kind:
        query = query.where(imports.c.kind == kind)
    return paging.page(tx.all(query.limit(paging.limit + 1)), Import.model_validate, lambda row: row.id)


def get_import(tx: Transaction, import_id: int) -> Import:
    record = _find(tx, import_id)
    _stores_of(tx, import_id)
    return Import.model_validate(record)


def attach_file_report(tx: Transaction, import_id: int, report: FileReport) -> None:
    tx.execute(update(imports).where(imports.c.id == import_id).values(file=report.model_dump(mode="json")))


def undo_import(tx: Transaction, import_id: int) -> ImportUndone:
    record, store_ids = _find(tx, import_id), _stores_of(tx, import_id)
    # Without a warehouse's count, any store's shipments may have to be cut.
    if record.kind == "products" or _warehouses_of(tx, import_id):
        tx.lock_catalog()
    else:
        lock_stores(tx, store_ids)
    # Read again: another undo may have held the lock.
    if _find(tx, import_id).undone_at is not None:
        detail = f"Import {import_id} was undone already. To bring its rows back, post them again."
        raise Conflict(notice("import_undone_already", detail, import_id=import_id))
    tx.execute(
        update(imports).where(imports.c.id == import_id).values(undone_at=now(), undone_by=tx.caller.name)
    )
    audience = [] if _warehouses_of(tx, import_id) else store_ids
    emit(tx, "import.undone", ImportEventData(import_id=import_id, kind=record.kind), audience)
    if record.kind == "stock":
        return _undo_stock(tx, record)
    return undo_products(tx, import_id) if record.kind == "products" else _undo_sales(tx, record, store_ids)


def _undo_stock(tx: Transaction, record: Row[Any]) -> ImportUndone:
    # Read under the locks: a merge may have given the import another store.
    store_ids, warehouse_ids = _stores_of(tx, record.id), _warehouses_of(tx, record.id)
    places = [*store_ids, *map(place_of_warehouse, warehouse_ids)]
    taken = take_back_counts(tx, record.id, places, record.first_week, record.last_week)
    notices = _changed_since(taken.overwritten)
    if warehouse_ids:
        notices += [*cut_to_supply(tx), *shortfall_warnings(tx)]
    return ImportUndone(restored=taken.restored, removed=taken.removed, notices=notices)


def _changed_since(count: int) -> list[Notice]:
    detail = f"Later imports had changed {counted(count, 'row')} again. Those changes stay."
    return [notice("rows_changed_since", detail, count=count)] if count else []


def _undo_sales(tx: Transaction, record: Row[Any], store_ids: list[int]) -> ImportUndone:
    import_id = record.id
    weeks = np.arange(record.first_week.toordinal(), record.last_week.toordinal() + 1, 7)
    scope = store_week(np.array(store_ids)[:, None], weeks).ravel()
    own = [
        load_rows(tx, scope, table.c.import_id == import_id, table=table)
        for table in (sales, sales_revisions)
    ]
    closures = take_back_closures(tx, import_id)
    reopened = store_week([place[0] for place in closures], [place[1] for place in closures])
    scope = np.union1d(store_weeks(np.concatenate(own)), reopened)
    current = load_rows(tx, scope)
    outgoing, kept = current[current["import_id"] == import_id], current[current["import_id"] != import_id]
    restored = _latest_standing(tx, scope)
    restored = restored[~np.isnan(restored["units"]) & ~np.isin(keys(restored, scope), keys(kept, scope))]
    remove_rows(tx, sales, outgoing)
    remove_rows(tx, sales_revisions, restored)
    add_rows(tx, sales_revisions, outgoing)
    add_rows(tx, sales, restored)
    warnings = shelf_warnings(settle(tx, scope, np.concatenate([kept, restored]), restored=closures))
    warnings += _changed_since(int(np.count_nonzero(~np.isnan(own[1]["units"]))))
    removed = np.count_nonzero(~np.isin(keys(outgoing, scope), keys(restored, scope)))
    return ImportUndone(restored=len(restored), removed=int(removed), notices=warnings)


def _latest_standing(tx: Transaction, scope: Ints) -> Rows:
    """For each key, the latest of its revisions whose import is not undone."""
    undone = select(imports.c.id).where(imports.c.undone_at.is_not(None))
    rows = load_rows(tx, scope, sales_revisions.c.import_id.not_in(undone), table=sales_revisions)
    rows = rows[np.lexsort((-rows["import_id"], keys(rows, scope)))]
    return rows[starts_of(keys(rows, scope))]


def _find(tx: Transaction, import_id: int) -> Row[Any]:
    if (row := tx.first(select(imports).where(imports.c.id == import_id))) is None:
        detail = f"There is no import {import_id}. GET /v1/imports lists them."
        raise NotFound(notice("import_unknown", detail, import_id=import_id))
    return row


def _stores_of(tx: Transaction, import_id: int) -> list[int]:
    """Their ids. The caller must be allowed all of them, and the whole chain if there are none."""
    rows = tx.all(select(stores).join(import_stores).where(import_stores.c.import_id == import_id))
    if _warehouses_of(tx, import_id):
        require_warehouses(tx)
    if not rows:
        tx.caller.require_chain()
    tx.caller.require_stores(row.name for row in rows)
    return sorted(row.id for row in rows)


def _warehouses_of(tx: Transaction, import_id: int) -> list[int]:
    return tx.scalars(select(import_warehouses.c.warehouse_id).filter_by(import_id=import_id))


def _visible(tx: Transaction) -> ColumnElement[bool]:
    if tx.caller.stores is None:
        return true()
    its_stores = exists().where(
        import_stores.c.import_id == imports.c.id, import_stores.c.store_id == stores.c.id
    )
    its_warehouses = exists().where(import_warehouses.c.import_id == imports.c.id)
    return its_stores & ~its_warehouses & ~its_stores.where(~tx.caller.sees(stores.c.name))
