"""An outlook by the adaptive demand model. Its priors and beliefs are about the week being decided."""

from dataclasses import dataclass, replace

import numpy as np

from app.learning.adaptive_fitting import FitSource, Fitted, load_fitted
from app.learning.belief_schemas import PriorSource, ShelfPrior
from app.learning.outlook import Forecast, Outlook
from app.learning.priors import Priors
from app.platform.database.transaction import Transaction
from app.platform.fields import Prior
from core.adaptive.forecast import beliefs_in, sales_interval
from core.adaptive.learning import Knowledge
from core.adaptive.model import FEWEST_PRODUCTS, FEWEST_WEEKS
from core.adaptive.policy import AdaptiveIndex
from core.arrays import Bools, Ints
from core.belief import Beliefs
from core.observations import Observations

_FITTED_FROM: dict[FitSource, str] = {
    "earlier_sales": "this store's sales in the year before the season",
    "other_stores": "another store's sales in the year before the season",
    "first_weeks": "this season's first weeks",
}
_TOO_LITTLE = (
    f"The adaptive model needs sales of at least {FEWEST_PRODUCTS} products over {FEWEST_WEEKS} weeks, so "
    "this shelf uses the Poisson model for now. Post last year's sales of the category with POST /v1/sales, "
    "or wait for the season's own."
)


@dataclass(frozen=True, eq=False)
class AdaptiveForecaster:
    knowledge: Knowledge
    source: FitSource

    def __call__(self, beliefs: Beliefs, products: Ints, week: int) -> Forecast:
        return Forecast(beliefs.mean, *sales_interval(self.knowledge, beliefs, products, week))


@dataclass(frozen=True, eq=False)
class _AdaptivePriors(Priors):
    has_history: Bools
    borrows: Bools

    @property
    def correct_themselves(self) -> bool:
        return self.common is not None and self.common.source != "shelf"

    def source(self, product: int) -> PriorSource:
        if self.own[product] or not self.correct_themselves:
            return super().source(product)
        if self.has_history[product]:
            return "own_sales"
        return "like" if self.borrows[product] else super().source(product)


def with_adaptive_demand(tx: Transaction, outlook: Outlook) -> Outlook:
    facts, shelf = outlook.facts, outlook.facts.shelf
    if shelf.season.demand_model != "adaptive":
        return outlook
    week = min(facts.decision_week, shelf.season.weeks - 1)
    if (fitted := load_fitted(tx, facts, outlook.priors, outlook.observations)) is None:
        return _poisson(outlook, week)
    seen = outlook.observations[outlook.observations.weeks >= 0]
    knowledge = fitted.opened.until(max(facts.current_week, int(seen.weeks.max(initial=-1)) + 1), seen)
    warnings = outlook.warnings
    if fitted.source != "earlier_sales":
        warnings += (
            "This store has too few earlier sales of the category, so the adaptive model is fitted from "
            f"{_FITTED_FROM[fitted.source]}.",
        )
    if knowledge.model.effects.lift is None and seen.promoted.any():
        warnings += (
            "Promoted weeks teach nothing, as earlier sales hold too few to show a promotion's lift.",
        )
    return replace(
        outlook,
        priors=_priors(outlook, fitted, week),
        observations=_in_terms_of(week, fitted.opened, seen),
        beliefs=beliefs_in(knowledge, week),
        policy=outlook.policy if shelf.policy == "greedy" else AdaptiveIndex(knowledge, facts.current_week),
        forecaster=AdaptiveForecaster(knowledge, fitted.source),
        warnings=warnings,
    )


def _priors(outlook: Outlook, fitted: Fitted, week: int) -> Priors:
    priors, beliefs = outlook.priors, beliefs_in(fitted.opened, week)
    common, covered = priors.common, beliefs[outlook.facts.candidates & ~priors.own]
    if common and common.source != "shelf" and len(covered):
        mean, variance = float(covered.mean.mean()), float(covered.variance.mean() + covered.mean.var())
        common = ShelfPrior(
            source=fitted.source,
            description=f"The blend of each product's own prior, fitted from {_FITTED_FROM[fitted.source]}.",
            **dict(Prior.of(mean**2 / variance, mean / variance)),
        )
    return _AdaptivePriors(beliefs, priors.named, priors.own, common, fitted.has_history, fitted.borrows)


def _in_terms_of(week: int, opened: Knowledge, seen: Observations) -> Observations:
    """With exposures that count a busy or promoted week as that many weeks like `week`."""
    effects, seen = opened.model.effects, opened.model.effects.readable(seen)
    launches = opened.traits.launches[seen.products]
    then = opened.factors(seen.weeks) * effects.multipliers(seen.weeks - launches, seen.promoted)
    return replace(
        seen, exposure=seen.exposure * then / opened.factors(week) / effects.multipliers(week - launches)
    )


def _poisson(outlook: Outlook, week: int) -> Outlook:
    """Given week factors need no fit: they are the period lengths of equation (27)."""
    outlook = replace(outlook, warnings=(*outlook.warnings, _TOO_LITTLE))
    if (given := outlook.facts.shelf.season.week_factors) is None:
        return outlook
    seen, factors, usual = outlook.observations, np.array(given), outlook.priors.beliefs
    then = np.where(seen.weeks >= 0, factors[np.maximum(seen.weeks, 0)], 1.0)
    seen = replace(seen, exposure=seen.exposure * then / factors[week])
    priors = Beliefs(usual.shape, usual.rate / factors[week])
    return replace(
        outlook,
        priors=replace(outlook.priors, beliefs=priors),
        observations=seen,
        beliefs=priors.updated(*seen.totals(len(priors))),
    )
