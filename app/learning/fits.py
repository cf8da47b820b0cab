"""The adaptive model's fit of a category's earlier sales: remembered, stored, or else made and kept."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from io import BytesIO
from typing import Any

import numpy as np
from sqlalchemy import delete, select

from app.ledger.earlier import YearBefore
from app.platform.database.bulk import insert_into
from app.platform.database.transaction import Transaction
from app.records.catalog import Catalog
from app.records.fits import chain_fits
from app.records.shelves import Shelf
from app.records.tables import former_categories, products, seasons
from core._demand.fit import FORMAT, ChainFit, fit_chain
from core._learners.members import digest
from core.arrays import Ints

_NO_FIT = None, ChainFit.without_sales()


def chain_fit(tx: Transaction, shelf: Shelf, catalog: Catalog) -> tuple[Hashable, ChainFit]:
    """With a key that changes with the fit."""
    past = YearBefore(tx, shelf, catalog)
    if (version := past.version()) is None:
        return _NO_FIT
    place = {
        "category_id": shelf.category_id,
        "first_week": shelf.season.first_week,
        "schedule": shelf.season.schedule,
    }
    key = *place.values(), version, catalog.demand_stamp

    def find() -> ChainFit:
        stamp = _sales_stamp(tx, shelf, version)
        if fit := _stored(tx, shelf, catalog, place | {"sales_stamp": stamp}):
            return fit
        fit = fit_chain(past.of_every_store(), *catalog.weeks_on_offer(shelf.season.first_week))
        np.savez(packed := BytesIO(), **replace(fit, products=catalog.ids[fit.products]).arrays())
        stamps = {"sales_stamp": stamp, "products_stamp": _products_stamp(shelf, catalog, fit.products)}
        tx.keepsakes.append(partial(_keep, place, stamps | {"arrays": packed.getvalue()}))
        return fit

    return key, tx.cache.get("chain fits", key, find, slot=tuple(place.values()))


def _stored(tx: Transaction, shelf: Shelf, catalog: Catalog, wanted: dict[str, Any]) -> ChainFit | None:
    """None unless its products are still as they were when it was made."""
    if (row := tx.first(select(chain_fits).filter_by(**wanted))) is None:
        return None
    fit = ChainFit.of_arrays(np.load(BytesIO(row.arrays)))
    positions = catalog.variants.product_of(fit.products)
    is_current = (positions >= 0).all() and _products_stamp(shelf, catalog, positions) == row.products_stamp
    return replace(fit, products=positions) if is_current else None


def _sales_stamp(tx: Transaction, shelf: Shelf, version: Hashable) -> str:
    """A product that has moved here brings its sales along."""
    moved = select(former_categories).join(products).where(products.c.category_id == shelf.category_id)
    return digest(np.array(repr((FORMAT, version, sorted(map(tuple, tx.all(moved))))))).hex()


def _products_stamp(shelf: Shelf, catalog: Catalog, fitted: Ints) -> str:
    """Of the products with a history: their dates, and the SKUs whose sales are theirs."""
    arrivals, ends = catalog.weeks_on_offer(shelf.season.first_week)
    variants = catalog.variants
    own = np.isin(variants.stored_products, fitted)
    dates = np.minimum(arrivals[fitted], 0), np.fmin(ends[fitted], -1)
    families = variants.stored_ids[own], catalog.ids[variants.stored_products[own]]
    return digest(np.nan_to_num(dates, nan=1), catalog.members[fitted], *families).hex()


def _keep(place: dict[str, Any], values: dict[str, Any], tx: Transaction) -> None:
    insert = insert_into(tx, chain_fits).values(place | values)
    tx.execute(insert.on_conflict_do_update(index_elements=list(place), set_=values))
    tx.execute(delete(chain_fits).where(chain_fits.c.first_week.not_in(select(seasons.c.first_week))))
