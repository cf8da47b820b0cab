"""A shelf's outlook, with what its group knows."""

from dataclasses import dataclass, replace

import numpy as np

from app.learning.belief_schemas import ShelfPrior
from app.learning.groups import Group
from app.learning.outlook import Forecast, Outlook, poisson_forecast
from app.learning.pooling_notices import fallback_warning
from app.learning.pooling_schemas import Pooled
from app.learning.priors import Priors
from app.platform.fields import Prior
from core.arrays import Ints
from core.belief import Beliefs
from core.pooling.fit import fit_pool
from core.pooling.policy import CoordinatedIndex
from core.pooling.sales import StoreSales
from core.pooling.store import fallback_of, pooled_store, with_weekly_noise


def with_pooling(outlook: Outlook, group: Group) -> Outlook:
    facts, shelf = outlook.facts, outlook.facts.shelf
    store, totals = group.positions[shelf.id], outlook.observations.totals(len(outlook.beliefs))
    pool = group.pool
    if facts.assumed_substitution is not None:
        # A preview counts the shelf's sales differently than the group has them.
        own = StoreSales.observed(pool.sales[store].candidates, outlook.priors.beliefs, outlook.observations)
        pool = fit_pool([*pool.sales[:store], own, *pool.sales[store + 1 :]], len(outlook.beliefs))
    priors = outlook.priors if fallback_of(pool, store) else _informed(outlook.priors, group)
    pooled = pooled_store(pool, store, priors.beliefs, *totals)
    sharing = pooled.sharing if shelf.policy == "index" else None
    report = Pooled(
        status=pooled.fallback or "pooled",
        cluster=shelf.cluster,
        stores=len(group.members),
        size=None if pooled.fallback else pool.sizes[store],
        likeness=pool.variation.likeness if pool.is_tested else None,
        coordinated=sharing is not None,
    )
    policy = outlook.policy
    if sharing:
        policy = CoordinatedIndex(sharing, group.trials_of_others(facts), facts.current_week)
    if pooled.fallback:
        warnings = (*outlook.warnings, fallback_warning(pooled.fallback, report))
        return replace(outlook, policy=policy, pooling=report, warnings=warnings)
    shown_elsewhere = pool.shown_by.copy()
    shown_elsewhere[pool.sales[store].products] -= 1
    forecaster = outlook.forecaster
    return replace(
        outlook,
        priors=replace(priors, beliefs=pooled.priors),
        beliefs=pooled.beliefs,
        policy=policy,
        forecaster=_Noisy(pool.variation.weekly_spread) if forecaster is poisson_forecast else forecaster,
        pooling=report,
        shown_elsewhere=shown_elsewhere,
    )


@dataclass(frozen=True)
class _Noisy:
    weekly_spread: float

    def __call__(self, beliefs: Beliefs, products: Ints, week: int) -> Forecast:
        return poisson_forecast(with_weekly_noise(beliefs, self.weekly_spread), products, week)


def _informed(priors: Priors, group: Group) -> Priors:
    """The other stores' priors say more about a new store than the default does."""
    if priors.common is None or priors.common.source != "default" or group.typical_prior is None:
        return priors
    mean, shape = group.typical_prior
    common = ShelfPrior(
        source="other_stores",
        description="The median of the priors of the stores that this one is pooled with.",
        **dict(Prior.of(shape, shape / mean)),
    )
    own = priors.beliefs
    beliefs = Beliefs(np.where(priors.own, own.shape, shape), np.where(priors.own, own.rate, shape / mean))
    return replace(priors, beliefs=beliefs, common=common)
