"""A shelf's weekly decision, as `core` makes it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from app.decisions.selector import selector_for
from app.learning.outlook import Outlook
from app.ledger.committing import Commitment
from app.ledger.shelf_facts import ShelfFacts
from app.platform.database.transaction import Transaction
from core.arrays import Floats, Ints
from core.belief import Beliefs
from core.planning import Plan, fill_pipeline, plan
from core.selection.top import Selector
from core.shelf import ShelfState
from core.substitution import total_demand


@dataclass(frozen=True, eq=False)
class Decision:
    outlook: Outlook
    state: ShelfState
    selector: Selector
    plan: Plan

    @property
    def facts(self) -> ShelfFacts:
        return self.outlook.facts

    @cached_property
    def demand(self) -> Beliefs:
        """Each product's demand on the chosen shelf, with the shoppers who switch to it."""
        substitution, state = self.outlook.substitution, self.state
        if substitution is None:
            return state.beliefs
        available = state.availability[state.lead_time]
        return total_demand(substitution, state.beliefs, available, self.plan.selection.products)

    @cached_property
    def merits(self) -> Floats:
        """Each product's term of the objective (26)."""
        return self.plan.scores + self.state.margins * (self.demand.mean - self.state.beliefs.mean)

    def chosen_by(self, selector: Selector) -> "Decision":
        """The same pipeline and scores, with the week being decided chosen again."""
        selection = selector.select(self.state, self.state.lead_time, self.plan.scores, self.plan.previous)
        return replace(self, selector=selector, plan=replace(self.plan, selection=selection))

    def commitments(self) -> list[Commitment]:
        """The proposed weeks and the one decided. Committed weeks stay, and so do those that are over."""
        facts = self.facts
        fixed = facts.committed.keys() | (facts.reported - facts.open_weeks)
        proposed = [
            (week, products)
            for week, products in enumerate(self.plan.pipeline, facts.current_week)
            if week not in fixed and not _sells_others(facts, week, products)
        ]
        if facts.decision_week not in fixed:
            proposed.append((facts.decision_week, self.plan.selection.products))
        return [Commitment(facts, week, products) for week, products in proposed]


def _sells_others(facts: ShelfFacts, week: int, proposal: Ints) -> bool:
    """Then the proposal is not what is on the shelf, and committing it would teach false zeros."""
    if week not in facts.open_weeks:
        return False
    seen = facts.observations
    return not np.isin(seen.products[(seen.weeks == week) & (seen.units > 0)], proposal).all()


def decide(tx: Transaction, outlook: Outlook) -> Decision:
    """The lead time must leave a week to decide."""
    state, selector = outlook.facts.state(outlook.beliefs), selector_for(tx, outlook)
    return Decision(outlook, state, selector, plan(state, outlook.policy, selector, outlook.facts.last_shown))


def remaining_pipeline(tx: Transaction, outlook: Outlook) -> tuple[Ints, ...]:
    """The season's last weeks, once nothing is left to decide."""
    facts = outlook.facts
    if facts.current_week >= facts.shelf.season.weeks:
        return ()
    state = facts.state(outlook.beliefs)
    return fill_pipeline(state, outlook.policy, selector_for(tx, outlook), facts.last_shown)
