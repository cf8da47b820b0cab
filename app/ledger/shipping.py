"""The one way in which shipments are added, changed and removed, so that no unit is promised twice."""

from collections.abc import Iterator
from datetime import date

import numpy as np
from sqlalchemy import Column, MetaData, Table, bindparam, update

from app.ledger.outflows import add_outflows
from app.ledger.shipment_rows import NO_SHIPMENTS, Shipments, joined, split_by
from app.ledger.store_stock import follow_shipments
from app.ledger.supply import Supply, by_unit, load_supply
from app.platform.database.arrays import insert_array
from app.platform.database.bulk import delete_rows
from app.platform.database.transaction import Transaction
from app.records.catalog import category_version, load_catalog
from app.records.stock_tables import shipments
from app.records.variants import Variants
from app.records.warehouses import lock_warehouses, warehouse_ids
from core.arrays import Ints

ANY_WAREHOUSE = 0
# The database gives the ids.
_NEW = Table(shipments.name, MetaData(), *(Column(c.name, c.type) for c in shipments.c if c.name != "id"))


def lock_supply(tx: Transaction) -> None:
    """After the stores' locks. A store may draw on any warehouse, so all are locked."""
    if ids := warehouse_ids(tx).values():
        lock_warehouses(tx, ids)


def write_shipments(tx: Transaction, category_id: int, changes: Shipments, stored_units: Ints) -> Shipments:
    """Give shipments the `units` of `changes`, as far as the warehouses allow. Their stores must be locked.

    `stored_units` are those that they had. A new one has the id 0, may name ANY_WAREHOUSE, and leaves on its
    `ship_by` or after the warehouse's latest count. Returns the changes as they were made.
    """
    if not len(changes):
        return NO_SHIPMENTS
    lock_supply(tx)
    is_new = changes["id"] == 0
    resized, before = changes[~is_new], stored_units[~is_new]
    shrunk = _with_units(resized, np.minimum(resized["units"] - before, 0))
    add_outflows(tx, shrunk[shrunk["units"] < 0])
    version = category_version(tx, category_id)
    catalog = load_catalog(tx, category_id, version)
    supply = load_supply(tx, category_id, version, catalog)
    growing = np.flatnonzero(resized["units"] > before)
    for at in growing.tolist():
        more = _room_to_grow(supply, catalog.variants, resized[at : at + 1], int(before[at]))
        resized["units"][at] = before[at] + more
    added = joined(list(_allotted(supply, catalog.variants, changes.compress(is_new))))
    grown = _with_units(resized[growing], (resized["units"] - before)[growing])
    add_outflows(tx, joined([grown, added]))
    _store(tx, resized[resized["units"] != before], added)
    return joined([resized, added])


def _with_units(rows: Shipments, units: Ints) -> Shipments:
    rows = rows.copy()
    rows["units"] = units
    return rows


def _room_to_grow(supply: Supply, units: Variants, row: Shipments, before: int) -> int:
    id, day, unit = int(row["warehouse_id"][0]), int(row["ship_by"][0]), units.unit_of(row["product_id"])[0]
    # More of what a count has already left out would never be taken from that count.
    if id not in supply or unit < 0 or day <= supply[id].counted.days[unit]:
        return 0
    more = int(np.clip(supply[id].free(day)[unit], 0, row["units"][0] - before))
    supply[id] = supply[id].after(day, by_unit(units, row["product_id"], np.array([more])))
    return more


def _allotted(supply: Supply, units: Variants, wanted: Shipments) -> Iterator[Shipments]:
    """In whole packs, first come first served, from one warehouse after another."""
    for today, rows in split_by(wanted.compress(units.unit_of(wanted["product_id"]) >= 0), "ship_by").items():
        at = units.unit_of(rows["product_id"])
        packs = units.pack_sizes[at]
        lacking = rows["units"] // packs
        for id, warehouse in supply.items():
            day = warehouse.ship_by(today)
            asked = lacking * np.isin(rows["warehouse_id"], (ANY_WAREHOUSE, id))
            given = np.clip(warehouse.free(day)[at] // packs - totals_before(at, asked), 0, asked)
            lacking = lacking - given
            part = _with_units(rows.compress(given > 0), (given * packs)[given > 0])
            part["warehouse_id"], part["ship_by"] = id, day
            supply[id] = warehouse.after(day, by_unit(units, part["product_id"], part["units"]))
            yield part


def totals_before(groups: Ints, amounts: Ints) -> Ints:
    """For each entry, the sum of the earlier ones of its group.

    >>> totals_before(np.array([7, 3, 7, 7]), np.array([1, 5, 2, 4]))
    array([0, 0, 1, 3])
    """
    order = np.argsort(groups, kind="stable")
    running = np.cumsum(amounts[order]) - amounts[order]
    totals = np.empty_like(running)
    totals[order] = running - running[groups[order].searchsorted(groups[order])]
    return totals


def _store(tx: Transaction, resized: Shipments, added: Shipments) -> None:
    delete_rows(tx, shipments, ((id,) for id in resized["id"][resized["units"] == 0].tolist()))
    if kept := [{"key": id, "new": new} for id, new in resized[["id", "units"]].tolist() if new]:
        statement = update(shipments).where(shipments.c.id == bindparam("key"))
        tx.execute(statement.values(units=bindparam("new")), kept)
    if len(added):
        insert_array(tx, _NEW, added, {})
    if len(changed := joined([resized, added])):
        weeks = np.unique(changed["shelf_id"].astype(np.int64) << 32 | changed["week"])[::-1].tolist()
        follow_shipments(tx, {one >> 32: date.fromordinal(one & 0xFFFFFFFF) for one in weeks})
