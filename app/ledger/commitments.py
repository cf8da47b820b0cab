"""Committed assortments, as the ledger's replay and the catalog need them."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import Column, Row, select, union

from app.ledger.reports import Place
from app.ledger.rows import parts_of, stores_in, weeks_in
from app.platform.database.bulk import batches, ordinal
from app.platform.database.transaction import Transaction
from app.records.labels import load_labels
from app.records.tables import assortments, categories, former_categories, products, shelves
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


def stored_weeks(tx: Transaction, weeks: Collection[tuple[int, date]]) -> dict[tuple[int, date], list[int]]:
    """The product ids of those (shelf id, week) that are committed."""
    return stored_column(tx, assortments.c.product_ids, weeks)


def stored_column(
    tx: Transaction, column: Column[Any], weeks: Collection[tuple[int, date]]
) -> dict[tuple[int, date], Any]:
    """A column of `assortments`, for those (shelf id, week) that are committed."""
    query = select(assortments.c.shelf_id, assortments.c.week, column)
    found: dict[tuple[int, date], Any] = {}
    for batch in batches(weeks):
        shelf_ids, days = map(set, zip(*batch, strict=True))
        rows = tx.all(query.where(assortments.c.shelf_id.in_(shelf_ids), assortments.c.week.in_(days)))
        found |= {(shelf_id, day): value for shelf_id, day, value in rows}
    return {week: found[week] for week in weeks if week in found}


def stored_skus(tx: Transaction, weeks: Collection[tuple[int, date]]) -> dict[tuple[int, date], set[str]]:
    """`stored_weeks`, with SKUs in place of ids."""
    stored = stored_weeks(tx, weeks)
    query = select(shelves.c.id, categories.c.id, categories.c.version).join_from(shelves, categories)
    labels = {
        shelf_id: load_labels(tx, category_id, version)
        for batch in batches({shelf_id for shelf_id, _ in stored})
        for shelf_id, category_id, version in tx.all(query.where(shelves.c.id.in_(batch)))
    }
    return {week: {labels[week[0]][id].sku for id in ids} for week, ids in stored.items()}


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
