"""Warehouses that have promised more than they hold, as a corrected or undone count can leave them."""

from collections.abc import Collection
from datetime import date

import numpy as np
from sqlalchemy import select

from app.ledger.outflows import load_outflows
from app.ledger.shipment_rows import Shipments, load_planned, split_by
from app.ledger.supply import Supply, by_unit, load_supply
from app.platform.database.transaction import Transaction
from app.platform.notices import Notice, notice
from app.platform.phrases import listed
from app.records.catalog import category_version, load_catalog
from app.records.stock_tables import outflows
from app.records.variants import Variants
from core.arrays import Ints


def supply_of(tx: Transaction, category_id: int) -> tuple[Supply, Variants]:
    version = category_version(tx, category_id)
    catalog = load_catalog(tx, category_id, version)
    return load_supply(tx, category_id, version, catalog), catalog.variants


def shortfall_notice(skus: list[str]) -> Notice:
    detail = (
        f"A warehouse holds less of {listed(skus)} than the shipments that were released or have left since "
    )
    detail += "its count. Check its counts."
    return notice("warehouse_short", detail, skus=skus, count=len(skus))


def shortfall_warnings(tx: Transaction, category_ids: Collection[int] | None = None) -> list[Notice]:
    """By default, for every category."""
    skus = sorted(sku for own in short_skus(tx, category_ids).values() for sku in own)
    return [shortfall_notice(skus)] if skus else []


def short_skus(tx: Transaction, category_ids: Collection[int] | None = None) -> dict[int, list[str]]:
    """By category, for those that have any."""
    shipped, found = set(tx.scalars(select(outflows.c.category_id).distinct())), {}
    for category_id in sorted(shipped if category_ids is None else shipped.intersection(category_ids)):
        supply, units = supply_of(tx, category_id)
        is_short = np.zeros(len(units), dtype=bool)
        for warehouse in supply.values():
            is_short |= warehouse.free(warehouse.ship_by(0)) < 0
        # A warehouse whose counts are all undone is not known to hold anything.
        for id, _, entries in load_outflows(tx, category_id):
            if id not in supply:
                is_short |= by_unit(units, entries["product_id"], entries["units"]) > 0
        if is_short.any():
            found[category_id] = [units.skus[unit] for unit in np.flatnonzero(is_short).tolist()]
    return found


def units_covered(tx: Transaction, category_id: int, rows: Shipments) -> Ints:
    """How much of each of these stored shipments its warehouse can send.

    They come before the planned shipments that are not among them, and the newest give way first.
    """
    supply, units = supply_of(tx, category_id)
    covered, at = rows["units"].astype(np.int64), units.unit_of(rows["product_id"])
    covered[~np.isin(rows["warehouse_id"], list(supply)) | (at < 0)] = 0
    if not any((one.free(date.min.toordinal()) < 0).any() for one in supply.values()):
        return covered
    others = load_planned(tx, category_id)
    others = others[~np.isin(others["id"], rows["id"])]
    for id, warehouse in supply.items():
        for day, part in split_by(others[others["warehouse_id"] == id], "ship_by").items():
            warehouse = warehouse.after(day, -by_unit(units, part["product_id"], part["units"]))
        uncounted = (
            (rows["warehouse_id"] == id) & (covered > 0) & (rows["ship_by"] > warehouse.counted.days[at])
        )
        for day in sorted(set(rows["ship_by"][uncounted].tolist()), reverse=True):
            free = warehouse.free(day)
            before = free.copy()
            for row in np.flatnonzero(uncounted & (rows["ship_by"] == day) & (free[at] < 0))[::-1].tolist():
                unit, pack = at[row], units.pack_sizes[at[row]]
                if free[unit] < 0:
                    kept = max(covered[row] + free[unit], 0) // pack * pack
                    free[unit], covered[row] = free[unit] + covered[row] - kept, kept
            warehouse = warehouse.after(day, before - free)
    return covered
