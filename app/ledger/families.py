"""Which product each stored SKU adds up to, across all categories."""

from typing import NamedTuple

import numpy as np
from sqlalchemy import exists, func, select

from app.platform.database.bulk import read_array
from app.platform.database.transaction import Transaction
from app.records.tables import categories, products
from core.arrays import Ints

_VERSION = select(func.sum(categories.c.version)).where(exists().where(products.c.parent_id > 0))
_MEMBERS = select(products.c.id, func.coalesce(products.c.parent_id, products.c.id), products.c.category_id)
_MEMBER = np.dtype([("id", "i8"), ("product", "i8"), ("category", "i8")])


class Families(NamedTuple):
    """Both arrays are indexed by the id of a product or variant."""

    products: Ints
    categories: Ints


def load_families(tx: Transaction) -> Families | None:
    """None while there is no variant at all."""
    version = tx.once("families", lambda: tx.scalar(_VERSION))
    return None if version is None else tx.cache.get("families", version, lambda: _read(tx), size=2)


def _read(tx: Transaction) -> Families:
    members = read_array(tx, _MEMBERS, _MEMBER)
    families = Families(*np.zeros((2, members["id"].max() + 1), dtype=np.int64))
    families.products[members["id"]] = members["product"]
    families.categories[members["id"]] = members["category"]
    return families
