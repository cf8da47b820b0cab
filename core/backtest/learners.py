"""The policies of a backtest. Each is one of the service's learners, shown a replayed season."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, Protocol

import numpy as np

from core._demand.offer import History
from core._learners import learner_for
from core._learners import protocol as _protocol
from core._learners.poisson import PaperLearner
from core.adaptive.forecast import beliefs_in, sales_interval
from core.adaptive.history import joined, renumbered
from core.adaptive.learning import Knowledge
from core.adaptive.model import DemandModel
from core.adaptive.opening import first_weeks, fit_in_season, open_season
from core.adaptive.policy import AdaptiveIndex
from core.arrays import Floats, Ints
from core.backtest._chain import ReplayedGroup
from core.backtest.case import Setting
from core.belief import Beliefs
from core.observations import Observations
from core.policies import Greedy, IndexPolicy, Policy

PolicyName = Literal["static", "greedy", "index", "adaptive"]


@dataclass(frozen=True)
class View:
    beliefs: Beliefs
    policy: Policy
    interval: Callable[[Ints], tuple[Ints, Ints]]
    """Of some products' sales in the week being decided."""
    expected: Callable[[Ints], Floats] | None = None
    """Their mean, where that is not simply the beliefs'."""


class Learner(Protocol):
    def view(self, current_week: int, seen: Observations) -> View:
        """Called for each week in order. `seen` holds the weeks before it."""
        ...


class _ReplayedStore:
    """A setting, as a group of one store."""

    def __init__(self, setting: Setting, learner: _protocol.Learner) -> None:
        self._setting, self._learner, opening = setting, learner, setting.opening
        self._own_history = renumbered(opening.history, setting.candidates)
        waits = np.zeros(len(opening.traits)) if setting.first_waits is None else setting.first_waits
        traits = opening.traits
        traits = traits if setting.arrivals is None else replace(traits, launches=setting.arrivals)
        self._group = ReplayedGroup(
            traits,
            opening.like,
            [History(opening.history, lambda: waits, setting.blank)],
            opening.weeks,
            opening.week_factors,
        )

    def view(self, current_week: int, seen: Observations) -> View:
        setting, week = self._setting, current_week + self._setting.lead_time
        everything, seen = np.ones(len(setting.candidates), dtype=bool), joined(self._own_history, seen)
        store = _protocol.Store(
            id=0,
            products=setting.candidates,
            listed=everything,
            candidates=everything,
            available=setting.available.__getitem__,
            seen=seen,
            closed_weeks=np.unique(seen.weeks).tolist(),
            current_week=current_week,
            decision_week=week,
            history_weeks=setting.opening.history_weeks,
            given_priors=setting.opening.given_priors,
            past=self._group.past(0),
        )
        self._group.begin_week([store])
        learned = self._learner.learn(self._group, store)

        def interval(products: Ints) -> tuple[Ints, Ints]:
            return learned.model.forecast(learned.beliefs[products], products, week)[1:]

        def expected(products: Ints) -> Floats:
            return learned.model.forecast(learned.beliefs[products], products, week).units

        return View(learned.beliefs, learned.policy, interval, expected)


class PoissonLearner:
    def __init__(self, setting: Setting, policy: Policy, learns: bool = True) -> None:
        self._store, self._policy, self._learns = _ReplayedStore(setting, PaperLearner()), policy, learns

    def view(self, current_week: int, seen: Observations) -> View:
        view = self._store.view(current_week, seen if self._learns else Observations.none())
        return replace(view, policy=self._policy)


class AdaptiveLearner:
    """One store's grid model of `core.adaptive`. The `adaptive` policy is the service's model instead.

    Without a `model` from history it is the paper's index, until the season itself allows a fit.
    """

    def __init__(self, setting: Setting, model: DemandModel | None) -> None:
        self._setting, self._fallback = setting, PoissonLearner(setting, IndexPolicy())
        self._refits, self._entries_fitted = model is None, 0
        self._knowledge = self._opened(model)

    def view(self, current_week: int, seen: Observations) -> View:
        setting = self._setting
        if self._refits and len(first := first_weeks(seen, current_week)) > self._entries_fitted:
            first = replace(first, products=setting.candidates[first.products])
            self._knowledge, self._entries_fitted = (
                self._opened(fit_in_season(setting.opening, first)),
                len(first),
            )
        if self._knowledge is None:
            return self._fallback.view(current_week, seen)
        self._knowledge = knowledge = self._knowledge.until(current_week, seen)
        week = current_week + setting.lead_time
        beliefs = beliefs_in(knowledge, week)
        policy = AdaptiveIndex(knowledge, current_week)
        return View(
            beliefs, policy, lambda products: sales_interval(knowledge, beliefs[products], products, week)
        )

    def _opened(self, model: DemandModel | None) -> Knowledge | None:
        return open_season(model, self._setting.opening, self._setting.candidates) if model else None


def _as_served(demand_model: str, policy: str) -> Callable[[Setting], Learner]:
    return lambda setting: _ReplayedStore(setting, learner_for(demand_model, policy))


LEARNERS: dict[PolicyName, Callable[[Setting], Learner]] = {
    "static": partial(PoissonLearner, policy=Greedy(), learns=False),
    "greedy": _as_served("poisson", "greedy"),
    "index": _as_served("poisson", "index"),
    "adaptive": _as_served("adaptive", "index"),
}
