"""A shelf's beliefs, as a list."""

from bisect import bisect_right

import numpy as np

from app.learning.belief_schemas import Belief
from app.learning.learners import load_outlook
from app.ledger.shelf_facts import load_facts
from app.platform.database.transaction import Transaction
from app.platform.paging import Page, Paging
from app.records.shelves import find_shelf


def list_beliefs(tx: Transaction, shelf_id: int, paging: Paging, sku: str | None = None) -> Page[Belief]:
    facts = load_facts(tx, find_shelf(tx, shelf_id))
    outlook, catalog = load_outlook(tx, facts), facts.catalog
    products = np.flatnonzero(facts.candidates if sku is None else facts.candidates & catalog.mask([sku]))
    products = products[products >= bisect_right(catalog.skus, paging.after or "")][: paging.limit + 1]
    beliefs, (units, exposure) = outlook.beliefs[products], facts.totals
    mean, variance = beliefs.mean, beliefs.variance
    forecast = outlook.forecaster(beliefs, products, min(facts.decision_week, facts.shelf.season.weeks - 1))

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
            prior_source=outlook.priors.source(product),
        )

    return paging.page(range(len(products)), belief, lambda entry: catalog.skus[products[entry]])
