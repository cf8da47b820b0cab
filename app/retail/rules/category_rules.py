"""A season's rules over one category's products and the season's weeks."""

from dataclasses import dataclass

import numpy as np

from app.platform.database.transaction import Transaction
from app.records.catalog import Catalog, attribute_values, load_catalog
from app.records.season_rules import LIST_KINDS, ListKind, StoredRules, read_season_rules, rules_version
from app.records.shelves import Shelf
from core._caps import Caps
from core.arrays import Ints


@dataclass(frozen=True, eq=False)
class ProductList:
    kind: ListKind
    position: int
    """Among the season's rules of its kind."""
    products: Ints
    weeks: range
    store_ids: frozenset[int] | None
    cluster: str | None

    def covers(self, shelf: Shelf) -> bool:
        is_named = self.store_ids is None or shelf.store_id in self.store_ids
        return is_named and self.cluster in (None, shelf.cluster)

    @property
    def scope(self) -> str:
        """In words that a key confined to one of its stores may read."""
        if self.cluster is not None:
            return f"the cluster {self.cluster!r}"
        return "every store" if self.store_ids is None else "this store"


@dataclass(frozen=True, eq=False)
class CategoryRules:
    key: tuple[object, ...]
    """It changes with all that these came from."""
    stored: StoredRules
    catalog: Catalog
    lists: tuple[ProductList, ...]
    """Those that name a product of the category."""
    caps: Caps


def category_rules(tx: Transaction, shelf: Shelf) -> CategoryRules | None:
    """Those of the shelf's category. None where its season has no rules."""
    season = shelf.season
    if (version := rules_version(tx, season.id)) is None:
        return None
    key = season.id, version, season.first_week, season.weeks, shelf.category_id, shelf.category_version

    def read() -> CategoryRules:
        stored = read_season_rules(tx, season.id)
        catalog = load_catalog(tx, shelf.category_id, shelf.category_version)
        lists = tuple(
            ProductList(
                kind,
                position,
                products,
                season.weeks_between(one.first_week, one.last_week),
                None if one.store_ids is None else frozenset(one.store_ids),
                one.cluster,
            )
            for kind in LIST_KINDS
            for position, one in enumerate(stored.lists(kind))
            if (products := np.flatnonzero(catalog.mask(one.skus) & catalog.members)).size
        )
        caps = [(attribute_values(catalog, cap.attribute), cap.max) for cap in stored.caps]
        return CategoryRules(key, stored, catalog, lists, Caps.of(len(catalog), caps))

    return tx.cache.get("category rules", key, read, size=256, slot=(season.id, shelf.category_id))
