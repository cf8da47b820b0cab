"""How many units of a variant to send to a store for one week, and what that week then earns.

A unit that sells gains r − p over staying in the warehouse. One that does not sell waits for later weeks, and
with the chance s is stranded, which loses p. So the n-th unit is sent while

    P(D ≥ n) ≥ p·s / (r − p + p·s)       s = a / (a + L·√μ), which is 1 in the product's last week

    r: a unit's worth    p: its price    μ: the week's mean demand    L: the weeks that it may stay after this

D holds the pipeline's sales too, as they decide what will be left. The week earns r on its expected sales. It
pays p for those that the store's own stock would not cover over a stay of H weeks, and p/H for each unit sent
that the stay would not sell.
"""

from dataclasses import dataclass

import numpy as np

from core._stock.demand import Demand
from core.arrays import Floats, Ints

LEAST_CHANCE, SOON = 0.07, 2
"""Beyond the display minimum, no unit is sent with less than this chance of selling in so many weeks."""
# a, the most for L, and H. They were chosen in generated chains, on seeds that no benchmark reports.
_STRANDING, _LONGEST_STAY, _USUAL_STAY = 0.6, 8, 4
_LEAST_CHANCE_THIS_WEEK = 0.01


@dataclass(frozen=True, kw_only=True, eq=False)
class Needs:
    """Some variants in one store, as a week begins."""

    demand: Demand
    stock: Floats
    """Expected, before anything is sent for the week."""
    pending_sales: Floats
    """What the pipeline is expected to sell."""
    weeks_left: Ints
    """With this one, so at least 1."""
    price_shares: Floats
    """p / r, below 1."""
    cover: Floats
    """A store's fair share of the free units, in weeks of its demand."""
    free: Ints
    packs: Ints
    minimums: Ints

    def to_send(self) -> Ints:
        means, shares = self.demand.means, self.price_shares
        later = np.minimum(self.weeks_left - 1, _LONGEST_STAY)
        at_risk = shares * _STRANDING / (_STRANDING + later * np.sqrt(means))
        chances = np.maximum(at_risk / (1 - shares + at_risk), _LEAST_CHANCE_THIS_WEEK)
        soon = means * np.minimum(self.weeks_left, SOON)
        demand = self.demand.over(means + self.pending_sales, soon + self.pending_sales)
        levels = demand.level(np.concatenate([chances, np.full(len(means), LEAST_CHANCE)]))
        paying, selling = levels.reshape(2, -1) - np.rint(self.stock + self.pending_sales)
        # A pack pays if its middle unit does, but even its last must be likely enough to sell.
        return self._within_limits(np.minimum(np.floor(paying / self.packs + 0.5), selling // self.packs))

    def net_sales(self) -> Floats:
        """What the week earns, over r."""
        sent, stay = self.to_send(), np.minimum(self.weeks_left, _USUAL_STAY)
        means, units = self.demand.means, self.stock + sent
        demand = self.demand.over(means, means * stay, means * stay)
        return self._net(sent, stay, *demand.sales(np.concatenate([units, units, self.stock])).reshape(3, -1))

    def rough_net_sales(self) -> Floats:
        """Near enough to tell which products deserve `net_sales`."""
        means, stay = self.demand.means, np.minimum(self.weeks_left, _USUAL_STAY)
        wanted = means + (2.5 - 2 * self.price_shares) * np.sqrt(means * (1 + means / self.demand.shapes))
        sent = self._within_limits(np.floor((wanted - self.stock) / self.packs + 0.5))
        longer, units = Demand(means * stay, self.demand.shapes), self.stock + sent
        sales = self.demand.rough_sales(units), longer.rough_sales(units), longer.rough_sales(self.stock)
        return self._net(sent, stay, *sales)

    def _within_limits(self, packs: Floats) -> Ints:
        fair = np.ceil(self.cover * self.demand.means / self.packs)
        for_display = np.maximum(np.ceil((self.minimums - self.stock - 0.5) / self.packs), 0)
        packs = np.minimum(np.maximum(np.minimum(packs, fair), for_display), np.floor(self.free / self.packs))
        return packs.astype(np.int64) * self.packs

    def _net(self, sent: Ints, stay: Ints, sales: Floats, in_stay: Floats, from_own: Floats) -> Floats:
        bought = sales * (1 - from_own / (self.demand.means * stay)) * (self.free >= self.packs)
        return sales - self.price_shares * (bought + np.maximum(sent - (in_stay - from_own), 0) / stay)
