"""Committed assortments, as the ledger's replay and the catalog need them."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import Row, select, union

from app.ledger.reports import Place
from app.ledger.rows import parts_of, stores_in, weeks_in
from app.platform.database.bulk import batches, ordinal
from app.platform.database.transaction import Transaction
from app.records.tables import assortments, former_categories, products, shelves
from core.arrays import Ints


def load_commitments(tx: Transaction, scope: Ints) -> dict[Place, dict[int, Ints]]:
    """Product ids, by place and then by shelf: seasons may overlap."""
    query = select(
        shelves.c.store_id,
        ordinal(tx, assortments.c.week),
        shelves.c.category_id,
        shelves.c.id,
        assortments.c.product_ids,
    ).select_from(assortments.join(shelves))
    found: dict[Place, dict[int, Ints]] = {}
    for part in parts_of(scope):
        around = query.where(shelves.c.store_id.in_(stores_in(part)), assortments.c.week.in_(weeks_in(part)))
        for store, week, category, shelf_id, product_ids in tx.all(around):
            found.setdefault((store, week, category), {})[shelf_id] = np.array(product_ids, dtype=np.int64)
    return found


def weeks_holding(tx: Transaction, product_ids: Collection[int]) -> set[tuple[int, date]]:
    """(store id, week) of every assortment with one of these products."""
    return {(row.store_id, row.week) for row in assortments_holding(tx, product_ids)}


def assortments_holding(tx: Transaction, product_ids: Collection[int]) -> Iterator[Row[Any]]:
    """`store_id`, `category_id`, `week` and `product_ids` of each assortment with one of these products."""
    wanted, category_ids = set(product_ids), set()
    for batch in batches(wanted):
        current = select(products.c.category_id).where(products.c.id.in_(batch))
        former = select(former_categories.c.category_id).where(former_categories.c.product_id.in_(batch))
        category_ids.update(tx.scalars(union(current, former)))
    query = select(shelves.c.store_id, shelves.c.category_id, assortments.c.week, assortments.c.product_ids)
    query = query.join_from(shelves, assortments)
    return (
        row
        for batch in batches(category_ids)
        for row in tx.execute(query.where(shelves.c.category_id.in_(batch)))
        if not wanted.isdisjoint(row.product_ids)
    )
