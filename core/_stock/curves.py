"""Size curves: the share c of a product's demand that falls on each size.

Products with the same sizes form a run, and share a curve. If size a sells n_a units in a product's week, and
size b is in stock for the part t_b of it, then whatever the product's rate

    N[a, b] = Σ n_a·t_b    has    E N[a, b] / E N[b, a] = c_a / c_b

N adds up over products, weeks and stores. With a prior curve c⁰ that is worth κ units, c solves

    c_a = (Σ_b N[a, b]·c_b + κ·c⁰_a) / (Σ_b N[b, a] + κ)

which is (n_a + κ·c⁰_a) / (n + κ) if nothing ran out.
"""

import numpy as np

from core._stock.rolling import State, StockWeeks
from core._stock.variants import Variants
from core.arrays import Floats, Ints

# κ. A buyer's mix is a rough guide to a category, and a category is a good guide to a store.
_UNITS_BEHIND_MIX, _UNITS_BEHIND_CATEGORY = 30.0, 200.0
_CATEGORY_STEPS = 60


def settled_weeks(current_week: int) -> int:
    """The season's first 1, 2, 4, 8 … weeks, which teach the curve that `shortages_in` should use.

    A curve that moved every week would move every past exposure, and no fit could be kept.
    """
    return 1 << current_week.bit_length() - 1 if current_week > 0 else 0


class SizeRuns:
    """A category's runs. A cell is one size of one run. Curves come as each variant's share."""

    def __init__(self, variants: Variants) -> None:
        self._variants = variants
        ordered, owners = variants.of(np.arange(variants.product_count))
        labels, starts = variants.sizes[ordered].tolist(), np.cumsum(variants.counts) - variants.counts
        known: dict[tuple[int, ...], int] = {}
        runs = [
            known.setdefault(tuple(labels[start : start + count]), len(known))
            for start, count in zip(starts.tolist(), variants.counts.tolist(), strict=True)
        ]
        lengths = np.array([len(run) for run in known], dtype=np.int64)
        first_cells = np.cumsum(lengths) - lengths
        self._ranks = np.empty(len(variants), dtype=np.int64)
        self._ranks[ordered] = np.arange(len(variants)) - starts[owners]
        self._cells = first_cells[runs][variants.products] + self._ranks
        self._runs = np.repeat(np.arange(len(lengths)), lengths)
        # N is kept flat: for each cell a, the cells b of its run.
        widths = lengths[self._runs]
        self._first_pairs = np.cumsum(widths) - widths
        self._a = np.repeat(np.arange(len(widths)), widths)
        self._b = first_cells[self._runs[self._a]] + np.arange(len(self._a)) - self._first_pairs[self._a]

    def summary(self, stock: StockWeeks, before_week: int | None = None) -> Floats:
        """One store's N. In an untracked week, every size counts as in stock."""
        rows = slice(None if before_week is None else max(before_week - stock.first_week, 0))
        weeks, selling = np.nonzero(stock.sold[rows] > 0)
        others, sales = self._variants.of(self._variants.products[selling])
        weeks, selling = weeks[sales], selling[sales]
        states, sold = stock.states[weeks, others], np.maximum(stock.sold[weeks, others], 0)
        # The last of n sales in a week is expected n / (n + 1) of the way through it.
        in_stock = np.where(states == State.SOLD_OUT, sold / (sold + 1), states != State.NONE)
        pairs = self._first_pairs[self._cells[selling]] + self._ranks[others]
        return np.bincount(pairs, stock.sold[weeks, selling] * in_stock, len(self._a)).astype(float)

    def category_curve(self, summaries: Floats | None = None, bought: Ints | None = None) -> Floats:
        """From the sum of the stores' `summaries`, and the warehouse's units of each variant."""
        mix = np.ones(len(self._runs))
        if bought is not None:
            mix += np.bincount(self._cells, np.maximum(bought, 0), len(mix))
        curve = prior = self._normalised(mix)
        if summaries is not None:
            for _ in range(_CATEGORY_STEPS):
                curve = self._step(summaries, curve, prior, _UNITS_BEHIND_MIX)
        return curve[self._cells]

    def store_curve(self, summary: Floats, category_curve: Floats) -> Floats:
        prior = np.empty(len(self._runs))
        prior[self._cells] = category_curve
        return self._step(summary, prior, prior, _UNITS_BEHIND_CATEGORY)[self._cells]

    def _step(self, pairs: Floats, curve: Floats, prior: Floats, weight: float) -> Floats:
        own = np.bincount(self._a, pairs * curve[self._b], len(curve))
        return self._normalised((own + weight * prior) / (np.bincount(self._b, pairs, len(curve)) + weight))

    def _normalised(self, cells: Floats) -> Floats:
        return cells / np.bincount(self._runs, cells)[self._runs]
