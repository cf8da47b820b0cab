"""A group's unreported commitments, in the order in which they were made."""

from bisect import bisect_left
from collections.abc import Mapping
from datetime import datetime
from functools import cached_property
from itertools import accumulate
from operator import itemgetter

import numpy as np

from core.arrays import Ints
from core.pooling.trials import Trials

Pending = Mapping[int, tuple[datetime, Ints]]
"""A shelf's commitments from its current week on, by week: when each was made, and its products."""
Turn = tuple[datetime, int]
"""A moment and a shelf's id. A plan commits all its shelves at one moment, in order of id."""


class _Week:
    def __init__(self, commitments: list[tuple[Turn, Ints]]) -> None:
        commitments.sort(key=itemgetter(0))
        self._turns = [turn for turn, _ in commitments]
        self._ends = [0, *accumulate(len(products) for _, products in commitments)]
        self._products = np.concatenate([products for _, products in commitments])

    def before(self, turn: Turn) -> Ints:
        return self._products[: self._ends[bisect_left(self._turns, turn)]]


class Schedule:
    def __init__(self, pending: Mapping[int, Pending], product_count: int) -> None:
        """`pending` is by shelf id."""
        self._pending, self._none = pending, Trials(product_count)
        shown: dict[int, list[Ints]] = {}
        for weeks in pending.values():
            for week, (_, products) in weeks.items():
                shown.setdefault(week, []).append(products)
        self.trials = self._none.adding({week: np.concatenate(parts) for week, parts in shown.items()})
        """Every shelf's."""

    def holds(self, shelf_id: int, weeks: Pending) -> bool:
        """Whether it has these commitments of the shelf, and no others."""
        own = self._pending.get(shelf_id)
        return own is not None and own.keys() == weeks.keys() and all(own[w][0] == weeks[w][0] for w in own)

    @cached_property
    def _weeks(self) -> dict[int, _Week]:
        by_week: dict[int, list[tuple[Turn, Ints]]] = {}
        for shelf_id, weeks in self._pending.items():
            for week, (moment, products) in weeks.items():
                by_week.setdefault(week, []).append(((moment, shelf_id), products))
        return {week: _Week(commitments) for week, commitments in by_week.items()}

    def elsewhere(self, shelf_id: int, week: int, today: Trials) -> Trials:
        """The other shelves' trials, for one that decides `week`.

        They are those among `today`'s. But a shelf that has committed that week sees them as they stood
        then, so that its answer stays.
        """
        own = self._pending[shelf_id]
        if week not in own:
            return today.removing({number: shown for number, (_, shown) in own.items()})
        moment = own[week][0]
        earlier = {number: shown for number, (then, shown) in own.items() if then < moment}
        before = {number: one.before((moment, shelf_id)) for number, one in self._weeks.items()}
        return self._none.adding(before).removing(earlier)
