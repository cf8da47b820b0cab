"""A store's beliefs, with what the others of its group have sold."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from statistics import median

import numpy as np

from core._learners.members import digest
from core._learners.poisson import PoissonSales
from core._learners.priors import CommonPrior, Priors
from core._learners.protocol import Group, Learned, Learner, Pooling, Store
from core.arrays import Ints
from core.pooling.fit import Pool, fit_pool
from core.pooling.policy import CoordinatedIndex
from core.pooling.sales import StoreSales
from core.pooling.store import fallback_of, pooled_store


@dataclass(frozen=True, eq=False)
class _Member:
    sales: StoreSales
    common_prior: CommonPrior | None

    @cached_property
    def digest(self) -> bytes:
        sales = self.sales
        totals = sales.units, sales.exposure, sales.weeks, sales.scatter
        common = np.array(repr(self.common_prior))
        return digest(
            sales.candidates, sales.products, sales.priors.shape, sales.priors.rate, *totals, common
        )

    @property
    def uses_earlier_sales(self) -> bool:
        return self.common_prior is not None and self.common_prior.source != "shelf"


@dataclass(frozen=True)
class PooledLearner:
    inner: Learner
    """What each store would believe alone, under the Poisson model."""
    shares_trials: bool
    """Whether the index counts what a trial teaches the other stores."""

    def learn(self, group: Group, store: Store) -> Learned:
        members = group.members(partial(self._member, group))
        pool, typical_prior = members.fitted(partial(_fit, len(store.given_priors)))
        alone, position = self.inner.learn(group, store), members.positions[store.id]
        priors = alone.priors
        if not fallback_of(pool, position):
            priors = _informed(priors, typical_prior)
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
            model=PoissonSales(pool.variation.weekly_spread),
            pooling=pooling._replace(size=pool.sizes[position], shown_elsewhere=elsewhere),
        )

    def _member(self, group: Group, store: Store) -> _Member:
        alone = self.inner.learn(group, store)
        sales = StoreSales.observed(listed_by(group, store), alone.priors.beliefs, alone.counted)
        return _Member(sales, alone.priors.common)


def listed_by(group: Group, store: Store) -> Ints:
    """Positions in the range. Most stores of a group list the same, and hold one array between them."""
    listed = store.products[store.listed]
    return group.memory.get("listed", listed.tobytes(), lambda: listed)


def _fit(product_count: int, members: list[_Member]) -> tuple[Pool, CommonPrior | None]:
    """With the typical prior, for a member that has nothing to fit its own from."""
    pool, priors = (
        fit_pool([one.sales for one in members], product_count),
        [one.common_prior for one in members],
    )
    if not (informed := [prior for prior in priors if prior and prior.source != "default"]):
        return pool, None
    mean, shape = median(one.shape / one.rate for one in informed), median(one.shape for one in informed)
    return pool, CommonPrior("other_stores", shape, shape / mean, "median")


def _informed(priors: Priors, typical: CommonPrior | None) -> Priors:
    """The other stores' priors say more about a new store than the default does."""
    if priors.common is None or priors.common.source != "default" or typical is None:
        return priors
    own = np.c_[priors.beliefs.shape, priors.beliefs.rate]
    return Priors.of(np.where(priors.given[:, None], own, np.nan), typical)
