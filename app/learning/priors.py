"""Each product's prior: the shelf's for that product, its own, the shelf's, or one fitted from sales."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.learning.belief_schemas import PriorSource, ShelfPrior, ShelfPriorSource
from app.ledger.earlier import earlier_observations, earlier_version, stores_with_earlier_sales
from app.ledger.shelf_facts import ShelfFacts
from app.platform.database.transaction import Transaction
from app.platform.fields import Prior
from core.arrays import Bools
from core.belief import Beliefs
from core.fitting import DEFAULT_PRIOR, FIRST_WEEKS, fit_first_weeks, fit_prior

_DESCRIPTIONS: dict[ShelfPriorSource, str] = {
    "shelf": "Given for this shelf.",
    "earlier_sales": "Fitted from this store's sales of the category in the year before the season.",
    "other_stores": "Fitted from other stores' sales of the category in the year before the season.",
    "first_weeks": f"Fitted from this shelf's first reported weeks, {FIRST_WEEKS} at most.",
    "default": "A guess, as no prior was given and there are no sales to fit one from.",
}


@dataclass(frozen=True, eq=False)
class Priors:
    beliefs: Beliefs
    named: Bools
    """From the shelf's `product_priors`."""
    own: Bools
    """From there, or from the product itself."""
    common: ShelfPrior | None
    """That of all the others, unless no listed product needs it."""

    @property
    def correct_themselves(self) -> bool:
        """Whether the season's sales put a wrong scale right without the user."""
        return False

    def source(self, product: int) -> PriorSource:
        if self.own[product] or self.common is None:
            return "product_priors" if self.named[product] else "product"
        return self.common.source


def load_priors(tx: Transaction, facts: ShelfFacts) -> Priors:
    """Shelves may share the result: never change its arrays."""
    catalog, shelf = facts.catalog, facts.shelf
    given = shelf.product_priors or {}
    named = catalog.mask(given)
    own = named | ~np.isnan(catalog.prior_shapes)
    fitted = _common_prior(tx, facts) if (facts.listed & ~own).any() else None

    def combine() -> Priors:
        source, parameters = fitted or (None, DEFAULT_PRIOR)
        shapes = np.where(own, catalog.prior_shapes, parameters[0])
        rates = np.where(own, catalog.prior_rates, parameters[1])
        for product in np.flatnonzero(named).tolist():
            shapes[product], rates[product] = given[catalog.skus[product]]
        common = None
        if source:
            common = ShelfPrior(
                source=source, description=_DESCRIPTIONS[source], **dict(Prior.of(*parameters))
            )
        return Priors(Beliefs(shapes, rates), named, own, common)

    return (
        combine()
        if given
        else tx.cache.get("priors", (shelf.category_id, shelf.category_version, fitted), combine)
    )


def _common_prior(tx: Transaction, facts: ShelfFacts) -> tuple[ShelfPriorSource, tuple[float, float]]:
    shelf = facts.shelf
    if shelf.prior_shape and shelf.prior_rate:
        return "shelf", (shelf.prior_shape, shelf.prior_rate)
    if others := stores_with_earlier_sales(tx, shelf):
        if fitted := _from_earlier_sales(tx, facts, [shelf.store_id]):
            return "earlier_sales", fitted
        if fitted := _from_earlier_sales(tx, facts, others):
            return "other_stores", fitted
    if fitted := fit_first_weeks(facts.observations, sorted(facts.reported - facts.open_weeks)):
        return "first_weeks", fitted
    return "default", DEFAULT_PRIOR


def _from_earlier_sales(
    tx: Transaction, facts: ShelfFacts, store_ids: Sequence[int]
) -> tuple[float, float] | None:
    def fit() -> tuple[float, float] | None:
        totals = [store.totals(len(facts.catalog)) for store in earlier_observations(tx, facts, store_ids)]
        return fit_prior(*np.concatenate(totals, axis=1))

    version = earlier_version(tx, facts.shelf, store_ids)
    return None if version is None else tx.cache.get("fitted priors", version, fit, size=20_000)
