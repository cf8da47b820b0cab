"""What a shelf has learned, and how replies describe it."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.learning.groups import ShelfGroup, store_of
from app.learning.notices import FITTED_FROM, remark_notice
from app.learning.schemas import Belief, Pooled, PriorSource, ShelfPrior
from app.ledger.shelf_facts import ShelfFacts, load_facts
from app.platform.database.transaction import Transaction
from app.platform.fields import Prior
from app.platform.notices import Notice
from app.platform.paging import Page, Paging
from app.records.shelves import find_shelf
from core._learners import learner_for
from core._learners.protocol import Learned, Learner
from core.arrays import Floats
from core.fitting import FIRST_WEEKS
from core.substitution import Substitution

_PRIOR_DESCRIPTIONS = {
    ("shelf", None): "Given for this shelf.",
    ("earlier_sales", None): "Fitted from this store's sales of the category in the year before the season.",
    ("other_stores", None): "Fitted from other stores' sales of the category in the year before the season.",
    ("first_weeks", None): f"Fitted from this shelf's first reported weeks, {FIRST_WEEKS} at most.",
    ("default", None): "A guess, as no prior was given and there are no sales to fit one from.",
    ("other_stores", "median"): "The median of the priors of the stores that this one is pooled with.",
} | {
    (source, "blend"): f"The blend of each product's own prior, fitted from {sales}."
    for source, sales in FITTED_FROM.items()
}


@dataclass(frozen=True, kw_only=True, eq=False)
class LearnedShelf(Learned):
    facts: ShelfFacts
    substitution: Substitution | None

    @cached_property
    def totals(self) -> tuple[Floats, Floats]:
        """Each product's units, and its weeks on the shelf without the part for which it lacked stock."""
        if self.facts.tracked_weeks is None:
            return self.facts.totals
        return self.facts.totals[0], self.own_sales.totals(len(self.facts.catalog))[1]

    @property
    def common_prior(self) -> ShelfPrior | None:
        if (common := self.priors.common) is None:
            return None
        description = _PRIOR_DESCRIPTIONS[common.source, common.summary]
        return ShelfPrior(
            source=common.source, description=description, **dict(Prior.of(common.shape, common.rate))
        )

    def prior_source(self, product: int) -> PriorSource:
        priors, named = self.priors, self.facts.shelf.product_priors or ()
        if priors.given[product] or priors.common is None:
            return "product_priors" if self.facts.catalog.skus[product] in named else "product"
        return next(
            (source for source, whom in priors.informed_by.items() if whom[product]), priors.common.source
        )

    @property
    def pooled(self) -> Pooled | None:
        if (pooling := self.pooling) is None:
            return None
        return Pooled(
            status=pooling.fallback or "pooled",
            cluster=self.facts.shelf.cluster,
            stores=pooling.stores,
            size=pooling.size,
            likeness=pooling.likeness,
            coordinated=pooling.shares_trials,
        )

    @property
    def notices(self) -> list[Notice]:
        return [remark_notice(remark, self, self.facts.shelf) for remark in self.remarks]


def learn(tx: Transaction, facts: ShelfFacts, group: ShelfGroup | None = None) -> LearnedShelf:
    """By the shelf's own settings. Shelves that are decided together share their `group`."""
    shelf, is_pooled = facts.shelf, facts.shelf.season.pooling == "stores"
    if shelf.is_newcomer and not is_pooled:
        # It starts from the other stores' sales, if they have any to offer.
        borrower = learner_for(shelf.season.demand_model, shelf.policy, pooled=True, shares_trials=False)
        if "learns_alone" not in (learned := _learned(tx, borrower, facts, group)).remarks:
            return learned
    return _learned(tx, learner_for(shelf.season.demand_model, shelf.policy, pooled=is_pooled), facts, group)


def learn_alone(tx: Transaction, moments: Iterable[ShelfFacts]) -> Iterator[LearnedShelf]:
    """What one shelf believed at several moments, in their order.

    It learns from its own sales alone, as other stores' later sales would leak through pooling.
    """
    learner = None
    for facts in moments:
        learner = learner or learner_for(facts.shelf.season.demand_model)
        yield _learned(tx, learner, facts, None)


def _learned(tx: Transaction, learner: Learner, facts: ShelfFacts, group: ShelfGroup | None) -> LearnedShelf:
    group = group or ShelfGroup(tx, [facts])
    store = store_of(tx, facts, group.curve)
    learned = learner.learn(group, store)
    return LearnedShelf(**vars(learned), facts=facts, substitution=store.substitution)


def list_beliefs(tx: Transaction, shelf_id: int, paging: Paging, sku: str | None = None) -> Page[Belief]:
    facts = load_facts(tx, find_shelf(tx, shelf_id))
    learned, catalog = learn(tx, facts), facts.catalog
    products = np.flatnonzero(facts.candidates if sku is None else facts.candidates & catalog.mask([sku]))
    products = products[products >= bisect_right(catalog.skus, paging.after or "")][: paging.limit + 1]
    beliefs, (units, exposure) = learned.beliefs[products], learned.totals
    mean, variance = beliefs.mean, beliefs.variance
    forecast = learned.model.forecast(
        beliefs, products, min(facts.decision_week, facts.shelf.season.weeks - 1)
    )

    def belief(entry: int) -> Belief:
        product = int(products[entry])
        return Belief(
            sku=catalog.skus[product],
            name=catalog.names[product],
            shape=beliefs.shape[entry],
            rate=beliefs.rate[entry],
            mean=mean[entry],
            variance=variance[entry],
            units_low=forecast.low[entry],
            units_high=forecast.high[entry],
            units_sold=units[product],
            weeks_on_shelf=exposure[product],
            prior_source=learned.prior_source(product),
        )

    return paging.page(range(len(products)), belief, lambda entry: catalog.skus[products[entry]])
