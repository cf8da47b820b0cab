"""From a group of stores' sales to each store's beliefs, forecasts and policy.

A demand model is a `Learner`. Censoring, pooling and the policies are learners that wrap another, and
`learner_for` puts them together. The service and the backtest both learn through it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from core._learners.adaptive import AdaptiveModelLearner
from core._learners.censored import CensoredLearner
from core._learners.lagrangian import LagrangianLearner
from core._learners.poisson import PaperLearner
from core._learners.pooled import PooledLearner
from core._learners.protocol import Group, Learned, Learner, Store
from core.policies import Greedy

DEMAND_MODELS: Mapping[str, Callable[[], Learner]] = {
    "poisson": PaperLearner,
    "adaptive": AdaptiveModelLearner,
}


@dataclass(frozen=True)
class GreedyLearner:
    """It believes what `inner` does, and never pays for a trial."""

    inner: Learner

    def learn(self, group: Group, store: Store) -> Learned:
        return replace(self.inner.learn(group, store), policy=Greedy())


def learner_for(
    demand_model: str, policy: str = "index", *, pooled: bool = False, shares_trials: bool = True
) -> Learner:
    learner: Learner = CensoredLearner(DEMAND_MODELS[demand_model]())
    if pooled:
        learner = PooledLearner(learner, shares_trials=shares_trials and policy == "index")
    if policy == "greedy":
        return GreedyLearner(learner)
    return LagrangianLearner(learner) if policy == "lagrangian" else learner
