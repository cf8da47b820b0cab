"""Any policy, within supply.

    score = net + max(net, 0) / (r·E) · (the policy's own score − r·E)

net is the worth of the week's expected sales, less the price of the units that they need. What a policy adds
to r·E is the value of trying. A find has to beat only what stock leaves of its rivals, so the policy is asked
with r = net / E for every product.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from core._stock.shelf import LEAST_STOCK, ShelfStock
from core.arrays import Floats, Ints
from core.policies import Policy
from core.selection.top import TopScores, ranked
from core.shelf import ShelfState

# A shelf's choice is among about this many products a slot. The others get a rough score.
_PLAUSIBLE_A_SLOT = 2
# Of its margin. Policies need margins above 0.
_LEAST_KEPT = 1e-3


class Cause(IntEnum):
    """How stock decided a product's place."""

    NONE = 0
    SOLD_OUT = 1
    """It cannot be supplied."""
    SCARCE = 2
    """It would have a slot, but some sizes are gone or are worth more elsewhere."""
    LEFTOVER = 3
    """It has a slot because the store holds units of it."""


@dataclass(frozen=True, eq=False)
class StockPolicy:
    """It is for `stock.supplied_state`."""

    inner: Policy
    stock: ShelfStock
    takes_any_margins: bool = True
    """False for a policy that was solved for the products' own margins. It is asked with those."""
    _trying: dict[int, Floats] = field(default_factory=dict, init=False, repr=False)

    def scores(self, state: ShelfState, week: int, pipeline: Sequence[Ints]) -> Floats:
        stock, variants, pipeline = self.stock, self.stock.variants, pipeline[:week]
        net_sales, margins = stock.rough_net_sales(pipeline), state.margins
        if self.takes_any_margins:
            kept = variants.totals(variants.worth * net_sales) / state.beliefs.mean
            margins = np.where(variants.made_to_order, margins, np.maximum(kept, _LEAST_KEPT * margins))
        own = self.inner.scores(replace(state, margins=margins), week, pipeline)
        plain = margins * state.beliefs.mean
        trying = np.divide(own - plain, plain, out=np.zeros(state.count), where=plain > 0)
        self._trying[week] = trying

        def scored(net_sales: Floats) -> Floats:
            net = variants.totals(variants.worth * net_sales)
            return np.where(variants.made_to_order, own, net + np.maximum(net, 0) * trying)

        plausible = _best(state, week, scored(net_sales), _PLAUSIBLE_A_SLOT * state.slots)
        exact = np.union1d(plausible, pipeline[-1]) if pipeline else plausible
        sizes, _ = variants.of(exact)
        net_sales[sizes] = stock.net_sales(pipeline, sizes)
        scores = scored(net_sales)
        if len(plausible) > state.slots:
            # No product wins a slot by the error in its rough score.
            rough = ~variants.made_to_order
            rough[exact] = False
            bar = np.partition(scores[plausible], -state.slots - 1)[-state.slots - 1]
            scores[rough] = np.minimum(scores[rough], np.nextafter(bar, -np.inf))
        return scores

    def share_for_trying(self, pipeline: Sequence[Ints]) -> Floats:
        """Of each positive score in the week after `pipeline`."""
        if len(pipeline) not in self._trying:
            self.scores(self.stock.supplied_state, len(pipeline), pipeline)
        trying = self._trying[len(pipeline)]
        return np.divide(trying, 1 + trying, out=np.zeros(len(trying)), where=trying > -1)

    def causes(self, pipeline: Sequence[Ints], chosen: Ints) -> NDArray[np.int8]:
        """Each product's `Cause`, where `chosen` follows `pipeline`."""
        stock, variants, week = self.stock, self.stock.variants, len(pipeline)
        unlimited = self.inner.scores(stock.supplied_state, week, pipeline)
        shown, wanted = np.zeros((2, stock.state.count), dtype=bool)
        shown[chosen] = wanted[TopScores().select(stock.supplied_state, week, unlimited, None).products] = (
            True
        )
        position = stock.position(pipeline)
        short = position.stock + position.free < stock.means
        if stock.prices:
            short |= stock.prices.values > 0
        causes = np.zeros(len(shown), dtype=np.int8)
        causes[wanted & ~shown & (variants.totals(short) > 0)] = Cause.SCARCE
        causes[shown & ~wanted & (variants.totals(position.stock) >= LEAST_STOCK)] = Cause.LEFTOVER
        causes[~stock.supplied[week]] = Cause.SOLD_OUT
        causes[variants.made_to_order] = Cause.NONE
        return causes


def _best(state: ShelfState, week: int, scores: Floats, count: int) -> Ints:
    products = np.flatnonzero(state.availability[week])
    if len(products) > count:
        products = products[scores[products] >= np.partition(scores[products], -count)[-count]]
    return ranked(state, products, scores)[:count]
