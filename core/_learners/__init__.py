"""From a group of stores' sales to each store's beliefs, forecasts and policy.

A demand model is a `Learner`. Censoring, the Poisson model's pooling and the policies are learners that wrap
another, and `learner_for` puts them together. The service and the backtest both learn through it.
"""

from dataclasses import dataclass, replace

from core._learners.adaptive import AdaptiveModelLearner
from core._learners.censored import CensoredLearner
from core._learners.lagrangian import LagrangianLearner
from core._learners.poisson import PaperLearner, PaperWithFactors
from core._learners.pooled import PooledLearner
from core._learners.protocol import Group, Learned, Learner, Store
from core.policies import Greedy


@dataclass(frozen=True)
class GreedyLearner:
    """It believes what `inner` does, and never pays for a trial."""

    inner: Learner

    def learn(self, group: Group, store: Store) -> Learned:
        return replace(self.inner.learn(group, store), policy=Greedy())


def learner_for(
    demand_model: str, policy: str = "index", *, pooled: bool = False, shares_trials: bool = True
) -> Learner:
    is_adaptive, shares_trials = demand_model == "adaptive", shares_trials and policy == "index"
    learner: Learner = CensoredLearner(PaperWithFactors() if is_adaptive else PaperLearner())
    if pooled:
        learner = PooledLearner(learner, shares_trials=shares_trials)
    if is_adaptive:
        learner = AdaptiveModelLearner(learner, pooled=pooled, shares_trials=shares_trials)
    if policy == "greedy":
        return GreedyLearner(learner)
    return LagrangianLearner(learner) if policy == "lagrangian" else learner
