"""What a category is stocked as. A variant is a position in these arrays, which may be in any order."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import Bools, Floats, Ints


@dataclass(frozen=True, kw_only=True, eq=False)
class Variants:
    products: Ints
    """Each variant's product. Every product has at least one."""
    sizes: Ints
    """A label, or −1 for a product that is stocked as a whole."""
    margins: Floats
    packs: Ints
    minimums: Ints
    """The units that a store needs to show it."""
    salvage_gains: Floats
    """For each product, its price less its salvage value. NaN without one."""
    made_to_order: Bools
    """For each product."""

    def __post_init__(self) -> None:
        if any(len(one) != len(self) for one in (self.sizes, self.margins, self.packs, self.minimums)):
            raise ValueError("sizes, margins, packs and minimums need one value for each variant")
        if not len(self.counts) == len(self.salvage_gains) == self.product_count or not self.counts.all():
            raise ValueError("every product needs a variant, a salvage gain and made_to_order")
        if (self.packs < 1).any() or (self.minimums < 0).any():
            raise ValueError("packs must be at least 1, and minimums at least 0")

    def __len__(self) -> int:
        return len(self.products)

    @property
    def product_count(self) -> int:
        return len(self.made_to_order)

    @cached_property
    def counts(self) -> Ints:
        """Each product's number of variants."""
        return np.bincount(self.products, minlength=self.product_count)

    @cached_property
    def unlimited(self) -> Bools:
        return self.made_to_order[self.products]

    @cached_property
    def worth(self) -> Floats:
        """What selling a unit earns. The buy is paid for, so a salvage gain takes the margin's place."""
        gains = self.salvage_gains[self.products]
        return np.maximum(np.where(np.isnan(gains) | self.unlimited, self.margins, gains), 0.0)

    @cached_property
    def _order(self) -> Ints:
        return np.lexsort((self.sizes, self.products))

    @cached_property
    def _starts(self) -> Ints:
        return np.cumsum(self.counts) - self.counts

    def of(self, products: Ints) -> tuple[Ints, Ints]:
        """The variants of `products` in order of size, and for each the entry of `products` that it is of."""
        counts = self.counts[products]
        owners = np.repeat(np.arange(len(products)), counts)
        offsets = self._starts[products] - (np.cumsum(counts) - counts)
        return self._order[offsets[owners] + np.arange(len(owners))], owners

    def totals(self, values: Floats | Ints | Bools) -> Floats:
        """[…, variant] summed to […, product]."""
        if values.ndim == 1:
            return np.bincount(self.products, values, self.product_count).astype(float, copy=False)
        return np.add.reduceat(values[..., self._order], self._starts, axis=-1, dtype=float)
