"""`core.planning` for a steady shelf, where a week depends on several before it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from core._steady.terms import Steadiness, Terms
from core.arrays import Floats, Ints
from core.planning import Plan
from core.policies import Policy
from core.selection.top import Selection, TopScores, ranked
from core.shelf import ShelfState


class Chooser(Protocol):
    def __call__(self, state: ShelfState, week: int, scores: Floats, terms: Terms) -> Selection:
        """The assortment for `week`, in the order of the policy's own `scores`."""
        ...


def choose_top(state: ShelfState, week: int, scores: Floats, terms: Terms) -> Selection:
    """The `Chooser` of a shelf without rules. If the held products do not all fit, the best stay."""
    if len(terms.held) >= state.slots:
        return Selection(ranked(state, terms.held, scores)[: state.slots])
    merits = terms.charged(state, scores, state.availability[week]).copy()
    merits[terms.held] = np.inf
    return Selection(ranked(state, TopScores().select(state, week, merits, None).products, scores))


@dataclass(frozen=True, eq=False)
class SteadyPlanner:
    steadiness: Steadiness
    earlier: Sequence[Ints] = ()
    """The assortments before week 0, as `Steadiness.held` takes them."""
    choose: Chooser = choose_top
    space: Floats | None = None
    opening_week: int = 0
    """The weeks before it are no assortments to follow."""

    def terms(self, state: ShelfState, week: int, pipeline: Sequence[Ints]) -> Terms:
        """`pipeline` holds at least the weeks before `week`."""
        shown = [*self.earlier, *pipeline[self.opening_week : week]]
        return self.steadiness.terms(state, week, shown, self.space)

    def fill_pipeline(self, state: ShelfState, policy: Policy) -> tuple[Ints, ...]:
        pipeline: list[Ints] = []
        for week in range(min(state.lead_time, state.weeks)):
            if week in state.committed:
                pipeline.append(state.committed[week])
            else:
                scores = policy.scores(state, week, pipeline)
                pipeline.append(self.choose(state, week, scores, self.terms(state, week, pipeline)).products)
        return tuple(pipeline)

    def plan(self, state: ShelfState, policy: Policy) -> Plan:
        """The pipeline and the best assortment for week ℓ, whether or not that week is committed."""
        if (week := state.lead_time) >= state.weeks:
            raise ValueError("the lead time leaves no week to decide")
        pipeline = self.fill_pipeline(state, policy)
        scores, terms = policy.scores(state, week, pipeline), self.terms(state, week, pipeline)
        return Plan(pipeline, terms.previous, scores, self.choose(state, week, scores, terms))
