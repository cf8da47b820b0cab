"""The Lagrangian policy on a live shelf.

The programme solved for the season's start serves every later week, and every store with the same priors,
for as long as its prices suit the shelf. Only then is one solved from the current week. Which one is used
depends on the shelf alone, never on what happens to be remembered.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from core._learners.members import digest
from core._learners.protocol import Group, Learned, Learner, Store
from core.arrays import Floats, Ints
from core.bound.margins import with_workable_margins
from core.policies import Policy
from core.shelf import ShelfState

if TYPE_CHECKING:
    from core.bound.policy import LagrangianPolicy

_BYTES_KEPT = 400_000_000
_LEAST_WEIGHT = 1_000_000


@dataclass(frozen=True)
class LagrangianLearner:
    inner: Learner

    def learn(self, group: Group, store: Store) -> Learned:
        learned = self.inner.learn(group, store)
        if learned.model.follows_drift:
            return replace(learned, remarks=(*learned.remarks, "lagrangian_not_adaptive"))
        if learned.pooling:
            learned = replace(learned, remarks=(*learned.remarks, "lagrangian_not_coordinated"))
        return replace(learned, policy=_SolvedOnDemand(group, store, learned))


class _SolvedOnDemand:
    """Lists of beliefs and analyses learn too, and never ask for a score."""

    def __init__(self, group: Group, store: Store, learned: Learned) -> None:
        self._group, self._store, self._learned = group, store, learned
        self._policy: Policy | None = None

    def scores(self, state: ShelfState, week: int, pipeline: Sequence[Ints]) -> Floats:
        self._policy = self._policy or self._suiting(state)
        return self._policy.scores(state, week, pipeline)

    def _suiting(self, now: ShelfState) -> Policy:
        # Committing a recommendation must not change it, so the weeks that it commits are left open.
        now = replace(now, committed={w: shown for w, shown in now.committed.items() if w > now.lead_time})
        # Pooled priors change with every store's sales, so their programme would never be used twice.
        if self._learned.pooling is None:
            counted, weeks = self._learned.counted, self._group.weeks
            start = replace(
                now,
                beliefs=self._learned.priors.beliefs.updated(*counted[counted.weeks < 0].totals(now.count)),
                weeks=weeks,
                available=np.array([self._store.available(week) for week in range(weeks)]),
                committed={},
            )
            if (from_start := self._solved(start)).suits(now):
                return from_start
        return self._solved(now)

    def _solved(self, state: ShelfState) -> "LagrangianPolicy":
        # This loads the compiler.
        from core.bound.policy import LagrangianPolicy

        # All that a programme depends on, which leaves out the store's tie order.
        committed = tuple(sorted((week, shown.tobytes()) for week, shown in state.committed.items()))
        arrays = digest(state.margins, state.beliefs.shape, state.beliefs.rate, state.availability)
        return self._group.memory.get(
            "programmes",
            (state.slots, state.weeks, state.lead_time, committed, arrays),
            lambda: LagrangianPolicy.solve(with_workable_margins(state)),
            _BYTES_KEPT,
            lambda policy: max(policy.solved.table.nbytes, _LEAST_WEIGHT),
        )
