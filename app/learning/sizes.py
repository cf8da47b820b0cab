"""A shelf's size curve, and the stock that its store is believed to hold."""

from bisect import bisect_right
from datetime import date

import numpy as np
from pydantic import BaseModel, Field

from app.ledger.shelf_facts import load_facts
from app.ledger.store_stock import category_curve, load_store_stocks
from app.platform.database.transaction import Transaction
from app.platform.paging import Page, Paging
from app.records.shelves import find_shelf


class SizeOnShelf(BaseModel):
    sku: str
    size: str | None = Field(description="Null for a product without sizes.")
    share: float = Field(description="Of the product's demand in this store, from 0 to 1.")
    category_share: float = Field(description="The same, over the season's stores.")
    on_hand: int = Field(description="As `week` begins, without what arrives then.")
    incoming: int = Field(description="The store's own `incoming` that is still to arrive.")


class ProductSizes(BaseModel):
    sku: str
    name: str | None
    week: date = Field(description="The shelf's current week.")
    tracked: bool = Field(
        description="Whether the store has counts in the category. If not, it is taken to hold what was "
        "shipped to it and has not sold."
    )
    sizes: list[SizeOnShelf]


def list_sizes(
    tx: Transaction, shelf_id: int, paging: Paging, sku: str | None = None, current_week: str | None = None
) -> Page[ProductSizes]:
    facts = load_facts(tx, find_shelf(tx, shelf_id)).at_week(tx, current_week)
    (stock,), curve, catalog = load_store_stocks(tx, [facts]), category_curve(tx, facts), facts.catalog
    units, incoming = catalog.variants, sum(stock.incoming.values(), np.zeros_like(stock.on_hand))
    wanted = facts.candidates | (catalog.members & (catalog.stocked_as.totals(stock.on_hand + incoming) > 0))
    products = np.flatnonzero(wanted if sku is None else wanted & catalog.mask([sku]))
    products = products[products >= bisect_right(catalog.skus, paging.after or "")][: paging.limit + 1]

    def size(unit: int) -> SizeOnShelf:
        return SizeOnShelf(
            sku=units.skus[unit],
            size=units.sizes[unit],
            share=stock.curve[unit],
            category_share=curve[unit],
            on_hand=stock.on_hand[unit],
            incoming=incoming[unit],
        )

    def sizes(product: int) -> ProductSizes:
        return ProductSizes(
            sku=catalog.skus[product],
            name=catalog.names[product],
            week=facts.shelf.season.start_of(facts.current_week),
            tracked=facts.tracked_weeks is not None,
            sizes=[size(unit) for unit in range(units.starts[product], units.starts[product + 1])],
        )

    return paging.page(products.tolist(), sizes, catalog.skus.__getitem__)
