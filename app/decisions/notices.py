"""What a recommendation's reader should know, and the call that puts it right."""

from collections.abc import Iterable

import numpy as np

from app.decisions.deciding import Decision
from app.decisions.selector import ShelfSelector
from app.learning.outlook import Outlook
from app.ledger.shelf_facts import ShelfFacts
from app.platform.phrases import counted, listed
from app.records.shelves import Shelf
from app.retail.rules.notices import selection_warnings
from core.fitting import contradiction


def warnings_for(decision: Decision) -> list[str]:
    outlook, selector = decision.outlook, decision.selector
    return [
        *prior_warnings(outlook),
        *outlook.warnings,
        *week_warnings(outlook.facts),
        *_of_pipeline(outlook.facts),
        *product_warnings(outlook.facts),
        *_of_commitment(decision),
        *(
            map(str, selection_warnings(selector.rulebook, decision.plan.selection))
            if isinstance(selector, ShelfSelector)
            else ()
        ),
    ]


def prior_warnings(outlook: Outlook) -> list[str]:
    common, shelf = outlook.priors.common, outlook.facts.shelf
    if common and common.source == "default":
        return [
            f"There is no prior and no sales to fit one from, so a product is assumed to sell about "
            f"{common.mean:g} a week (variance {common.variance:g}). If that is far off, post earlier sales "
            f"or set `prior` with PATCH /v1/shelves/{shelf.id}."
        ]
    if outlook.priors.correct_themselves or (outlook.pooling and outlook.pooling.status == "pooled"):
        return []
    if rates := contradiction(outlook.priors.beliefs, *outlook.observations.totals(len(outlook.beliefs))):
        observed, expected = (f"{rate:,.0f}" if rate >= 10 else f"{rate:.2g}" for rate in rates)
        return [
            f"Sales contradict the prior: the products shown sold {observed} a week on average, where it "
            f"expects {expected}. A prior on the wrong scale misjudges every untried product. "
            f"{_cure_for_priors(outlook)}"
        ]
    return []


def _cure_for_priors(outlook: Outlook) -> str:
    priors, patch = outlook.priors, f"PATCH /v1/shelves/{outlook.facts.shelf.id}"
    if priors.common is None or priors.own[outlook.observations.products].all():
        return (
            "These products have their own: correct them with POST /v1/products, "
            f"or `product_priors` with {patch}."
        )
    if priors.common.source == "shelf":
        return f"Correct `prior` with {patch}, or set it to null to have one fitted."
    return f"This one was fitted from sales: set `prior` with {patch}."


def noise_warnings(shelf: Shelf, erratic: int, chosen: int) -> list[str]:
    if shelf.season.demand_model != "poisson" or erratic < max(2, chosen / 4):
        return []
    return [
        f"Sales of {erratic} of these products swing far more from week to week than the model assumes, so "
        f"the ranges are too narrow. See GET /v1/shelves/{shelf.id}/diagnostics, "
        "and consider the adaptive model."
    ]


def week_warnings(facts: ShelfFacts) -> list[str]:
    shelf, warnings = facts.shelf, []
    path, committed = f"/v1/shelves/{shelf.id}", facts.committed.keys()
    in_season = {week for week in facts.reported if week >= 0}
    if unrecorded := in_season - committed:
        warnings.append(
            f"No assortment is committed for the reported {_weeks(facts, unrecorded)}, so a product that "
            "was shown but sold nothing goes unnoticed. "
            f"Record what was shown with PUT {path}/assortments/{{week}}."
        )
    started = min(in_season | committed, default=facts.current_week)
    if skipped := set(range(started, facts.current_week)) - in_season:
        warnings.append(
            f"No sales are posted for the {_weeks(facts, skipped)}, so nothing was learned then. "
            "If the store was open, send them with POST /v1/sales."
        )
    if still_open := facts.open_weeks:
        warnings.append(
            f"Sales are only partly in for the {_weeks(facts, still_open)}. "
            "Post the rest, or close it with POST /v1/sales/complete."
        )
    return warnings


def _of_pipeline(facts: ShelfFacts) -> list[str]:
    pipeline = range(facts.current_week, min(facts.decision_week, facts.shelf.season.weeks))
    if not (proposed := set(pipeline) - facts.committed.keys() - facts.reported):
        return []
    path = f"/v1/shelves/{facts.shelf.id}"
    return [
        f"The pipeline is only proposed for the {_weeks(facts, proposed)}. Accept it with POST "
        f"{path}/recommendation/commit, or enter what is on its way with PUT {path}/assortments/{{week}}."
    ]


def product_warnings(facts: ShelfFacts) -> list[str]:
    """The lead time must leave a week to decide."""
    skus_at, slots, warnings = facts.catalog.skus_at, facts.shelf.slots, []
    if (unprofitable := np.flatnonzero(facts.candidates & (facts.margins == 0))).size:
        warnings.append(
            f"Left out, as the margin is missing or not positive: {listed(skus_at(unprofitable))}. "
            "Set it with POST /v1/products."
        )
    available = facts.available(facts.decision_week)
    if facts.catalog.space[available].sum() < slots:
        few = f"Only {counted(available.sum(), 'product')}" if available.any() else "No product"
        warnings.append(
            f"{few} can be shown that week, for {counted(slots, 'slot')}. "
            "Add products with POST /v1/products."
        )
    for week in range(facts.current_week, facts.decision_week + 1):
        products = facts.committed.get(week)
        if products is not None and (gone := products[~facts.available(week)[products]]).size:
            warnings.append(
                f"Committed for the {_weeks(facts, [week])}, but not available "
                f"to this shelf then: {listed(skus_at(gone))}. Change the week with "
                f"PUT /v1/shelves/{facts.shelf.id}/assortments/{facts.shelf.season.start_of(week)}."
            )
    return warnings


def _of_commitment(decision: Decision) -> list[str]:
    facts, chosen = decision.facts, decision.plan.selection.products
    committed = facts.committed.get(facts.decision_week)
    if committed is None or set(committed.tolist()) == set(chosen.tolist()):
        return []
    day = facts.shelf.season.start_of(facts.decision_week)
    return [
        f"The week of {day} is committed with other products than these, and stays so. "
        f"Change it with PUT /v1/shelves/{facts.shelf.id}/assortments/{day}."
    ]


def _weeks(facts: ShelfFacts, numbers: Iterable[int]) -> str:
    days = [facts.shelf.season.start_of(number) for number in sorted(numbers)]
    return f"{'week' if len(days) == 1 else 'weeks'} of {listed(days, 5)}"
