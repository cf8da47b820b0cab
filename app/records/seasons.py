"""A stored season. Its weeks are numbered from 0; weeks before it are negative."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from enum import StrEnum
from typing import Any, Literal

from sqlalchemy import func, select

from app.platform.database.lookups import Lookup
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput, NotFound
from app.platform.notices import notice, of_field
from app.platform.phrases import did_you_mean, near_matches
from app.records.tables import seasons, store_weeks_closed

Pooling = Literal["none", "stores"]


DemandModel = Literal["poisson", "adaptive"]
Preset = Literal["paper", "retail"]
Schedule = Literal["shelf", "chain"]
ChangeCost = float | Literal["auto"]


class WeekMark(StrEnum):
    """Where a store stands with one week of a season."""

    NOT_DUE = " "
    """The store was not open, or had not joined the season."""
    DUE = "."
    CLOSED = "x"
    LONE_ROW = "?"
    """Closed by a single row, after a week with none or with many."""


@dataclass(frozen=True)
class Season:
    """The columns of `seasons` in their order, and then the chain's week."""

    id: int
    code: str
    first_week: date
    weeks: int
    pooling: Pooling
    demand_model: DemandModel
    week_factors: list[float] | None
    preset: Preset
    schedule: Schedule
    min_weeks: int
    change_cost: ChangeCost
    earliest_current_week: int
    chain_week: int = 0
    """Every shelf's current week under the chain's schedule, and otherwise 0. No version follows it."""

    @property
    def last_week(self) -> date:
        return self.start_of(self.weeks - 1)

    @property
    def current_week(self) -> date | None:
        is_running = self.schedule == "chain" and self.chain_week < self.weeks
        return self.start_of(self.chain_week) if is_running else None

    @property
    def first_week_ahead(self) -> int:
        """Sales from this week on are in doubt, and do not count until the chain reaches them."""
        return self.chain_week + 1 if self.schedule == "chain" else self.weeks

    def start_of(self, number: int) -> date:
        return self.first_week + timedelta(weeks=number)

    def number_of(self, week: date) -> int:
        return (week - self.first_week).days // 7

    def weeks_between(self, first_day: date | None, last_day: date | None) -> range:
        """The season's weeks that hold any of those days. None leaves that end open."""
        first = max(self.number_of(first_day), 0) if first_day else 0
        return range(first, min(self.number_of(last_day) + 1, self.weeks) if last_day else self.weeks)

    def last_full_week(self, today: date) -> date | None:
        """The week before that of `today`, if it is one of the season's."""
        number = self.number_of(today) - 1
        return self.start_of(number) if 0 <= number < self.weeks else None

    def number_within(self, week: date, field: str) -> int:
        """`number_of`, for a week that a request names in `field` and that must lie in the season."""
        if not self.first_week <= week <= self.last_week:
            first, last = self.first_week, self.last_week
            detail = f"The week of {week} lies outside the season {self.code}. "
            detail += f"Name a week from {first} to {last}."
            cause = notice("week_outside_season", detail, week=week, season=self.code, first=first, last=last)
            raise InvalidInput.at(field, of_field(field, cause))
        return self.number_of(week)


stores_marks = Lookup(
    lambda id: select(func.aggregate_strings(store_weeks_closed.c.marks, ",")).where(
        store_weeks_closed.c.season_id == id
    )
)
"""By the season's id: each store's `WeekMark`s, with commas between the stores."""


def season_of(tx: Transaction, columns: Sequence[Any]) -> Season:
    """From a row of `seasons`."""
    season = Season(*columns)
    if season.schedule == "shelf":
        return season
    return replace(season, chain_week=tx.once(("chain week", season.id), lambda: chain_week(tx, season)))


def chain_week(tx: Transaction, season: Season) -> int:
    """The week after the latest that at least half of the open stores have closed, or a later one if set."""
    kinds = Counter((stores_marks(tx, season.id) or "").split(",")).items()
    for week in reversed(range(season.earliest_current_week, season.weeks)):
        stores: defaultdict[str, int] = defaultdict(int)
        for its_marks, count in kinds:
            stores[its_marks[week : week + 1]] += count
        closed = stores[WeekMark.CLOSED] + stores[WeekMark.LONE_ROW]
        # One row in one store is more likely a mistyped date than a week's sales.
        if closed >= stores[WeekMark.DUE] and (stores[WeekMark.CLOSED] or closed > 1):
            return week + 1
    return min(season.earliest_current_week, season.weeks)


def find_season(tx: Transaction, code: str, field: str | None = None) -> Season:
    """An unknown code is invalid input if it came in `field` of a body, and else not found."""
    if row := tx.first(select(seasons).where(seasons.c.code == code)):
        return season_of(tx, row)
    matches = near_matches(code, tx.scalars(select(seasons.c.code)))
    detail = f"There is no season {code!r}.{did_you_mean(matches) or ' Create it with POST /v1/seasons.'}"
    cause = notice("season_unknown", detail, season=code, matches=matches)
    raise InvalidInput.at(field, cause) if field else NotFound(cause)
