"""The single-product programmes of a shelf, on one grid.

A product with committed weeks enters the chain of states where its programme starts. An untried one enters
it when it is first shown, which `trials` decides.
"""

import numpy as np
from scipy import sparse

from core._blas import use_one_blas_thread
from core.arrays import Floats
from core.bound.grid import between
from core.bound.levels import Levels
from core.bound.passes import Chain, Table, backward, forward
from core.bound.trials import smoothed_first_week


class Programme:
    def __init__(self, levels: Levels, grid: Floats, matrices: Floats) -> None:
        use_one_blas_thread()
        timeline, entries = levels.timeline, levels.entries
        self.grid = grid
        self._shape = (timeline.weeks, len(levels.rates), int(timeline.pipelines.max()), len(grid))
        self.products, row = np.unique(entries.product, return_inverse=True)
        lower, upper, share = between(grid, entries.expected_margin)
        point, weight = np.concatenate([lower, upper]), np.concatenate([1 - share, share])
        weight *= np.tile(entries.weight, 2)
        row, week, level, pipeline = np.tile([row, entries.week, entries.level, entries.pipeline], 2)
        untried = levels.starts.untried[self.products]
        self._free = levels.starts.free[self.products] & untried[:, None]
        trial, placed = untried[row], ~untried[row]
        self._trials = sparse.csr_array(
            (weight[trial], (row[trial], (level * len(grid) + point)[trial])),
            shape=(len(self.products), len(levels.rates) * len(grid)),
        )
        family = np.searchsorted(levels.family_starts, level, side="right") - 1
        within = (family * timeline.weeks + week, level - levels.family_starts[family], pipeline, point)
        family_weeks = (len(levels.family_starts) - 1) * timeline.weeks
        states = np.ravel_multi_index(within, (family_weeks, *self._shape[1:]))[placed]
        distinct, column = np.unique(states, return_inverse=True)
        self._placed = sparse.csr_array(
            (weight[placed], (row[placed], column)), shape=(len(self.products), len(distinct))
        )
        self._entering = self._placed.sum(axis=0)
        self._first_weeks = np.zeros(self._free.shape)
        family_week, cell = np.divmod(distinct, np.prod(self._shape[1:]))
        self._chain = Chain(
            timeline.lead_time,
            timeline.learning_weeks,
            timeline.pipelines,
            levels.family_starts,
            levels.choices,
            levels.successor,
            levels.onward,
            levels.first_week,
            levels.last_week,
            matrices,
            np.searchsorted(family_week, np.arange(family_weeks + 1)),
            cell,
        )

    def product_worth(self, prices: Floats) -> Floats:
        """[one of `products`, week]: the worth of a first showing then, or a placed product's value."""
        nowhere = np.empty((1, 1, *self._shape[2:]), dtype=np.float32)
        worth, found = self._backward(prices, 0.0, nowhere)
        return worth + (self._placed @ found)[:, None]

    def new_table(self) -> Table:
        return np.zeros(self._shape, dtype=np.float32)

    def total_value(self, prices: Floats, smoothing: float, table: Table) -> float:
        """The sum over products, which also fills `table`.

        Where showing gains or loses less than `smoothing`, a product is shown with some probability, as if
        the price were off by up to that much. This makes the sum differentiable.
        """
        worth, found = self._backward(prices, smoothing, table)
        return smoothed_first_week(worth, self._free, smoothing, self._first_weeks) + self._entering @ found

    def usage(self, prices: Floats, smoothing: float, table: Table) -> tuple[Floats, float]:
        """The expected slots used in each week, and the margin earned, by the latest `total_value`'s rule."""
        shown = np.zeros((len(prices), len(self.grid)))
        first_shown = (self._trials.T @ self._first_weeks).reshape(-1, len(self.grid), len(prices))
        forward(self._chain, self._rewards(prices), smoothing, table, self._entering, first_shown, shown)
        return shown[:, :-1].sum(axis=1), float(shown.sum(axis=0) @ self.grid)

    def _rewards(self, prices: Floats) -> Floats:
        rewards = self.grid - prices[:, None]
        # Lemma 7: with free slots, the last point is worth at least as much as any belief with its mean.
        rewards[:, -1] = self.grid[-1]
        return rewards

    def _backward(self, prices: Floats, smoothing: float, table: Table) -> tuple[Floats, Floats]:
        weeks, levels, _, points = self._shape
        first_worth, found = np.zeros((levels, points, weeks)), np.empty(len(self._entering))
        backward(self._chain, self._rewards(prices), smoothing, table, first_worth, found)
        return self._trials @ first_worth.reshape(-1, weeks), found
