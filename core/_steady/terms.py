"""What the weeks before ask of one week's assortment.

A newcomer takes the place of a product that could have stayed only if

    (its score − that product's score) · its expected stay > the cost of a change

`Terms.charged` folds this into the scores, so that any selector can weigh it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from core.arrays import Bools, Floats, Ints
from core.selection.rules import SLACK
from core.selection.top import ranked
from core.shelf import ShelfState

USUAL_STAY = 2
"""The weeks that a newcomer is expected to keep its slot. Many are trials, which leave after one."""
AUTO_SHARE = 0.1
"""Of a slot's weekly margin."""
NOTHING = np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Terms:
    previous: Ints | None
    """The assortment of the week before, where there is one."""
    held: Ints = field(default_factory=lambda: NOTHING)
    """The available products whose minimum stay is not over."""
    cost: float = 0.0
    stays: Ints = field(default_factory=lambda: NOTHING)
    """With a cost: the weeks that each product is expected to stay, if it is added now."""

    def charged(
        self, state: ShelfState, scores: Floats, allowed: Bools, space: Floats | None = None, gain: float = 0
    ) -> Floats:
        """The scores with the cost of changes. No product earns more than `gain` beyond its score.

        The cost is a bonus for staying, so that filling an empty slot is free. A newcomer that must leave
        early has fewer weeks to repay it, and pays the difference unless an empty slot awaits it.
        """
        if not self.cost or self.previous is None or not allowed.any():
            return scores
        # Beyond this no change can pay, and a larger bonus would only round the scores away.
        highest = 2 * state.slots * (np.abs(scores[allowed]).max() + gain)
        hurdles = np.minimum(self.cost / self.stays, highest)
        bonus, staying = hurdles[allowed].min(), self.previous[allowed[self.previous]]
        surcharges = np.where(allowed, hurdles - bonus, 0)
        if surcharges.any():
            sizes, outside = np.ones(state.count) if space is None else space, allowed.copy()
            outside[staying] = False
            best_first = ranked(state, np.flatnonzero(outside), scores)
            empty = state.slots - sizes[staying].sum()
            surcharges[best_first[np.cumsum(sizes[best_first]) <= empty + SLACK]] = 0
        surcharges[staying] = -bonus
        return scores - surcharges

    def unrepaid(self, scores: Floats, products: Ints, recommended: Ints) -> list[tuple[int, int]]:
        """(added, removed) for each change beyond those of `recommended` that does not pay."""
        if not self.cost or self.previous is None:
            return []
        added = np.setdiff1d(products, np.union1d(self.previous, recommended))
        removed = np.setdiff1d(np.intersect1d(self.previous, recommended), products)
        # From the weakest up: the best of the added take any slots that are free anyway.
        pairs = zip(*(one[np.argsort(scores[one])].tolist() for one in (added, removed)), strict=False)
        return [(new, old) for new, old in pairs if (scores[new] - scores[old]) * self.stays[new] < self.cost]

    def fingerprint(self) -> bytes:
        previous = None if self.previous is None else sorted(self.previous.tolist())
        return repr((previous, sorted(self.held.tolist()), self.cost)).encode() + self.stays.tobytes()


@dataclass(frozen=True)
class Steadiness:
    min_weeks: int = 1
    change_cost: float | Literal["auto"] = 0.0

    def __post_init__(self) -> None:
        if self.min_weeks < 1 or not (self.change_cost == "auto" or self.change_cost >= 0):
            raise ValueError("min_weeks must be at least 1, and change_cost at least 0")

    @property
    def is_idle(self) -> bool:
        return self.min_weeks == 1 and not self.change_cost

    def held(self, shown: Sequence[Ints], available: Bools) -> Ints:
        """The products that must stay after the assortments `shown`.

        Those are of consecutive weeks, the latest last: all since the opening, or at least `min_weeks`.
        """
        if self.min_weeks == 1 or not shown:
            return NOTHING
        weeks = np.bincount(np.concatenate(shown[-self.min_weeks :]), minlength=len(available))
        latest = shown[-1]
        return latest[available[latest] & (weeks[latest] < self.min_weeks)]

    def terms(
        self, state: ShelfState, week: int, shown: Sequence[Ints], space: Floats | None = None
    ) -> Terms:
        """For `week`, which follows `shown`. `space` is the slots that each product takes."""
        if not shown:
            return Terms(None)
        available = state.availability[week]
        held = self.held(shown, available)
        if not self.change_cost:
            return Terms(shown[-1], held)
        cost = _auto_cost(state, available, space) if self.change_cost == "auto" else self.change_cost
        ahead = state.availability[week : week + max(self.min_weeks, USUAL_STAY)]
        return Terms(shown[-1], held, cost, np.maximum(ahead.sum(axis=0), 1))


def _auto_cost(state: ShelfState, available: Bools, space: Floats | None) -> float:
    """From the best expected margins, since scores also hold the value of learning."""
    margins = (state.margins * state.beliefs.mean / (1 if space is None else space))[available]
    if len(margins) > state.slots:
        margins = np.partition(margins, -state.slots)[-state.slots :]
    return AUTO_SHARE * float(margins.mean()) if len(margins) else 0.0
