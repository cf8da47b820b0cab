"""A stored season. Its weeks are numbered from 0; weeks before it are negative."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

from sqlalchemy import select

from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput, NotFound
from app.platform.notices import notice, of_field
from app.platform.phrases import did_you_mean, near_matches
from app.records.tables import seasons

Pooling = Literal["none", "stores"]


DemandModel = Literal["poisson", "adaptive"]


@dataclass(frozen=True)
class Season:
    id: int
    code: str
    first_week: date
    weeks: int
    pooling: Pooling
    demand_model: DemandModel
    week_factors: list[float] | None

    @property
    def last_week(self) -> date:
        return self.start_of(self.weeks - 1)

    def start_of(self, number: int) -> date:
        return self.first_week + timedelta(weeks=number)

    def number_of(self, week: date) -> int:
        return (week - self.first_week).days // 7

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


def find_season(tx: Transaction, code: str, field: str | None = None) -> Season:
    """An unknown code is invalid input if it came in `field` of a body, and else not found."""
    if row := tx.first(select(seasons).where(seasons.c.code == code)):
        return Season(*row)
    matches = near_matches(code, tx.scalars(select(seasons.c.code)))
    detail = f"There is no season {code!r}.{did_you_mean(matches) or ' Create it with POST /v1/seasons.'}"
    cause = notice("season_unknown", detail, season=code, matches=matches)
    raise InvalidInput.at(field, cause) if field else NotFound(cause)
