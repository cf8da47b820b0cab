"""A decision's figures where stock limits sales."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.decisions.deciding import Decision
from app.decisions.reasons import ItemStock
from app.decisions.stocked import Stocked
from core._stock.policy import Cause
from core.arrays import Ints
from core.belief import Beliefs

# A reason speaks of stock once it meets less than this share of demand.
_AMPLY_SUPPLIED = 0.75


def stock_columns(decision: Decision, stocked: Stocked, products: Ints) -> dict[str, NDArray[Any]]:
    """The numbers of a `Candidate` that stock changes."""
    facts, state, plan = decision.facts, decision.state, decision.plan
    sales, scores = decision.sales(products), plan.scores[products]
    for_trying = stocked.policy.share_for_trying(plan.pipeline)[products]
    margins = np.nan_to_num(facts.catalog.margins[products])
    switched = sales.units * (1 - state.beliefs.mean[products] / decision.demand.mean[products])
    return {
        "index": scores,
        "expected_margin": margins * sales.units,
        "exploration_bonus": np.maximum(scores, 0) * for_trying,
        "unit_margin": margins,
        "expected_units": sales.units,
        "units_low": sales.low,
        "units_high": sales.high,
        "substitution_units": switched,
        "substitution_margin": margins * switched,
    }


def item_stocks(decision: Decision, stocked: Stocked, sales: Sequence[float]) -> list[ItemStock]:
    """For the chosen products, which are expected to make `sales`."""
    plan, units, variants = decision.plan, decision.facts.catalog.variants, stocked.stock.variants
    chosen, sent = plan.selection.products, decision.sent
    sizes, owners = variants.of(chosen)
    on_hand = np.bincount(owners, stocked.stock.on_hand[sizes], len(chosen)).astype(np.int64)
    sizes, owners = sizes[sent[sizes] > 0], owners[sent[sizes] > 0]
    pairs = list(zip(map(units.skus.__getitem__, sizes.tolist()), sent[sizes].tolist(), strict=True))
    sends = [
        pairs[start:end] for start, end in pairwise(owners.searchsorted(np.arange(len(chosen) + 1)).tolist())
    ]
    # What only the pipeline brings is not yet the store's.
    if (is_leftover := on_hand > np.bincount(owners, sent[sizes], len(chosen))).any():
        is_leftover &= stocked.policy.causes(plan.pipeline, chosen)[chosen] == Cause.LEFTOVER
    demand = _demand(decision, decision.demand[chosen], chosen)
    unmet = np.where(np.asarray(sales) < _AMPLY_SUPPLIED * demand, demand, 0)
    return list(map(ItemStock, on_hand.tolist(), sends, is_leftover.tolist(), unmet.tolist()))


def _demand(decision: Decision, demand: Beliefs, products: Ints) -> NDArray[np.float64]:
    if decision.facts.shelf.season.week_factors is None:
        return demand.mean
    return decision.learned.model.forecast(demand, products, decision.facts.decision_week).units
