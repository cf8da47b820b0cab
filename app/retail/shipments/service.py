"""Change one shipment, and release a week's to the warehouses."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import numpy as np
from sqlalchemy import select, update

from app.ledger.shipment_rows import Shipments, load_planned, load_shipments, shipments_to, still_planned
from app.ledger.shipping import lock_supply, write_shipments
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict, InvalidInput
from app.platform.notices import Notice, notice
from app.platform.phrases import counted, listed
from app.records.events.emitting import emit
from app.records.events.schemas import ShipmentEventData
from app.records.products import find_category
from app.records.seasons import find_season
from app.records.shelves import Shelf, find_shelves, named
from app.records.stock_tables import shipments
from app.records.stores import find_store, lock_stores
from app.records.tables import products
from app.records.warehouses import find_warehouse
from app.retail.shipments.listing import get_shipment
from app.retail.shipments.schemas import ReleaseIn, Shipment, ShipmentsReleased
from app.retail.shipments.shortfalls import short_skus, supply_of, units_covered


def change_shipment(tx: Transaction, id: int, units: int) -> Shipment:
    tx.share_catalog()
    get_shipment(tx, id)
    lock_stores(tx, tx.scalars(select(shipments.c.store_id).filter_by(id=id)))
    shipment, row = get_shipment(tx, id), load_shipments(tx, shipments.c.id == id)
    if units == shipment.units:
        return shipment
    if shipment.status != "planned":
        detail = f"Shipment {id} is {shipment.status}, so it can no longer change."
        raise Conflict(notice("shipment_frozen", detail, id=id, state=shipment.status))
    category_id = int(row["category_id"][0])
    supply, variants = supply_of(tx, category_id)
    unit = int(variants.unit_of(row["product_id"])[0])
    if unit >= 0 and units % (pack := int(variants.pack_sizes[unit])):
        detail = f"{shipment.sku!r} comes in packs of {pack:,}. Send a multiple of that."
        raise InvalidInput.at("units", notice("units_not_in_packs", detail, sku=shipment.sku, pack_size=pack))
    warehouse = supply.get(int(row["warehouse_id"][0]))
    if units > shipment.units and warehouse and row["ship_by"][0] <= warehouse.counted.days[unit]:
        detail = (
            f"{shipment.warehouse!r} has counted {shipment.sku!r} since shipment {id} was due to leave on "
        )
        detail += f"{shipment.ship_by}, so it is taken to have gone and cannot grow."
        raise Conflict(notice("shipment_counted_out", detail, id=id, ship_by=shipment.ship_by))
    row["units"] = units
    most = int(write_shipments(tx, category_id, row, np.array([shipment.units]))["units"][0])
    if most < units:
        detail = f"{shipment.warehouse!r} has too few of {shipment.sku!r} free: this shipment can have "
        detail += f"{counted(most, 'unit')} at most. Lower another one first."
        raise Conflict(notice("stock_not_free", detail, sku=shipment.sku, most=most))
    return replace(shipment, units=units)


def release_shipments(tx: Transaction, wanted: ReleaseIn) -> ShipmentsReleased:
    """Those that are still planned. What a warehouse no longer holds is cut first."""
    tx.share_catalog()
    day = tx.parse_week("week", wanted.week)
    conditions = [shipments.c.week == day]
    if wanted.warehouse is not None:
        conditions.append(shipments.c.warehouse_id == find_warehouse(tx, wanted.warehouse))
    found = _locked_shelves(tx, wanted)
    lock_supply(tx)
    counts, units, cuts = Counter[int](), Counter[int](), Counter[int]()
    for category_id in sorted({shelf.category_id for shelf in found}):
        own = {shelf.id: shelf.store_id for shelf in found if shelf.category_id == category_id}
        rows = shipments_to(tx, set(own.values()), category_id, *conditions)
        rows = still_planned(tx, rows[np.isin(rows["shelf_id"], list(own))])
        if not len(rows):
            continue
        cuts += _cut_to_stock(tx, category_id, rows)
        rows = rows[rows["units"] > 0]
        for batch in batches(rows["id"].tolist(), 20_000):
            tx.execute(update(shipments).where(shipments.c.id.in_(batch)).values(is_released=True))
        counts.update(rows["store_id"].tolist())
        units += _totals(rows, "store_id")
    names = {shelf.store_id: shelf.store for shelf in found}
    for store_id, count in sorted(counts.items()):
        data = ShipmentEventData(store=names[store_id], week=day, shipments=count, units=units[store_id])
        emit(tx, "shipments.released", data, [store_id])
    notices = [_cut_notice(tx, cuts)] if cuts else []
    if not counts and not cuts:
        notices.append(
            notice("nothing_to_release", f"No shipment is planned for the week of {day}.", week=day)
        )
    return ShipmentsReleased(
        week=day, shipments=counts.total(), units=units.total(), units_cut=cuts.total(), notices=notices
    )


def cut_to_supply(tx: Transaction, category_ids: Collection[int] | None = None) -> list[Notice]:
    """Lower planned shipments to what the warehouses hold. The catalog must be locked."""
    cuts = Counter[int]()
    for category_id in short_skus(tx, category_ids):
        cuts += _cut_to_stock(tx, category_id, load_planned(tx, category_id))
    return [_cut_notice(tx, cuts)] if cuts else []


def _locked_shelves(tx: Transaction, wanted: ReleaseIn) -> list[Shelf]:
    for find, name in (
        (find_season, wanted.season),
        (find_store, wanted.store),
        (find_category, wanted.category),
    ):
        if name is not None:
            find(tx, name)
    found = find_shelves(tx, *named(tx, wanted.season, wanted.store, wanted.category))
    lock_stores(tx, [shelf.store_id for shelf in found])
    return found


def _cut_to_stock(tx: Transaction, category_id: int, rows: Shipments) -> Counter[int]:
    """Lowers the units of `rows` too. Returns those cut, by the id of their SKU."""
    covered = units_covered(tx, category_id, rows)
    is_cut = covered < rows["units"]
    lost = rows[is_cut]
    rows["units"] = covered
    write_shipments(tx, category_id, rows[is_cut], lost["units"])
    lost["units"] -= covered[is_cut].astype(np.int32)
    return _totals(lost, "product_id")


def _totals(rows: Shipments, field: str) -> Counter[int]:
    keys, which = np.unique(rows[field], return_inverse=True)
    return Counter(
        dict(zip(keys.tolist(), np.bincount(which, rows["units"]).astype(int).tolist(), strict=True))
    )


def _cut_notice(tx: Transaction, cuts: Counter[int]) -> Notice:
    query = select(products.c.sku)
    skus = sorted(sku for batch in batches(cuts) for sku in tx.scalars(query.where(products.c.id.in_(batch))))
    detail = (
        f"A warehouse holds less than was planned, so the shipments lost {counted(cuts.total(), 'unit')} "
    )
    detail += f"of {listed(skus)}. If it has more after all, correct its count, and then work them out again "
    detail += "with POST /v1/shelves/{id}/shipments/recalculate."
    return notice("shipments_cut", detail, units=cuts.total(), skus=skus, count=len(skus))
