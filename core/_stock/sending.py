"""How many units of a variant to send to a store for one week, and what that week then earns.

A unit that sells gains r − p over staying in the warehouse. One that does not sell waits for later weeks, and
with the chance s is stranded, which loses p. So the n-th unit is sent while

    P(D ≥ n) ≥ p·s / (r − p + p·s)       s = a / (a + L·√μ), which is 1 in the product's last week

    r: a unit's worth    p: its price    μ: the week's mean demand    L: the weeks that it may stay after this

D holds the pipeline's sales too, as they decide what will be left. The week earns r on its expected sales. It
pays p for those that the store's own stock would not cover over a stay of H weeks, and p/2H for each unit
sent that the stay would not sell: the product may yet stay longer.

These rules are compiled, so import this module only where it runs.
"""

import math
from typing import NamedTuple

import numpy as np

from core._stock.demand import level, rough_sales, sales
from core.arrays import Floats, Ints
from core.bound.compiled import inlined, kernel

LEAST_CHANCE, SOON = 0.07, 2
"""Beyond the display minimum, no unit is sent with less than this chance of selling in so many weeks."""
# a, the most for L, and H. They were chosen in generated chains, on seeds that no benchmark reports.
_STRANDING, _LONGEST_STAY, _USUAL_STAY = 0.6, 8, 4
_LEAST_CHANCE_THIS_WEEK = 0.01


class Needs(NamedTuple):
    """Each variant in one store, as a week begins."""

    means: Floats
    shapes: Floats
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


@kernel
def to_send(needs: Needs, variants: Ints) -> Ints:
    sent = np.empty_like(variants)
    for entry, at in enumerate(variants):
        mean, shape, share = needs.means[at], needs.shapes[at], needs.price_shares[at]
        weeks, pending, pack = needs.weeks_left[at], needs.pending_sales[at], needs.packs[at]
        at_risk = share * _STRANDING / (_STRANDING + min(weeks - 1, _LONGEST_STAY) * math.sqrt(mean))
        chance = max(at_risk / (1 - share + at_risk), _LEAST_CHANCE_THIS_WEEK)
        held = np.rint(needs.stock[at] + pending)
        paying = level(mean + pending, shape, chance) - held
        selling = level(mean * min(weeks, SOON) + pending, shape, LEAST_CHANCE) - held
        # A pack pays if its middle unit does, but even its last must be likely enough to sell.
        sent[entry] = _within_limits(needs, at, np.floor(min(paying / pack + 0.5, selling / pack)))
    return sent


@kernel
def net_sales(needs: Needs, variants: Ints, sent: Ints) -> Floats:
    """What the week earns from these `variants` once they are `sent`, over r."""
    net = np.empty(len(variants))
    for entry, at in enumerate(variants):
        mean, shape, stock = needs.means[at], needs.shapes[at], needs.stock[at]
        units, longer = stock + sent[entry], mean * _stay(needs, at)
        sold = sales(mean, shape, units), sales(longer, shape, units), sales(longer, shape, stock)
        net[entry] = _net(needs, at, float(sent[entry]), sold)
    return net


@kernel
def rough_net_sales(needs: Needs) -> Floats:
    """For every variant, and near enough to tell which products deserve `net_sales`."""
    net = np.empty(len(needs.means))
    for at in range(len(net)):
        mean, stock = needs.means[at], needs.stock[at]
        deviation = math.sqrt(mean * (1 + mean / needs.shapes[at]))
        wanted = mean + (2.5 - 2 * needs.price_shares[at]) * deviation
        sent = _within_limits(needs, at, np.floor((wanted - stock) / needs.packs[at] + 0.5))
        units, longer = stock + sent, mean * _stay(needs, at)
        sold = rough_sales(mean, units), rough_sales(longer, units), rough_sales(longer, stock)
        net[at] = _net(needs, at, sent, sold)
    return net


@inlined
def _stay(needs: Needs, at: int) -> int:
    return min(needs.weeks_left[at], _USUAL_STAY)


@inlined
def _within_limits(needs: Needs, at: int, packs: float) -> float:
    """The units to send, where so many `packs` are wanted."""
    pack = needs.packs[at]
    fair = np.ceil(needs.cover[at] * needs.means[at] / pack)
    for_display = max(np.ceil((needs.minimums[at] - needs.stock[at] - 0.5) / pack), 0.0)
    return min(max(min(packs, fair), for_display), np.floor(needs.free[at] / pack)) * pack


@inlined
def _net(needs: Needs, at: int, sent: float, sold: tuple[float, float, float]) -> float:
    """`sold` is in the week, over a stay, and over a stay from the store's own stock."""
    (in_week, in_stay, from_own), stay = sold, _stay(needs, at)
    bought = in_week * (1 - from_own / (needs.means[at] * stay)) * (needs.free[at] >= needs.packs[at])
    unsold = max(sent - (in_stay - from_own), 0.0)
    return in_week - needs.price_shares[at] * (bought + unsold / (2 * stay))
