"""Posted dates that look wrong."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import exists, select

from app.ledger.refresh import Refreshed
from app.ledger.reports import Reports
from app.ledger.rows import Rows, starts_of, store_week, store_weeks
from app.platform.calendar import WEEKDAYS
from app.platform.database.transaction import Transaction
from app.platform.notices import Notice, notice
from app.platform.phrases import listed
from app.records.shelves import Shelf
from app.records.stores import EVERY_DAY
from app.records.tables import WHOLE_WEEK, reports
from core.arrays import Ints

_UNLIKELY = 0.01
_NEARLY_A_WEEK = 5
_MANY_ROWS = 4


class _DailyWeek(NamedTuple):
    """A store's week that has daily rows. A set of days is a bit mask."""

    shelf: Shelf
    start: int
    covered: int
    trading: int

    def place(self, day: int) -> dict[str, Any]:
        return {"store": self.shelf.store, "day": date.fromordinal(self.start + day)}


def date_warnings(tx: Transaction, refreshed: Refreshed, rows: Rows, scope: Ints) -> list[Notice]:
    """About a date far from a store's others, and about days that a busy store's closed week lacks.

    `rows` are all those of `scope`. Only the weeks of a season are looked at.
    """
    if (rows["day"] == WHOLE_WEEK).all():
        return []
    shelves = {shelf.store_id: shelf for _, shelf in refreshed.shelves}
    weeks = sorted(
        (store, week)
        for store, week in {place[:2] for place in refreshed.used}
        if store in shelves and week >= shelves[store].season.first_week.toordinal()
    )
    wanted = store_week([store for store, _ in weeks], [week for _, week in weeks])
    found, strays, others = Reports(tx, np.union1d(wanted, wanted - 7)), [], []
    for store, week in weeks:
        if covered := found.days_with_rows(store, week):
            one = _DailyWeek(shelves[store], week, covered, found.trading_days(store, week)[1])
            if _is_stray(tx, found, one):
                strays.append(one)
            else:
                others.append(one)
    return [*_stray_warnings(strays), *_lacking_day_warnings(others, rows, scope)]


def _is_stray(tx: Transaction, found: Reports, week: _DailyWeek) -> bool:
    """Whether it has one date alone, after a week without sales that is not the store's first."""
    return (
        week.covered.bit_count() == 1
        and (week.shelf.store_id, week.start - 7) not in found.categories
        and _has_earlier(tx, week.shelf, date.fromordinal(week.start))
    )


def _stray_warnings(weeks: Sequence[_DailyWeek]) -> Iterator[Notice]:
    if days := [week.place(week.covered.bit_length() - 1) for week in weeks]:
        detail = f"These dates follow a week without any sales: {_days(days)}. "
        detail += "If one was mistyped, undo the import with POST /v1/imports/{id}/undo."
        yield notice("date_stray", detail, days=days, count=len(days))


def _lacking_day_warnings(weeks: Sequence[_DailyWeek], rows: Rows, scope: Ints) -> Iterator[Notice]:
    """About open days without a row, where the store sells too much for that to be chance."""
    daily_units = rows["units"].clip(0) * (rows["day"] != WHOLE_WEEK)
    totals = np.bincount(np.searchsorted(scope, store_weeks(rows)), daily_units, len(scope))
    sold, days = dict(zip(scope.tolist(), totals, strict=True)), []
    for week in weeks:
        shelf, start, covered, trading = week
        has_last_day = covered.bit_length() >= trading.bit_length()
        # The chance that every unit fell on the days with rows, had the store sold evenly.
        share = (covered & trading).bit_count() / trading.bit_count()
        chance = share ** sold.get(shelf.store_id << 32 | start, 0)
        if shelf.season.schedule == "shelf" and has_last_day and chance < _UNLIKELY:
            days += [week.place(day) for day in range(7) if (trading & ~covered) >> day & 1]
    if days:
        detail = f"These days have no row, and count as days without a sale: {_days(days)}. Send them, set "
        detail += "the store's `closed_days`, or set the season's `schedule` to \"chain\" to have them count "
        detail += "as unknown."
        yield notice("days_count_as_unsold", detail, days=days, count=len(days))


def ending_warnings(tx: Transaction, refreshed: Refreshed, posted: Rows) -> list[Notice]:
    """About a post's last week in each store with a shelf: a lone row in it, or its last day missing."""
    shelves = {shelf.store_id: shelf for _, shelf in refreshed.shelves}
    starts = starts_of(places := store_weeks(posted))
    counts = dict(zip(places[starts].tolist(), np.diff(starts, append=len(posted)).tolist(), strict=True))
    last = {place >> 32: number for number, place in enumerate(counts) if place >> 32 in shelves}
    masks = np.bitwise_or.reduceat((1 << posted["day"].astype(np.int16)) & EVERY_DAY, starts).tolist()
    doubtful = [
        number
        for number in last.values()
        if counts[places[starts[number]]] == 1 or _NEARLY_A_WEEK <= masks[number].bit_count() < 7
    ]
    if not doubtful:
        return []
    wanted = places[starts[doubtful]]
    found, lone, short = Reports(tx, np.union1d(wanted, wanted - 7)), [], []
    for number in doubtful:
        store, week, day = posted[starts[number]][["store_id", "week", "day"]].tolist()
        name, before = shelves[store].store, found.days_with_rows(store, week - 7)
        if found.row_count(store, week) == 1:
            # Either the same post has the week before, or this row cuts that week short by several days.
            is_early = 0 < before < 1 << _NEARLY_A_WEEK - 1 and not found.is_closed_by_hand(store, week - 7)
            if is_early or counts.get((store << 32 | week) - 7, 0) >= _MANY_ROWS:
                lone.append({"store": name, "day": date.fromordinal(week + day % WHOLE_WEEK)})
            continue
        last_day = found.trading_days(store, week)[1].bit_length() - 1
        stops = found.days_with_rows(store, week).bit_length() == last_day and not before >> last_day
        if stops and not (found.row_count(store, week + 7) or found.is_closed_by_hand(store, week)):
            short.append({"store": name, "weekday": WEEKDAYS[date.fromordinal(week + last_day).weekday()]})
    warnings = []
    if lone:
        detail = f"These rows are alone in a week after all the others: {_days(lone)}. "
        detail += "If a date was mistyped, undo the import with POST /v1/imports/{id}/undo."
        warnings.append(notice("row_ahead", detail, days=lone, count=len(lone)))
    if short:
        names = listed([f"{one['weekday'].title()} in {one['store']}" for one in short])
        detail = (
            f"The week stays open until its last day has rows: {names}. If the store is shut on that day, "
        )
        detail += "set its `closed_days` once with POST /v1/stores."
        warnings.append(notice("last_day_missing", detail, days=short, count=len(short)))
    return warnings


def _has_earlier(tx: Transaction, shelf: Shelf, week: date) -> bool:
    earlier = (
        reports.c.store_id == shelf.store_id,
        reports.c.week >= shelf.season.first_week,
        reports.c.week < week,
    )
    return week > shelf.season.first_week and bool(tx.scalar(select(exists().where(*earlier))))


def _days(days: list[dict[str, Any]]) -> str:
    return listed([f"{one['day']} in {one['store']}" for one in days])
