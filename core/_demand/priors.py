"""What a product should sell before it is seen, from the sales of products like it.

A Gaussian process runs over attributes, the words of names, the price and the launch date. Its target is the
fourth root of the rate, so that best sellers count for more than on a log scale and no single one decides.
A product that has sold is given what the process says without it, and a last regression on those values
turns them into unbiased means.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import linalg, sparse, special

from core._blas import use_one_blas_thread
from core.adaptive.traits import Label, Traits
from core.arrays import Bools, Floats, Ints

FEWEST_PRODUCTS = 8
"""With fewer seen, all products get one prior, apart from their price."""

# With nothing to go on: the geometric mean of what products sell in real chains, in units a week.
_GUESS, _GUESSED_SPREAD = 3.0, 1.5
# Units are first taken to fall as this power of the price, without sales and with them.
_GUESSED_PRICE_POWER, _PRICE_POWER = 0.5, 0.85
# The shares of a product's variance. Fitting them to each range gave no better forecasts.
_ATTRIBUTES, _WORDS, _NEAR_TWINS, _PRICE, _PRICE_BY_ATTRIBUTES, _COHORT, _OWN = (
    0.1,
    0.2,
    0.15,
    0.08,
    0.1,
    0.05,
    0.5,
)
_COHORT_WEEKS = 12
# A launch owes more to its own moment than to its namesakes, so its words count for this share.
_WORDS_OF_A_LAUNCH = 0.3
_MOST_EXAMPLES, _PRODUCTS_AT_A_TIME = 1500, 2000

# The bands are narrowest at the top, since only products that turn out well repay a trial.
_SHAPE_EDGES = np.array([0, 0.2, 0.4, 0.55, 0.7, 0.8, 0.86, 0.9, 0.93, 0.955, 0.975, 0.99, 1])
SHAPE_CHANCES = np.diff(_SHAPE_EDGES)
NORMAL_SHAPE = -np.diff(np.exp(-(special.ndtri(_SHAPE_EDGES) ** 2) / 2)) / np.sqrt(2 * np.pi) / SHAPE_CHANCES


class Prior(NamedTuple):
    means: Floats
    spread: float
    shape: Floats = NORMAL_SHAPE
    """How products fall around their means, as deviates of the logarithm with the `SHAPE_CHANCES`."""


@dataclass(frozen=True, eq=False)
class Likeness:
    """The products of a range, described so that any two can be compared."""

    attributes: sparse.csr_array
    words: sparse.csr_array
    """[product, label], in rows of length 1 or 0."""
    log_prices: Floats
    launches: Floats
    has_history: Bools

    @classmethod
    def of(cls, traits: Traits, has_history: Bools) -> Self:
        attributes = [[label for label in labels if label[0] is not None] for labels in traits.labels]
        words = [[label for label in labels if label[0] is None] for labels in traits.labels]
        # A bag at a token price would otherwise be expected to sell by the thousand.
        log_prices = np.maximum(traits.log_prices, np.quantile(traits.log_prices, 0.03))
        return cls(_rows(attributes, False), _rows(words, True), log_prices, traits.launches, has_history)

    @property
    def label_count(self) -> int:
        return self.attributes.shape[1] + self.words.shape[1]

    def of_others(self, values: Floats) -> Floats:
        """For each product, the sum of the other products' `values`, each by how alike their labels are."""
        labels, transposed, own = self._labels
        return np.maximum(labels @ (transposed @ values) - own[:, None] * values, 0)

    @cached_property
    def _labels(self) -> tuple[sparse.csr_array, sparse.csr_array, Floats]:
        labels = sparse.hstack([self.attributes, self.words], format="csr", dtype=float) * np.sqrt(0.4)
        return labels, labels.T.tocsr(), labels.multiply(labels).sum(axis=1)

    @cached_property
    def _price_ranks(self) -> Floats:
        """From −1 to 1. A line in the price's logarithm promises far too much of the dearest products."""
        order = np.sort(self.log_prices)
        return (order.searchsorted(self.log_prices) + order.searchsorted(self.log_prices, "right")) / len(
            order
        ) - 1

    def covariance(self, rows: Ints, columns: Ints) -> Floats:
        attributes, words = (_cosines(labels, rows, columns) for labels in (self.attributes, self.words))
        prices = (np.sqrt(3) * self._price_ranks).astype(np.float32)
        is_dated, dates = ~np.isnan(self.launches), np.nan_to_num(self.launches).astype(np.float32)
        cohorts = np.where(is_dated, 2, self.has_history)
        near_in_price = np.exp(-0.8 * (prices[rows, None] - prices[columns]) ** 2)
        near_in_age = np.exp(-np.abs(dates[rows, None] - dates[columns]) / _COHORT_WEEKS)
        named = np.where(is_dated, _WORDS_OF_A_LAUNCH, 1).astype(np.float32)
        total = words * (_WORDS + _NEAR_TWINS * words**2) * named[rows, None] * named[columns]
        total += _ATTRIBUTES * attributes
        total += near_in_price * (_PRICE + _PRICE_BY_ATTRIBUTES * attributes)
        total += _COHORT * near_in_age * (cohorts[rows, None] == cohorts[columns])
        # A line in the price for all, and another for those on the age curve, whose scale is their own.
        line = 1 + 0.1 * prices[rows, None] * prices[columns]
        return total + line + line * (is_dated[rows, None] == is_dated[columns])

    def groups(self) -> Floats:
        """Columns for what may shift many products' means at once."""
        is_dated, is_new = ~np.isnan(self.launches), ~self.has_history
        kinds = is_dated, is_new & ~is_dated, is_new & (self.launches < 0), self.launches >= 0
        return np.column_stack([*kinds, self._price_ranks, self._price_ranks * is_dated])


def _rows(labels: Sequence[Sequence[Label]], favours_rare: bool) -> sparse.csr_array:
    """A label counts if some products share it and some lack it."""
    counts = Counter(label for own in labels for label in own)
    telling = sorted((label for label, count in counts.items() if 1 < count < len(labels)), key=repr)
    column_of = {label: column for column, label in enumerate(telling)}
    columns = [sorted(column_of[label] for label in own if label in column_of) for own in labels]
    rows, flat = np.arange(len(labels)).repeat(list(map(len, columns))), [c for own in columns for c in own]
    rarity = np.log(len(labels) / np.array([counts[label] for label in telling]))
    squares = rarity[flat] if favours_rare else np.ones(len(flat))
    values = np.sqrt(squares / np.bincount(rows, squares, len(labels))[rows]).astype(np.float32)
    return sparse.csr_array((values, (rows, np.array(flat, int))), shape=(len(labels), len(telling)))


def _cosines(labels: sparse.csr_array, rows: Ints, columns: Ints) -> Floats:
    others = labels[columns]
    used = np.unique(others.indices)
    return labels[rows][:, used] @ np.ascontiguousarray(others[:, used].toarray().T)


def plain_prior(likeness: Likeness, units: Floats, exposure: Floats) -> Prior:
    """One prior for all but for their price, on the scale of whatever has sold."""
    shape = np.exp(-_GUESSED_PRICE_POWER * (likeness.log_prices - likeness.log_prices.mean()))
    shape /= shape.mean()
    seen = exposure > 0
    # The guess weighs as much as one unit sold.
    return Prior(shape * (units[seen].sum() + 1) / (exposure @ shape + 1 / _GUESS), _GUESSED_SPREAD)


def fit_prior(likeness: Likeness, units: Floats, exposure: Floats) -> Prior:
    """From each product's `units` over its `exposure`, which is 0 for those not seen."""
    seen = np.flatnonzero(exposure > 0)
    if len(seen) < FEWEST_PRODUCTS or not units.any():
        return plain_prior(likeness, units, exposure)
    use_one_blas_thread()
    seen = np.sort(seen[np.argsort(-exposure[seen], kind="stable")[:_MOST_EXAMPLES]])
    units, exposure = units[seen], exposure[seen]
    usual = np.exp(-_PRICE_POWER * (likeness.log_prices - likeness.log_prices[seen].mean()))
    rates = (units + 0.2) / (exposure * usual[seen])
    sureness = 1 / (1 + 1 / (exposure * usual[seen] * np.median(rates)))
    usual *= np.average(np.minimum(rates, np.quantile(rates, 0.98)), weights=sureness)
    expected = exposure * usual[seen]
    appeal = _log_appeal(likeness, seen, units, expected)
    appeal -= appeal[seen].mean()
    causes = np.c_[np.ones(len(usual)), appeal, appeal * ~np.isnan(likeness.launches), likeness.groups()]
    slopes, spread = _calibrated(causes[seen], units, expected)
    # No product is expected to outsell the range's best before it has been seen.
    best = np.quantile((units + 1) / (exposure + 1 / usual[seen]), 0.995)
    means = np.minimum(usual * np.exp(causes @ slopes), best)
    return Prior(means, spread, _shape(units, exposure * means[seen], spread))


def _shape(units: Floats, expected: Floats, spread: float) -> Floats:
    """Some ranges have rare hits and others a ceiling. A product counts by how well its rate is known."""
    ratios = (1 + spread * units) / (1 + spread * expected)
    order = np.argsort(ratios)
    weights = (spread * expected / (1 + spread * expected))[order]
    shares, sums = (np.r_[0, part.cumsum() / part.sum()] for part in (weights, weights * ratios[order]))
    return np.log(np.diff(np.interp(_SHAPE_EDGES, shares, sums)) / SHAPE_CHANCES) / np.sqrt(np.log1p(spread))


def _log_appeal(likeness: Likeness, seen: Ints, units: Floats, expected: Floats) -> Floats:
    roots, doubt = ((units + 0.3) / (expected + 0.3)) ** 0.25, 0.7 / (expected + 0.3)
    centre, deviation = np.average(roots, weights=1 / (1 + doubt)), roots.std() + 1e-3
    noise = _OWN + doubt / (1 + doubt) / (32 * deviation**2) + 0.2 * doubt
    factor = linalg.cholesky(likeness.covariance(seen, seen) + np.diag(noise), lower=True, check_finite=False)
    inverse = linalg.lapack.dtrtri(factor, lower=1)[0]
    weights, found = inverse.T @ (inverse @ (roots - centre)), np.zeros(len(likeness.log_prices))
    found[seen] = roots - centre - weights / np.einsum("ij,ij->j", inverse, inverse)
    unseen = np.setdiff1d(np.arange(len(found)), seen)
    for start in range(0, len(unseen), _PRODUCTS_AT_A_TIME):
        some = unseen[start : start + _PRODUCTS_AT_A_TIME]
        found[some] = likeness.covariance(some, seen) @ weights
    return 4 * np.log(np.maximum(centre + found, 0.3))


def _calibrated(causes: Floats, units: Floats, expected: Floats) -> tuple[Floats, float]:
    """A negative binomial regression and its spread. Penalties count in products."""
    usual, penalties = np.r_[0, 1, np.zeros(7)], np.array([0.01, 20, 3, 2, 5, 5, 5, 3, 3])
    slopes, spread = usual, 1.0
    for _ in range(6):
        means = expected * np.exp(causes @ slopes)
        weights, errors = means / (1 + means * spread), np.minimum(units / means - 1, 20 + 3 / means)
        curvature = causes.T @ (causes * weights[:, None]) + np.diag(penalties)
        step = np.linalg.solve(curvature, causes.T @ (weights * errors) - penalties * (slopes - usual))
        slopes = slopes + np.clip(step, -1, 1)
        spread = float(np.clip((weights**2 @ (errors**2 - 1 / means) + 5) / (weights @ weights + 5), 0.1, 4))
    return slopes, spread
