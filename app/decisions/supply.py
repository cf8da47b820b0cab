"""A category's stores and warehouses as one chain, and the prices at which its stores share the stock."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sqlalchemy import BigInteger, ColumnElement, Row, cast, func, select

from app.decisions.holdings import Holdings, load_holdings, with_salvage
from app.learning.groups import ShelfGroup
from app.learning.shelf import LearnedShelf, learn
from app.ledger.earlier import YearBefore
from app.ledger.shelf_facts import ShelfFacts, load_many_facts
from app.ledger.shipment_rows import current_day
from app.ledger.store_stock import category_curve
from app.ledger.supply import NEVER, Supply, load_supply, supply_stamp
from app.platform.database.transaction import Transaction
from app.records.shelves import Shelf, find_shelves
from app.records.stock_tables import store_warehouses, tracked_places
from app.records.tables import shelves, stores
from core._stock.chain import Chain, representatives
from core._stock.fading import pace_of
from core._stock.prices import Prices, prices_for
from core._stock.rolling import Dated
from core.arrays import Floats

_STORES_FOR_PRICES, _STORES_FOR_REPORTS = 32, 100
_WITH_WAREHOUSES = shelves.join(stores).outerjoin(store_warehouses)


def load_chain(tx: Transaction, facts: ShelfFacts, from_week: int) -> Chain | None:
    """The season and category of `facts`, as they will stand in `from_week`.

    Its rows are stores that stand for the others. None without a tracked warehouse or an open store.
    """
    shelf = facts.shelf
    if not (supply := load_supply(tx, shelf.category_id, shelf.category_version, facts.catalog)):
        return None
    members = [one for one in _members(tx, shelf, from_week) if one.warehouse_id in (None, *supply)]
    return _chain(tx, facts, from_week, supply, members, for_prices=False)


def chain_version(tx: Transaction, facts: ShelfFacts) -> Hashable:
    """Of everything that the chain of this shelf's season and category is made from."""
    shelf = facts.shelf
    ties = func.sum(cast(shelves.c.store_id, BigInteger) * store_warehouses.c.warehouse_id)
    of_shelves = select(func.count(), func.sum(shelves.c.version), ties).select_from(_WITH_WAREHOUSES)
    of_counts = select(func.sum(tracked_places.c.version)).filter_by(category_id=shelf.category_id)
    return (
        shelf.category_id,
        shelf.category_version,
        repr(shelf.season),
        *tx.first(of_shelves.where(*_alike(shelf))),
        tx.scalar(of_counts),
        supply_stamp(tx, shelf.category_id),
        YearBefore(tx, shelf, facts.catalog).version(),
    )


def load_prices(
    tx: Transaction, facts: ShelfFacts, warehouse: int | None, version: Hashable
) -> Prices | None:
    """For the week that `facts` decide, in a store with that `warehouse` of its own.

    They are those from before the current week's commits, so that the order of commits does not move them.
    """
    shelf, week = facts.shelf, min(facts.decision_week, facts.shelf.season.weeks - 1)

    def solve() -> Prices | None:
        supply = load_supply(tx, shelf.category_id, shelf.category_version, facts.catalog)
        members = [one for one in _members(tx, shelf, week) if one.warehouse_id in (None, *supply)]
        # One store that draws on every warehouse joins them all into one market.
        if warehouse in supply and all(one.warehouse_id for one in members):
            members = [one for one in members if one.warehouse_id == warehouse]
            supply = {id: one for id, one in supply.items() if id == warehouse}
        chain = _chain(tx, facts, week, supply, members, for_prices=True)
        return prices_for(chain) if chain else None

    if facts.is_assumed:
        return solve()
    question = current_day(shelf, facts.current_week), week, warehouse
    slot = shelf.season_id, shelf.category_id, question
    return tx.cache.get("prices", (version, question), solve, 256, slot=slot)


def _alike(shelf: Shelf) -> tuple[ColumnElement[bool], ...]:
    return shelves.c.season_id == shelf.season_id, shelves.c.category_id == shelf.category_id


def _members(tx: Transaction, shelf: Shelf, from_week: int) -> list[Row[Any]]:
    columns = shelves.c.id, shelves.c.slots, stores.c.opens, stores.c.closes, store_warehouses.c.warehouse_id
    query = select(*columns).select_from(_WITH_WAREHOUSES).where(*_alike(shelf)).order_by(shelves.c.id)
    return [
        row for row in tx.all(query) if shelf.season.weeks_between(row.opens, row.closes).stop > from_week
    ]


def _chain(
    tx: Transaction,
    facts: ShelfFacts,
    week: int,
    supply: Supply,
    members: Sequence[Row[Any]],
    for_prices: bool,
) -> Chain | None:
    season, today = facts.shelf.season, current_day(facts.shelf, facts.current_week)
    # A preview's shelf takes the place of the stored one.
    slots = {facts.shelf.id: facts.shelf.slots}
    sizes = np.array([slots.get(one.id, one.slots) for one in members], dtype=float)
    rows, weights = representatives(sizes, _STORES_FOR_PRICES if for_prices else _STORES_FOR_REPORTS)
    weight_of = {members[row].id: weight for row, weight in zip(rows.tolist(), weights.tolist(), strict=True)}
    found = [one for one in find_shelves(tx, shelves.c.id.in_(weight_of)) if one.current_week < season.weeks]
    if not found or not len(facts.catalog):
        return None
    sample = load_many_facts(tx, found)
    if facts.is_assumed:
        assumed = replace(facts, current_week=facts.shelf.current_week)
        sample = [assumed if one.shelf.id == facts.shelf.id else one for one in sample]
    learned, leaves = list(_learned(tx, sample)), {id: one.ship_by(today) for id, one in supply.items()}
    if for_prices:
        supply = {id: one.before(leaves[id]) for id, one in supply.items()}
    offered = np.array([[one.facts.available(then) for then in range(week, season.weeks)] for one in learned])
    available, means = np.asarray(offered.any(axis=0)), np.array([one.beliefs.mean for one in learned])
    factors = np.array(season.week_factors or [1.0] * season.weeks)
    factors /= factors[min(facts.decision_week, season.weeks - 1)]
    # Prices leave the fade out: in generated seasons, the lower prices that it gives earned less.
    if for_prices:
        pace = available * factors[week:, None]
    else:
        pace = pace_of([one.own_sales for one in learned], means, available, week, factors)
    holdings = zip(learned, load_holdings(tx, sample), strict=True)
    return Chain(
        variants=facts.catalog.stocked_as,
        curve=category_curve(tx, facts),
        means=means * offered.any(axis=1),
        shapes=np.array([one.beliefs.shape for one in learned]),
        slots=np.array([one.shelf.slots for one in sample]),
        stock=np.array([_stock_in(week, *one, leaves if for_prices else None) for one in holdings]),
        available=available,
        free=np.sum([one.free(leaves[id]).clip(0) for id, one in supply.items()], axis=0),
        arrivals=_orders(supply, leaves),
        weights=np.array([weight_of[one.id] for one in found]),
        pace=pace,
    )


def _learned(tx: Transaction, sample: Sequence[ShelfFacts]) -> Iterator[LearnedShelf]:
    clusters = {one.shelf.cluster for one in sample}
    groups = {name: ShelfGroup(tx, [one for one in sample if one.shelf.cluster == name]) for name in clusters}
    return (replace(learn(tx, one, groups[one.shelf.cluster]), facts=with_salvage(one)) for one in sample)


def _stock_in(week: int, learned: LearnedShelf, holdings: Holdings, leaves: dict[int, int] | None) -> Floats:
    """With `leaves`, as before the commits whose shipments leave each warehouse from that day on."""
    facts, rows = learned.facts, holdings.shipments
    committed = facts.committed
    if leaves is not None:
        rows = rows[rows["ship_by"] < [leaves.get(id, NEVER) for id in rows["warehouse_id"].tolist()]]
        supplied = set(rows["week"].tolist())
        committed = {
            then: products
            for then, products in committed.items()
            if facts.shelf.season.start_of(then).toordinal() in supplied
        }
    lead = max(week - facts.current_week, 0)
    facts = replace(facts, committed=committed, shelf=replace(facts.shelf, lead_time=lead))
    stock = holdings.shelf_stock(replace(learned, facts=facts), rows, np.zeros_like(holdings.store.on_hand))
    return stock.expected_stock() + sum(units for then, units in stock.arriving.items() if then > lead)


def _orders(supply: Supply, leaves: dict[int, int]) -> Dated:
    parts = []
    for id, warehouse in supply.items():
        due = warehouse.counted.due
        more = warehouse.free(NEVER).clip(0) - warehouse.free(leaves[id]).clip(0)
        units = np.flatnonzero(more > 0)
        parts.append(np.array([due[units] - leaves[id], units, more[units]]))
    return Dated(*np.concatenate(parts, axis=1))
