"""A category across the chain, from the week being decided (0) to the season's end."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from core._stock.rolling import Dated
from core._stock.variants import Variants
from core.arrays import Bools, Floats, Ints


@dataclass(frozen=True, kw_only=True, eq=False)
class Chain:
    variants: Variants
    curve: Floats
    means: Floats
    """[store, product]: the beliefs' weekly demand, and 0 where the store may not show the product."""
    shapes: Floats
    """[store, product]: the beliefs' shapes."""
    slots: Ints
    stock: Floats
    """[store, variant]: expected as week 0 begins, with what is already committed to it."""
    available: Bools
    """[week, product]."""
    free: Ints
    """The warehouses' units of each variant that are promised to no store."""
    arrivals: Dated = field(default_factory=Dated.none)
    """Orders that `free` lacks. Day 0 is that on which shipments for week 0 leave."""
    weights: Floats | None = None
    """How many stores each row stands for. By default one."""
    pace: Floats | None = None
    """[week, product]: demand over `means`. By default 1."""

    def __post_init__(self) -> None:
        stores, products = len(self.slots), self.variants.product_count
        if not stores or not len(self.available):
            raise ValueError("a chain needs a store and a week")
        if (
            not self.means.shape == self.shapes.shape == (stores, products)
            or self.available.shape[1] != products
        ):
            raise ValueError("means, shapes and available need one column a product")
        if self.pace is not None and self.pace.shape != self.available.shape:
            raise ValueError("pace and available need the same weeks and products")
        if self.stock.shape != (stores, len(self.variants)) or len(self.free) != len(self.variants):
            raise ValueError("stock and free need one column a variant")

    @cached_property
    def stores(self) -> Floats:
        """`weights`, with its default filled in."""
        return np.ones(len(self.slots)) if self.weights is None else self.weights

    @cached_property
    def selling(self) -> Floats:
        """[week, product]: the `pace` while a product is available, and otherwise 0."""
        return np.where(self.available, 1.0 if self.pace is None else self.pace, 0.0)

    @cached_property
    def supply(self) -> Floats:
        """[week, variant]: all that the warehouses can have sent by then, in whole packs."""
        supply = np.zeros((len(self.available), len(self.variants)))
        weeks = np.maximum(-(-self.arrivals.days // 7), 0)
        in_time = self.arrivals[weeks < len(supply)]
        np.add.at(supply, (weeks[weeks < len(supply)], in_time.variants), in_time.units)
        return np.maximum(self.free + supply.cumsum(axis=0), 0) // self.variants.packs * self.variants.packs

    def sampled(self, count: int) -> "Chain":
        """The same chain, as at most `count` stores."""
        if len(self.slots) <= count:
            return self
        sizes = self.means.sum(axis=1) / np.maximum(np.count_nonzero(self.means, axis=1), 1) * self.slots
        rows, weights = representatives(sizes, count, self.stores)
        return replace(
            self,
            means=self.means[rows],
            shapes=self.shapes[rows],
            slots=self.slots[rows],
            stock=self.stock[rows],
            weights=weights,
        )


def representatives(sizes: Floats, count: int, weights: Floats | None = None) -> tuple[Ints, Floats]:
    """At most `count` stores that each stand for an equal part of the chain's sales, and their weights.

    >>> representatives(np.array([1.0, 1.0, 1.0, 3.0]), 2)
    (array([1, 3]), array([3., 1.]))
    """
    weights = np.ones(len(sizes)) if weights is None else weights
    if len(sizes) <= count:
        return np.arange(len(sizes)), weights
    sizes = np.maximum(sizes, 1e-9)
    order = np.argsort(sizes, kind="stable")
    reach = np.cumsum((sizes * weights)[order])
    part = reach[-1] / count
    rows, parts = np.unique(order[reach.searchsorted((np.arange(count) + 0.5) * part)], return_counts=True)
    return rows, parts * part / sizes[rows]
