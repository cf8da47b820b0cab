"""Replayed stores, as the `Group` and the `Past` that learners take. Everything is held in memory."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from core._demand.fit import ChainFit, fit_chain
from core._demand.offer import History
from core._learners.members import Members, One
from core._learners.priors import EarlierSales
from core._learners.protocol import MOST_SAMPLED_STORES, Memory, Store
from core.adaptive.traits import Traits
from core.arrays import Ints
from core.pooling.trials import Trials


class WeeklyMemory:
    """It forgets whatever nobody has asked for in a whole week."""

    def __init__(self) -> None:
        self._current: dict[Hashable, Any] = {}
        self._before: dict[Hashable, Any] = {}

    def get(
        self, kind: str, key: Hashable, compute: Callable[[], Any], *limits: Any, slot: Hashable = None
    ) -> Any:
        if (entry := (kind, key)) not in self._current:
            self._current[entry] = self._before[entry] if entry in self._before else compute()
        return self._current[entry]

    def begin_week(self) -> None:
        self._before, self._current = self._current, {}


@dataclass(frozen=True)
class ReplayedPast:
    earlier: Mapping[int, EarlierSales]
    """By store, for those that have any."""
    store: int

    def own(self) -> EarlierSales | None:
        return self.earlier.get(self.store)

    def chain(self) -> list[EarlierSales]:
        return list(self.earlier.values())[:MOST_SAMPLED_STORES]


class ReplayedGroup:
    """A store's id is its position among the `histories`, which hold None for a store without any."""

    def __init__(
        self,
        traits: Traits,
        likes: Ints,
        histories: Sequence[History | None],
        weeks: int,
        week_factors: Sequence[float] | None = None,
    ) -> None:
        self._traits, self._likes, self._memory = traits, likes, WeeklyMemory()
        self._earlier = {
            store: EarlierSales(store, partial(lambda known: known, history))
            for store, history in enumerate(histories)
            if history is not None
        }
        self.memory: Memory = self._memory
        self.name: Hashable = None
        self.key: Hashable = None
        self.weeks, self.week_factors = weeks, week_factors
        self.begin_week([])

    def past(self, store: int) -> ReplayedPast:
        return ReplayedPast(self._earlier, store)

    def begin_week(self, stores: Sequence[Store]) -> None:
        """`stores` are all of them, as they now stand. Nothing is expected of any yet."""
        self._stores, self._trials = stores, Trials(len(self._traits))
        self._members: Members[Any] | None = None
        self._pending: dict[int, dict[int, Ints]] = {store.id: {} for store in stores}
        self._memory.begin_week()

    def expect(self, store: int, assortments: Mapping[int, Ints]) -> None:
        """Count a store's assortments, by week, that are decided and not yet reported."""
        self._pending[store] |= assortments
        self._trials = self._trials.adding(assortments)

    def traits(self) -> Traits:
        return self._traits

    def likes(self) -> Ints:
        return self._likes

    def chain_fit(self) -> tuple[Hashable, ChainFit]:
        return None, self._fit

    @cached_property
    def _fit(self) -> ChainFit:
        histories, traits = {id: one.load for id, one in self._earlier.items()}, self._traits
        ends = np.full(len(traits), np.nan) if traits.ends is None else traits.ends
        return fit_chain(histories, traits.launches, ends)

    def members(self, member_of: Callable[[Store], One]) -> Members[One]:
        if self._members is None:
            self._members = Members({one.id: member_of(one) for one in self._stores})
        return self._members

    def trials_elsewhere(self, store: Store) -> Trials:
        return self._trials.removing(self._pending[store.id])
