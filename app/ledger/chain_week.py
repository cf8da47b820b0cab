"""Which weeks each store has closed, from which `app.records.seasons.chain_week` tells the chain's week.

A store writes only its own row, so stores still post side by side.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
from sqlalchemy import Integer, cast, delete, func, select

from app.ledger.reports import load_reports
from app.ledger.rows import scope_of
from app.platform.database.bulk import batches, insert_rows
from app.platform.database.transaction import Transaction
from app.records.seasons import Season, WeekMark, chain_week
from app.records.shelves import Shelf
from app.records.tables import observations, shelves, store_weeks_closed, stores

_BUSY_WEEK_ROWS = 10


def renew_marks(tx: Transaction, changed: Sequence[Shelf]) -> dict[int, Season]:
    """For the stores of these shelves. Returns their seasons on the chain's schedule, as they are now."""
    seasons = {shelf.season_id: shelf.season for shelf in changed if shelf.season.schedule == "chain"}
    for season in seasons.values():
        for batch in batches({shelf.store_id for shelf in changed if shelf.season_id == season.id}):
            marks = store_weeks_closed.c
            tx.execute(
                delete(store_weeks_closed).where(marks.season_id == season.id, marks.store_id.in_(batch))
            )
            rows = [(season.id, *one) for one in _marks(tx, season, batch)]
            insert_rows(tx, store_weeks_closed, marks.keys(), rows)
    return {id: replace(season, chain_week=chain_week(tx, season)) for id, season in seasons.items()}


def late_stores(tx: Transaction, season: Season) -> list[str]:
    """Those that the caller may see, and that have not closed the week before the chain's."""
    query = select(stores.c.name, store_weeks_closed.c.marks).join_from(store_weeks_closed, stores)
    rows = tx.all(query.where(store_weeks_closed.c.season_id == season.id, tx.caller.sees(stores.c.name)))
    week = season.chain_week
    return sorted(name for name, marks in rows if week and marks[week - 1] == WeekMark.DUE)


def _marks(tx: Transaction, season: Season, store_ids: list[int]) -> list[tuple[int, str]]:
    theirs = shelves.c.season_id == season.id, shelves.c.store_id.in_(store_ids)
    key = shelves.c.store_id, observations.c.week
    reported = select(*key, func.max(cast(observations.c.is_open, Integer))).join_from(shelves, observations)
    reported = reported.where(*theirs, observations.c.is_reported, observations.c.week >= season.first_week)
    is_open: dict[int, dict[int, bool]] = {store_id: {} for store_id in store_ids}
    for store_id, week, any_open in tx.all(reported.group_by(*key)):
        is_open[store_id][season.number_of(week)] = any_open
    after_a_gap = [
        (store_id, season.start_of(week))
        for store_id, weeks in is_open.items()
        for week in sorted(weeks)[1:]
        if week - 1 not in weeks
    ]
    latest = [
        (store_id, season.start_of(max(weeks))) for store_id, weeks in is_open.items() if len(weeks) > 1
    ]
    scope = scope_of(after_a_gap + latest)
    rows: Counter[tuple[int, int]] = Counter()
    for (store_id, start, _), report in load_reports(tx, np.union1d(scope, scope_of(latest) - 7)).items():
        rows[store_id, season.number_of(date.fromordinal(start))] += report.row_count
    lone = {
        (id, week)
        for id, day in after_a_gap + latest
        for week in [season.number_of(day)]
        if rows[id, week] == 1 and (week - 1 not in is_open[id] or rows[id, week - 1] >= _BUSY_WEEK_ROWS)
    }

    def mark(store_id: int, week: int, is_due: bool) -> WeekMark:
        if is_open[store_id].get(week, True):
            return WeekMark.DUE if is_due else WeekMark.NOT_DUE
        return WeekMark.LONE_ROW if (store_id, week) in lone else WeekMark.CLOSED

    dates = stores.c.id, stores.c.opens, stores.c.closes
    query = select(*dates, func.min(shelves.c.joined_week)).join_from(shelves, stores).where(*theirs)
    return [
        (id, "".join(mark(id, week, week >= joined and week in trading) for week in range(season.weeks)))
        for id, opens, closes, joined in tx.all(query.group_by(*dates))
        for trading in [season.weeks_between(opens, closes)]
    ]
