"""Work out a shelf's shipments again, after one of its weeks was committed or taken back by hand."""

from dataclasses import replace

import numpy as np

from app.decisions.beforehand import beforehand
from app.decisions.holdings import with_salvage
from app.decisions.sending import is_shipped, locked_supply, shelf_supply, units_for, with_week
from app.learning.shelf import LearnedShelf, learn
from app.ledger.shelf_facts import ShelfFacts, load_facts
from app.ledger.supply import tracked_warehouses
from app.ledger.week_shipments import WeekOrder, ship_weeks
from app.platform.database.transaction import Transaction
from app.platform.notices import notice
from app.records.shelves import find_shelf, lock_shelf
from app.retail.assortments import Restocked, out_of_stock
from app.retail.shipments.schemas import ShipmentsRecalculated
from core._steady.terms import NOTHING
from core._stock.prices import Prices
from core.arrays import Ints


def recalculate_shipments(tx: Transaction, shelf_id: int) -> ShipmentsRecalculated:
    facts = load_facts(tx, lock_shelf(tx, shelf_id))
    weeks = sorted(week for week in facts.committed if is_shipped(facts, week))
    if not weeks or (restocked := restock(tx, facts, weeks[0])) is None:
        detail = "The shelf has no committed week ahead, or no warehouse with counts, so nothing is shipped."
        return ShipmentsRecalculated(weeks=[], notices=[notice("nothing_to_ship", detail)])
    notices = [
        warning
        for week in weeks
        for warning in out_of_stock(
            facts, week, facts.committed[week], restocked.supplied[week - facts.current_week]
        )
    ]
    return ShipmentsRecalculated(weeks=list(map(facts.shelf.season.start_of, weeks)), notices=notices)


def restock(tx: Transaction, before: ShelfFacts, changed_week: int) -> Restocked | None:
    """The later weeks follow, as they counted on what this one leaves. None where nothing is shipped."""
    if not is_shipped(before, changed_week) or not tracked_warehouses(tx, before.shelf.category_id):
        return None
    facts = replace(load_facts(tx, find_shelf(tx, before.shelf.id)), current_week=before.current_week)
    weeks = [week for week in facts.committed if week >= changed_week and is_shipped(facts, week)]
    if not weeks or (supply := locked_supply(tx, facts)) is None:
        return None
    learned, prices = beforehand(tx, facts, "shipments", _demand_and_prices)
    learned, supply = replace(learned, facts=with_salvage(facts)), replace(supply, prices=prices)
    stock, pipeline, orders = supply.stock(learned, weeks), list[Ints](), []
    variants, supplied = stock.variants, np.ones((stock.state.weeks, len(facts.catalog)), dtype=bool)
    for ahead, week in enumerate(range(facts.current_week, max(weeks) + 1)):
        products, sent = facts.committed.get(week, NOTHING), np.zeros_like(stock.free)
        if week in weeks:
            supplied[ahead] = stock.can_supply(pipeline)
            sent = units_for(learned, stock, pipeline, products)
            sent[supply.settled(facts, week)[variants.products]] = 0
            day, ids = facts.shelf.season.start_of(week), facts.catalog.ids[products].tolist()
            orders.append(WeekOrder(facts.shelf.id, day, ids, supply.sending(facts, week, sent)))
        stock = with_week(stock, ahead, products, sent)
        pipeline.append(products)
    ship_weeks(tx, orders)
    return Restocked(with_salvage(before), supplied)


def _demand_and_prices(tx: Transaction, facts: ShelfFacts) -> tuple[LearnedShelf, Prices | None]:
    """Neither depends on what is committed for the weeks ahead."""
    supply = shelf_supply(tx, facts)
    return learn(tx, facts), supply.prices if supply else None
