"""Set by hand the units that a committed week is sent, size by size."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from app.decisions.sending import is_shipped
from app.ledger.shelf_facts import ShelfFacts, load_facts
from app.ledger.shipment_rows import SHIPMENT, Shipments, current_day, is_planned, over_until, shipments_to
from app.ledger.shipping import ANY_WAREHOUSE, write_shipments
from app.ledger.supply import tracked_warehouses
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict, Fault, InvalidInput
from app.platform.notices import notice
from app.platform.phrases import counted
from app.records.shelves import Shelf, lock_shelf
from app.records.stock_tables import shipments
from app.records.warehouses import warehouses_of_stores
from app.retail.shipments.service import change_shipment


class Edit(NamedTuple):
    seen: int
    wanted: int


def week_shipments(tx: Transaction, shelf: Shelf, day: date) -> Shipments:
    own = shipments.c.shelf_id == shelf.id, shipments.c.week == day
    return shipments_to(tx, [shelf.store_id], shelf.category_id, *own)


def set_units(tx: Transaction, shelf_id: int, week: str, edits: Mapping[int, Edit]) -> None:
    """`edits` are by the id of a size, which is also the field that a fault names. All hold, or none."""
    facts, day = load_facts(tx, lock_shelf(tx, shelf_id)), tx.parse_week("week", week)
    number, units = facts.shelf.season.number_within(day, "week"), facts.catalog.variants
    if number not in facts.committed or not is_shipped(facts, number):
        raise Conflict(
            notice("week_not_shipped", "That week is over or no longer committed, so it is sent nothing.")
        )
    stored, faults = week_shipments(tx, facts.shelf, day), []
    for id, edit in edits.items():
        (unit,) = units.unit_of([id]).tolist()
        try:
            if unit < 0 or units.products[unit] not in facts.committed[number]:
                raise Conflict(notice("size_not_committed", "A product has left this week since you looked."))
            _set(tx, facts, day, unit, stored[units.unit_of(stored["product_id"]) == unit], edit)
        except (Conflict, InvalidInput) as problem:
            faults.append(Fault.at(str(id), problem.notice))
    if faults:
        raise InvalidInput(faults)


def _set(tx: Transaction, facts: ShelfFacts, day: date, unit: int, rows: Shipments, edit: Edit) -> None:
    shelf, units = facts.shelf, facts.catalog.variants
    sku, pack, stored = units.skus[unit], int(units.pack_sizes[unit]), int(rows["units"].sum())
    if stored == edit.wanted:
        return
    if stored != edit.seen:
        detail = f"{sku!r} has been set to {counted(stored, 'unit')} meanwhile. Save again to replace that."
        raise Conflict(notice("units_changed", detail))
    if not is_planned(rows, over_until(shelf)).all():
        raise Conflict(notice("units_on_their_way", f"{sku!r} is released or has left, so it cannot change."))
    if edit.wanted % pack:
        raise Conflict(
            notice("units_not_whole_packs", f"{sku!r} comes in packs of {pack:,}. Send a multiple of that.")
        )
    own_warehouse = warehouses_of_stores(tx, [shelf.store_id]).get(shelf.store_id, ANY_WAREHOUSE)
    has_one_source = own_warehouse != ANY_WAREHOUSE or len(tracked_warehouses(tx, shelf.category_id)) == 1
    more = edit.wanted - stored
    if more < 0 or (len(rows) and has_one_source):
        for id, had in reversed(rows[["id", "units"]].tolist()):
            more -= change_shipment(tx, id, max(had + more, 0)).units - had
        return
    place = shelf.id, shelf.store_id, shelf.category_id, own_warehouse
    new = np.array([(0, *place, day.toordinal(), current_day(shelf), units.ids[unit], more, False)], SHIPMENT)
    given = int(write_shipments(tx, shelf.category_id, new, np.zeros(1, np.int64))["units"].sum())
    if given < more:
        detail = (
            f"Too few of {sku!r} are free: this store can have {counted(stored + given, 'unit')} at most."
        )
        raise Conflict(notice("stock_not_free", detail, sku=sku, most=stored + given))
