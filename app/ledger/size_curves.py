"""A category's size curve in a season, from the warehouses' mix and the summaries of its shelves."""

from collections.abc import Hashable

import numpy as np
from sqlalchemy import bindparam, func, select

from app.ledger.stock import load_counts
from app.ledger.stock_layout import layout_of
from app.ledger.stock_weeks import is_current, last_before, latest_before, replayed
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.records.catalog import Catalog
from app.records.shelves import Shelf, find_shelves
from app.records.stock_tables import stock_stamps, stock_weeks, tracked_places
from app.records.tables import shelves
from core.arrays import Floats, Ints

_CURVES_REMEMBERED = 256

_THEIRS = shelves.c.season_id == bindparam("season_id"), shelves.c.category_id == bindparam("category_id")
_SHELF_VERSIONS = select(func.sum(shelves.c.version)).where(*_THEIRS)
_SHELF_IDS = select(shelves.c.id).where(*_THEIRS)
_SUMMARIES = (
    latest_before(*_THEIRS)
    .join(stock_stamps, stock_stamps.c.shelf_id == stock_weeks.c.shelf_id)
    .with_only_columns(stock_weeks.c.summary, *stock_stamps.c)
)
_COUNTED = tracked_places.c.category_id == bindparam("category_id")
_VERSIONS = select(
    _SHELF_VERSIONS.scalar_subquery(),
    select(func.sum(tracked_places.c.version)).where(_COUNTED).scalar_subquery(),
)
_WAREHOUSES = select(*tracked_places.c["place_id", "first_day", "version"]).where(
    _COUNTED, tracked_places.c.place_id < 0
)


def curve_before(tx: Transaction, shelf: Shelf, catalog: Catalog, week: int) -> Floats:
    """Each unit's share of its product's demand, from the sales of the shelf's season before `week`."""
    group = {"season_id": shelf.season_id, "category_id": shelf.category_id}
    of_shelves, of_counts = tx.once(("curve versions", *group.values()), lambda: tx.first(_VERSIONS, group))

    def fitted() -> Floats:
        layout = layout_of(catalog)
        summaries = layout.summary_of(_summaries(tx, shelf, catalog, week)) if week > 0 else None
        return layout.runs.category_curve(summaries, _bought(tx, shelf, catalog))

    if of_counts is None:
        # Without counts, no version follows the sales by size.
        return fitted()
    key: Hashable = shelf.season_id, shelf.category_version, of_shelves, of_counts, week
    return tx.cache.get("size curves", key, fitted, _CURVES_REMEMBERED, slot=(*group.values(), week))


def _summaries(tx: Transaction, shelf: Shelf, catalog: Catalog, week: int) -> bytes:
    """Those of all the season's shelves in the category, one after another."""
    group = {"season_id": shelf.season_id, "category_id": shelf.category_id}
    rows = tx.all(_SUMMARIES, group | {"week": week})
    found = {id: packed for packed, id, *stamp in rows if is_current(catalog, shelf.season, *stamp)}
    for ids in batches(set(tx.scalars(_SHELF_IDS, group)) - found.keys(), 200):
        for id, weeks in replayed(tx, find_shelves(tx, shelves.c.id.in_(ids))).items():
            found[id] = last_before(weeks, week).summary
    return b"".join(found[id] for id in sorted(found))


def _bought(tx: Transaction, shelf: Shelf, catalog: Catalog) -> Ints:
    """What the warehouses held and awaited as the season began, or else at their first count.

    Later counts show what is left, in which the sizes that sell worst weigh most.
    """
    eve, units = shelf.season.first_week.toordinal() - 1, catalog.variants
    warehouses = tuple(sorted(map(tuple, tx.all(_WAREHOUSES, {"category_id": shelf.category_id}))))

    def read() -> Ints:
        bought = np.zeros(len(units))
        for place, first_day, _ in warehouses:
            rows = load_counts(tx, [place], shelf.category_id, last=max(eve, first_day.toordinal())).rows
            at, held = units.unit_of(rows["product_id"]), rows["on_hand"] + np.nan_to_num(rows["incoming"])
            bought += np.bincount(at[at >= 0], held[at >= 0], len(units))
        return np.rint(bought).astype(np.int64)

    return tx.cache.get(
        "bought",
        (shelf.category_version, warehouses, eve),
        read,
        _CURVES_REMEMBERED,
        slot=(shelf.category_id, eve),
    )
