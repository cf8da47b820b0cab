"""Which weeks are reported for a store and category, and which of those are still open."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np
from sqlalchemy import bindparam, func, select

from app.ledger.rows import NO_DAY, Rows, keys, matches, parts_of, starts_of, stores_in, weeks_in
from app.ledger.week_versions import renew_weeks
from app.platform.database.bulk import batches, delete_rows, insert_rows, ordinal
from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.records.seasons import Schedule
from app.records.stores import EVERY_DAY, load_store_calendars
from app.records.tables import WHOLE_WEEK, reports, stores
from core.arrays import Ints

Place = tuple[int, int, int]
"""Store, week (as an ordinal) and category."""

_NEIGHBOURING_DAYS = 3


class Frontier(NamedTuple):
    """A store's latest reported week, while its daily rows fall short of that week's end."""

    week: int
    days: int


class Report(NamedTuple):
    """The columns of `reports` after its key, but for the version."""

    complete: bool | None
    last_day: int | None
    days: int
    row_count: int


class Progress(NamedTuple):
    """How much of a week its rows cover, in sevenths of the store's usual week."""

    days: float
    """For daily rows."""
    whole: float
    """For a weekly total: 7, unless the store opened or closed for good in that week."""
    day_length: float
    is_open: bool
    missing_days: int = 0


class Reports:
    """The reports of some store-weeks, and how far each has come. A set of days is a bit mask."""

    def __init__(self, tx: Transaction, scope: Ints) -> None:
        self.by_place = load_reports(tx, np.union1d(scope, scope + 7))
        self._frontiers = load_frontiers(tx, stores_in(scope))
        self._calendars = load_store_calendars(tx, stores_in(scope))
        self.categories: dict[tuple[int, int], list[int]] = {}
        for store, week, category in self.by_place:
            self.categories.setdefault((store, week), []).append(category)

    def progress(self, place: Place, schedule: Schedule) -> Progress:
        store, week, _ = place
        report, (usual, trading) = self.by_place[place], self.trading_days(store, week)
        length = 7 / usual.bit_count()
        whole, has_more = 7 * trading.bit_count() / usual.bit_count(), report.complete is False
        if report.complete or report.last_day is None:
            return Progress(whole, whole, length, has_more)
        if schedule == "chain":
            covered = self.days_with_rows(store, week)
            is_open = has_more or not (self.reaches_its_end(store, week) or self._has_begun(store, week + 7))
            due = trading & ((1 << covered.bit_length()) - 1) if is_open else trading
            missing = due & ~covered
        else:
            frontier = self._frontiers.get(store)
            covered = (1 << frontier.days) - 1 if frontier and frontier.week == week else trading
            is_open, missing = has_more or bool(trading & ~covered), 0
        return Progress(
            7 * (covered & trading).bit_count() / usual.bit_count(), whole, length, is_open, missing
        )

    def trading_days(self, store: int, week: int) -> tuple[int, int]:
        """The days on which the store usually opens, and those of them on which it did in that week."""
        return (
            calendar.trading_days(week)
            if (calendar := self._calendars.get(store))
            else (EVERY_DAY, EVERY_DAY)
        )

    def days_with_rows(self, store: int, week: int) -> int:
        """A slow category sells nothing on many days, so this is judged by the whole store."""
        return reduce(or_, (report.days for report in self._of_store(store, week)), 0)

    def row_count(self, store: int, week: int) -> int:
        return sum(report.row_count for report in self._of_store(store, week))

    def is_closed_by_hand(self, store: int, week: int) -> bool:
        return any(report.complete for report in self._of_store(store, week))

    def reaches_its_end(self, store: int, week: int) -> bool:
        """Whether rows have come for the last open day. A date far from the others may be a mistake."""
        trading, covered = self.trading_days(store, week)[1], self.days_with_rows(store, week)
        *earlier, last = (day for day in range(7) if trading >> day & 1)
        has_neighbour = not earlier or any(covered >> day & 1 for day in earlier[-_NEIGHBOURING_DAYS:])
        return bool(covered >> last) and has_neighbour

    def _has_begun(self, store: int, week: int) -> bool:
        """Whether the week has more than one stray date could have given it."""
        has_totals = any(one.last_day is None or one.complete for one in self._of_store(store, week))
        return self.days_with_rows(store, week).bit_count() > 1 or (
            has_totals and self.row_count(store, week) > 1
        )

    def _of_store(self, store: int, week: int) -> Iterator[Report]:
        return (self.by_place[store, week, category] for category in self.categories.get((store, week), ()))


def load_reports(tx: Transaction, scope: Ints) -> dict[Place, Report]:
    query = select(
        reports.c.store_id,
        ordinal(tx, reports.c.week),
        reports.c.category_id,
        reports.c.complete,
        reports.c.last_day,
        reports.c.days,
        reports.c.row_count,
    )
    found = {}
    for part in parts_of(scope):
        wanted = set(part.tolist())
        around = query.where(reports.c.store_id.in_(stores_in(part)), reports.c.week.in_(weeks_in(part)))
        for store, week, category, *report in tx.all(around):
            if store << 32 | week in wanted:
                found[store, week, category] = Report(*report)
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
    return {
        store: Frontier(week.toordinal(), last_day + 1)
        for batch in batches(store_ids)
        for store, week, last_day in tx.all(_FRONTIERS, {"store_ids": batch})
        if last_day is not None and last_day < 6
    }


def reports_of(rows: Rows, scope: Ints) -> dict[Place, Report]:
    """For each place that has rows, its report before anything is said of its closure."""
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
    masks = np.bitwise_or.reduceat((1 << rows["day"][order].astype(np.int16)) & EVERY_DAY, starts).tolist()
    counts = np.diff(starts, append=len(rows)).tolist()
    return {
        place: Report(None, None if day == NO_DAY else day, mask, count)
        for place, day, mask, count in zip(firsts, latest, masks, counts, strict=True)
    }


def replace_reports(tx: Transaction, old: Collection[Place], new: Mapping[Place, Report]) -> None:
    def key(place: Place) -> tuple[int, str, int]:
        return place[0], date.fromordinal(place[1]).isoformat(), place[2]

    renew_weeks(tx, ((id, date.fromordinal(week)) for week, id in {place[1:] for place in (*old, *new)}))
    delete_rows(tx, reports, map(key, old))
    version = new_version()
    rows = ((*key(place), *report, version) for place, report in new.items())
    insert_rows(tx, reports, ["store_id", "week", "category_id", *Report._fields, "version"], rows)
