"""The SKUs and names behind the product ids that commitments hold."""

from collections.abc import Mapping
from typing import NamedTuple

from app.platform.database.transaction import Transaction
from app.records.catalog import load_catalog

# Far more than catalogs are cached, as the book of orders goes through every category for each store.
_PRODUCTS_CACHED = 500_000


class Label(NamedTuple):
    sku: str
    name: str | None


def load_labels(tx: Transaction, category_id: int, version: int) -> Mapping[int, Label]:
    """By product id, for a category's products and those that have moved away."""

    def read() -> dict[int, Label]:
        catalog = load_catalog(tx, category_id, version)
        return dict(zip(catalog.ids.tolist(), map(Label, catalog.skus, catalog.names), strict=True))

    def weigh(labels: dict[int, Label]) -> int:
        return min(len(labels) + 1, _PRODUCTS_CACHED)

    return tx.cache.get("labels", (category_id, version), read, _PRODUCTS_CACHED, weigh, slot=category_id)
