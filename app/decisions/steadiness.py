"""What a minimum stay and a cost of change did to a decision, and where an override breaks them."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from app.decisions.deciding import Decision, decide
from app.learning.shelf import learn
from app.ledger.shelf_facts import ShelfFacts, load_facts
from app.ledger.stays import shown_until
from app.platform.database.transaction import Transaction
from app.platform.errors import Problem
from app.platform.notices import Notice, notice
from app.platform.phrases import listed
from app.records.shelves import find_shelf
from app.retail.rules.rulebook import Rulebook
from app.retail.rules.schemas import RulesIn
from app.retail.rules.stays import leaving_early, stay_notice
from core._steady.terms import NOTHING, Terms
from core.arrays import Bools, Floats, Ints


def kept_still(decision: Decision) -> tuple[Bools, Bools]:
    """Of the chosen products, those that have a slot only for their stay, and only for the cost of change."""
    planner, terms, state, plan = decision.planner, decision.terms, decision.state, decision.plan
    chosen = plan.selection.products

    def among(products: Ints) -> Bools:
        return np.bincount(products, minlength=state.count)[chosen] > 0

    if planner is None or terms.previous is None or not (terms.cost or len(terms.held)):
        return among(NOTHING), among(NOTHING)
    unhindered = planner.choose(state, state.lead_time, plan.scores, Terms(terms.previous))
    spared, held = among(terms.previous) & ~among(unhindered.products), among(terms.held)
    return spared & held, spared & ~held & (terms.cost > 0)


def steadiness_notices(decision: Decision) -> Iterator[Notice]:
    """About the proposed weeks and the week decided."""
    planner, facts, state, plan = decision.planner, decision.facts, decision.state, decision.plan
    if planner is None:
        return
    rulebook = decision.selector.rulebook if decision.selector else Rulebook(facts, RulesIn())
    for ahead, (week, products) in enumerate(decision.proposals.items()):
        is_decided = ahead == state.lead_time
        if ahead in state.committed and not is_decided:
            continue
        held = (decision.terms if is_decided else planner.terms(state, ahead, plan.pipeline)).held
        if set(held.tolist()).issubset(products.tolist()):
            continue
        gone = leaving_early(rulebook, week, held, products)
        # What the recommendation itself takes off is not the override's doing.
        by_hand = np.isin(gone, decision.recommended if is_decided else NOTHING)
        for which, is_by_hand in ((gone[~by_hand], False), (gone[by_hand], True)):
            if which.size:
                yield stay_notice(rulebook, week, which, is_by_hand)
    if decision.overridden is not None:
        week, products = facts.decision_week, plan.selection.products
        yield from _unrepaid(facts, week, decision.terms, plan.scores, products, decision.overridden)


def cost_warnings(tx: Transaction, shelf_id: int, day: date) -> list[Notice]:
    """About the changes in a committed week that do not repay their cost."""
    try:
        shelf = find_shelf(tx, shelf_id)
        if not shelf.cost_of_change or (week := shelf.season.number_of(day)) < shelf.current_week:
            return []
        facts = load_facts(tx, shelf)
        if facts.is_decided or week not in facts.committed:
            return []
        return list(_cost_warnings(decide(tx, learn(tx, facts)), week))
    except Problem:
        # A shelf without a recommendation can still be committed by hand.
        return []


def _cost_warnings(decision: Decision, week: int) -> Iterator[Notice]:
    planner, facts, state, plan = decision.planner, decision.facts, decision.state, decision.plan
    if planner is None:
        return
    ahead, scores = week - facts.current_week, plan.scores
    if ahead < state.lead_time:
        scores = decision.policy.scores(state, ahead, plan.pipeline[:ahead])
    shown = shown_until(facts, week, {**decision.proposals, **facts.committed})
    terms = planner.steadiness.terms(state, ahead, shown, planner.space)
    recommended = planner.choose(state, ahead, scores, terms).products
    yield from _unrepaid(facts, week, terms, scores, facts.committed[week], recommended)


def _unrepaid(
    facts: ShelfFacts, week: int, terms: Terms, scores: Floats, products: Ints, recommended: Ints
) -> Iterator[Notice]:
    if pairs := terms.unrepaid(scores, products, recommended):
        added, removed = (facts.catalog.skus_at(side) for side in np.array(pairs).T)
        day, swaps = (
            facts.shelf.season.start_of(week),
            list(map(" for ".join, zip(added, removed, strict=True))),
        )
        detail = (
            f"A change costs {terms.cost:,.2f}, which these in the week of {day} are not expected to earn "
        )
        detail += f"back: {listed(swaps)}."
        yield notice(
            "change_not_repaid",
            detail,
            week=day,
            cost=terms.cost,
            added=added,
            removed=removed,
            count=len(pairs),
        )
