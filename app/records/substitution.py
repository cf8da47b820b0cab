"""A shelf's substitution as it is stored, and as `core` takes it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import delete, insert, select, update

from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.records.catalog import Catalog, attribute_values
from app.records.shelves import Shelf
from app.records.tables import shelves, substitutions
from core.substitution import AttributeSubstitution, PairSubstitution, Substitution

PAIR = np.dtype([("from_id", "<i4"), ("to_id", "<i4"), ("probability", "<f8")])


@dataclass(frozen=True, eq=False)
class StoredPairs:
    pairs: NDArray[Any]

    def among(self, catalog: Catalog) -> "StoredPairs":
        """Without the products that have since been deleted or moved away, and with variants as theirs."""
        ids = catalog.variants.stored_ids[catalog.members[catalog.variants.stored_products]]
        pairs = self.pairs[np.isin(self.pairs["from_id"], ids) & np.isin(self.pairs["to_id"], ids)]
        has_variants = len(catalog.variants.stored_ids) > len(catalog)
        return StoredPairs(_between_products(pairs, catalog) if has_variants else pairs)

    def over(self, catalog: Catalog) -> Substitution:
        pairs = self.among(catalog).pairs
        missed, taken = catalog.positions(pairs["from_id"]), catalog.positions(pairs["to_id"])
        return PairSubstitution.from_pairs(len(catalog), missed, taken, pairs["probability"])


def _between_products(pairs: NDArray[Any], catalog: Catalog) -> NDArray[Any]:
    """Chances add up over the SKUs taken, and average over those missed, so that their sum stays below 1."""
    missed, taken = catalog.positions(pairs["from_id"]), catalog.positions(pairs["to_id"])
    sources = np.bincount(catalog.positions(np.unique(pairs["from_id"])), minlength=len(catalog))
    between = missed != taken
    cells, cell_of = np.unique((missed * len(catalog) + taken)[between], return_inverse=True)
    merged = np.empty(len(cells), PAIR)
    merged["from_id"], merged["to_id"] = (catalog.ids[end] for end in np.divmod(cells, len(catalog)))
    merged["probability"] = np.bincount(cell_of, (pairs["probability"] / sources[missed])[between])
    return merged


@dataclass(frozen=True)
class StoredShare:
    share: float
    attributes: list[str]

    def over(self, catalog: Catalog) -> Substitution:
        values = [attribute_values(catalog, attribute) for attribute in self.attributes]
        return AttributeSubstitution.from_values(self.share, values)


Stored = StoredPairs | StoredShare


def read_substitution(tx: Transaction, shelf_id: int) -> Stored | None:
    if (row := tx.first(select(substitutions).where(substitutions.c.shelf_id == shelf_id))) is None:
        return None
    if row.pairs is None:
        return StoredShare(row.share, row.attributes)
    return StoredPairs(np.frombuffer(row.pairs, PAIR))


def write_substitution(tx: Transaction, shelf_id: int, stored: Stored | None) -> None:
    tx.execute(delete(substitutions).where(substitutions.c.shelf_id == shelf_id))
    if stored is not None:
        columns = {"pairs": stored.pairs.tobytes()} if isinstance(stored, StoredPairs) else vars(stored)
        tx.execute(insert(substitutions).values(shelf_id=shelf_id, **columns))
    versions = {"version": new_version(), "substitution_version": None if stored is None else new_version()}
    tx.execute(update(shelves).where(shelves.c.id == shelf_id).values(versions))


def load_substitution(tx: Transaction, shelf: Shelf, catalog: Catalog) -> Substitution | None:
    def read() -> Substitution | None:
        stored = read_substitution(tx, shelf.id)
        return None if stored is None else stored.over(catalog)

    if shelf.substitution_version is None:
        return None
    key = shelf.id, shelf.substitution_version, shelf.category_version
    return tx.cache.get("substitutions", key, read, size=16, slot=shelf.id)
