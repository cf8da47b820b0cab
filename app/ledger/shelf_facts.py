"""Everything stored about a shelf, as arrays over its category. Weeks count from the season's first."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from sqlalchemy import Column, ColumnElement, CompoundSelect, Table, bindparam, cast, null, select, union_all

from app.ledger.reading import WeekObservations, observations_of
from app.ledger.refresh import read_observations
from app.ledger.stock_weeks import TrackedWeeks, load_tracked_weeks
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict
from app.records.catalog import Catalog, load_catalog
from app.records.shelves import Shelf, too_many_candidates
from app.records.tables import assortments, observations
from core.arrays import Bools, Floats, Ints
from core.belief import Beliefs
from core.observations import Observations
from core.shelf import ShelfState
from core.substitution import Substitution


@dataclass(frozen=True, eq=False)
class ShelfFacts:
    shelf: Shelf
    catalog: Catalog
    observations: Observations
    reported: frozenset[int]
    open_weeks: frozenset[int]
    """Those of the reported weeks that have more to come."""
    missing_days: Mapping[int, int]
    """By week, a bit for each of the store's open days that counts as unknown."""
    committed: Mapping[int, Ints]
    current_week: int
    """c. It equals the season's weeks once the season is over."""
    is_assumed: bool = False
    """Whether these are a preview's facts, with settings that are not stored."""
    assumed_substitution: Substitution | None = None
    tracked_weeks: TrackedWeeks | None = None
    """None if the store has no counts in the category."""
    absent: Mapping[int, bytes] = field(default_factory=dict)
    """By week, as in `observations`."""

    @property
    def decision_week(self) -> int:
        return self.current_week + self.shelf.lead_time

    @property
    def is_decided(self) -> bool:
        """Whether the lead time reaches a week outside the season, or one in which the store is shut."""
        return self.decision_week not in self.shelf.trading_weeks

    @cached_property
    def listed(self) -> Bools:
        """The category's products, or those that the shelf names."""
        return self.catalog.listed(self.shelf.candidates)

    @cached_property
    def candidates(self) -> Bools:
        """Listed products that are available in some week of the season."""
        return self.listed & self._available_between(0, self.shelf.season.weeks - 1)

    @property
    def margins(self) -> Floats:
        return self.catalog.positive_margins

    @cached_property
    def totals(self) -> tuple[Floats, Floats]:
        """Each product's units and weeks on the shelf."""
        return self.observations.totals(len(self.catalog))

    def available(self, week: int) -> Bools:
        """The products that may be chosen for `week`."""
        if 0 <= week < self.shelf.season.weeks:
            return self.listed & self._offered[week]
        return self.listed & (self.margins > 0) & self._available_between(week, week)

    @cached_property
    def last_shown(self) -> Ints | None:
        """The latest assortment of the season before the current week: as committed, or else as it sold."""
        for week in reversed(range(self.current_week)):
            if week in self.committed:
                return self.committed[week]
            if week in self.reported:
                return self.observations.products[self.observations.weeks == week]
        return None

    def shown_before(self, week: int) -> Ints | None:
        """The assortment that `week` follows, where that is committed or past."""
        if week > self.current_week:
            return self.committed.get(week - 1)
        return replace(self, current_week=week).last_shown

    def state(self, beliefs: Beliefs) -> ShelfState:
        """For `core`, whose week 0 is the current week. The season must not be over."""
        ahead, trading = range(self.current_week, self.shelf.season.weeks), self.shelf.trading_weeks
        shut = {week: np.zeros(0, dtype=np.int64) for week in ahead if week not in trading}
        return ShelfState(
            margins=self.margins,
            beliefs=beliefs,
            slots=self.shelf.slots,
            weeks=self.shelf.season.weeks - self.current_week,
            lead_time=self.shelf.lead_time,
            available=self.listed & self._offered[self.current_week :],
            committed={
                week - self.current_week: products
                for week, products in (shut | {**self.committed}).items()
                if week >= self.current_week
            },
            tie_order=self.catalog.tie_order(self.shelf.store),
        )

    def as_of(self, week: int) -> Self:
        """As it stood when `week` was the current one, with only the sales before it."""
        return replace(
            self,
            observations=self.observations[self.observations.weeks < week],
            reported=frozenset(number for number in self.reported if number < week),
            current_week=week,
        )

    def at_week(self, tx: Transaction, current_week: str | None) -> Self:
        """With the current week that a request names, if it names one."""
        if current_week is None:
            return self
        number = self.shelf.season.number_within(tx.parse_week("current_week", current_week), "current_week")
        return replace(self, current_week=number)

    def with_slots(self, tx: Transaction, slots: int) -> Self:
        """The slots tell a dense export from a sparse one, so the ledger is read again."""
        shelf = replace(self.shelf, slots=slots)
        return replace(self, shelf=shelf, observations=_read_again(tx, shelf, self.catalog))

    def net_sales(self, tx: Transaction) -> Observations:
        """The season's weeks as a person reads them: net of returns and with every sale, under any model."""
        shelf, seen = self.shelf, self.observations
        if shelf.season.demand_model != "poisson":
            plain = replace(shelf, history_weeks=0, season=replace(shelf.season, demand_model="poisson"))
            seen = _read_again(tx, plain, self.catalog)
        return seen[seen.weeks >= 0]

    @cached_property
    def _offered(self) -> Bools:
        season, trading = self.shelf.season, self.shelf.trading_weeks
        offered, weeks = (
            self.catalog.offered(season.first_week, season.weeks),
            np.arange(season.weeks)[:, None],
        )
        return (
            offered
            if len(trading) == season.weeks
            else offered & (weeks >= trading.start) & (weeks < trading.stop)
        )

    def _available_between(self, first_week: int, last_week: int) -> Bools:
        start = self.shelf.season.first_week.toordinal()
        arrived = self.catalog.available_from <= start + 7 * last_week + 6
        return arrived & (self.catalog.available_until >= start + 7 * first_week)


def _weeks_of(is_wanted: Callable[[Column[int]], ColumnElement[bool]]) -> CompoundSelect[Any]:
    """Rows of `WeekObservations`, and rows that end in the ids of a week's committed products."""
    observed, committed = observations.c[WeekObservations._fields], assortments.c.product_ids
    parts: dict[Table, list[Any]] = {
        observations: [*observed, cast(null(), committed.type)],
        assortments: [*(null() for _ in observed), committed],
    }
    return union_all(
        *(select(of.c.shelf_id, of.c.week, *own).where(is_wanted(of.c.shelf_id)) for of, own in parts.items())
    )


_WEEKS_OF_ONE = _weeks_of(lambda id: id == bindparam("shelf_id"))
_WEEKS_OF_MANY = _weeks_of(lambda id: id.in_(bindparam("shelf_ids", expanding=True)))


def load_facts(tx: Transaction, shelf: Shelf) -> ShelfFacts:
    (facts,) = load_many_facts(tx, [shelf])
    require_few_candidates(tx, facts)
    return facts


def require_few_candidates(tx: Transaction, facts: ShelfFacts) -> None:
    if refusal := too_many_candidates(tx, int(np.count_nonzero(facts.candidates))):
        raise Conflict(refusal)


def load_many_facts(tx: Transaction, shelves: Sequence[Shelf]) -> list[ShelfFacts]:
    rows: dict[int, list[Any]] = {shelf.id: [] for shelf in shelves}
    for batch in batches(rows):
        query, ids = (
            (_WEEKS_OF_MANY, {"shelf_ids": batch}) if batch[1:] else (_WEEKS_OF_ONE, {"shelf_id": batch[0]})
        )
        for shelf_id, *row in tx.all(query, ids):
            rows[shelf_id].append(row)
    tracked = load_tracked_weeks(tx, shelves)
    return [_facts(tx, one, rows[one.id], tracked.get(one.id)) for one in shelves]


def _facts(tx: Transaction, shelf: Shelf, rows: list[Any], tracked: TrackedWeeks | None) -> ShelfFacts:
    catalog, number_of = load_catalog(tx, shelf.category_id, shelf.category_version), shelf.season.number_of
    weeks = {number_of(week): WeekObservations(*seen) for week, *seen, ids in rows if ids is None}
    return ShelfFacts(
        shelf=shelf,
        catalog=catalog,
        observations=_counted(shelf, catalog, weeks),
        reported=frozenset(number for number, week in weeks.items() if week.is_reported),
        open_weeks=frozenset(number for number, week in weeks.items() if week.is_open),
        missing_days={number: week.missing_days for number, week in weeks.items() if week.missing_days},
        committed={number_of(row[0]): catalog.positions(row[-1]) for row in rows if row[-1] is not None},
        current_week=shelf.current_week,
        tracked_weeks=tracked,
        absent={number: week.absent for number, week in weeks.items() if week.absent},
    )


def _read_again(tx: Transaction, shelf: Shelf, catalog: Catalog) -> Observations:
    first, found = shelf.season.first_week.toordinal(), read_observations(tx, shelf, catalog)
    return _counted(shelf, catalog, {(week - first) // 7: one for week, one in found.items()})


def _counted(shelf: Shelf, catalog: Catalog, weeks: Mapping[int, WeekObservations]) -> Observations:
    numbers = sorted(number for number in weeks if number < shelf.first_week_ahead)
    return observations_of(catalog, numbers, [weeks[number].entries for number in numbers])
