"""What a shelf's store holds and awaits, as the mathematics of stock takes it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from app.learning.shelf import LearnedShelf
from app.ledger.shelf_facts import ShelfFacts
from app.ledger.shipment_rows import NO_SHIPMENTS, Shipments, shipments_from, split_by
from app.ledger.store_stock import StoreStock, load_store_stocks
from app.ledger.supply import by_unit
from app.platform.database.transaction import Transaction
from app.records.warehouses import warehouses_of_stores
from core._stock.prices import Prices
from core._stock.shelf import ShelfStock
from core.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Holdings:
    store: StoreStock
    shipments: Shipments
    """To the store in the category, from the current week on. They may be another season's."""
    warehouse: int | None
    """The store's own."""

    def awaited(self, facts: ShelfFacts, rows: Shipments) -> Shipments:
        """Those of `rows` that the store's own `incoming` has not replaced."""
        if not len(rows) or not self.store.replaced_until.any():
            return rows
        until = self.store.replaced_until[facts.catalog.variants.unit_of(rows["product_id"])]
        return rows.compress((rows["ship_by"] > until) | (rows["week"] <= until))

    def shelf_stock(
        self, learned: LearnedShelf, rows: Shipments, free: Ints, prices: Prices | None = None
    ) -> ShelfStock:
        """With `rows` on their way."""
        facts = learned.facts
        arriving = {week - facts.current_week: units for week, units in self.store.incoming.items()}
        start = facts.shelf.season.start_of(facts.current_week).toordinal()
        rows = self.awaited(facts, rows)
        for day in set(rows["week"].tolist()):
            part, week = rows.compress(rows["week"] == day), (day - start) // 7
            units = by_unit(facts.catalog.variants, part["product_id"], part["units"])
            arriving[week] = arriving.get(week, 0) + units
        return ShelfStock(
            variants=facts.catalog.stocked_as,
            curve=self.store.curve,
            state=facts.state(learned.beliefs),
            on_hand=self.store.on_hand,
            arriving=arriving,
            free=free,
            prices=prices,
            dispersion=learned.model.dispersion,
        )


def load_holdings(tx: Transaction, many_facts: Sequence[ShelfFacts]) -> list[Holdings]:
    """For shelves of one season and category."""
    shelf, store_ids = many_facts[0].shelf, {facts.shelf.store_id for facts in many_facts}
    since = shelf.season.start_of(min(facts.current_week for facts in many_facts))
    coming = split_by(shipments_from(tx, store_ids, shelf.category_id, since), "store_id")
    tied, found = warehouses_of_stores(tx, store_ids), []
    for facts, store in zip(many_facts, load_store_stocks(tx, many_facts), strict=True):
        rows = coming.get(facts.shelf.store_id, NO_SHIPMENTS)
        rows = rows.compress(rows["week"] >= shelf.season.start_of(facts.current_week).toordinal())
        found.append(Holdings(store, rows, tied.get(facts.shelf.store_id)))
    return found


class _SalvagingFacts(ShelfFacts):
    @cached_property
    def margins(self) -> Floats:
        return np.where(_salvaged(self), self.catalog.stocked_as.salvage_gains, self.catalog.positive_margins)

    @cached_property
    def _offered(self) -> Bools:
        weeks, trading = range(self.shelf.season.weeks), self.shelf.trading_weeks
        on_sale = np.array([self._available_between(week, week) & (week in trading) for week in weeks])
        return on_sale & self.catalog.members & (self.margins > 0)


def _salvaged(facts: ShelfFacts) -> Bools:
    variants = facts.catalog.stocked_as
    return (variants.salvage_gains > 0) & ~variants.made_to_order & (facts.catalog.positive_margins == 0)


def with_salvage(facts: ShelfFacts) -> ShelfFacts:
    """The facts, with products on offer that have no margin but sell for more than their salvage value."""
    if not _salvaged(facts).any():
        return facts
    return _SalvagingFacts(**{one.name: getattr(facts, one.name) for one in fields(facts)})
