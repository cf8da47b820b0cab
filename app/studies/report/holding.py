"""Where a category's stock is as the current week begins, and what the rest of the season will do with it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.decisions.holdings import load_holdings
from app.decisions.supply import load_chain
from app.ledger.shelf_facts import ShelfFacts
from app.ledger.shipment_rows import current_day
from app.ledger.stock import tracked_in
from app.ledger.supply import Supply, by_unit, load_supply
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from core._stock.outlook import outlook_for
from core.arrays import Floats

Figures = dict[str, NDArray[Any]]
"""By field of `ProductReport`, a value for each product of the catalog. NaN and infinity stand for null."""

_SHELVES_AT_A_TIME = 200


def stock_figures(tx: Transaction, many_facts: Sequence[ShelfFacts], sold: Floats) -> Figures:
    """For shelves of one season and category. A caller who is confined to stores gets only their stock."""
    if not (by_size := stock_by_size(tx, many_facts)):
        return {}
    # On the shelves' own schedules, neither a late store nor an early one should set the outlook's week.
    usual = sorted(many_facts, key=lambda one: one.current_week)[len(many_facts) // 2]
    shelf, catalog = usual.shelf, usual.catalog
    figures = {name: catalog.stocked_as.totals(units) for name, units in by_size.items()}
    held = figures["in_stores"] + figures["under_way"] + figures.get("in_warehouses", 0)
    # What is made to order was never bought, so no share of it can be left.
    limited = np.where(catalog.variants.made_to_order, np.nan, 1)
    bought = sold.clip(0) + held
    figures["sell_through"] = (sold.clip(0) / np.where(bought > 0, bought, np.nan) * limited).round(4)
    if usual.current_week >= shelf.season.weeks:
        return figures | {"left_over": held}
    return figures | (_outlook(tx, usual, limited) if "in_warehouses" in figures else {})


def stock_by_size(tx: Transaction, many_facts: Sequence[ShelfFacts]) -> Figures:
    """The units in stores, under way, in warehouses and on order, for each of the catalog's variants."""
    latest = max(many_facts, key=lambda one: one.current_week)
    shelf, store_ids = latest.shelf, {one.shelf.store_id for one in many_facts}
    if not any(place < 0 or place in store_ids for place in tracked_in(tx, shelf.category_id)):
        return {}
    is_confined, today = tx.caller.stores is not None, current_day(shelf)
    supply = {} if is_confined else load_supply(tx, shelf.category_id, shelf.category_version, latest.catalog)
    return _in_stores(tx, many_facts, supply, today) | _in_warehouses(supply, today)


def _in_stores(tx: Transaction, many_facts: Sequence[ShelfFacts], supply: Supply, today: int) -> Figures:
    units = many_facts[0].catalog.variants
    on_hand, under_way = np.zeros((2, len(units)))
    for batch in batches(many_facts, _SHELVES_AT_A_TIME):
        for facts, holdings in zip(batch, load_holdings(tx, batch), strict=True):
            rows = holdings.awaited(facts, holdings.shipments)
            has_left, at = rows["ship_by"] < today, units.unit_of(rows["product_id"])
            for id, warehouse in supply.items():
                has_left |= (rows["warehouse_id"] == id) & (rows["ship_by"] <= warehouse.counted.days[at])
            on_hand += holdings.store.on_hand
            under_way += by_unit(units, rows["product_id"][has_left], rows["units"][has_left])
            under_way += sum(holdings.store.incoming.values())
    return {"in_stores": on_hand, "under_way": under_way}


def _in_warehouses(supply: Supply, today: int) -> Figures:
    held, on_order = [], []
    for warehouse in supply.values():
        counted, gone = warehouse.counted, sum(warehouse.before(today).leaving.values())
        to_come = counted.ordered * (counted.due >= today)
        held.append((counted.on_hand + counted.ordered - to_come - gone).clip(0))
        on_order.append(to_come)
    return {"in_warehouses": np.sum(held, axis=0), "on_order": np.sum(on_order, axis=0)} if supply else {}


def _outlook(tx: Transaction, facts: ShelfFacts, limited: Floats) -> Figures:
    if (chain := load_chain(tx, facts, facts.current_week)) is None:
        return {}
    outlook, season = outlook_for(chain), facts.shelf.season
    weeks = [None if n < 0 else season.start_of(facts.current_week + n) for n in outlook.runs_out.tolist()]
    return {
        "weeks_of_cover": outlook.weeks_of_cover.round(1),
        "runs_out": np.array(weeks, dtype=object),
        "more_units": outlook.more.round(),
        "more_units_low": outlook.more_low.round(),
        # A rare shortage can lift the mean above the 90% point.
        "more_units_high": np.maximum(outlook.more_high, outlook.more).round(),
        "left_over": outlook.left_over.round() * limited,
    }
