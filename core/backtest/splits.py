"""Many seasons from one record of sales, each with a random half of the products as candidates."""

from dataclasses import dataclass, replace

import numpy as np

from core.adaptive.history import SalesTable, launches_in
from core.adaptive.opening import Opening
from core.adaptive.traits import Traits
from core.arrays import Bools, Floats, Ints
from core.backtest.case import Case, Setting
from core.observations import Observations


@dataclass(frozen=True, kw_only=True)
class Record:
    """One store's category."""

    traits: Traits
    margins: Floats
    given_priors: Floats
    like: Ints
    history: Observations
    season: SalesTable
    available: Bools
    """[week, product]. Never true of a product without a positive margin."""
    first_waits: Floats | None = None
    """Of the history, as `SalesTable.first_waits` gives them."""
    blank: Bools | None = None
    """[week, product] of the history: nothing says whether the product was on offer."""

    @property
    def eligible(self) -> Ints:
        return np.flatnonzero(self.available.any(axis=0))

    def while_selling(self) -> "Record":
        """With each product available only from its first sale to its last, which looks ahead."""
        sold, earlier = self.season.units > 0, self.history.totals(len(self.margins))[0] > 0
        arrived = earlier | np.logical_or.accumulate(sold)
        staying = np.logical_or.accumulate(sold[::-1])[::-1]
        launches = self.traits.launches.copy()
        new = np.isnan(launches) & ~arrived[0]
        launches[new] = sold.argmax(axis=0)[new]
        traits = replace(self.traits, launches=launches)
        return replace(self, traits=traits, available=self.available & arrived & staying)


@dataclass(frozen=True, kw_only=True)
class Design:
    slots: int
    lead_time: int
    own_history: bool = False
    """Whether the candidates' own history is shown. If not, they stand for a new collection."""
    most_candidates: int | None = None
    """Also limits the other products whose history is shown."""


def candidate_count(eligible: int, most: int | None = None) -> int:
    half = (eligible + 1) // 2
    return min(half, most or half)


def draw_case(record: Record, design: Design, rng: np.random.Generator) -> Case:
    shuffled, count = (
        rng.permutation(record.eligible),
        candidate_count(len(record.eligible), design.most_candidates),
    )
    candidates, hidden = np.sort(shuffled[:count]), np.zeros(len(record.margins), dtype=bool)
    hidden[shuffled[2 * count :]] = True
    hidden[candidates] = not design.own_history
    history = record.history[~hidden[record.history.products]]
    opening = Opening(
        traits=replace(record.traits, launches=launches_in(history, record.traits.launches)),
        history=history,
        weeks=len(record.season),
        given_priors=record.given_priors,
        history_weeks=-int(history.weeks.min(initial=0)),
        like=record.like,
    )
    setting = Setting(
        opening=opening,
        candidates=candidates,
        margins=record.margins[candidates],
        available=record.available[:, candidates],
        tie_order=rng.permutation(count),
        slots=design.slots,
        lead_time=design.lead_time,
        first_waits=record.first_waits,
        blank=record.blank,
        arrivals=record.traits.launches,
    )
    return Case(setting, record.season.only(candidates))
