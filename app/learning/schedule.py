"""A group's unreported commitments, in the order in which they were made."""

from bisect import bisect_left
from collections.abc import Iterable
from datetime import datetime
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from app.learning.members import Member
from core.arrays import Ints
from core.pooling.trials import Trials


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
    def __init__(self, members: Iterable[Member], product_count: int) -> None:
        by_week: dict[int, list[tuple[Turn, Ints]]] = {}
        for member in members:
            for week, moment in member.committed_at.items():
                by_week.setdefault(week, []).append((Turn(moment, member.shelf_id), member.pending[week]))
        self._weeks = {week: _Week(commitments) for week, commitments in by_week.items()}
        self._none = Trials(product_count)

    def trials(self, before: Turn | None = None) -> Trials:
        return self._none.adding({number: week.before(before) for number, week in self._weeks.items()})
