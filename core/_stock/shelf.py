"""One shelf's stock through the weeks of a decision, which count from the current one as in `ShelfState`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from core._stock.prices import RESALE_CHANCE, Prices
from core._stock.variants import Variants
from core.arrays import Bools, Floats, Ints
from core.belief import Beliefs
from core.shelf import ShelfState

# The compiled modules are imported where they run, so that a service without stock never loads numba.
if TYPE_CHECKING:
    from core._stock.sending import Needs

LEAST_STOCK = 0.5
"""A product of which fewer units are expected has run out."""


class Position(NamedTuple):
    """For each variant as a week begins, before anything is sent for it."""

    stock: Floats
    pending_sales: Floats
    free: Ints
    """Without what the weeks before it would take."""


class Sales(NamedTuple):
    """One week's sales of some products: the mean, and the 10% and 90% points."""

    units: Floats
    low: Ints
    high: Ints


@dataclass(frozen=True, kw_only=True, eq=False)
class ShelfStock:
    """A `pipeline` holds the assortments of the weeks before the one meant, so its length names that week."""

    variants: Variants
    curve: Floats
    state: ShelfState
    """As it would be without stock."""
    on_hand: Ints
    """As week 0 begins, without `arriving`."""
    arriving: Mapping[int, Ints] = field(default_factory=dict)
    """By week: the units of each variant that are on their way. A committed week gets no others."""
    free: Ints
    """What the store's warehouses can still send."""
    prices: Prices | None = None
    """Without them, a unit costs nothing."""
    dispersion: Callable[[Floats, Ints], Floats] | None = None
    """That of the `SalesModel`."""

    def __post_init__(self) -> None:
        by_variant = self.curve, self.on_hand, self.free, *self.arriving.values()
        if self.state.count != self.variants.product_count:
            raise ValueError("the shelf and the variants need the same products")
        if any(len(one) != len(self.variants) for one in by_variant):
            raise ValueError("curve, on_hand, free and arriving need one value for each variant")

    def expected_stock(self) -> Floats:
        """As week ℓ begins, after the committed weeks: this store's row of `Chain.stock`."""
        return self._committed_stock[-1]

    @cached_property
    def supplied(self) -> Bools:
        """[week, product]: has the store any, or can it be sent some?"""
        if self.sendable.all():
            return np.ones((self.state.weeks, self.state.count), dtype=bool)
        by_week = np.array([self._supplied_with(one) for one in self._committed_stock])
        return by_week[np.minimum(np.arange(self.state.weeks), len(by_week) - 1)]

    def can_supply(self, pipeline: Sequence[Ints]) -> Bools:
        """`supplied`, for the week after any pipeline."""
        return self._supplied_with(self.position(pipeline).stock)

    @cached_property
    def sendable(self) -> Bools:
        """The products of which a warehouse has a pack free, or that need none."""
        return self.variants.made_to_order | (self.variants.totals(self.free >= self.variants.packs) > 0)

    def _supplied_with(self, stock: Floats) -> Bools:
        return self.sendable | (self.variants.totals(stock) >= LEAST_STOCK)

    @cached_property
    def supplied_state(self) -> ShelfState:
        """The state to plan from: without what cannot be supplied, and with salvage gains for margins."""
        variants, state = self.variants, self.state
        kept = np.isnan(variants.salvage_gains) | variants.made_to_order
        margins = np.where(kept, state.margins, variants.salvage_gains)
        return replace(state, margins=margins, available=state.availability & self.supplied & (margins > 0))

    def position(self, pipeline: Sequence[Ints]) -> Position:
        if (key := _key(pipeline)) not in self._positions:
            stock, sold, free = self._after(pipeline) if pipeline else self._start
            self._positions[key] = Position(stock + self.arriving.get(len(pipeline), 0), sold, free)
        return self._positions[key]

    def send(self, pipeline: Sequence[Ints], products: Ints) -> Ints:
        """The units of each variant to send for showing `products`, beyond what is `arriving`."""
        from core._stock.sending import to_send

        sizes, _ = self.variants.of(products[~self.variants.made_to_order[products]])
        sent = np.zeros(len(self.variants), dtype=np.int64)
        sent[sizes] = to_send(self._needs(pipeline), sizes)
        return sent

    def net_sales(self, pipeline: Sequence[Ints], sizes: Ints) -> Floats:
        """What these variants would earn on the shelf, less the price of their units, over their worth."""
        from core._stock.sending import net_sales, to_send

        needs = self._needs(pipeline)
        return net_sales(needs, sizes, to_send(needs, sizes))

    def rough_net_sales(self, pipeline: Sequence[Ints]) -> Floats:
        """Nearly `net_sales`, for every variant."""
        from core._stock.sending import rough_net_sales

        return rough_net_sales(self._needs(pipeline))

    def sales(
        self,
        pipeline: Sequence[Ints],
        products: Ints,
        sent: Ints,
        demand: Beliefs | None = None,
        interval: Callable[[Beliefs], Sequence[Ints]] = Beliefs.sales_interval,
    ) -> Sales:
        """Of `products` once `sent` arrives. `demand` is theirs alone, and `interval` gives its range."""
        from core._stock.demand import sales_of_each

        demand = self.state.beliefs[products] if demand is None else demand
        sizes, owners = self.variants.of(products)
        units, limited = (self.position(pipeline).stock + sent)[sizes], ~self.variants.made_to_order[products]

        def total(values: Floats) -> Floats:
            return np.bincount(owners, values, len(products)).astype(float)

        shares = self.curve[sizes] * ((units > 0) | ~limited[owners])
        stocked = np.maximum(total(shares), 1e-9)
        by_size = demand.mean[owners] * self.curve[sizes], self._shapes(demand, products)[owners]
        # Sales rise with the demand for the sizes in stock, so its quantiles carry over.
        low, high = interval(Beliefs(demand.shape, demand.rate / stocked))
        shares = np.minimum(shares / stocked[owners], 1)
        fewest, most = (total(_sales_given_total(one[owners], shares, units)) for one in (low, high))
        return Sales(
            np.where(limited, total(sales_of_each(*by_size, units)), demand.mean),
            np.where(limited, np.floor(fewest + 1e-2), low).astype(np.int64),
            np.where(limited, np.ceil(most - 1e-6), high).astype(np.int64),
        )

    @cached_property
    def means(self) -> Floats:
        """Each variant's weekly demand."""
        return np.maximum(self.state.beliefs.mean[self.variants.products] * self.curve, 1e-12)

    def _needs(self, pipeline: Sequence[Ints]) -> "Needs":
        from core._stock.sending import Needs

        if (key := _key(pipeline)) not in self._known_needs:
            variants, position = self.variants, self.position(pipeline)
            self._known_needs[key] = Needs(
                means=self.means,
                shapes=self._variant_shapes,
                stock=position.stock,
                pending_sales=position.pending_sales,
                weeks_left=np.maximum(self.state.weeks_left(len(pipeline)), 1)[variants.products],
                price_shares=self._price_shares,
                cover=self.prices.cover if self.prices else np.full(len(variants), np.inf),
                free=position.free,
                packs=variants.packs,
                minimums=self._minimums(position),
            )
        return self._known_needs[key]

    @cached_property
    def _variant_shapes(self) -> Floats:
        return self._shapes(self.state.beliefs, np.arange(self.state.count))[self.variants.products]

    def _shapes(self, beliefs: Beliefs, products: Ints) -> Floats:
        if self.dispersion is None:
            return beliefs.shape
        return 1 / (1 / beliefs.shape + (self.dispersion(beliefs.mean, products) - 1) / beliefs.mean)

    @cached_property
    def _price_shares(self) -> Floats:
        if self.prices is None:
            return np.zeros(len(self.variants))
        return np.minimum(self.prices.values / np.maximum(self.variants.worth, 1e-12), RESALE_CHANCE)

    def _minimums(self, position: Position) -> Ints:
        """A product without any still needs one unit to be shown: of its likeliest size that can be sent."""
        variants = self.variants
        if variants.minimums.all():
            return variants.minimums
        sendable = position.free >= variants.packs
        present = variants.totals(position.stock + variants.minimums * sendable) >= LEAST_STOCK
        likeliest = np.lexsort((self.curve * sendable, variants.products))[np.cumsum(variants.counts) - 1]
        minimums = variants.minimums.copy()
        minimums[likeliest[~present]] = 1
        return minimums

    @cached_property
    def _positions(self) -> dict[tuple[bytes, ...], Position]:
        return {}

    @cached_property
    def _known_needs(self) -> dict[tuple[bytes, ...], "Needs"]:
        return {}

    @property
    def _start(self) -> Position:
        return Position(np.maximum(self.on_hand, 0.0), np.zeros(len(self.variants)), np.maximum(self.free, 0))

    def _after(self, pipeline: Sequence[Ints]) -> Position:
        """At the end of its last week."""
        from core._stock.demand import sales_of_each

        *before, shown = pipeline
        if not len(shown):
            return self.position(before)
        stock, sold, free = self.position(before)
        if len(before) not in self.state.committed:
            sent = self.send(before, shown)
            stock, free = stock + sent, free - sent
        sizes, sales = self.variants.of(shown)[0], np.zeros(len(stock))
        sales[sizes] = sales_of_each(self.means[sizes], self._variant_shapes[sizes], stock[sizes])
        return Position(np.maximum(stock - sales, 0), sold + sales, free)

    @cached_property
    def _committed_stock(self) -> list[Floats]:
        """In weeks 0 … ℓ, if the open ones show nothing."""
        state, nothing = self.state, np.zeros(0, dtype=np.int64)
        pipeline = [
            state.committed.get(week, nothing) for week in range(min(state.lead_time, state.weeks - 1))
        ]
        return [self.position(pipeline[:week]).stock for week in range(len(pipeline) + 1)]


def _key(pipeline: Sequence[Ints]) -> tuple[bytes, ...]:
    return tuple(products.tobytes() for products in pipeline)


def _sales_given_total(totals: Ints, shares: Floats, units: Floats) -> Floats:
    """E min(D, `units`), where D is the size's binomial share of a product's known total demand."""
    whole = np.minimum(np.floor(units), totals)
    fewer = np.maximum(totals - 1, 0)
    within = special.bdtr(np.clip(whole - 1, 0, fewer), fewer, shares) * (whole > 0)
    return totals * shares * within + units * special.bdtrc(whole, totals, shares)
