"""A variant's demand D in a store: negative binomial, with a mean μ and the shape m of its product's belief.

P(D = n) = P(D = n − 1) · (m + n − 1)/n · μ/(m + μ)
E min(D, h) = Σ P(D > n) over n < h
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from core.arrays import Floats, Ints

# Up to here, adding up the chances of 0, 1, 2 … units is quicker than the incomplete beta function.
_MOST_TABULATED = 20


@dataclass(frozen=True)
class Demand:
    means: Floats
    shapes: Floats

    def __getitem__(self, entries: Ints | slice) -> "Demand":
        return Demand(self.means[entries], self.shapes[entries])

    def over(self, *means: Floats) -> "Demand":
        """The same entries once for each of these `means`, so that one table serves them all."""
        return Demand(np.concatenate(means), np.concatenate([self.shapes] * len(means)))

    def sales(self, units: Floats) -> Floats:
        """E min(D, `units`). A fraction of a unit is the chance of having it.

        >>> Demand(np.ones(2), np.ones(2)).sales(np.array([2.0, 1.5]))  # geometric: 1/2 + 1/4
        array([0.75 , 0.625])
        """
        rows = min(int(np.ceil(units.max(initial=0))), _MOST_TABULATED)
        held = units - np.arange(float(rows))[:, None]
        sales = np.einsum("ij,ij->j", self._beyond(rows), held.clip(0, 1, out=held))
        if (many := units > rows).any():
            means, shapes, whole = self.means[many], self.shapes[many], np.floor(units[many])
            chance = shapes / (shapes + means)
            beyond = 1 - special.betainc(shapes, whole + 1, chance)
            sales[many] = means * special.betainc(shapes + 1, whole, chance) + units[many] * beyond
        return sales

    def rough_sales(self, units: Floats) -> Floats:
        """A rounded min(μ, `units`), for a fraction of the work."""
        return self.means * units / np.sqrt(self.means * (self.means + units / 2) + units * units + 1e-12)

    def level(self, chances: Floats) -> Ints:
        """The most units of which the last sells with at least these `chances`.

        >>> Demand(np.ones(2), np.ones(2)).level(np.array([0.2, 0.6]))
        array([2, 0])
        """
        levels = (self._beyond(_MOST_TABULATED) >= chances).sum(axis=0)
        if not (many := levels == _MOST_TABULATED).any():
            return levels
        means, shapes, chances = self.means[many], self.shapes[many], chances[many]
        # By Cantelli's inequality, no level is as high as this.
        missed = np.floor(means + np.sqrt(means * (1 + means / shapes) * (1 - chances) / chances)) + 1
        reached = levels[many].astype(float)
        while (missed - reached > 1).any():
            middle = np.floor((reached + missed) / 2)
            sells = special.betainc(middle, shapes, means / (shapes + means)) >= chances
            reached, missed = np.where(sells, middle, reached), np.where(sells, missed, middle)
        levels[many] = reached
        return levels

    def _beyond(self, rows: int) -> Floats:
        """[n, entry]: P(D > n)."""
        odds = self.means / self.shapes
        ratio = odds / (1 + odds)
        table = (self.shapes - 1) * ratio / np.maximum(np.arange(rows), 1.0)[:, None]
        table += ratio
        mass, beyond = np.exp(-self.shapes * np.log1p(odds)), np.ones(len(odds))
        # Row by row is several times as quick as `cumprod` and `cumsum` down the columns.
        for units, row in enumerate(table):
            if units:
                mass *= row
            beyond = np.subtract(beyond, mass, out=row)
        return table


def sales_given_total(totals: Ints, shares: Floats, units: Floats) -> Floats:
    """E min(D, `units`), where D is the size's binomial share of a product's known total demand."""
    whole = np.minimum(np.floor(units), totals)
    fewer = np.maximum(totals - 1, 0)
    within = special.bdtr(np.clip(whole - 1, 0, fewer), fewer, shares) * (whole > 0)
    return totals * shares * within + units * special.bdtrc(whole, totals, shares)
