"""A shelf's weekly decision, as `core` makes it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from app.decisions.selector import selector_for
from app.learning.outlook import Outlook
from app.ledger.committing import Commitment
from app.ledger.shelf_facts import Situation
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
    def situation(self) -> Situation:
        return self.outlook.situation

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
        situation = self.situation
        fixed = situation.committed.keys() | (situation.reported - situation.open_weeks)
        proposed = [
            (week, products)
            for week, products in enumerate(self.plan.pipeline, situation.current_week)
            if week not in fixed and not _sells_others(situation, week, products)
        ]
        if situation.decision_week not in fixed:
            proposed.append((situation.decision_week, self.plan.selection.products))
        return [Commitment(situation, week, products) for week, products in proposed]


def _sells_others(situation: Situation, week: int, proposal: Ints) -> bool:
    """Then the proposal is not what is on the shelf, and committing it would teach false zeros."""
    if week not in situation.open_weeks:
        return False
    seen = situation.observations
    return not np.isin(seen.products[(seen.weeks == week) & (seen.units > 0)], proposal).all()


def decide(tx: Transaction, outlook: Outlook) -> Decision:
    """The lead time must leave a week to decide."""
    state, selector = outlook.situation.state(outlook.beliefs), selector_for(tx, outlook)
    return Decision(
        outlook, state, selector, plan(state, outlook.policy, selector, outlook.situation.last_shown)
    )


def remaining_pipeline(tx: Transaction, outlook: Outlook) -> tuple[Ints, ...]:
    """The season's last weeks, once nothing is left to decide."""
    situation = outlook.situation
    if situation.current_week >= situation.shelf.season.weeks:
        return ()
    state = situation.state(outlook.beliefs)
    return fill_pipeline(state, outlook.policy, selector_for(tx, outlook), situation.last_shown)
