"""One shelf within supply: what it can be sent, and what each week's assortment needs."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.decisions.holdings import Holdings, load_holdings
from app.decisions.supply import chain_version, load_prices
from app.learning.shelf import LearnedShelf
from app.ledger.committing import is_recorded
from app.ledger.shelf_facts import ShelfFacts
from app.ledger.shipment_rows import Shipments, current_day, is_planned, over_until, split_by
from app.ledger.shipping import lock_supply
from app.ledger.supply import Supply, by_unit, drawn_on, load_supply
from app.ledger.week_shipments import Sending
from app.platform.database.transaction import Transaction
from core._steady.terms import NOTHING
from core._stock.prices import Prices
from core._stock.shelf import ShelfStock
from core.arrays import Bools, Ints
from core.belief import Beliefs
from core.substitution import total_demand


@dataclass(frozen=True, eq=False)
class ShelfSupply:
    holdings: Holdings
    warehouses: Supply
    """Those that the store draws on."""
    prices: Prices | None

    def stock(self, learned: LearnedShelf, reopened: Sequence[int], frozen_too: bool = False) -> ShelfStock:
        """As if the shelf's own planned shipments for the `reopened` weeks were still in the warehouses.

        `frozen_too` adds the others of the products committed then, so that a release changes no decision.
        """
        facts, rows = learned.facts, self.holdings.shipments
        units = facts.catalog.variants
        own: dict[int, Shipments] = {}
        if len(rows):
            is_back = np.zeros(len(rows), dtype=bool)
            for week in reopened:
                is_back |= self._is_for(facts, week)
            if is_back.any():
                shown = [facts.committed.get(week, NOTHING) for week in reopened]
                is_shown = np.isin(units.product_of(rows["product_id"]), np.concatenate(shown))
                is_back &= is_planned(rows, over_until(facts.shelf)) | (is_shown & frozen_too)
                is_back &= np.isin(rows["id"], self.holdings.awaited(facts, rows)["id"])
                own, rows = split_by(rows[is_back], "warehouse_id"), rows[~is_back]
        return self.holdings.shelf_stock(learned, rows, self.free(facts, own), self.prices)

    def free(self, facts: ShelfFacts, given_back: Mapping[int, Shipments] | None = None) -> Ints:
        """What the warehouses can send now, in whole packs. `given_back` is by warehouse."""
        units, today = facts.catalog.variants, current_day(facts.shelf, facts.current_week)
        free, own = np.zeros(len(units), dtype=np.int64), given_back or {}
        for id, warehouse in self.warehouses.items():
            held = warehouse.free(warehouse.ship_by(today))
            if id in own:
                held = held + by_unit(units, own[id]["product_id"], own[id]["units"])
            free += np.maximum(held, 0) // units.pack_sizes * units.pack_sizes
        return free

    def sending(self, facts: ShelfFacts, week: int, sent: Ints) -> Sending:
        """With the week's shipments that the store reports as `incoming`, which `sent` comes on top of."""
        units, rows = facts.catalog.variants, self.holdings.shipments
        if len(rows) and len(rows := rows[self._is_for(facts, week)]):
            rows = rows[~np.isin(rows["id"], self.holdings.awaited(facts, rows)["id"])]
            sent = sent + by_unit(units, rows["product_id"], rows["units"])
        at = np.flatnonzero(sent)
        return Sending.of(facts.current_week, units.ids[at], sent[at])

    def settled(self, facts: ShelfFacts, week: int) -> Bools:
        """The products with a shipment for that week which can no longer change."""
        rows = self.holdings.shipments
        frozen = rows[self._is_for(facts, week) & ~is_planned(rows, over_until(facts.shelf))]
        return np.isin(np.arange(len(facts.catalog)), facts.catalog.variants.product_of(frozen["product_id"]))

    def _is_for(self, facts: ShelfFacts, week: int) -> Bools:
        rows, shelf = self.holdings.shipments, facts.shelf
        return (rows["shelf_id"] == shelf.id) & (rows["week"] == shelf.season.start_of(week).toordinal())


class SharedSupply:
    """The warehouses of one season and category, for shelves that are decided one after another."""

    def __init__(self, tx: Transaction, warehouses: Supply) -> None:
        self._tx, self._warehouses = tx, warehouses
        self._version: Hashable = None
        self._holdings: dict[int, Holdings] = {}

    @classmethod
    def of(cls, tx: Transaction, facts: ShelfFacts) -> "SharedSupply | None":
        """None without a tracked warehouse."""
        warehouses = load_supply(tx, facts.shelf.category_id, facts.shelf.category_version, facts.catalog)
        return cls(tx, warehouses) if warehouses else None

    def read_ahead(self, many_facts: Sequence[ShelfFacts]) -> None:
        ids = [facts.shelf.id for facts in many_facts]
        self._holdings = dict(zip(ids, load_holdings(self._tx, many_facts), strict=True)) if ids else {}

    def for_shelf(self, facts: ShelfFacts) -> ShelfSupply | None:
        """None where the store's own warehouse is not tracked."""
        if (supply := self.unpriced(facts)) is None:
            return None
        self._version = self._version or chain_version(self._tx, facts)
        return replace(supply, prices=load_prices(self._tx, facts, supply.holdings.warehouse, self._version))

    def unpriced(self, facts: ShelfFacts) -> ShelfSupply | None:
        holdings = self._holdings.pop(facts.shelf.id, None) or load_holdings(self._tx, [facts])[0]
        if not (own := {id: self._warehouses[id] for id in drawn_on(self._warehouses, holdings.warehouse)}):
            return None
        return ShelfSupply(holdings, own, None)

    def expect(self, facts: ShelfFacts, supply: ShelfSupply, sent: Ints) -> None:
        """Count as gone what a shelf would commit."""
        packs, today = facts.catalog.variants.pack_sizes, current_day(facts.shelf, facts.current_week)
        for id, warehouse in supply.warehouses.items():
            day = warehouse.ship_by(today)
            taken = sent
            if len(supply.warehouses) > 1:
                taken = np.clip(warehouse.free(day) // packs * packs, 0, sent)
            self._warehouses[id], sent = warehouse.after(day, taken), sent - taken


def shelf_supply(tx: Transaction, facts: ShelfFacts) -> ShelfSupply | None:
    """None where supply has no limit."""
    shared = SharedSupply.of(tx, facts)
    return shared.for_shelf(facts) if shared else None


def locked_supply(tx: Transaction, facts: ShelfFacts) -> ShelfSupply | None:
    """`shelf_supply` under the warehouses' locks, without the prices, which are slow to work out."""
    lock_supply(tx)
    shared = SharedSupply.of(tx, facts)
    return shared.unpriced(facts) if shared else None


def is_shipped(facts: ShelfFacts, week: int) -> bool:
    """A week that is past or reported is only recorded."""
    return week >= max(facts.current_week, facts.shelf.current_week) and not is_recorded(facts, week)


def units_for(learned: LearnedShelf, stock: ShelfStock, pipeline: Sequence[Ints], products: Ints) -> Ints:
    """What to send for `products` after `pipeline`, with that week's factor and the shoppers who switch."""
    week = len(pipeline)
    if not is_shipped(learned.facts, learned.facts.current_week + week):
        return np.zeros_like(stock.free)
    if is_plain(learned, week):
        return stock.send(pipeline, products)
    demand = stock.state.beliefs
    if learned.substitution:
        available = stock.state.availability[week] & stock.can_supply(pipeline)
        demand = total_demand(learned.substitution, demand, available, products)
    units = learned.model.forecast(demand, np.arange(len(demand)), learned.facts.current_week + week).units
    demand = Beliefs(demand.shape, demand.shape / np.maximum(units, 1e-9))
    return replace(stock, state=replace(stock.state, beliefs=demand)).send(pipeline, products)


def is_plain(learned: LearnedShelf, ahead: int) -> bool:
    """Whether that week is sent what the beliefs alone ask for, as the policy assumes of a proposed week."""
    facts = learned.facts
    is_usual = learned.substitution is None and facts.shelf.season.week_factors is None
    return is_usual and is_shipped(facts, facts.current_week + ahead)


def with_week(stock: ShelfStock, week: int, products: Ints, sent: Ints) -> ShelfStock:
    """As it will be once that week is committed."""
    committed: Mapping[int, Ints] = {**stock.state.committed, week: products}
    return replace(
        stock,
        state=replace(stock.state, committed=committed),
        arriving={**stock.arriving, week: stock.arriving.get(week, 0) + sent},
        free=stock.free - sent,
    )
