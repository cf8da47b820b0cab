"""The forecasts that a commitment keeps, so that they can be judged once its sales are in."""

from datetime import date
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import select

from app.ledger.families import load_families
from app.platform.database.transaction import Transaction
from app.records.tables import assortments
from core.arrays import Ints


class Role(IntEnum):
    ACCEPTED = 0
    """Recommended, and committed."""
    ADDED = 1
    """Committed, although the recommendation left it out."""
    REPLACED = 2
    """Recommended, and not committed."""
    UNADVISED = 3
    """Committed for a week that had no recommendation."""


FORECAST = np.dtype(
    [
        ("product_id", "<i4"),
        # NaN, with the range, for a product that was entered after the week's sales had begun.
        ("units", "<f4"),
        ("low", "<f4"),
        ("high", "<f4"),
        # NaN for a product that had none.
        ("unit_margin", "<f4"),
        ("role", "u1"),
        # Whether it is of sales within the stock that the store would have, and not of demand.
        ("is_within_stock", "?"),
    ]
)
"""One product's forecast for one week. This layout is stored, so changing it takes a migration."""
Forecasts = NDArray[np.void]


def stored_forecasts(tx: Transaction, shelf_id: int, day: date) -> Forecasts | None:
    packed = tx.scalar(select(assortments.c.forecasts).filter_by(shelf_id=shelf_id, week=day))
    return None if packed is None else np.frombuffer(packed, FORECAST)


def present_ids(tx: Transaction, forecasts: Forecasts) -> Ints:
    """The product that each is of today: a SKU may have become a variant since."""
    ids = forecasts["product_id"].astype(np.int64)
    if (families := load_families(tx)) is None:
        return ids
    # A replaced product may have been deleted.
    found = np.where(ids < len(families.products), families.products.take(ids, mode="clip"), 0)
    return np.where(found > 0, found, ids)
