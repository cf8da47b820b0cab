"""The paper's method: steady Poisson sales, learned by (2), and by (25) where shoppers substitute."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core._learners.priors import CommonPrior, EarlierSales, Priors, fit_earlier_prior
from core._learners.protocol import Forecast, Group, Learned, Store
from core.arrays import Ints
from core.belief import Beliefs
from core.fitting import DEFAULT_PRIOR, fit_first_weeks
from core.policies import IndexPolicy
from core.pooling.store import with_weekly_noise
from core.substitution import replay

_FITS_KEPT = 20_000


@dataclass(frozen=True)
class PoissonSales:
    weekly_spread: float | None = None
    follows_drift = False
    dispersion = None

    def forecast(self, beliefs: Beliefs, products: Ints, week: int) -> Forecast:
        if self.weekly_spread is not None:
            beliefs = with_weekly_noise(beliefs, self.weekly_spread)
        return Forecast(beliefs.mean, *beliefs.sales_interval())

    def settings(self) -> None:
        return None


class PaperLearner:
    def learn(self, group: Group, store: Store) -> Learned:
        priors = priors_of(group, store)
        if store.substitution is None:
            sales, beliefs = store.seen, priors.beliefs.updated(*store.seen.totals(len(store.products)))
        else:
            replayed = replay(store.substitution, priors.beliefs, store.seen, store.available)
            sales, beliefs = replayed.observations, replayed.beliefs
        return Learned(
            priors=priors,
            own_sales=sales,
            counted=sales,
            beliefs=beliefs,
            policy=IndexPolicy(),
            model=PoissonSales(),
        )


class PaperWithFactors:
    """The adaptive model's stand-in. Given week factors need no fit: they are the period lengths of (27)."""

    def learn(self, group: Group, store: Store) -> Learned:
        plain = replace(PaperLearner().learn(group, store), remarks=("adaptive_needs_sales",))
        if group.week_factors is None:
            return plain
        seen, factors, usual = plain.counted, np.array(group.week_factors), plain.priors.beliefs
        then = np.where(seen.weeks >= 0, factors[np.maximum(seen.weeks, 0)], 1.0)
        seen = replace(seen, exposure=seen.exposure * then / factors[store.decision_week])
        priors = Beliefs(usual.shape, usual.rate / factors[store.decision_week])
        beliefs = priors.updated(*seen.totals(len(priors)))
        return replace(plain, priors=replace(plain.priors, beliefs=priors), counted=seen, beliefs=beliefs)


def priors_of(group: Group, store: Store) -> Priors:
    given = store.given_priors[store.products]
    needs_common = (store.listed & np.isnan(given[:, 0])).any()
    return Priors.of(given, _common_prior(group, store) if needs_common else None)


def _common_prior(group: Group, store: Store) -> CommonPrior:
    def fitted_from(earlier: Sequence[EarlierSales]) -> tuple[float, float] | None:
        def fit() -> tuple[float, float] | None:
            return fit_earlier_prior(one.load() for one in earlier)

        return group.memory.get("fitted priors", tuple(one.key for one in earlier), fit, _FITS_KEPT)

    if store.shelf_prior:
        return CommonPrior("shelf", *store.shelf_prior)
    if chain := store.past.chain():
        if (own := store.past.own()) and (fitted := fitted_from([own])):
            return CommonPrior("earlier_sales", *fitted)
        if fitted := fitted_from(chain):
            return CommonPrior("other_stores", *fitted)
    if fitted := fit_first_weeks(store.seen, store.closed_weeks):
        return CommonPrior("first_weeks", *fitted)
    return CommonPrior("default", *DEFAULT_PRIOR)
