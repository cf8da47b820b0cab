"""One place's stock, rolled forward from its counts.

    stock ← max(stock + arrivals − sales, 0), until a count takes its place

Day 0 is the season's first, and week w is days 7w … 7w + 6. Goods arrive as a day begins, and are counted as
it ends. Sales that span a count are spread evenly over their days.
"""

from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray

from core.arrays import Bools, Ints


class State(IntEnum):
    """What a variant's stock was in a week."""

    UNTRACKED = 0
    SOME_LEFT = 1
    NONE = 2
    SOLD_OUT = 3


@dataclass(frozen=True, eq=False)
class Dated:
    """Units of variants on days, in any order."""

    days: Ints
    variants: Ints
    units: Ints

    @classmethod
    def none(cls) -> Self:
        return cls(*np.zeros((3, 0), dtype=np.int64))

    def __getitem__(self, rows: Ints | Bools | slice) -> "Dated":
        return Dated(self.days[rows], self.variants[rows], self.units[rows])

    def totals(self, count: int) -> Ints:
        return np.bincount(self.variants, self.units, count).astype(np.int64)


@dataclass(frozen=True, eq=False)
class StockWeeks:
    """[week − `first_week`, variant]."""

    first_week: int
    opening: Ints
    """With what arrives on the week's first day."""
    closing: Ints
    sold: Ints
    """Net of returns."""
    states: NDArray[np.int8]
    oversold: Bools
    """More was sold than the records can account for."""


def roll_forward(
    count: int, weeks: range, counts: Dated, sales: Dated, arrivals: Dated, sale_spans: Ints | int = 7
) -> StockWeeks:
    """The stock of `count` variants in `weeks`, which may begin after the records or outlast them.

    A sale is dated by the first of the `sale_spans` days that it covers, all in one week. A week is tracked
    if it begins after the first count. Until that count, the units are those of a place that began empty.

    >>> counted = Dated(np.array([-1]), np.array([0]), np.array([5]))
    >>> sold = Dated(np.array([0, 7]), np.array([0, 0]), np.array([3, 2]))
    >>> rolled = roll_forward(1, range(3), counted, sold, Dated.none())
    >>> rolled.closing[:, 0], [State(state).name for state in rolled.states[:, 0]]
    (array([2, 0, 0]), ['SOME_LEFT', 'SOLD_OUT', 'NONE'])
    """
    spans = np.broadcast_to(sale_spans, sales.days.shape)
    if ((spans < 1) | (sales.days % 7 + spans > 7)).any():
        raise ValueError("the days of a sale must lie in one week")
    first_count = int(counts.days.min(initial=7 * weeks.stop))
    walked = range(min(weeks.start, int(arrivals.days.min(initial=first_count)) // 7), weeks.stop)
    opening, closing, sold = np.zeros((3, len(weeks), count), dtype=np.int64)
    oversold, stock = np.zeros(sold.shape, dtype=bool), np.zeros(count, dtype=np.int64)
    by_week = (_rows_by_week(rows.days, walked) for rows in (counts, sales, arrivals))
    for week, in_counts, in_sales, in_arrivals in zip(walked, *by_week, strict=True):
        counted, selling, arriving = counts[in_counts], sales[in_sales], arrivals[in_arrivals]
        before, stock = stock, _after_week(stock, 7 * week, counted, selling, spans[in_sales], arriving)
        if (row := week - weeks.start) >= 0:
            opening[row] = before + arriving[arriving.days == 7 * week].totals(count)
            closing[row], sold[row] = stock, selling.totals(count)
            known = before + arriving.totals(count) + counted[counted.units > 0].totals(count)
            oversold[row] = (sold[row] > known) & (stock == 0)
    states = np.full(sold.shape, State.NONE, dtype=np.int8)
    states[sold > 0], states[closing > 0] = State.SOLD_OUT, State.SOME_LEFT
    untracked = 7 * np.array(weeks) <= first_count
    states[untracked], oversold[untracked] = State.UNTRACKED, False
    return StockWeeks(weeks.start, opening, closing, sold, states, oversold)


def sold_before(day: Ints | int, sales: Dated, spans: Ints) -> Ints:
    """Of each sale, the units that fall before `day`."""
    return sales.units * np.clip(day - sales.days, 0, spans) // spans


def shared_out(units: Ints, stock: Ints, groups: Ints) -> Ints:
    """Each group's `units`, taken whole from its entries in proportion to their `stock`, while that lasts.

    `groups` must be ascending. The largest remainders are rounded up.

    >>> shared_out(np.array([4, 9]), np.array([1, 6, 3, 2]), np.array([0, 0, 0, 1]))
    array([1, 2, 1, 2])
    """
    held = np.bincount(groups, stock, len(units)).astype(np.int64)
    units = np.clip(units, 0, held)
    taken, remainders = np.divmod(units[groups] * stock, np.maximum(held, 1)[groups])
    lacking = units - np.bincount(groups, taken, len(units))
    ranks = np.empty(len(groups), dtype=np.int64)
    ranks[np.lexsort((-remainders, groups))] = np.arange(len(groups)) - groups.searchsorted(groups)
    return taken + (ranks < lacking[groups])


def _rows_by_week(days: Ints, weeks: range) -> list[Ints]:
    order = np.argsort(days, kind="stable")
    ends = days[order].searchsorted(7 * np.arange(weeks.start, weeks.stop + 1))
    return [order[start:end] for start, end in pairwise(ends)]


def _after_week(
    stock: Ints, first_day: int, counts: Dated, sales: Dated, spans: Ints, arrivals: Dated
) -> Ints:
    changes = np.unique(np.concatenate([[first_day, first_day + 7], counts.days + 1, arrivals.days]))
    for start, end in pairwise(changes.tolist()):
        between = sold_before(end, sales, spans) - sold_before(start, sales, spans)
        sold = Dated(sales.days, sales.variants, between).totals(len(stock))
        stock = np.maximum(stock + arrivals[arrivals.days == start].totals(len(stock)) - sold, 0)
        counted = counts[counts.days == end - 1]
        stock[counted.variants] = np.maximum(counted.units, 0)
    return stock
