"""A category's stock-keeping units as arrays: each size of a product, or a product without any."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sqlalchemy import Row

from app.records.products import margin_of
from app.records.sizes import size_key, size_order
from core.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Variants:
    """The units, by product position and then by size. Shared between requests: never change its arrays."""

    ids: Ints
    skus: list[str]
    products: Ints
    """Each unit's product, as a position in the catalog."""
    sizes: list[str | None]
    size_labels: Ints
    """The size's rank among the category's sizes, or −1 without a size."""
    margins: Floats
    pack_sizes: Ints
    display_minimums: Ints

    starts: Ints
    """The units of product p are `starts[p]:starts[p + 1]`. Each has at least one."""
    salvage_values: Floats
    """By product. NaN where there is none."""
    made_to_order: Bools
    """By product."""

    stored_ids: Ints
    """Ascending: the ids of the products, and of all their sizes and aliases."""
    stored_products: Ints
    stored_units: Ints

    def __len__(self) -> int:
        return len(self.skus)

    def product_of(self, ids: ArrayLike) -> Ints:
        """For the id of a product, size or alias, the product's position. −1 for one that is not here."""
        return self._look_up(self.stored_products, ids)

    def unit_of(self, ids: ArrayLike) -> Ints:
        """The unit's position. −1 for an alias or the own id of a sized product, or one that is not here."""
        return self._look_up(self.stored_units, ids)

    def _look_up(self, values: Ints, ids: ArrayLike) -> Ints:
        wanted = np.asarray(ids, dtype=np.int64)
        if not len(values):
            return np.full(wanted.shape, -1)
        at = np.minimum(self.stored_ids.searchsorted(wanted), len(values) - 1)
        return np.where(self.stored_ids[at] == wanted, values[at], -1)


def variants_of(products: Sequence[Row[Any]], variants: Sequence[Row[Any]]) -> Variants:
    """From stored rows. Of two variants with one size, the older is the unit and the other its code."""
    families: dict[int, list[Row[Any]]] = {}
    for variant in sorted(variants, key=lambda row: row.id):
        families.setdefault(variant.parent_id, []).append(variant)
    sizes = sorted({size_key(row.size) for row in variants if row.size}, key=size_order)
    labels = {size: label for label, size in enumerate(sizes)}
    units: list[tuple[Row[Any], Row[Any], int]] = []
    starts, stored = [0], []
    for position, product in enumerate(products):
        family = [
            (row, labels[size_key(row.size)] if row.size else -1) for row in families.get(product.id, ())
        ]
        own = {label: row for row, label in reversed(family) if label >= 0} or {-1: product}
        unit_at = {label: unit for unit, label in enumerate(sorted(own), len(units))}
        units += [(own[label], product, label) for label in unit_at]
        stored += [(row.id, position, unit_at.get(label, -1)) for row, label in [(product, -1), *family]]
        starts.append(len(units))
    stored_ids, stored_products, stored_units = np.array(sorted(stored), np.int64).reshape(-1, 3).T.copy()

    def counts(name: str) -> Ints:
        given = (_first(getattr(row, name), getattr(product, name), 1) for row, product, _ in units)
        return np.fromiter(given, np.int64)

    return Variants(
        ids=np.array([row.id for row, _, _ in units], dtype=np.int64),
        skus=[row.sku for row, _, _ in units],
        products=np.arange(len(products)).repeat(np.diff(starts)),
        sizes=[row.size if label >= 0 else None for row, _, label in units],
        size_labels=np.array([label for _, _, label in units], dtype=np.int64),
        margins=np.array(
            [_first(margin_of(row._mapping), margin_of(product._mapping)) for row, product, _ in units], float
        ),
        pack_sizes=counts("pack_size"),
        display_minimums=counts("display_minimum"),
        starts=np.array(starts, dtype=np.int64),
        salvage_values=np.array([product.salvage_value for product in products], dtype=float),
        made_to_order=np.array([product.made_to_order for product in products], dtype=bool),
        stored_ids=stored_ids,
        stored_products=stored_products,
        stored_units=stored_units,
    )


def _first(*values: float | None) -> float | None:
    return next((value for value in values if value is not None), None)
