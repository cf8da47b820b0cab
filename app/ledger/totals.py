"""One total for each store, week and product.

A SKU's total is its weekly row, or else the sum of its daily rows. A product's is the sum over its SKUs.
"""

from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, case, func

from app.ledger.families import Families
from app.ledger.reports import Place, Progress
from app.ledger.rows import Rows, keys, starts_of
from app.records.tables import WHOLE_WEEK, sales
from core.arrays import Bools, Floats, Ints
from core.exposure import WeekRows


def of_weekly_row(column: ColumnElement[Any]) -> ColumnElement[Any]:
    """For `sales` grouped by store, week and SKU: the value in the weekly row, or NULL without one."""
    return func.max(case((sales.c.day == WHOLE_WEEK, column)))


def week_units() -> ColumnElement[float]:
    """For `sales` grouped by store, week and SKU: the SKU's total, labelled `units`."""
    return func.coalesce(of_weekly_row(sales.c.units), func.sum(sales.c.units)).label("units")


class _Totals(NamedTuple):
    rows: Rows
    daily: Bools
    days_lost: Floats
    """NaN, unless only some of the daily rows give their days on the shelf."""


class WeekTotals:
    def __init__(self, rows: Rows, scope: Ints, families: Families | None = None) -> None:
        row_keys = keys(rows, scope)
        order = np.argsort(row_keys, kind="stable")
        rows, starts = rows.take(order), starts_of(row_keys[order] >> 3)
        found = _by_sku(rows, starts)
        if families is not None and (families.products[rows["product_id"]] != rows["product_id"]).any():
            counted_days = found.daily.repeat(np.diff(starts, append=len(rows)))
            found = _by_product(found, rows[counted_days & (rows["days_on_shelf"] > 0)], scope, families)
        totals, daily, days_lost = found
        places = keys(totals, scope, "category_id") >> 3
        order = np.argsort(places, kind="stable")
        totals, self._daily, self._days_lost = totals.take(order), daily[order], days_lost[order]
        self._products = totals["product_id"].astype(np.int64)
        self._units, self._days, self._promoted = (
            totals[name].copy() for name in ("units", "days_on_shelf", "promoted")
        )
        self._gross = (self._units + totals["returned"]).round(6)
        starts = starts_of(places[order])
        gives_days = ~(np.isnan(self._days) & np.isnan(self._days_lost))
        self._qualified = np.cumsum(np.r_[False, self._daily | gives_days])
        """How many of the totals before each are daily, or give their days."""
        bounds = [*starts.tolist(), len(totals)]
        firsts = totals[starts][["store_id", "week", "category_id"]].tolist()
        self._slices: dict[Place, slice] = dict(zip(firsts, map(slice, bounds, bounds[1:]), strict=True))

    def products(self, place: Place) -> Ints:
        return self._products[self._slices.get(place, slice(0))]

    def plain(self, place: Place, *, gross: bool) -> tuple[Ints, Floats, Bools] | None:
        """Products, units and promotions, if all of a place's rows are weekly totals that give no days."""
        if (part := self._slices.get(place)) is None or self._qualified[part.start] < self._qualified[
            part.stop
        ]:
            return None
        return self._products[part], (self._gross if gross else self._units)[part], self._promoted[part]

    def at(self, place: Place, progress: Progress, *, gross: bool) -> WeekRows:
        part, length = self._slices.get(place, slice(0)), progress.day_length
        given = np.minimum(self._days[part] * length, 7)
        return WeekRows(
            products=self._products[part],
            units=(self._gross if gross else self._units)[part],
            days_on_shelf=np.fmax(given, progress.days - self._days_lost[part] * length),
            days_reported=np.where(self._daily[part], progress.days, progress.whole),
            promoted=self._promoted[part],
        )


def _by_sku(rows: Rows, starts: Ints) -> _Totals:
    counts = np.diff(starts, append=len(rows))
    # A weekly row sorts after the days of its week.
    totals = rows.take(starts + counts - 1)
    daily = totals["day"] != WHOLE_WEEK
    days_lost = np.full(len(totals), np.nan)
    if daily.any():
        given = ~np.isnan(rows["days_on_shelf"])
        giving = np.add.reduceat(given.astype(np.int64), starts)
        days = np.add.reduceat(np.where(given, rows["days_on_shelf"], 0), starts)
        for name in ("units", "returned"):
            totals[name][daily] = np.add.reduceat(rows[name], starts).round(6)[daily]
        totals["promoted"][daily] = np.logical_or.reduceat(rows["promoted"], starts)[daily]
        totals["days_on_shelf"][daily] = np.where(giving == counts, days, np.nan)[daily]
        # Where only some days say so, they mark the exceptions in an otherwise full week.
        days_lost = np.where(daily & (giving > 0) & (giving < counts), giving - days, np.nan)
    if (hiding := ~daily & (counts > 1)).any():
        # A total that only repeats its days says less about the returns than they do.
        units, returned = (
            np.add.reduceat(rows[name] * (rows["day"] != WHOLE_WEEK), starts).round(6)
            for name in ("units", "returned")
        )
        repeats = hiding & (units == totals["units"])
        totals["returned"][repeats] = np.maximum(totals["returned"], returned)[repeats]
    return _Totals(totals, daily, days_lost)


def _by_product(skus: _Totals, days_shown: Rows, scope: Ints, families: Families) -> _Totals:
    """A product is on the shelf while any of its sizes is. `days_shown` are daily rows that say so."""
    rows = skus.rows
    rows["product_id"] = families.products[rows["product_id"]]
    product_keys = keys(rows, scope) >> 3
    # SKUs merged across categories count under the product's own, where it has a row there.
    elsewhere = rows["category_id"] != families.categories[rows["product_id"]]
    order = np.argsort(product_keys << 1 | elsewhere, kind="stable")
    rows, lost, product_keys = rows[order], skus.days_lost[order], product_keys[order]
    starts = starts_of(product_keys)
    totals = rows[starts]
    for name in ("units", "returned"):
        totals[name] = np.add.reduceat(rows[name], starts).round(6)
    totals["promoted"] = np.logical_or.reduceat(rows["promoted"], starts)

    days, days_lost = np.fmax.reduceat(rows["days_on_shelf"], starts), np.fmin.reduceat(lost, starts)
    if len(days_shown):
        shown_keys, any_size = _days_of_any_size(days_shown, scope, families)
        at = product_keys[starts].searchsorted(shown_keys)
        days[at] = np.fmax(days[at], any_size)
    # A size that gives no days was there all week if it sold, and may have been if the others were not.
    silent = np.isnan(rows["days_on_shelf"]) & np.isnan(lost)
    unknown = np.logical_or.reduceat(silent & (rows["units"] > 0), starts)
    unknown |= np.logical_or.reduceat(silent, starts) & (days == 0) & np.isnan(days_lost)
    days[unknown] = days_lost[unknown] = np.nan
    totals["days_on_shelf"] = days
    return _Totals(totals, np.logical_and.reduceat(skus.daily[order], starts), days_lost)


def _days_of_any_size(rows: Rows, scope: Ints, families: Families) -> tuple[Ints, Floats]:
    """The key of each product's week, and its days: one size on Monday and another on Friday make two."""
    rows["product_id"] = families.products[rows["product_id"]]
    day_keys = keys(rows, scope)
    order = np.argsort(day_keys)
    days = starts_of(day_keys[order])
    week_keys = day_keys[order][days] >> 3
    weeks = starts_of(week_keys)
    return week_keys[weeks], np.add.reduceat(np.maximum.reduceat(rows["days_on_shelf"][order], days), weeks)
