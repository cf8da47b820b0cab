"""The assortment that solves (26) under the merchandiser's rules."""

from dataclasses import dataclass, field

import numpy as np

from core.arrays import Floats, Ints
from core.selection.feasibility import RuleConflictError, conflicting_rules
from core.selection.overlap import overlap_of
from core.selection.program import Program, leading
from core.selection.rules import Constraints, Rules
from core.selection.search import solve
from core.selection.top import Selection, SolverReport, TopScores, ranked
from core.shelf import ShelfState
from core.substitution import Substitution, inflow


@dataclass(frozen=True)
class OptimalSelector:
    """A `Selector`. It raises `RuleConflictError` for a week whose rules cannot all hold.

    Two of these three products are alike, so the second slot goes to the weakest one:

    >>> from core.belief import Beliefs
    >>> from core.substitution import PairSubstitution
    >>> beliefs = Beliefs.from_moments([10.0, 9.0, 6.0], [1.0, 1.0, 1.0])
    >>> state = ShelfState(margins=np.ones(3), beliefs=beliefs, slots=2, weeks=1, lead_time=0)
    >>> alike = PairSubstitution.from_pairs(3, missed=[0, 1], taken=[1, 0], probability=[0.5, 0.5])
    >>> selection = OptimalSelector(alike).select(state, 0, beliefs.mean, previous=None)
    >>> selection.products, round(selection.solver.objective, 6)
    (array([0, 2]), 20.5)
    """

    substitution: Substitution | None = None
    rules: Rules = field(default_factory=Rules)
    time_limit: float = 5.0
    """The seconds that HiGHS may spend on one week."""

    def select(self, state: ShelfState, week: int, scores: Floats, previous: Ints | None) -> Selection:
        constraints = Constraints.of(self.rules, state.slots, state.availability[week], previous)
        if self.substitution is None and (constraints.weights[0] == 1).all():
            top = TopScores().select(state, week, scores, previous).products
            if (scores[top] >= 0).all() and not constraints.broken_by(top):
                total = float(scores[top].sum())
                return Selection(top, SolverReport(total, total, "optimal"))
        return self.solve(state, week, scores, constraints)

    def solve(self, state: ShelfState, week: int, scores: Floats, constraints: Constraints) -> Selection:
        """The best assortment within `constraints`, which stand in for `rules`."""
        program, unit = self._program(state, scores, constraints)
        contradictory = np.isin(constraints.required, constraints.excluded).any()
        solution = None if contradictory else solve(program, self.time_limit)
        if solution is None:
            raise RuleConflictError(week, conflicting_rules(constraints))
        worth = scores.copy()
        gained = inflow(self.substitution, state.beliefs.mean, constraints.available, solution.products)
        worth[solution.products] += state.margins[solution.products] * gained
        objective = float(worth[solution.products].sum())
        bound = objective + (solution.bound - solution.objective) * unit
        report = SolverReport(objective, bound, "optimal" if solution.optimal else "time_limit")
        return Selection(ranked(state, solution.products, worth), report)

    def _program(self, state: ShelfState, scores: Floats, constraints: Constraints) -> tuple[Program, float]:
        """The program, and the amount of margin that it counts as 1, to suit the solver's tolerances."""
        available, demand = constraints.available, state.beliefs.mean
        margins, values = np.where(available, state.margins, 0), np.where(available, scores, 0)
        if self.substitution is not None:
            values = values + margins * self.substitution.received(demand, available)
        free = available.copy()
        free[constraints.excluded] = False
        best = np.abs(values[free][leading(values[free], state.slots)])
        unit = float(max(np.median(best), best.max() * 1e-6, 1e-100)) if best.any() else 1.0
        whole = Program(
            np.arange(state.count),
            # Sums taken in another order must not break a tie.
            (values / unit).round(12),
            overlap_of(self.substitution, margins / unit, demand, available),
            constraints.weights,
            constraints.ceilings,
            settled=np.zeros(0, dtype=np.int64),
        )
        required = np.isin(whole.products, constraints.required)
        order = np.argsort(state.tie_ranks, kind="stable")
        return whole.narrowed(order[(free & ~required)[order]], required), unit
