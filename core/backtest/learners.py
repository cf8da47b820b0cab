"""The policies of a backtest. Each is one of the service's learners, shown a replayed season."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, Protocol

import numpy as np

from core._learners import learner_for
from core._learners import protocol as _protocol
from core._learners.adaptive import AdaptiveModelLearner
from core._learners.members import Member, Members
from core._learners.poisson import PaperLearner
from core._learners.priors import EarlierSales, History
from core.adaptive.history import joined, renumbered
from core.adaptive.model import DemandModel
from core.adaptive.traits import Traits
from core.arrays import Ints
from core.backtest.case import Setting
from core.belief import Beliefs
from core.observations import Observations
from core.policies import Greedy, Policy
from core.pooling.trials import Trials

PolicyName = Literal["static", "greedy", "index", "adaptive"]


@dataclass(frozen=True)
class View:
    beliefs: Beliefs
    policy: Policy
    interval: Callable[[Ints], tuple[Ints, Ints]]
    """Of some products' sales in the week being decided."""


class Learner(Protocol):
    def view(self, current_week: int, seen: Observations) -> View:
        """Called for each week in order. `seen` holds the weeks before it."""
        ...


class _ReplayedStore:
    """A setting, as the group of one store that a learner takes, and as that store's past."""

    def __init__(self, setting: Setting, learner: _protocol.Learner) -> None:
        self._setting, self._learner, opening = setting, learner, setting.opening
        self._own_history = renumbered(opening.history, setting.candidates)
        self._remembered: dict[Hashable, Any] = {}
        self.memory: _protocol.Memory = self
        self.key: Hashable = None
        self.weeks, self.week_factors = opening.weeks, opening.week_factors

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
            past=self,
        )
        learned = self._learner.learn(self, store)

        def interval(products: Ints) -> tuple[Ints, Ints]:
            return learned.model.forecast(learned.beliefs[products], products, week)[1:]

        return View(learned.beliefs, learned.policy, interval)

    def get(
        self, kind: str, key: Hashable, compute: Callable[[], Any], size: int = 0, weigh: Any = None
    ) -> Any:
        if (kind, key) not in self._remembered:
            self._remembered[kind, key] = compute()
        return self._remembered[kind, key]

    def traits(self) -> Traits:
        return self._setting.opening.traits

    def likes(self) -> Ints:
        return self._setting.opening.like

    def own(self) -> EarlierSales:
        opening, waits = self._setting.opening, self._setting.first_waits
        history = History(opening.history, np.zeros(len(opening.traits)) if waits is None else waits)
        return EarlierSales("history", lambda: history)

    def chain(self) -> list[EarlierSales]:
        return [self.own()]

    def members(self, member_of: Callable[[_protocol.Store], Member]) -> Members:
        raise ValueError("a backtest replays one store at a time, and cannot pool")

    def trials_elsewhere(self, store: _protocol.Store) -> Trials:
        return Trials(len(store.products))


class PoissonLearner:
    def __init__(self, setting: Setting, policy: Policy, learns: bool = True) -> None:
        self._store, self._policy, self._learns = _ReplayedStore(setting, PaperLearner()), policy, learns

    def view(self, current_week: int, seen: Observations) -> View:
        view = self._store.view(current_week, seen if self._learns else Observations.none())
        return replace(view, policy=self._policy)


class AdaptiveLearner:
    """Without a `model` from history it is the paper's index, until the season itself allows a fit."""

    def __init__(self, setting: Setting, model: DemandModel | None) -> None:
        self._store = _ReplayedStore(setting, AdaptiveModelLearner(lambda history, traits: model))

    def view(self, current_week: int, seen: Observations) -> View:
        return self._store.view(current_week, seen)


def _as_served(demand_model: str, policy: str) -> Callable[[Setting], Learner]:
    return lambda setting: _ReplayedStore(setting, learner_for(demand_model, policy))


LEARNERS: dict[PolicyName, Callable[[Setting], Learner]] = {
    "static": partial(PoissonLearner, policy=Greedy(), learns=False),
    "greedy": _as_served("poisson", "greedy"),
    "index": _as_served("poisson", "index"),
    "adaptive": _as_served("adaptive", "index"),
}
