"""Merchandising rules, and the linear constraints that they become in one week."""

from dataclasses import dataclass, field
from hashlib import blake2b
from typing import Literal

import numpy as np

from core.arrays import Bools, Floats, Ints

SLACK = 1e-7
"""By how much a constraint may be exceeded, so that ten products of 0.1 slots fit one slot."""

RuleKind = Literal["slots", "must_carry", "exclude", "min", "max", "max_changes", "cap"]


def _no_products() -> Ints:
    return np.zeros(0, dtype=np.int64)


@dataclass(frozen=True)
class Rule:
    """The name of a single rule."""

    kind: RuleKind
    subject: int = 0
    """The product for `must_carry` and `exclude`; the position in `Rules.limits` for `min` and `max`; and
    the group of alike products for `cap`."""


@dataclass(frozen=True)
class Limit:
    """How many of `products` an assortment holds."""

    products: Ints
    at_least: int = 0
    at_most: int | None = None

    def __post_init__(self) -> None:
        if self.at_least < 0 or (self.at_most or 0) < 0:
            raise ValueError("a limit cannot be negative")


@dataclass(frozen=True, kw_only=True)
class Rules:
    must_carry: Ints = field(default_factory=_no_products)
    """Each applies in the weeks in which the product is available."""
    exclude: Ints = field(default_factory=_no_products)
    limits: tuple[Limit, ...] = ()
    max_changes: int | None = None
    """The most products added since the week before. It applies where that week is known."""
    space: Floats | None = None
    """The slots that each product takes. By default 1."""

    def __post_init__(self) -> None:
        if (self.max_changes or 0) < 0:
            raise ValueError("max_changes cannot be negative")
        if self.space is not None and not ((self.space > 0) & np.isfinite(self.space)).all():
            raise ValueError("space must be positive and finite")


@dataclass(frozen=True)
class Constraints:
    """`weights` @ u ≤ `ceilings`, with u = 1 where `required` and u = 0 where `excluded` or not available."""

    names: tuple[Rule, ...]
    """One a row. The first row is the slots."""
    weights: Floats
    ceilings: Floats
    required: Ints
    excluded: Ints
    available: Bools

    @classmethod
    def of(cls, rules: Rules, slots: int, available: Bools, previous: Ints | None) -> "Constraints":
        count = len(available)

        def marked(products: Ints) -> Floats:
            row = np.zeros(count)
            row[products] = 1
            return row

        rows = [(Rule("slots"), np.ones(count) if rules.space is None else rules.space, slots)]
        for position, limit in enumerate(rules.limits):
            if limit.at_least:
                rows.append((Rule("min", position), -marked(limit.products), -limit.at_least))
            if limit.at_most is not None:
                rows.append((Rule("max", position), marked(limit.products), limit.at_most))
        if rules.max_changes is not None and previous is not None:
            rows.append((Rule("max_changes"), 1 - marked(previous), rules.max_changes))
        names, weights, ceilings = zip(*rows, strict=True)
        return cls(
            names,
            np.array(weights, dtype=float),
            np.array(ceilings, dtype=float),
            np.unique(rules.must_carry[available[rules.must_carry]]),
            np.unique(rules.exclude),
            available,
        )

    def broken_by(self, products: Ints) -> list[Rule]:
        exceeded = self.weights[:, products].sum(axis=1) > self.ceilings + SLACK
        return [
            *(Rule("must_carry", int(product)) for product in np.setdiff1d(self.required, products)),
            *(Rule("exclude", int(product)) for product in np.intersect1d(self.excluded, products)),
            *(self.names[row] for row in np.flatnonzero(exceeded)),
        ]

    def fingerprint(self) -> bytes:
        arrays = self.weights, self.ceilings, self.required, self.excluded, self.available
        return b"".join(blake2b(array.tobytes()).digest() for array in arrays)
