"""At most so many products with the same value of an attribute, whichever value that is.

A row for each value would dwarf the program. A shelf can fill only a few of the groups, so a group gets its
row once an assortment is seen to overfill it.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from core.arrays import Floats, Ints
from core.selection.feasibility import conflicting_rules, feasible_choice
from core.selection.rules import Constraints, Rule


@dataclass(frozen=True, eq=False)
class Caps:
    groups: Ints
    """[cap, product]: the group of the products with its value. Group 0 has no ceiling."""
    most: Floats
    """For each group."""

    @classmethod
    def of(cls, count: int, caps: Sequence[tuple[Sequence[Hashable | None], int]] = ()) -> Self:
        """From each product's value, or None, and the most products that may share one."""
        groups, most = np.zeros((len(caps), count), dtype=np.int64), [np.inf]
        for row, (values, ceiling) in zip(groups, caps, strict=True):
            members: dict[Hashable, list[int]] = {}
            for product, value in enumerate(values):
                members.setdefault(value, []).append(product)
            for value, products in members.items():
                if value is not None and len(products) > ceiling:
                    row[products] = len(most)
                    most.append(ceiling)
        return cls(groups, np.array(most))

    @property
    def is_idle(self) -> bool:
        return len(self.most) == 1

    def members(self, group: int) -> Ints:
        return np.flatnonzero((self.groups == group).any(axis=0))

    def cap_of(self, group: int) -> int:
        return int((self.groups == group).any(axis=1).argmax())

    def exceeded(self, products: Ints) -> list[int]:
        counts = np.bincount(self.groups[:, products].ravel(), minlength=len(self.most))
        return [int(group) for group in np.flatnonzero(counts > self.most)]

    def spelled_out(self, constraints: Constraints, groups: Sequence[int]) -> Constraints:
        """`constraints`, with a row for each of `groups`."""
        rows = [(Rule("cap", one), (self.groups == one).any(axis=0) * 1.0, self.most[one]) for one in groups]
        return with_rows(constraints, rows)

    def broken_by(self, constraints: Constraints, products: Ints) -> list[Rule]:
        return [*constraints.broken_by(products), *(Rule("cap", group) for group in self.exceeded(products))]

    def conflict(self, constraints: Constraints) -> list[Rule]:
        """`conflicting_rules`, with the caps among them."""
        required, free = constraints.required, constraints.available.copy()
        if not self.broken_by(constraints, required):
            return []
        free[required] = free[constraints.excluded] = False
        while not (rules := conflicting_rules(constraints)) and not self.is_idle:
            room = constraints.ceilings - constraints.weights[:, required].sum(axis=1)
            others = feasible_choice(constraints.weights[:, free], room, -self._crowding[free])
            found = required if others is None else np.r_[required, np.flatnonzero(free)[others]]
            if not (groups := self.exceeded(found)):
                break
            constraints = self.spelled_out(constraints, groups)
        return rules

    @cached_property
    def _crowding(self) -> Floats:
        """How many products come before each in its groups. The least crowded seldom overfill one."""
        crowding = np.zeros(self.groups.shape[1])
        for row in self.groups:
            order = np.argsort(row, kind="stable")
            crowding[order] += (np.arange(len(row)) - np.searchsorted(row[order], row[order])) * (
                row[order] > 0
            )
        return crowding


def with_rows(constraints: Constraints, rows: Sequence[tuple[Rule, Floats, float]]) -> Constraints:
    """Each row is a name, weights and a ceiling."""
    if not rows:
        return constraints
    names, weights, ceilings = zip(*rows, strict=True)
    return replace(
        constraints,
        names=(*constraints.names, *names),
        weights=np.vstack([constraints.weights, *weights]),
        ceilings=np.r_[constraints.ceilings, ceilings],
    )
