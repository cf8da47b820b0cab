"""The adaptive demand model as a learner. Its priors and beliefs are about the week being decided."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from core._learners.members import digest
from core._learners.poisson import PaperLearner
from core._learners.priors import CommonPrior, EarlierSales, Priors, ProductSource
from core._learners.protocol import Forecast, Group, Learned, Remark, Store
from core.adaptive.forecast import beliefs_in, sales_interval
from core.adaptive.history import launches_in
from core.adaptive.learning import Knowledge
from core.adaptive.model import DemandModel, fit_model
from core.adaptive.opening import Opening, first_weeks, fit_in_season, open_season
from core.adaptive.policy import AdaptiveIndex
from core.adaptive.traits import Traits
from core.arrays import Bools, Floats, Ints
from core.belief import Beliefs
from core.observations import Observations

FitSource = Literal["earlier_sales", "other_stores", "first_weeks"]

_OTHER_STORES_TRIED = 3
_MODELS_KEPT, _OPENINGS_KEPT = 5000, 16
_REMARKS: dict[FitSource, tuple[Remark, ...]] = {
    "earlier_sales": (),
    "other_stores": ("adaptive_from_other_stores",),
    "first_weeks": ("adaptive_from_first_weeks",),
}


@dataclass(frozen=True, eq=False)
class AdaptiveSales:
    knowledge: Knowledge
    source: FitSource
    follows_drift = True

    @property
    def dispersion(self) -> Callable[[Floats, Ints], Floats]:
        return self.knowledge.dispersion

    def forecast(self, beliefs: Beliefs, products: Ints, week: int) -> Forecast:
        return Forecast(beliefs.mean, *sales_interval(self.knowledge, beliefs, products, week))

    def with_weekly_spread(self, spread: float) -> "AdaptiveSales":
        """Its own noise is fitted already."""
        return self

    def settings(self) -> dict[str, Any]:
        knowledge, model = self.knowledge, self.knowledge.model
        return {
            "source": self.source,
            "products": model.products,
            "labels": model.regression.label_count,
            "noise_scale": model.noise.scale,
            "noise_power": model.noise.power,
            "weekly_drift": np.sqrt(model.drift.variance),
            "reset_chance": model.drift.reset,
            "promotion_lift": model.effects.lift,
            "novelty": model.effects.novelty,
            "prior_scale": knowledge.scale.value,
            "week_factors": knowledge.seasonal.tolist(),
            "season_level": knowledge.level.value,
        }


class _Opened(NamedTuple):
    """What a store knew as its season began."""

    knowledge: Knowledge
    has_history: Bools
    borrows: Bools


class AdaptiveModelLearner:
    """With too little to fit from, it learns as the paper does."""

    def __init__(self, fit: Callable[[Observations, Traits], DemandModel | None] = fit_model) -> None:
        self._fit = fit
        self._latest: tuple[Knowledge, bytes, Knowledge] | None = None

    def learn(self, group: Group, store: Store) -> Learned:
        plain, week = PaperLearner().learn(group, store), store.decision_week
        if (found := self._model(group, store, plain.own_sales)) is None:
            return _with_given_factors(plain, group.week_factors, week)
        source, model, key = found
        opened = _opened(group, store, model, key)
        seen = plain.own_sales[plain.own_sales.weeks >= 0]
        until = max(store.current_week, int(seen.weeks.max(initial=-1)) + 1)
        knowledge, remarks = self._followed(opened.knowledge, seen, until), _REMARKS[source]
        if model.effects.lift is None and seen.promoted.any():
            remarks += ("promotions_unreadable",)
        return Learned(
            priors=_priors(plain.priors, opened, source, store),
            own_sales=plain.own_sales,
            counted=_in_terms_of(week, opened.knowledge, seen),
            beliefs=beliefs_in(knowledge, week),
            policy=AdaptiveIndex(knowledge, store.current_week),
            model=AdaptiveSales(knowledge, source),
            remarks=remarks,
        )

    def _model(
        self, group: Group, store: Store, seen: Observations
    ) -> tuple[FitSource, DemandModel, Hashable] | None:
        """From the store's earlier sales, another store's, or its own first weeks."""

        def fitted_from(earlier: EarlierSales) -> DemandModel | None:
            def fit() -> DemandModel | None:
                return self._fit(*_history(group, earlier))

            return group.memory.get("adaptive models", earlier.key, fit, _MODELS_KEPT)

        own = store.past.own()
        if own and (model := fitted_from(own)):
            return "earlier_sales", model, own.key
        own_key = own.key if own else None
        for other in [one for one in store.past.chain() if one.key != own_key][:_OTHER_STORES_TRIED]:
            if model := fitted_from(other):
                return "other_stores", model, other.key
        if not len(first := first_weeks(seen, store.current_week)):
            return None
        first = replace(first, products=store.products[first.products])
        key = group.key, own_key, digest(*vars(first).values())
        model = group.memory.get(
            "adaptive models", key, lambda: fit_in_season(_opening(group, store), first), _MODELS_KEPT
        )
        return ("first_weeks", model, key) if model else None

    def _followed(self, opened: Knowledge, seen: Observations, week: int) -> Knowledge:
        """At the start of `week`. Asked about one store week after week, it goes on from where it was."""

        def sales_before(knowledge: Knowledge) -> bytes:
            return digest(*vars(seen[seen.weeks < knowledge.week]).values())

        start = opened
        if self._latest:
            origin, sales, latest = self._latest
            if origin is opened and latest.week <= week and sales == sales_before(latest):
                start = latest
        knowledge = start.until(week, seen)
        self._latest = opened, sales_before(knowledge), knowledge
        return knowledge


def _history(group: Group, earlier: EarlierSales | None) -> tuple[Observations, Traits]:
    history, traits = earlier.load().observations if earlier else Observations.none(), group.traits()
    return history, replace(traits, launches=launches_in(history, traits.launches))


def _opening(group: Group, store: Store) -> Opening:
    history, traits = _history(group, store.past.own())
    return Opening(
        traits=traits,
        history=history,
        weeks=group.weeks,
        given_priors=_given_priors(store),
        history_weeks=store.history_weeks,
        like=group.likes(),
        week_factors=group.week_factors,
    )


def _given_priors(store: Store) -> Floats:
    return np.where(np.isnan(store.given_priors), store.shelf_prior or np.nan, store.given_priors)


def _opened(group: Group, store: Store, model: DemandModel, model_key: Hashable) -> _Opened:
    def open_it() -> _Opened:
        opening, candidates = _opening(group, store), store.products[store.candidates]
        # Products that have left the range shaped the fit, but need no beliefs.
        needed = np.union1d(candidates, opening.like[candidates])
        opening = replace(opening, history=opening.history[np.isin(opening.history.products, needed)])
        known = opening.has_history[store.products], opening.borrows[store.products]
        return _Opened(open_season(model, opening, store.products), *known)

    own = store.past.own()
    season = group.weeks, store.history_weeks, tuple(group.week_factors or ())
    key = model_key, own and own.key, season, digest(_given_priors(store), store.products, store.candidates)
    return group.memory.get("adaptive openings", key, open_it, _OPENINGS_KEPT)


def _priors(plain: Priors, opened: _Opened, source: FitSource, store: Store) -> Priors:
    beliefs, common = beliefs_in(opened.knowledge, store.decision_week), plain.common
    if common is None or common.source == "shelf":
        return Priors(beliefs, plain.given, common)
    if len(covered := beliefs[store.candidates & ~plain.given]):
        mean, variance = float(covered.mean.mean()), float(covered.variance.mean() + covered.mean.var())
        common = CommonPrior(source, mean**2 / variance, mean / variance, "blend")
    informed_by: dict[ProductSource, Bools] = {"own_sales": opened.has_history, "like": opened.borrows}
    return Priors(beliefs, plain.given, common, informed_by, correct_themselves=True)


def _in_terms_of(week: int, opened: Knowledge, seen: Observations) -> Observations:
    """With exposures that count a busy or promoted week as that many weeks like `week`."""
    effects, seen = opened.model.effects, opened.model.effects.readable(seen)
    launches = opened.traits.launches[seen.products]
    then = opened.factors(seen.weeks) * effects.multipliers(seen.weeks - launches, seen.promoted)
    return replace(
        seen, exposure=seen.exposure * then / opened.factors(week) / effects.multipliers(week - launches)
    )


def _with_given_factors(plain: Learned, given: Sequence[float] | None, week: int) -> Learned:
    """The paper's method. Given week factors need no fit: they are the period lengths of equation (27)."""
    plain = replace(plain, remarks=("adaptive_needs_sales",))
    if given is None:
        return plain
    seen, factors, usual = plain.counted, np.array(given), plain.priors.beliefs
    then = np.where(seen.weeks >= 0, factors[np.maximum(seen.weeks, 0)], 1.0)
    seen = replace(seen, exposure=seen.exposure * then / factors[week])
    priors = Beliefs(usual.shape, usual.rate / factors[week])
    beliefs = priors.updated(*seen.totals(len(priors)))
    return replace(plain, priors=replace(plain.priors, beliefs=priors), counted=seen, beliefs=beliefs)
