"""A steady shelf's assortment under rules, caps, substitution and products of several slots.

In order of rank: the rules hold; as many as possible of the favoured products are shown; as many as possible
of the held ones stay; no more slots are empty than without the cost of changes; and (26), less that cost, is
as high as it can be. So only the rules can conflict.
"""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from core._caps import Caps, with_rows
from core._steady.terms import NOTHING, Terms
from core.arrays import Bools, Floats, Ints
from core.selection.optimal import OptimalSelector
from core.selection.rules import Constraints, Rule, Rules
from core.selection.top import Selection, SolverReport, ranked
from core.shelf import ShelfState
from core.substitution import Substitution, inflow

# An assortment is known to keep such a row, so no conflict ever names it.
_ATTAINED = Rule("min", -1)
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class RuledChooser:
    """A `Chooser`. It raises `RuleConflictError` for a week whose rules cannot all hold."""

    substitution: Substitution | None = None
    rules: Rules = field(default_factory=Rules)
    time_limit: float = 5.0
    """The seconds that HiGHS may spend on a program. Once it has run out, the next gets half as many."""
    caps: Caps | None = None
    favoured: Ints = field(default_factory=lambda: NOTHING)
    """Shown wherever the rules leave room."""

    def __call__(self, state: ShelfState, week: int, scores: Floats, terms: Terms) -> Selection:
        constraints = Constraints.of(self.rules, state.slots, state.availability[week], terms.previous)
        search = _Search(state, week, constraints, self.caps or Caps.of(state.count), self.time_limit)
        for wished in (self.favoured, terms.held):
            search.grant(wished[search.allowed[wished]])
        space, gain = constraints.weights[0], self._highest_gain(state, constraints.available)
        charged = terms.charged(state, scores, search.allowed, space, gain)
        found = search.best(charged, self.substitution)
        if charged is not scores and (empty := _empty_slots(state, space, found)):
            unavoidable = _empty_slots(state, space, search.best(scores, self.substitution))
            if unavoidable < empty:
                search.require(space, state.slots - unavoidable - 1 + 2 * _ROUNDING)
                found = search.best(charged, self.substitution)
        products, worth = found.products, scores.copy()
        gained = inflow(self.substitution, state.beliefs.mean, constraints.available, products)
        worth[products] += state.margins[products] * gained
        objective = float(worth[products].sum())
        shortfall = found.solver.bound - found.solver.objective if found.solver else 0.0
        report = SolverReport(objective, objective + shortfall, "time_limit" if search.ran_out else "optimal")
        return Selection(ranked(state, products, worth), report)

    def _highest_gain(self, state: ShelfState, available: Bools) -> float:
        if self.substitution is None:
            return 0.0
        gains = state.margins * self.substitution.received(state.beliefs.mean, available)
        return float(gains.max(where=available, initial=0))


def _empty_slots(state: ShelfState, space: Floats, selection: Selection) -> int:
    return int(state.slots - space[selection.products].sum() + _ROUNDING)


class _Search:
    """One week's constraints, which tighten as wishes are granted and caps are met."""

    def __init__(
        self, state: ShelfState, week: int, constraints: Constraints, caps: Caps, seconds: float
    ) -> None:
        self.state, self.week, self.constraints, self.caps = state, week, constraints, caps
        self.seconds, self.ran_out = seconds, False
        self.allowed = constraints.available.copy()
        self.allowed[constraints.excluded] = False
        # Above 0 for the products of wishes that are granted in part, and higher for the earlier wish.
        self.precedence = np.zeros(state.count)

    def require(self, weights: Floats, least: float) -> None:
        self.constraints = with_rows(self.constraints, [(_ATTAINED, -weights, -least)])

    def grant(self, wished: Ints) -> None:
        """From now on, every assortment holds as many of `wished` as any can."""
        if not len(wished):
            return
        together = np.union1d(self.constraints.required, wished)
        if self.caps.broken_by(self.constraints, together):
            marks = np.bincount(wished, minlength=self.state.count).astype(float)
            if (most := marks[self.best(marks, None).products].sum()) < len(wished):
                self.require(marks, most)
                self.precedence = 2 * self.precedence + marks
                return
        self.constraints = replace(self.constraints, required=together)

    def best(self, scores: Floats, substitution: Substitution | None) -> Selection:
        full: set[int] = set()
        if substitution is None and (self.constraints.weights[0, self.allowed] == 1).all():
            products, full = self._greedy(scores)
            # The slots and one cap form a matroid, on which the greedy choice is the best.
            is_best = len({self.caps.cap_of(group) for group in full}) <= 1
            if is_best and not self.caps.broken_by(self.constraints, products):
                return Selection(products)
        groups = sorted(group for group in full if Rule("cap", group) not in self.constraints.names)
        while True:
            self.constraints = self.caps.spelled_out(self.constraints, groups)
            selector = OptimalSelector(substitution, time_limit=self.seconds)
            found = selector.solve(self.state, self.week, scores, self.constraints)
            if found.solver and found.solver.status == "time_limit":
                self.seconds, self.ran_out = self.seconds / 2, True
            if not (groups := self.caps.exceeded(found.products)):
                return found

    def _greedy(self, scores: Floats) -> tuple[Ints, set[int]]:
        """The required products and then the best that the caps admit, and the groups that kept one out."""
        required, caps = self.constraints.required, self.caps
        free = self.allowed & ((scores >= 0) | (self.precedence > 0))
        free[required] = False
        chosen, full = required.tolist(), set[int]()
        counts = Counter(caps.groups[:, required].ravel().tolist())
        best_first = ranked(self.state, np.flatnonzero(free), scores)
        for product in best_first[np.argsort(-self.precedence[best_first], kind="stable")]:
            if len(chosen) >= self.state.slots:
                break
            groups = caps.groups[:, product].tolist()
            if barring := [group for group in groups if counts[group] >= caps.most[group]]:
                full.update(barring)
            else:
                chosen.append(product)
                counts.update(groups)
        return np.array(chosen, dtype=np.int64), full
