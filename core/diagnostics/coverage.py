"""How often sales fell inside their 80% intervals."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from core.arrays import Floats, Ints

NOMINAL = 0.8


@dataclass(frozen=True)
class Coverage:
    """Counts of product-weeks.

    >>> Coverage.of(np.array([0.0, 2.0, 9.0, 10.0]), np.full(4, 2), np.full(4, 9))
    Coverage(below=1, inside=2, above=1)
    """

    below: int = 0
    inside: int = 0
    above: int = 0

    @classmethod
    def of(cls, units: Floats, low: Ints | Floats, high: Ints | Floats) -> Self:
        below, above = int(np.sum(units < low)), int(np.sum(units > high))
        return cls(below, len(units) - below - above, above)

    def __add__(self, other: "Coverage") -> "Coverage":
        return Coverage(self.below + other.below, self.inside + other.inside, self.above + other.above)

    @property
    def count(self) -> int:
        return self.below + self.inside + self.above

    @property
    def falls_short(self) -> bool:
        """Below 70%, and further below 80% than chance goes once in a hundred."""
        return self.inside < 0.7 * self.count and special.bdtr(self.inside, self.count, NOMINAL) < 0.01
