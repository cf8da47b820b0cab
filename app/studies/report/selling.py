"""What a category's products have sold in a season, and where they have been shown."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy import func, select

from app.ledger.shelf_facts import ShelfFacts
from app.ledger.totals import week_units
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.records.products import margin_of
from app.records.tables import products, sales
from core.arrays import Floats, Ints

_STORES_A_QUERY = 500


@dataclass(frozen=True, eq=False)
class Selling:
    """For each product of the catalog."""

    units: Floats
    margins: Floats
    """NaN where a SKU that sold has no margin."""
    stores: Ints
    stores_committed: Ints


def selling_of(tx: Transaction, many_facts: Sequence[ShelfFacts]) -> Selling:
    """For shelves of one season and category."""
    catalog, sold = many_facts[0].catalog, _units_by_sku(tx, many_facts)
    own_margins = {
        row.id: margin_of(row._mapping)
        for batch in batches(sold)
        for row in tx.all(select(products).where(products.c.id.in_(batch)))
    }
    at, units = catalog.positions(list(sold)), np.array(list(sold.values()), dtype=float)
    margins = np.array([own_margins[id] for id in sold], dtype=float)
    margins = np.where(np.isnan(margins), catalog.margins[at], margins)
    return Selling(
        units=np.bincount(at, units, len(catalog)).astype(float),
        margins=np.bincount(at, np.where(units == 0, 0, units * margins), len(catalog)).astype(float),
        stores=_shelves_with(map(_shown, many_facts), len(catalog)),
        stores_committed=_shelves_with(map(_coming, many_facts), len(catalog)),
    )


def _units_by_sku(tx: Transaction, many_facts: Sequence[ShelfFacts]) -> dict[int, float]:
    """From the ledger and not the observations, which know neither sizes nor sales off the shelf."""
    season, catalog, rows = many_facts[0].shelf.season, many_facts[0].catalog, sales.c
    query = (
        select(rows.product_id, week_units())
        .where(rows.week.between(season.first_week, season.last_week))
        .group_by(rows.store_id, rows.week, rows.product_id)
    )
    if catalog.members.all():
        query = query.where(rows.category_id.in_(catalog.origins))
    known, sold = set(catalog.variants.stored_ids.tolist()), dict[int, float]()
    for batch in batches((one.shelf.store_id for one in many_facts), _STORES_A_QUERY):
        weekly = query.where(rows.store_id.in_(batch)).subquery().c
        for id, total in tx.all(
            select(weekly.product_id, func.sum(weekly.units)).group_by(weekly.product_id)
        ):
            if id in known:
                sold[id] = sold.get(id, 0.0) + total
    return sold


def _shown(facts: ShelfFacts) -> list[Ints]:
    past = [products for week, products in facts.committed.items() if week < facts.current_week]
    return [facts.observations.products, *past]


def _coming(facts: ShelfFacts) -> list[Ints]:
    return [products for week, products in facts.committed.items() if week >= facts.current_week]


def _shelves_with(shelves: Iterable[list[Ints]], count: int) -> Ints:
    totals = np.zeros(count, dtype=np.int64)
    for weeks in filter(None, shelves):
        totals[np.unique(np.concatenate(weeks))] += 1
    return totals
