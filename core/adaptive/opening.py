"""What a shelf knows as its season opens."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.adaptive.effects import _expected_factors
from core.adaptive.grid import MULTIPLES, Drift, gamma_masses
from core.adaptive.history import joined, renumbered
from core.adaptive.learning import Knowledge
from core.adaptive.level import Level, PriorScale
from core.adaptive.model import FEWEST_WEEKS, DemandModel, fit_model
from core.adaptive.traits import Traits
from core.arrays import Bools, Floats, Ints
from core.observations import Observations

# A like product is a good guess and no more: within about 40% either way, and one time in five no guide.
_LIKENESS = Drift(variance=0.15, reset=0.2)


@dataclass(frozen=True, kw_only=True)
class Opening:
    traits: Traits
    history: Observations
    """The store's own sales before the season."""
    weeks: int
    given_priors: Floats
    """[product, (shape, rate)], NaN where the user gave none."""
    history_weeks: int = 0
    """How much of history updates a given prior. All of it updates a fitted one."""
    like: Ints
    """For each product, the one that it should sell like, or −1."""
    week_factors: Sequence[float] | None = None

    @cached_property
    def fitted(self) -> Bools:
        return np.isnan(self.given_priors[:, 0])

    @cached_property
    def counted_history(self) -> Observations:
        return self.history[self.fitted[self.history.products] | (self.history.weeks >= -self.history_weeks)]

    @cached_property
    def has_history(self) -> Bools:
        return np.bincount(self.counted_history.products, minlength=len(self.traits)) > 0

    @cached_property
    def borrows(self) -> Bools:
        """Nothing is known of the product itself, and something of the one that it is like."""
        known = self.has_history | ~self.fitted
        return ~known & (self.like >= 0) & known[self.like]


def first_weeks(season: Observations, current_week: int) -> Observations:
    """The season's first 4, 8, 16 … observed weeks: enough to fit from without a new fit every week."""
    weeks = np.unique(season.weeks[(season.weeks >= 0) & (season.weeks < current_week)])
    count = 1 << len(weeks).bit_length() - 1 if len(weeks) >= FEWEST_WEEKS else 0
    return season[np.isin(season.weeks, weeks[:count])]


def fit_in_season(opening: Opening, weeks: Observations) -> DemandModel | None:
    """For want of enough history, from it and the season's `first_weeks`."""
    return fit_model(joined(opening.history, weeks), opening.traits)


def open_season(model: DemandModel, opening: Opening, products: Ints) -> Knowledge:
    """The knowledge of `products`, which are in rising order. It counts them from 0."""
    sources = np.where(opening.borrows[products], opening.like[products], products)
    followed, rows = np.unique(sources, return_inverse=True)
    past, borrows = _after_history(model, opening, followed), opening.borrows[products]
    masses, steady, priors = past.masses[rows], past.steady[rows], past.priors[rows]
    priors[borrows] = model.prior
    masses[borrows] = steady[borrows] = _LIKENESS.after(past.masses_in(0)[rows[borrows]], model.prior)
    return replace(
        past,
        traits=opening.traits[products],
        bases=past.bases[rows],
        masses=masses,
        steady=steady,
        change=past.change[rows] * ~borrows,
        priors=priors,
        tracked=past.tracked[rows] | borrows,
        fitted=opening.fitted[products],
    )


def _after_history(model: DemandModel, opening: Opening, products: Ints) -> Knowledge:
    traits, given = opening.traits[products], ~opening.fitted[products]
    seasonal = _expected_factors(model.effects.week_factors, opening.weeks, opening.week_factors)
    bases, priors = model.regression.rates(traits), np.tile(model.prior, (len(products), 1))
    shapes, rates = opening.given_priors[products[given]].T
    priors[given] = gamma_masses(shapes)
    # A given prior speaks of a usual week of this season, for the product as it then is.
    usual = 1.0 if opening.week_factors is not None else seasonal.mean()
    usual *= model.effects.multipliers(-traits.launches[given])
    bases[given] = shapes / rates / usual / (priors[given] @ MULTIPLES)
    history = renumbered(opening.counted_history, products)
    knowledge = Knowledge(
        model=model,
        traits=traits,
        week=int(history.weeks.min(initial=0)),
        bases=bases,
        masses=priors,
        steady=priors,
        change=np.zeros(len(products)),
        priors=priors,
        tracked=np.zeros(len(products), dtype=bool),
        fitted=~given,
        seasonal=seasonal,
        level=Level.like(model.effects.week_factors),
        scale=PriorScale.unknown(),
    )
    return knowledge.until(0, history)
