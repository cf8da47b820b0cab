"""A shelf's stock by size: what the store holds and awaits, and what one week is sent."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from app.decisions.holdings import load_holdings
from app.decisions.recommending import decision_for
from app.decisions.sending import is_shipped
from app.decisions.sending_by_hand import week_shipments
from app.ledger.shelf_facts import load_facts
from app.ledger.shipment_rows import current_day, is_planned, over_until
from app.ledger.stock import tracked_in
from app.ledger.supply import by_unit, drawn_on, load_supply
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict, InvalidInput, Problem
from app.records.shelves import find_shelf
from core._steady.terms import NOTHING


class Size(NamedTuple):
    id: int
    sku: str
    size: str | None
    pack: int
    on_hand: int
    awaited: int
    """Before the week in view, or by the store's own account."""
    free: int | None
    """In the store's warehouses. None where the caller may not know."""
    send: int
    is_frozen: bool


class ProductStock(NamedTuple):
    sku: str
    name: str | None
    is_made_to_order: bool
    sizes: list[Size]

    def total(self, figure: str) -> int:
        return sum(getattr(one, figure) for one in self.sizes)


@dataclass(frozen=True)
class ShelfStock:
    week: date | None
    """None once no week is left to supply."""
    weeks: list[date]
    is_committed: bool
    is_supplied: bool
    """Whether a warehouse with counts serves the store."""
    obstacle: Problem | None
    """Why a week that is not committed has no proposal."""
    shown: list[ProductStock]
    others: list[ProductStock]
    """Those that the store holds or awaits, and does not show that week."""


def shelf_stock(tx: Transaction, shelf_id: int, day: str | None = None) -> ShelfStock | None:
    """By default for the latest week that is committed or being decided. None without any counts."""
    facts = load_facts(tx, find_shelf(tx, shelf_id))
    shelf, catalog, units, season = facts.shelf, facts.catalog, facts.catalog.variants, facts.shelf.season
    if not any(place < 0 or place == shelf.store_id for place in tracked_in(tx, shelf.category_id)):
        return None
    coming = {*range(facts.current_week, facts.decision_week + 1), *facts.committed}
    weeks = sorted(week for week in coming if week in shelf.trading_weeks and is_shipped(facts, week))
    week = season.number_of(tx.parse_week("week", day)) if day else facts.decision_week
    week = week if week in weeks else max(weeks, default=season.weeks)
    (holdings,), start = load_holdings(tx, [facts]), season.start_of(week)
    supply = load_supply(tx, shelf.category_id, shelf.category_version, catalog)
    sources = [supply[id] for id in drawn_on(supply, holdings.warehouse)]
    free = sum(
        (one.free(one.ship_by(current_day(shelf))).clip(0) for one in sources), np.zeros(len(units), int)
    )
    rows, earlier = week_shipments(tx, shelf, start), holdings.awaited(facts, holdings.shipments)
    earlier, frozen = earlier[earlier["week"] < start.toordinal()], rows[~is_planned(rows, over_until(shelf))]
    awaited = by_unit(units, earlier["product_id"], earlier["units"]) + sum(holdings.store.incoming.values())
    products, obstacle = facts.committed.get(week, NOTHING), None
    send = by_unit(units, rows["product_id"], rows["units"])
    if weeks and week not in facts.committed:
        try:
            decision = decision_for(tx, facts)
            products, send = decision.proposals[week], decision.sent_for(week)
        except (Conflict, InvalidInput) as problem:
            obstacle = problem
    is_frozen = by_unit(units, frozen["product_id"], frozen["units"]) > 0

    def size(unit: int) -> Size:
        return Size(
            id=int(units.ids[unit]),
            sku=units.skus[unit],
            size=units.sizes[unit],
            pack=int(units.pack_sizes[unit]),
            on_hand=int(holdings.store.on_hand[unit]),
            awaited=int(awaited[unit]),
            free=int(free[unit]) if sources and tx.caller.stores is None else None,
            send=int(send[unit]),
            is_frozen=bool(is_frozen[unit]),
        )

    def stock(product: int) -> ProductStock:
        sizes = [size(unit) for unit in range(units.starts[product], units.starts[product + 1])]
        return ProductStock(
            catalog.skus[product], catalog.names[product], units.made_to_order[product], sizes
        )

    held = np.unique(units.products[holdings.store.on_hand + awaited + send > 0])
    return ShelfStock(
        week=start if weeks else None,
        weeks=list(map(season.start_of, weeks)),
        is_committed=week in facts.committed,
        is_supplied=bool(sources),
        obstacle=obstacle,
        shown=[stock(one) for one in np.sort(products).tolist()],
        others=sorted(
            map(stock, np.setdiff1d(held, products).tolist()), key=lambda one: -one.total("on_hand")
        ),
    )
