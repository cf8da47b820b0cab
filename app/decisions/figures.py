"""The numbers behind a recommendation's items, as one array."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.decisions.deciding import Decision
from core.arrays import Ints
from core.policies import pending_weeks

_OF_A_CANDIDATE = [
    ("index", "<f8"),
    ("expected_margin", "<f8"),
    ("exploration_bonus", "<f8"),
    ("unit_margin", "<f8"),
    ("expected_units", "<f8"),
    ("units_low", "<i8"),
    ("units_high", "<i8"),
    ("substitution_units", "<f8"),
    ("substitution_margin", "<f8"),
]
_OF_A_RECORD = [
    ("units", "<f8"),
    ("weeks", "<f8"),
    ("weeks_planned", "<f8"),
    ("doubt", "<f8"),
    ("other_stores", "<i4"),
    ("worst_week", "<f8"),
    ("best_week", "<f8"),
    ("is_erratic", "?"),
    ("is_kept", "?"),
    ("by_rule", "?"),
]
FIGURES = np.dtype(_OF_A_CANDIDATE + _OF_A_RECORD)
"""The fields of `reasons.Figures`. Plans store this layout, so changing it takes a migration."""

# Three times the 80% range is over seven standard deviations.
_ERRATIC_RANGES = 3


def candidate_columns(decision: Decision, products: Ints) -> dict[str, NDArray[Any]]:
    """The numbers of a `Candidate`, for any `products` in the week being decided."""
    facts, own = decision.facts, decision.outlook.beliefs.mean[products]
    demand = decision.demand[products]
    units, low, high = decision.outlook.forecaster(demand, products, facts.decision_week)
    switched = units * (1 - own / demand.mean)
    margins, scores = facts.margins[products], decision.plan.scores[products]
    return {
        "index": scores,
        "expected_margin": margins * units,
        "exploration_bonus": scores - margins * own,
        "unit_margin": margins,
        "expected_units": units,
        "units_low": low,
        "units_high": high,
        "substitution_units": switched,
        "substitution_margin": margins * switched,
    }


def item_figures(decision: Decision, brought_in: list[str]) -> NDArray[np.void]:
    facts, outlook, plan = decision.facts, decision.outlook, decision.plan
    chosen, count = plan.selection.products, decision.state.count
    columns, figures = candidate_columns(decision, chosen), np.zeros(len(chosen), FIGURES)
    worst, best = (column[chosen] for column in facts.observations.extremes(count))
    columns |= {
        "units": facts.totals[0][chosen],
        "weeks": facts.totals[1][chosen],
        "weeks_planned": pending_weeks(count, plan.pipeline)[chosen],
        "doubt": outlook.beliefs.shape[chosen] ** -0.5,
        "worst_week": worst,
        "best_week": best,
        "is_erratic": best - worst > _ERRATIC_RANGES * (columns["units_high"] - columns["units_low"] + 1.0),
    }
    if outlook.shown_elsewhere is not None:
        columns["other_stores"] = outlook.shown_elsewhere[chosen]
    if plan.previous is not None:
        columns["is_kept"] = np.bincount(plan.previous, minlength=count)[chosen]
    if brought_in:
        columns["by_rule"] = facts.catalog.mask(brought_in)[chosen]
    for name, column in columns.items():
        figures[name] = column
    return figures
