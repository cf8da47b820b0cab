"""A store's beliefs, with what the others of its group have sold."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from core._learners.members import Member
from core._learners.priors import CommonPrior, Priors
from core._learners.protocol import Group, Learned, Learner, Pooling, Store
from core.pooling.policy import CoordinatedIndex
from core.pooling.sales import StoreSales
from core.pooling.store import fallback_of, pooled_store


@dataclass(frozen=True)
class PooledLearner:
    inner: Learner
    """What each store would believe alone."""
    shares_trials: bool
    """Whether the index counts what a trial teaches the other stores."""

    def learn(self, group: Group, store: Store) -> Learned:
        members = group.members(partial(self._member, group))
        alone, pool, position = self.inner.learn(group, store), members.pool, members.positions[store.id]
        priors = alone.priors
        if not fallback_of(pool, position):
            priors = _informed(priors, members.typical_prior)
        pooled = pooled_store(pool, position, priors.beliefs, *alone.counted.totals(len(alone.beliefs)))
        policy, sharing = alone.policy, pooled.sharing if self.shares_trials else None
        if sharing:
            policy = CoordinatedIndex(sharing, group.trials_elsewhere(store), store.current_week)
        likeness = pool.variation.likeness if pool.is_tested else None
        pooling = Pooling(pooled.fallback, len(pool.sales), None, likeness, sharing is not None, None)
        if pooled.fallback:
            return replace(alone, policy=policy, pooling=pooling, remarks=(*alone.remarks, "learns_alone"))
        elsewhere = pool.shown_by.copy()
        elsewhere[pool.sales[position].products] -= 1
        return replace(
            alone,
            priors=replace(priors, beliefs=pooled.priors),
            beliefs=pooled.beliefs,
            policy=policy,
            model=alone.model.with_weekly_spread(pool.variation.weekly_spread),
            pooling=pooling._replace(size=pool.sizes[position], shown_elsewhere=elsewhere),
        )

    def _member(self, group: Group, store: Store) -> Member:
        alone = self.inner.learn(group, store)
        # Most stores of a group list the same products, and can hold one array between them.
        listed = group.memory.get("listed", store.listed.tobytes(), lambda: np.flatnonzero(store.listed))
        return Member(StoreSales.observed(listed, alone.priors.beliefs, alone.counted), alone.priors.common)


def _informed(priors: Priors, typical: CommonPrior | None) -> Priors:
    """The other stores' priors say more about a new store than the default does."""
    if priors.common is None or priors.common.source != "default" or typical is None:
        return priors
    own = np.c_[priors.beliefs.shape, priors.beliefs.rate]
    return Priors.of(np.where(priors.given[:, None], own, np.nan), typical)
