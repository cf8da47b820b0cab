"""The Lagrangian policy on a live shelf.

The programme solved for the season's start serves every later week, and every store with the same priors,
for as long as its prices suit the shelf. Only then is one solved from the current week. Which one is used
depends on the shelf alone, never on what happens to be cached.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import blake2b
from typing import TYPE_CHECKING

from app.learning.outlook import Outlook
from app.platform.database.cache import Cache
from app.platform.database.transaction import Transaction
from core.arrays import Floats, Ints
from core.bound.margins import with_workable_margins
from core.policies import IndexPolicy, Policy
from core.shelf import ShelfState

if TYPE_CHECKING:
    from core.bound.policy import LagrangianPolicy

_CACHED_BYTES = 400_000_000
_LEAST_WEIGHT = 1_000_000

_NOT_ADAPTIVE = (
    "The Lagrangian policy assumes steady Poisson demand, so under the adaptive model this shelf uses the "
    "index. Set `policy` to `index` with PATCH /v1/shelves/{id}."
)
_NOT_COORDINATED = (
    "The Lagrangian policy learns from other stores' sales, but does not share out trials among the stores. "
    "The index does: set `policy` to `index` with PATCH /v1/shelves/{id}."
)


def with_lagrangian(tx: Transaction, outlook: Outlook) -> Outlook:
    shelf = outlook.facts.shelf
    if shelf.policy != "lagrangian":
        return outlook
    if not isinstance(outlook.policy, IndexPolicy):
        return replace(outlook, warnings=(*outlook.warnings, _NOT_ADAPTIVE.format(id=shelf.id)))
    if outlook.pooling is not None:
        outlook = replace(outlook, warnings=(*outlook.warnings, _NOT_COORDINATED.format(id=shelf.id)))
    return replace(outlook, policy=_SolvedOnDemand(outlook, tx.cache))


@dataclass(frozen=True, eq=False)
class _SolvedOnDemand:
    """Beliefs and analyses load an outlook too, and never ask for a score."""

    outlook: Outlook
    cache: Cache

    def scores(self, state: ShelfState, week: int, pipeline: Sequence[Ints]) -> Floats:
        return self._policy.scores(state, week, pipeline)

    @cached_property
    def _policy(self) -> Policy:
        outlook, facts = self.outlook, self.outlook.facts
        now = facts.state(outlook.beliefs)
        # Committing a recommendation must not change it, so the weeks that it commits are left open.
        now = replace(now, committed={w: shown for w, shown in now.committed.items() if w > now.lead_time})
        # Pooled priors change with every store's sales, so their programme would never be used twice.
        if outlook.pooling is None:
            history = outlook.observations[outlook.observations.weeks < 0]
            beliefs = outlook.priors.beliefs.updated(*history.totals(now.count))
            from_start = self._solved(replace(facts, current_week=0, committed={}).state(beliefs))
            if from_start.suits(now):
                return from_start
        return self._solved(now)

    def _solved(self, state: ShelfState) -> "LagrangianPolicy":
        from core.bound.policy import LagrangianPolicy

        return self.cache.get(
            "programmes",
            _digest(state),
            lambda: LagrangianPolicy.solve(with_workable_margins(state)),
            _CACHED_BYTES,
            lambda policy: max(policy.solved.table.nbytes, _LEAST_WEIGHT),
        )


def _digest(state: ShelfState) -> bytes:
    """Of all that a programme depends on, which leaves out the store's tie order."""
    committed = sorted((week, shown.tolist()) for week, shown in state.committed.items())
    digest = blake2b(repr((state.slots, state.weeks, state.lead_time, committed)).encode())
    for array in (state.margins, state.beliefs.shape, state.beliefs.rate, state.availability):
        digest.update(array.tobytes())
    return digest.digest()
