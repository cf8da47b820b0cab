"""Posted dates that look wrong."""

from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import exists, select

from app.ledger.refresh import Refreshed
from app.ledger.reports import Reports
from app.ledger.rows import Rows, store_week, store_weeks
from app.platform.database.transaction import Transaction
from app.platform.notices import Notice, notice
from app.platform.phrases import listed
from app.records.shelves import Shelf
from app.records.tables import WHOLE_WEEK, reports
from core.arrays import Ints

_UNLIKELY = 0.01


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
    found, warnings = Reports(tx, np.union1d(wanted, wanted - 7)), []
    at = np.searchsorted(scope, store_weeks(rows))
    sales = dict(
        zip(
            scope.tolist(), np.bincount(at, rows["units"].clip(0) * (rows["day"] != WHOLE_WEEK)), strict=False
        )
    )
    strays, gaps = [], []
    for store, week in weeks:
        if not (covered := found.days_with_rows(store, week)):
            continue
        shelf, trading = shelves[store], found.trading_days(store, week)[1]
        dates = [date.fromordinal(week + day) for day in range(7)]
        is_after_a_gap = (store, week - 7) not in found.categories and _has_earlier(tx, shelf, dates[0])
        if covered.bit_count() == 1 and is_after_a_gap:
            strays.append({"store": shelf.store, "day": dates[covered.bit_length() - 1]})
        elif shelf.season.schedule == "shelf" and covered >> trading.bit_length() - 1:
            # The chance that every unit fell on the days with rows, had the store sold evenly.
            chance = ((covered & trading).bit_count() / trading.bit_count()) ** sales.get(
                store << 32 | week, 0
            )
            lacking = [day for bit, day in enumerate(dates) if (trading & ~covered) >> bit & 1]
            gaps += [{"store": shelf.store, "day": day} for day in lacking if chance < _UNLIKELY]
    if strays:
        detail = f"These dates follow a week without any sales: {_days(strays)}. "
        detail += "If one was mistyped, undo the import with POST /v1/imports/{id}/undo."
        warnings.append(notice("date_stray", detail, days=strays, count=len(strays)))
    if gaps:
        detail = (
            f"These days have no row, and count as days without a sale: {_days(gaps)}. Send them, set the "
        )
        detail += (
            "store's `closed_days`, or set the season's `schedule` to \"chain\" to have them count as "
            "unknown."
        )
        warnings.append(notice("days_count_as_unsold", detail, days=gaps, count=len(gaps)))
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
