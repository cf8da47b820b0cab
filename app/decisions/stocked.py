"""A plan within supply, and what each of its weeks would be sent."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from app.decisions.sending import ShelfSupply, is_plain, units_for, with_week
from app.learning.shelf import LearnedShelf
from core._stock.policy import StockPolicy
from core._stock.shelf import ShelfStock
from core.arrays import Ints
from core.planning import Plan


@dataclass(frozen=True, eq=False)
class Stocked:
    supply: ShelfSupply
    policy: StockPolicy
    proposed: Mapping[int, Ints]
    """The units for the proposed weeks, which count from the current one."""
    _sent: dict[bytes, Ints] = field(default_factory=dict)

    @property
    def stock(self) -> ShelfStock:
        return self.policy.stock

    def sent(self, learned: LearnedShelf, plan: Plan, products: Ints) -> Ints:
        """For showing `products` in the week being decided."""
        if (key := products.tobytes()) not in self._sent:
            self._sent[key] = units_for(learned, self.stock, plan.pipeline, products)
        return self._sent[key]


def policy_within(learned: LearnedShelf, stock: ShelfStock) -> StockPolicy:
    return StockPolicy(learned.policy, stock, takes_any_margins=learned.facts.shelf.policy != "lagrangian")


def plan_within(
    learned: LearnedShelf, supply: ShelfSupply, plan_with: Callable[[StockPolicy], Plan]
) -> Stocked:
    """Each proposed week takes its units before the next is settled, as it will once it is committed."""
    stock = supply.stock(learned, [learned.facts.decision_week], frozen_too=True)
    policy, proposed = policy_within(learned, stock), {}
    plan = plan_with(policy)
    for week in sorted(set(range(stock.state.lead_time)) - stock.state.committed.keys()):
        before, shown = plan.pipeline[:week], plan.pipeline[week]
        if is_foreseen := is_plain(learned, week):
            proposed[week] = policy.stock.position(before).free - policy.stock.position([*before, shown]).free
        else:
            proposed[week] = units_for(learned, stock, before, shown)
        stock = with_week(stock, week, shown, proposed[week])
        # Once a product's last free unit is taken, the later weeks may have to do without it.
        if not (is_foreseen and np.array_equal(stock.sendable, policy.stock.sendable)):
            plan = plan_with(policy := policy_within(learned, stock))
    return Stocked(supply, policy, proposed)
