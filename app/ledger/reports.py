"""Which weeks are reported for a store and category, and which of those are still open."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import NamedTuple

import numpy as np
from sqlalchemy import bindparam, func, select

from app.ledger.rows import NO_DAY, Rows, keys, matches, parts_of, starts_of, stores_in, weeks_in
from app.platform.database.bulk import batches, delete_rows, insert_rows, ordinal
from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.records.tables import WHOLE_WEEK, reports, stores
from core.arrays import Ints

Place = tuple[int, int, int]
"""Store, week (as an ordinal) and category."""


class Frontier(NamedTuple):
    """A store's latest reported week, while its daily rows fall short of that week's end."""

    week: int
    days: int


class Report(NamedTuple):
    complete: bool | None
    last_day: int | None

    def days_reported(self, week: int, frontier: Frontier | None) -> int:
        if self.complete or self.last_day is None or frontier is None or frontier.week != week:
            return 7
        return frontier.days

    def is_open(self, week: int, frontier: Frontier | None) -> bool:
        return self.complete is False or self.days_reported(week, frontier) < 7


def load_reports(tx: Transaction, scope: Ints) -> dict[Place, Report]:
    query = select(
        reports.c.store_id,
        ordinal(tx, reports.c.week),
        reports.c.category_id,
        reports.c.complete,
        reports.c.last_day,
    )
    found = {}
    for part in parts_of(scope):
        wanted = set(part.tolist())
        around = query.where(reports.c.store_id.in_(stores_in(part)), reports.c.week.in_(weeks_in(part)))
        for store, week, category, complete, last_day in tx.all(around):
            if store << 32 | week in wanted:
                found[store, week, category] = Report(complete, last_day)
    return found


_LATEST_WEEK = select(func.max(reports.c.week)).where(reports.c.store_id == stores.c.id).scalar_subquery()
_LATEST = (
    select(stores.c.id, _LATEST_WEEK.label("week"))
    .where(stores.c.id.in_(bindparam("store_ids", expanding=True)))
    .subquery()
)
_FRONTIERS = select(
    _LATEST,
    select(func.max(reports.c.last_day))
    .where(reports.c.store_id == _LATEST.c.id, reports.c.week == _LATEST.c.week)
    .scalar_subquery(),
)


def load_frontiers(tx: Transaction, store_ids: Iterable[int]) -> dict[int, Frontier]:
    """A slow category sells nothing on many days, so how far a week has come is judged by the whole store."""
    return {
        store: Frontier(week.toordinal(), last_day + 1)
        for batch in batches(store_ids)
        for store, week, last_day in tx.all(_FRONTIERS, {"store_ids": batch})
        if last_day is not None and last_day < 6
    }


def last_days(rows: Rows, scope: Ints) -> dict[Place, int | None]:
    """For each place that has rows, the latest daily row that no weekly total hides."""
    row_keys, weekly = keys(rows, scope), rows["day"] == WHOLE_WEEK
    days = np.full(len(rows), NO_DAY)
    days[~weekly] = np.where(
        matches(row_keys[~weekly] | WHOLE_WEEK, np.sort(row_keys[weekly]))[0], NO_DAY, rows["day"][~weekly]
    )
    places = keys(rows, scope, "category_id") >> 3
    order = np.argsort(places, kind="stable")
    starts = starts_of(places[order])
    firsts = rows[order[starts]][["store_id", "week", "category_id"]].tolist()
    latest = np.maximum.reduceat(days[order], starts).tolist()
    return {place: None if day == NO_DAY else day for place, day in zip(firsts, latest, strict=True)}


def replace_reports(tx: Transaction, old: Iterable[Place], new: Mapping[Place, Report]) -> None:
    def key(place: Place) -> tuple[int, str, int]:
        return place[0], date.fromordinal(place[1]).isoformat(), place[2]

    delete_rows(tx, reports, map(key, old))
    rows = ((*key(place), *report, new_version()) for place, report in new.items())
    insert_rows(tx, reports, [column.name for column in reports.c][:6], rows)
