"""What every learner is given, and what it gives back. Weeks count from the season's first."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol, TypeVar

from core._demand.fit import ChainFit
from core._learners.members import Members, One
from core._learners.priors import EarlierSales, Priors
from core._stock.censoring import Shortages
from core.adaptive.traits import Traits
from core.arrays import Bools, Floats, Ints
from core.belief import Beliefs
from core.observations import Observations
from core.policies import Policy
from core.pooling.store import Fallback
from core.pooling.trials import Trials
from core.substitution import Substitution

Value = TypeVar("Value")

MOST_SAMPLED_STORES = 20
"""The size of the sample that `Past.chain` gives."""

Remark = Literal[
    "adaptive_needs_sales",
    "adaptive_from_other_stores",
    "adaptive_from_first_weeks",
    "promotions_unreadable",
    "learns_alone",
    "lagrangian_not_adaptive",
    "lagrangian_not_coordinated",
]
"""What a learner did otherwise than it was asked to."""


class Memory(Protocol):
    def get(
        self,
        kind: str,
        key: Hashable,
        compute: Callable[[], Value],
        size: int = ...,
        weigh: Callable[[Value], int] | None = ...,
        *,
        slot: Hashable = ...,
    ) -> Value:
        """The value for `key`, computed unless it is among those of its `kind` that together weigh `size`.

        Keys with the same `slot` are versions of one thing, so a new one may push out the older.
        """
        ...


class Past(Protocol):
    """Sales of the range before the season."""

    @property
    def store(self) -> int:
        """The store's id in a `ChainFit`."""
        ...

    def own(self) -> EarlierSales | None: ...

    def chain(self) -> Sequence[EarlierSales]:
        """Those of a sample of the stores that have any, which may hold this one."""
        ...


@dataclass(frozen=True, kw_only=True, eq=False)
class Store:
    """One store's shelf, as a learner sees it."""

    id: int
    products: Ints
    """Positions in the group's range, in rising order. Beliefs and the arrays below are over these."""
    listed: Bools
    """What the store may show."""
    candidates: Bools
    """Those of them that are on offer in some week of the season."""
    available: Callable[[int], Bools]
    seen: Observations
    """The season so far, and the `history_weeks` before it."""
    closed_weeks: Sequence[int]
    current_week: int
    decision_week: int
    """The week that beliefs are about, where demand changes from week to week."""
    history_weeks: int
    given_priors: Floats
    """[product of the range, (shape, rate)], NaN where the product has none of its own."""
    shelf_prior: tuple[float, float] | None = None
    substitution: Substitution | None = None
    shortages: Shortages | None = None
    """The sizes that were absent or sold out in the weeks `seen`."""
    past: Past


class Group(Protocol):
    """Stores that sell from one range of products through one season."""

    memory: Memory
    name: Hashable
    """It stays the same through the season, and differs between ranges."""
    key: Hashable
    """It changes with what `traits` and `likes` give."""
    weeks: int
    week_factors: Sequence[float] | None

    def traits(self) -> Traits: ...

    def likes(self) -> Ints:
        """For each product, the one that it should sell like, or −1."""
        ...

    def chain_fit(self) -> tuple[Hashable, ChainFit]:
        """Of the earlier sales of every store, in the group or not, after a key that changes with it."""
        ...

    def members(self, member_of: Callable[[Store], One]) -> Members[One]:
        """Every store's `member_of`, which need not be asked again for a store that has not changed."""
        ...

    def trials_elsewhere(self, store: Store) -> Trials: ...


class Forecast(NamedTuple):
    """One week's sales of some products: the mean, and the 10% and 90% points."""

    units: Floats
    low: Ints
    high: Ints


class SalesModel(Protocol):
    """How a week's sales fall around a product's rate."""

    @property
    def follows_drift(self) -> bool: ...

    @property
    def dispersion(self) -> Callable[[Floats, Ints], Floats] | None:
        """The variance over the mean, from products' rates and positions. None for Poisson sales."""
        ...

    def forecast(self, beliefs: Beliefs, products: Ints, week: int) -> Forecast:
        """`beliefs` are those of `products` alone."""
        ...

    def settings(self) -> Mapping[str, Any] | None:
        """What was fitted, by name."""
        ...


class Pooling(NamedTuple):
    fallback: Fallback | None
    """Why the store learns alone, if it does."""
    stores: int
    size: float | None
    likeness: float | None
    shares_trials: bool
    shown_elsewhere: Ints | None
    """For each product, the other stores whose sales of it inform the beliefs."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Learned:
    priors: Priors
    own_sales: Observations
    """Without the units of shoppers who came for another product."""
    counted: Observations
    """The same, with exposures in weeks like the one that the beliefs are about."""
    beliefs: Beliefs
    policy: Policy
    model: SalesModel
    remarks: tuple[Remark, ...] = ()
    pooling: Pooling | None = None


class Learner(Protocol):
    def learn(self, group: Group, store: Store) -> Learned: ...
