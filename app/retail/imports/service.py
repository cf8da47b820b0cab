"""List imports, and undo one: each row returns to its latest version from an import that still stands."""

from typing import Any

from sqlalchemy import ColumnElement, Row, delete, exists, select, true, update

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
from app.records.stock_tables import import_warehouses
from app.records.stores import lock_stores
from app.records.tables import import_stores, imports, mappings, stores
from app.records.warehouses import require_warehouses
from app.retail.imports.products import undo_products
from app.retail.imports.schemas import Import, ImportKind, ImportUndone
from app.retail.sales.undoing import take_back_sales
from app.retail.shipments.service import cut_to_supply
from app.retail.shipments.shortfalls import shortfall_warnings
from app.retail.stock.recording import take_back_counts
from app.retail.stores.service import provisional_stores, remove_unused_stores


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
    removable = provisional_stores(tx, store_ids)
    # Without a warehouse's count, any store's shipments may have to be cut.
    if record.kind == "products" or removable or _warehouses_of(tx, import_id):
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
    tx.execute(delete(mappings).where(mappings.c.import_id == import_id))
    audience = [] if _warehouses_of(tx, import_id) else store_ids
    emit(tx, "import.undone", ImportEventData(import_id=import_id, kind=record.kind), audience)
    if record.kind == "stock":
        return _undo_stock(tx, record)
    return undo_products(tx, import_id) if record.kind == "products" else _undo_sales(tx, record, removable)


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


def _undo_sales(tx: Transaction, record: Row[Any], removable: list[int]) -> ImportUndone:
    # Read under the locks: a merge may have given the import another store.
    taken = take_back_sales(tx, record, _stores_of(tx, record.id))
    notices = taken.warnings + _changed_since(taken.overwritten) + remove_unused_stores(tx, removable)
    return ImportUndone(restored=taken.restored, removed=taken.removed, notices=notices)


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
