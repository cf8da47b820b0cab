"""One total for each store, week and product: its weekly row, or else the sum of its daily rows."""

import numpy as np

from app.ledger.reports import Place, Progress
from app.ledger.rows import Rows, keys, starts_of
from app.records.tables import WHOLE_WEEK
from core.arrays import Ints
from core.exposure import WeekRows


class WeekTotals:
    def __init__(self, rows: Rows, scope: Ints) -> None:
        row_keys = keys(rows, scope)
        order = np.argsort(row_keys, kind="stable")
        rows, starts = rows[order], starts_of(row_keys[order] >> 3)
        counts = np.diff(starts, append=len(rows))
        # A weekly row sorts after the days of its week.
        totals = rows[starts + counts - 1]
        daily = totals["day"] != WHOLE_WEEK
        days_lost = np.full(len(totals), np.nan)
        if daily.any():
            given = ~np.isnan(rows["days_on_shelf"])
            giving = np.add.reduceat(given.astype(np.int64), starts)
            days = np.add.reduceat(np.where(given, rows["days_on_shelf"], 0), starts)
            totals["units"][daily] = np.add.reduceat(rows["units"], starts).round(6)[daily]
            totals["promoted"][daily] = np.logical_or.reduceat(rows["promoted"], starts)[daily]
            totals["days_on_shelf"][daily] = np.where(giving == counts, days, np.nan)[daily]
            # Where only some days say so, they mark the exceptions in an otherwise full week.
            days_lost = np.where(daily & (giving > 0) & (giving < counts), giving - days, np.nan)
        places = keys(totals, scope, "category_id") >> 3
        order = np.argsort(places, kind="stable")
        totals, self._daily, self._days_lost = totals[order], daily[order], days_lost[order]
        self._products = totals["product_id"].astype(np.int64)
        self._units, self._days, self._promoted = (
            totals[name].copy() for name in ("units", "days_on_shelf", "promoted")
        )
        starts = starts_of(places[order])
        bounds = [*starts.tolist(), len(totals)]
        firsts = totals[starts][["store_id", "week", "category_id"]].tolist()
        self._slices: dict[Place, slice] = dict(zip(firsts, map(slice, bounds, bounds[1:]), strict=True))

    def products(self, place: Place) -> Ints:
        return self._products[self._slices.get(place, slice(0))]

    def at(self, place: Place, progress: Progress) -> WeekRows:
        part, length = self._slices.get(place, slice(0)), progress.day_length
        given = np.minimum(self._days[part] * length, 7)
        return WeekRows(
            products=self._products[part],
            units=self._units[part],
            days_on_shelf=np.fmax(given, progress.days - self._days_lost[part] * length),
            days_reported=np.where(self._daily[part], progress.days, progress.whole),
            promoted=self._promoted[part],
        )
