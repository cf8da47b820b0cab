"""What one assortment is worth beside another for the same week."""

from typing import NamedTuple

import numpy as np

from app.decisions.deciding import Decision
from app.decisions.schemas import RulesCost
from app.decisions.selector import ShelfSelector


class Comparison(NamedTuple):
    expected_margin: float
    objective: float
    added: list[str]
    removed: list[str]


def compare(decision: Decision, baseline: Decision) -> Comparison:
    """`decision`, less `baseline`."""
    (margin, objective, skus), (base_margin, base_objective, base_skus) = _worth(decision), _worth(baseline)
    return Comparison(
        margin - base_margin, objective - base_objective, sorted(skus - base_skus), sorted(base_skus - skus)
    )


def rules_cost(decision: Decision) -> RulesCost | None:
    """Against the best assortment for the same week and pipeline that heeds only the slots."""
    selector, report = decision.selector, decision.plan.selection.solver
    if not isinstance(selector, ShelfSelector) or selector.rulebook.is_empty or report is None:
        return None
    margin, objective, kept_out, brought_in = compare(decision.chosen_by(selector.without_rules()), decision)
    # Rules that only pick among equally good assortments cost nothing.
    if objective <= 1e-9 * abs(report.objective):
        return RulesCost(expected_margin=0, objective=0, brought_in=[], kept_out=[])
    return RulesCost(expected_margin=margin, objective=objective, brought_in=brought_in, kept_out=kept_out)


def _worth(decision: Decision) -> tuple[float, float, set[str]]:
    # In order of SKU, so that equal assortments differ by exactly 0.
    facts, products = decision.facts, np.sort(decision.plan.selection.products)
    forecast = decision.outlook.forecaster(decision.demand[products], products, facts.decision_week)
    margin, objective = facts.margins[products] @ forecast.units, decision.merits[products].sum()
    return float(margin), float(objective), set(facts.catalog.skus_at(products))
