"""How stores differ from their chain.

A store's taste for a product is a Gamma factor with mean 1. It lasts, where the store's weekly noise does
not, so the two are told apart by how far a store's surprises repeat in the following weeks.
"""

from typing import NamedTuple, Self

import numpy as np

from core.arrays import Floats, Ints

MEMORY = 0.96
"""What a week's sales still say of taste a week later."""

_LAGS = (1, 2, 3, 4)
# Before any sales: the spread of taste and noise together, taste's share of it, and their weight.
_USUAL_SPREAD, _USUAL_SHARE, _USUAL_WEIGHT = 0.3, 2 / 3, 20.0
# A store that makes up more of a product's week than this has no chain to be compared with.
_LARGEST_SHARE = 0.6
_MOST_ENTRIES = 150_000


class Entries(NamedTuple):
    """One entry for each store, week and product on offer. Weeks count from 0."""

    stores: Ints
    weeks: Ints
    products: Ints
    units: Floats
    exposure: Floats
    """The units that the store would have sold at a rate of 1."""

    def only(self, kept: Ints | slice) -> "Entries":
        return Entries._make(column[kept] for column in self)

    def scaled(self, factors: Floats) -> "Entries":
        """With each exposure multiplied by its factor."""
        return self._replace(exposure=self.exposure * factors)


class Variation(NamedTuple):
    """Variances over the squared mean."""

    taste: float
    noise: float

    def weights(self, means: Floats) -> Floats:
        """What each unit of a week with these `means` says of taste, against a Poisson unit."""
        return 1 / (1 + self.noise * means)

    def tastes(self, sold: Floats, expected: Floats, liking: Floats | float = 1) -> tuple[Floats, Floats]:
        """The mean and the spread of each, by equation (2) from a Gamma whose mean is `liking`."""
        return (1 + self.taste * sold) / (1 / liking + self.taste * expected), self.taste / (
            1 + self.taste * sold
        )


class Surprises(NamedTuple):
    """Sums over stores' weeks against the chain's. Those of different sales add up."""

    squared: float = 0.0
    """Beyond what Poisson sales would give."""
    squared_means: float = 0.0
    repeated: float = 0.0
    """The products of a store's surprises a few weeks apart."""
    repeated_means: float = 0.0

    @classmethod
    def of(cls, entries: Entries) -> Self:
        if not len(entries.units):
            return cls()
        every = 1 + len(entries.units) // _MOST_ENTRIES
        stores, weeks, products, units, exposure = entries.only(np.flatnonzero(entries.products % every == 0))
        count, span = entries.products.max() + 1, entries.weeks.max() + 1 + max(_LAGS)
        cells = products * span + weeks
        shares = exposure / np.bincount(cells, exposure)[cells]
        means = shares * np.bincount(cells, units)[cells]
        keys = stores * count * span + cells
        order = np.flatnonzero(shares < _LARGEST_SHARE)
        order = order[np.argsort(keys[order], kind="stable")]
        keys, shares, means = keys[order], shares[order], means[order]
        surprises = (units[order] - means) / np.sqrt(1 - shares)
        pairs = np.unique(keys // span, return_inverse=True)[1]
        weights = (1 + (np.bincount(pairs, means) / np.bincount(pairs))[pairs] / 2) ** -1.5
        # A store's own surprise is part of the chain's mean too, and is taken out of it again.
        squared, repeated = surprises**2 - means, np.zeros(2)
        for lag in _LAGS:
            later = np.minimum(keys.searchsorted(keys + lag), len(keys) - 1)
            found, both = weights * (keys[later] == keys + lag), surprises * surprises[later]
            repeated += found @ both, found @ (means * means[later] - shares * both)
        squares = weights @ squared, weights @ (means**2 - shares * surprises**2)
        return cls(*map(float, (*squares, *repeated / 2)))

    def variation_among(self, stores: int) -> Variation:
        """One store that cannot be compared with any other is the chain."""
        return self.variation if self.squared_means or stores > 1 else Variation(0.0, 0.0)

    def plus(self, other: "Surprises") -> "Surprises":
        return Surprises(*np.add(self, other).tolist())

    @property
    def variation(self) -> Variation:
        both = (self.squared + _USUAL_WEIGHT * _USUAL_SPREAD) / (max(self.squared_means, 0) + _USUAL_WEIGHT)
        taste = (self.repeated + _USUAL_WEIGHT * _USUAL_SHARE * both) / (
            max(self.repeated_means, 0) + _USUAL_WEIGHT
        )
        return Variation(max(taste, 0.01), max(both - max(taste, 0), 0.01))


class Tastes(NamedTuple):
    """The season's fading sums, for each pair of a store and a product that it has shown."""

    pairs: Ints = np.zeros(0, dtype=np.int64)
    """In rising order, with the store in the upper 32 bits."""
    sold: Floats = np.zeros(0)
    expected: Floats = np.zeros(0)
    """Both as of the season's start, so that a week fades them without touching them."""

    def with_room_for(self, entries: Entries) -> tuple["Tastes", Ints]:
        """A copy that may be written to, and each entry's position in it."""
        wanted = entries.stores << 32 | entries.products
        pairs, positions = np.unique(np.r_[self.pairs, wanted], return_inverse=True)
        sums = np.zeros((2, len(pairs)))
        sums[:, positions[: len(self.pairs)]] = self.sold, self.expected
        return Tastes(pairs, *sums), positions[len(self.pairs) :]

    def store_counts(self) -> Ints:
        """For each product that any store has shown, how many have."""
        return np.unique(self.pairs & 0xFFFFFFFF, return_counts=True)[1]
