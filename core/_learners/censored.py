"""Any demand model, shown only the exposure for which there was stock."""

from dataclasses import dataclass, replace

from core._learners.poisson import priors_of
from core._learners.protocol import Group, Learned, Learner, Store
from core._stock.censoring import while_in_stock


@dataclass(frozen=True)
class CensoredLearner:
    """It goes inside pooling, so that what a store brings to its group depends on that store alone."""

    inner: Learner

    def learn(self, group: Group, store: Store) -> Learned:
        if not (shortages := store.shortages):
            return self.inner.learn(group, store)
        # A prior may be fitted from these very weeks, so it gets a first guess at their exposure.
        priors = priors_of(group, replace(store, seen=while_in_stock(store.seen, shortages)))
        seen = while_in_stock(store.seen, shortages, priors.beliefs)
        return self.inner.learn(group, replace(store, seen=seen, shortages=None))
