"""Which stores show each launch, so that every launch reaches enough of them and no shelf is overfilled.

Launches are placed in turn, each on the shelves that launches crowd least. Nothing here depends on sales, so
any shelf can be decided by itself. Weeks count from the season's first.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core._caps import Caps
from core.arrays import Bools, Floats, Ints
from core.selection.rules import SLACK


class Span(NamedTuple):
    """One product, in some stores and weeks."""

    product: int
    stores: Bools
    weeks: range


@dataclass(frozen=True, kw_only=True, eq=False)
class Chain:
    """One category's shelves. Of two that suit a launch equally, the earlier takes it."""

    slots: Floats
    trading: Bools
    """[store, week]."""
    listed: Bools
    """[store, product]."""
    offered: Bools
    """[week, product]."""
    space: Floats
    caps: Caps
    most_changes: Floats
    """For each store, the most products that it may add in a week."""
    carried: Sequence[Span] = ()
    banned: Sequence[Span] = ()
    limits: Sequence[tuple[Bools, Floats]] = ()
    """Some products, and the most of them that each store may show."""


def spread_launches(chain: Chain, launches: Sequence[tuple[int, range]], reach: int) -> list[Span]:
    """For each product and its weeks, `reach` stores, or all that have room where those are fewer."""
    placing = _Placing(chain)
    return [placing.place(product, weeks, reach) for product, weeks in launches]


class _Placing:
    def __init__(self, chain: Chain) -> None:
        self.chain, self.season = chain, range(chain.trading.shape[1])
        self.shown, self.banned = defaultdict[int, list[Span]](list), defaultdict[int, list[Span]](list)
        for spans, by_product in ((chain.carried, self.shown), (chain.banned, self.banned)):
            for span in spans:
                by_product[span.product].append(span)
        self.used, self.launched, self.added = (np.zeros(chain.trading.shape) for _ in range(3))
        for product in list(self.shown):
            shown = self._covered(self.shown[product], self.season)
            self.used += chain.space[product] * shown
            self.added[:, 1:] += shown[:, 1:] & ~shown[:, :-1]

    def place(self, product: int, weeks: range, reach: int) -> Span:
        chain, during = self.chain, slice(weeks.start, weeks.stop)
        is_new = ~self._covered(self.shown[product], weeks)
        needed = chain.space[product] * is_new
        fits = chain.trading[:, during] & ~self._covered(self.banned[product], weeks)
        fits &= self.used[:, during] + needed <= chain.slots[:, None] + SLACK
        ceilings = [
            *((np.flatnonzero(members), most[:, None]) for members, most in chain.limits if members[product]),
            *(
                (chain.caps.members(one), chain.caps.most[one])
                for one in chain.caps.groups[:, product]
                if one
            ),
        ]
        for members, most in ceilings:
            fits &= self._count(members, weeks) + is_new <= most
        if weeks.start:
            fits[:, 0] &= self.added[:, weeks.start] + is_new[:, 0] <= chain.most_changes
        crowding = self.launched[:, during].max(axis=1) / chain.slots
        order = np.lexsort((self.launched.sum(axis=1) / chain.slots, crowding, is_new.any(axis=1)))
        stores = np.zeros(len(order), dtype=bool)
        stores[order[(chain.listed[:, product] & fits.all(axis=1))[order]][:reach]] = True
        self.used[stores, during] += needed[stores]
        self.launched[stores, during] += needed[stores]
        self.added[stores, weeks.start] += is_new[stores, 0]
        self.shown[product].append(span := Span(product, stores, weeks))
        return span

    def _count(self, products: Ints, weeks: range) -> Floats:
        counts = np.zeros((len(self.chain.slots), len(weeks)))
        for product in self.shown.keys() & products.tolist():
            counts += self._covered(self.shown[product], weeks)
        return counts

    def _covered(self, spans: Sequence[Span], weeks: range) -> Bools:
        """[store, week of `weeks`]: does one of `spans` apply, with its product on offer?"""
        chain = self.chain
        covered = np.zeros((len(chain.slots), len(weeks)), dtype=bool)
        for product, stores, its_weeks in spans:
            applies = chain.offered[weeks.start : weeks.stop, product] & [week in its_weeks for week in weeks]
            covered |= np.outer(stores & chain.listed[:, product], applies)
        return covered
