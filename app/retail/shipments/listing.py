"""Shipments as a list, and in the order in which a warehouse picks them."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import ColumnElement, Select, case, func, select

from app.platform.database.transaction import Transaction
from app.platform.errors import NotFound
from app.platform.notices import notice
from app.platform.paging import Page, Paging
from app.records.products import find_category
from app.records.seasons import find_season, season_of
from app.records.shelves import current_week_of
from app.records.stock_tables import shipments, warehouses
from app.records.stores import find_store
from app.records.tables import products, seasons, shelves, stores
from app.records.warehouses import find_warehouse
from app.retail.shipments.schemas import Shipment, ShipmentFilter
from app.retail.shipments.shortfalls import shortfall_warnings

_PARENTS = products.alias("parents")
_PRODUCT = func.coalesce(_PARENTS.c.sku, products.c.sku)
_JOINED = (
    shipments.join(stores, stores.c.id == shipments.c.store_id)
    .join(warehouses, warehouses.c.id == shipments.c.warehouse_id)
    .join(products, products.c.id == shipments.c.product_id)
    .outerjoin(_PARENTS, _PARENTS.c.id == products.c.parent_id)
    # A shipment that can no longer change outlives its shelf.
    .outerjoin(shelves, shelves.c.id == shipments.c.shelf_id)
)


def list_shipments(tx: Transaction, paging: Paging, wanted: ShipmentFilter) -> Page[Shipment]:
    query = _matching(tx, wanted).order_by(shipments.c.id).limit(paging.limit + 1)
    if after := paging.after_numbers(1):
        query = query.where(shipments.c.id > after[0])
    page = paging.page(tx.all(query), lambda row: Shipment(*row), lambda row: row.id)
    if page.items and not after:
        category_ids = None if wanted.category is None else [find_category(tx, wanted.category)]
        page.notices = shortfall_warnings(tx, category_ids)
    return page


def picking_lines(tx: Transaction, wanted: ShipmentFilter) -> Iterator[tuple[Any, ...]]:
    """The fields of a `Shipment`, by warehouse, day of leaving, store and product."""
    order = warehouses.c.name, shipments.c.ship_by, stores.c.name, shipments.c.week, _PRODUCT, shipments.c.id
    return map(tuple, tx.execute(_matching(tx, wanted).order_by(*order).execution_options(yield_per=20_000)))


def get_shipment(tx: Transaction, id: int) -> Shipment:
    query = _described(_status(tx)).where(shipments.c.id == id)
    if (row := tx.first(query)) is None:
        detail = f"There is no shipment {id}. Its week may have been changed. GET /v1/shipments lists them."
        raise NotFound(notice("shipment_unknown", detail, id=id))
    tx.caller.require_stores([row.store])
    return Shipment(*row)


def _matching(tx: Transaction, wanted: ShipmentFilter) -> Select[Any]:
    """A misspelt name is refused, as it would read as "nothing to send"."""
    conditions, of_shelves = [tx.caller.sees(stores.c.name)], []
    if wanted.season is not None:
        of_shelves.append(shelves.c.season_id == find_season(tx, wanted.season).id)
    if wanted.store is not None:
        conditions.append(shipments.c.store_id == find_store(tx, wanted.store))
    if wanted.category is not None:
        conditions.append(shipments.c.category_id == find_category(tx, wanted.category))
    if wanted.warehouse is not None:
        conditions.append(shipments.c.warehouse_id == find_warehouse(tx, wanted.warehouse))
    if wanted.week is not None:
        conditions.append(shipments.c.week == tx.parse_week("week", wanted.week))
    status = _status(tx)
    if wanted.status is not None:
        conditions.append(status == wanted.status)
    return _described(status).where(*conditions, *of_shelves)


def _described(status: ColumnElement[str]) -> Select[Any]:
    sent = shipments.c
    return (
        select(sent.id, status, sent.week, sent.ship_by, warehouses.c.name, stores.c.name.label("store"))
        .add_columns(_PRODUCT, products.c.sku, products.c.size, sent.units)
        .select_from(_JOINED)
    )


def _status(tx: Transaction) -> ColumnElement[str]:
    """The weeks that are over for a shelf follow from its season and its latest sales."""
    causes = shelves.c.season_id, shelves.c.reported_until
    of_id = {row.id: season_of(tx, row) for row in tx.all(select(seasons))}
    is_ahead = [
        (shelves.c.season_id == id)
        & (shelves.c.reported_until == reported_until)
        & (shipments.c.ship_by >= of_id[id].start_of(current_week_of(of_id[id], reported_until, None)))
        for id, reported_until in tx.all(select(*causes).distinct())
    ]
    return case(
        (shipments.c.is_released, "released"), *((one, "planned") for one in is_ahead), else_="departed"
    )
