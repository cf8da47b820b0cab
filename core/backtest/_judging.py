"""Add up what was played, and say whether one player's lead over another is beyond chance.

More splits do not make a lead surer, as they share the same products and the same weeks. So the lead is
divided among the products, and again among the weeks, and each division is tested. If two players were
equally good, a part d would be as likely to fall to either, and

    Σd / sqrt(Σd²)

would seldom pass 1.96. A lead that rests on a few products, or on a few weeks, never does.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from core.arrays import Bools, Floats
from core.backtest._chain_season import ChainSeason, Played
from core.backtest._records import ChainRecords
from core.diagnostics.coverage import Coverage

_BEYOND_CHANCE = 1.96
SMALLEST_LEAD = 0.01
"""Anything less is a tie, however steady."""


class Parts(NamedTuple):
    """One total, divided in two ways."""

    by_product: Floats
    by_week: Floats

    @staticmethod
    def of(cells: Floats) -> "Parts":
        return Parts(cells.sum(axis=(0, 2)), cells.sum(axis=(0, 1)))

    def plus(self, other: "Parts") -> "Parts":
        return Parts(self.by_product + other.by_product, self.by_week + other.by_week)

    @property
    def total(self) -> float:
        return float(self.by_week.sum())


_NOTHING = Parts(np.zeros(1), np.zeros(1))


def exceeds(more: Parts, less: Parts, extra_slots: Floats | None = None) -> bool:
    """Whether the first total is the larger beyond chance.

    `extra_slots` are how many more the first player gave each product. A product is then credited only with
    what it earned beyond a usual slot, or every swap of two equals would count as noise.

    >>> one_hit, steady = (Parts.of(np.outer(x, np.ones(9))[None]) for x in ([99, 1, 1, 1], [2, 2, 2, 2]))
    >>> plain = Parts.of(np.ones((1, 4, 9)))
    >>> exceeds(one_hit, plain), exceeds(steady, plain)
    (False, True)
    """
    lead, by_product = more.total - less.total, more.by_product - less.by_product
    if extra_slots is not None and extra_slots.any():
        by_product = by_product - extra_slots * (by_product @ extra_slots) / (extra_slots @ extra_slots)
    noise = max(np.linalg.norm(by_product), np.linalg.norm(more.by_week - less.by_week))
    return bool(lead > max(_BEYOND_CHANCE * noise, SMALLEST_LEAD * less.total))


@dataclass
class Accuracy:
    """Of the forecasts for products that had the whole week on the shelf."""

    expected: float = 0.0
    sold: float = 0.0
    count: int = 0
    errors: Parts = _NOTHING
    """Squared. By absolute errors, the best forecast of a slow seller would be that it never sells."""
    coverage: Coverage = field(default_factory=Coverage)

    @property
    def typical_error(self) -> float:
        """The root of the mean squared error, in units."""
        return (self.errors.total / max(self.count, 1)) ** 0.5

    def add(self, season: ChainSeason, played: Played, among: Bools | bool = True) -> None:
        judged = ~np.isnan(played.expected) & (season.exposure == 1) & among
        self.expected += float(played.expected[judged].sum())
        self.count += int(np.count_nonzero(judged))
        self.sold += float(season.demand[judged].sum())
        self.errors = self.errors.plus(Parts.of(np.where(judged, played.expected - season.demand, 0) ** 2))
        ranged = judged & ~np.isnan(played.low)
        self.coverage += Coverage.of(season.demand[ranged], played.low[ranged], played.high[ranged])


@dataclass
class Tally:
    """One player, over all the splits."""

    weekly_margins: list[Floats] = field(default_factory=list)
    """For each split."""
    margins: Parts = _NOTHING
    margins_if_unshown: Parts = _NOTHING
    """With `ChainRecords.if_unshown` for demand."""
    slots: Parts = _NOTHING
    """Those filled in reported weeks."""
    blank_slots: int = 0
    """Those of them without a certain record."""
    unknown_slots: int = 0
    """Those in which the product was not even likely to be on sale."""
    added: int = 0
    later_slots: int = 0
    """Those filled after the first week."""
    accuracy: Accuracy = field(default_factory=Accuracy)

    def add(self, records: ChainRecords, played: Played) -> None:
        season, filled = records.season, played.shown & records.reported
        worth = filled * season.margins[:, None]
        earned = Parts.of(worth * season.demand)
        self.weekly_margins.append(earned.by_week)
        self.margins = self.margins.plus(earned)
        self.margins_if_unshown = self.margins_if_unshown.plus(Parts.of(worth * records.if_unshown))
        self.slots = self.slots.plus(Parts.of(filled.astype(float)))
        self.blank_slots += int(np.count_nonzero(filled & ~records.certain))
        self.unknown_slots += int(np.count_nonzero(filled & ~records.likely))
        self.added += int(np.count_nonzero(played.added))
        self.later_slots += int(np.count_nonzero(played.shown[:, :, 1:]))
        self.accuracy.add(season, played)

    def beats(self, other: "Tally") -> tuple[bool, bool]:
        """Beyond chance: if blank weeks were weeks without a sale, and if they were weeks off the shelf."""
        extra = self.slots.by_product - other.slots.by_product
        return (
            exceeds(self.margins, other.margins, extra),
            exceeds(self.margins_if_unshown, other.margins_if_unshown, extra),
        )
