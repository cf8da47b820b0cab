"""What is forecast for a week as it is committed, whether it is accepted as recommended or chosen by hand.

A week whose sales have begun gets no new forecast, as that would know part of the answer.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from app.decisions.beforehand import beforehand
from app.decisions.deciding import Decision, decide, remaining_pipeline
from app.decisions.presenting import Draft
from app.learning.shelf import LearnedShelf, learn
from app.ledger.committing import Commitment, is_recorded
from app.ledger.forecasts import FORECAST, Forecasts, Role, present_ids, stored_forecasts
from app.ledger.shelf_facts import ShelfFacts
from app.platform.database.transaction import Transaction
from app.platform.errors import Problem
from core.arrays import Ints
from core.selection.top import Selection, ranked
from core.substitution import total_demand


def accepted_commitments(decision: Decision, drafted: Draft) -> list[Commitment]:
    """What accepting a decision stores, with the forecasts that its `drafted` reply gives."""
    facts, figures = decision.facts, drafted.figures

    def forecasts(week: int) -> Forecasts:
        products = decision.proposals[week]
        if is_recorded(facts, week):
            return _entries(facts, products)
        if week != facts.decision_week:
            return _of_demand(decision.learned, week, products)
        sales = figures["expected_units"], figures["units_low"], figures["units_high"]
        return _entries(facts, products, sales, decision.stocked is not None)

    return [one._replace(forecasts=forecasts(one.week).tobytes()) for one in decision.commitments()]


def forecast_by_hand(tx: Transaction, facts: ShelfFacts, week: int, products: Ints) -> bytes | None:
    """The `Forecaster` of a week that somebody chooses. `facts` are as before the change.

    The week being decided is held against today's recommendation. Any other is held against the one that
    it was committed with, if there was one, and the products that stay keep their forecasts.
    """
    earlier = stored_forecasts(tx, facts.shelf.id, facts.shelf.season.start_of(week))
    chosen = _entries(facts, products)
    if week >= facts.current_week and not is_recorded(facts, week):
        lacks_advice, ids = earlier is None or _is_unadvised(earlier), chosen["product_id"]
        question = "forecasts", week, ids.tobytes(), lacks_advice
        found = beforehand(tx, facts, question, partial(_foreseen, week, ids, lacks_advice))
        if found.final is not None:
            return found.final.tobytes()
        chosen = chosen if found.chosen is None else found.chosen
        earlier = earlier if found.proposed is None else found.proposed
    if earlier is not None:
        return _revised(tx, earlier, chosen).tobytes()
    chosen["role"] = Role.UNADVISED
    return None if np.isnan(chosen["units"]).all() else chosen.tobytes()


@dataclass
class _Foreseen:
    chosen: Forecasts | None = None
    final: Forecasts | None = None
    """For the week being decided: the chosen products beside the recommended ones."""
    proposed: Forecasts | None = None
    """For a week of the pipeline."""


def _foreseen(week: int, ids: Ints, lacks_advice: bool, tx: Transaction, facts: ShelfFacts) -> _Foreseen:
    """The slow part of `forecast_by_hand`, as far as it gets."""
    found = _Foreseen()
    # A product may have gone since the write began, which then finds that out for itself.
    if not np.isin(ids, facts.catalog.ids).all():
        return found
    # A shelf that has no recommendation, as when its rules conflict, can still be committed by hand.
    with suppress(Problem):
        learned, products = learn(tx, facts), facts.catalog.positions(ids)
        found.chosen = _of_demand(learned, week, products)
        if week == facts.decision_week and not facts.is_decided:
            found.final = _against_recommendation(decide(tx, learned), products)
        elif week < facts.decision_week and lacks_advice:
            found.proposed = _of_demand(learned, week, _proposal(tx, learned, week))
    return found


def _against_recommendation(decision: Decision, products: Ints) -> Forecasts:
    def of(one: Decision) -> Forecasts:
        shown = one.plan.selection.products
        if not len(shown):
            return _entries(one.facts, shown)
        sales = one.sales(shown)
        return _entries(one.facts, shown, (sales.units, sales.low, sales.high), one.stocked is not None)

    selection = Selection(ranked(decision.state, products, decision.plan.scores))
    recommended, chosen = of(decision), of(decision.overridden_with(selection))
    chosen["role"][~np.isin(chosen["product_id"], recommended["product_id"])] = Role.ADDED
    replaced = recommended[~np.isin(recommended["product_id"], chosen["product_id"])]
    replaced["role"] = Role.REPLACED
    return np.concatenate([chosen, replaced])


def _proposal(tx: Transaction, learned: LearnedShelf, week: int) -> Ints:
    """What would be proposed for a week of the pipeline, if it were not committed."""
    facts = learned.facts
    others = {number: products for number, products in facts.committed.items() if number != week}
    learned = replace(learned, facts=replace(facts, committed=others))
    pipeline = remaining_pipeline(tx, learned) if facts.is_decided else decide(tx, learned).plan.pipeline
    return pipeline[week - facts.current_week]


def _revised(tx: Transaction, earlier: Forecasts, chosen: Forecasts) -> Forecasts:
    """The `earlier` forecasts once `chosen` is committed instead. Only its newcomers bring their own."""
    ids, roles, revised = present_ids(tx, earlier), earlier["role"], earlier.copy()
    stays, was_recommended = (
        np.isin(ids, chosen["product_id"]),
        np.isin(roles, [Role.ACCEPTED, Role.REPLACED]),
    )
    revised["role"][was_recommended] = np.where(stays[was_recommended], Role.ACCEPTED, Role.REPLACED)
    newcomers = chosen[~np.isin(chosen["product_id"], ids)]
    newcomers["role"] = Role.UNADVISED if _is_unadvised(earlier) else Role.ADDED
    return np.concatenate([revised[stays | was_recommended], newcomers])


def _is_unadvised(forecasts: Forecasts) -> bool:
    return bool((forecasts["role"] == Role.UNADVISED).all())


def _of_demand(learned: LearnedShelf, week: int, products: Ints) -> Forecasts:
    """For showing `products` in any coming week, without regard to stock."""
    facts, demand = learned.facts, learned.beliefs
    if not len(products):
        return _entries(facts, products)
    if learned.substitution:
        demand = total_demand(learned.substitution, demand, facts.available(week), products)
    return _entries(facts, products, learned.model.forecast(demand[products], products, week))


def _entries(
    facts: ShelfFacts,
    products: Ints,
    sales: Sequence[ArrayLike] = (np.nan,) * 3,
    is_within_stock: bool = False,
) -> Forecasts:
    """As accepted. `sales` are the expected units and their range."""
    entries = np.zeros(len(products), FORECAST)
    entries["product_id"], entries["unit_margin"] = (
        facts.catalog.ids[products],
        facts.catalog.margins[products],
    )
    entries["units"], entries["low"], entries["high"] = sales
    entries["is_within_stock"] = is_within_stock
    return entries
