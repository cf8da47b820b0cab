"""What a shelf believes, and how it will choose."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from app.learning.pooling_schemas import Pooled
from app.learning.priors import Priors
from app.ledger.shelf_facts import ShelfFacts
from core.arrays import Floats, Ints
from core.belief import Beliefs
from core.observations import Observations
from core.policies import Policy
from core.substitution import Substitution


class Forecast(NamedTuple):
    """One week's sales of some products: the mean, and the 10% and 90% points."""

    units: Floats
    low: Ints
    high: Ints


class Forecaster(Protocol):
    def __call__(self, beliefs: Beliefs, products: Ints, week: int) -> Forecast:
        """`beliefs` are those of `products` alone, and `week` counts from the season's first."""
        ...


def poisson_forecast(beliefs: Beliefs, products: Ints, week: int) -> Forecast:
    return Forecast(beliefs.mean, *beliefs.sales_interval())


@dataclass(frozen=True, eq=False)
class Outlook:
    facts: ShelfFacts
    priors: Priors
    observations: Observations
    """As the beliefs count them."""
    beliefs: Beliefs
    policy: Policy
    forecaster: Forecaster = poisson_forecast
    warnings: tuple[str, ...] = ()
    substitution: Substitution | None = None
    pooling: Pooled | None = None
    shown_elsewhere: Ints | None = None
    """For each product, the other stores whose sales of it inform the beliefs."""
