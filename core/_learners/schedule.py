"""A group's unreported commitments, in the order in which they were made."""

from bisect import bisect_left
from collections.abc import Mapping
from datetime import datetime
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from core.arrays import Ints
from core.pooling.trials import Trials

Pending = Mapping[int, tuple[datetime, Ints]]
"""A shelf's commitments from its current week on, by week: when each was made, and its products."""


class Turn(NamedTuple):
    """A plan commits all its shelves at one moment, having decided them in order of id."""

    moment: datetime
    shelf_id: int


class _Week:
    def __init__(self, commitments: list[tuple[Turn, Ints]]) -> None:
        commitments.sort(key=lambda commitment: commitment[0])
        self._turns = [turn for turn, _ in commitments]
        self._ends = [0, *accumulate(len(products) for _, products in commitments)]
        self._products = np.concatenate([products for _, products in commitments])

    def before(self, turn: Turn | None) -> Ints:
        return self._products[: self._ends[-1 if turn is None else bisect_left(self._turns, turn)]]


class Schedule:
    def __init__(self, pending: Mapping[int, Pending], product_count: int) -> None:
        """`pending` is by shelf id."""
        by_week: dict[int, list[tuple[Turn, Ints]]] = {}
        for shelf_id, weeks in pending.items():
            for week, (moment, products) in weeks.items():
                by_week.setdefault(week, []).append((Turn(moment, shelf_id), products))
        self._pending = pending
        self._weeks = {week: _Week(commitments) for week, commitments in by_week.items()}
        self._none = Trials(product_count)
        self.trials = self._trials(None)
        """Every shelf's."""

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
        return self._trials(Turn(moment, shelf_id)).removing(earlier)

    def _trials(self, before: Turn | None) -> Trials:
        return self._none.adding({number: week.before(before) for number, week in self._weeks.items()})
