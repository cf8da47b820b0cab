"""Rows of one request that share a key add up."""

from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np

from app.ledger.rows import NO_DAY, Rows, keys, least_returned, only, starts_of, store_weeks
from app.platform.calendar import Calendar
from app.platform.errors import RowFault
from app.platform.fields import HIGHEST_UNITS
from app.platform.notices import Notice, notice, of_field
from app.retail.sales.validation import Faults
from core.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Merged:
    rows: Rows
    """One for each key."""
    sources: Ints
    """For each entry of the request, the row that it went into, or -1."""


def merge(rows: Rows, faults: Faults, calendar: Calendar) -> Merged:
    """Of the entries without a fault. Entries that contradict each other get one, and all are left out."""
    positions = np.flatnonzero(faults.good)
    rows = only(rows, faults.good)
    row_keys = keys(rows, np.unique(store_weeks(rows)))
    order = np.argsort(row_keys, kind="stable")
    rows, positions, starts = rows.take(order), positions[order], starts_of(row_keys[order])
    group = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(rows)))
    merged = rows.take(starts)
    # Rounding makes a sum of fractions the same in any order.
    merged["units"] = np.add.reduceat(rows["units"], starts).round(6) + 0.0
    merged["returned"] = _returns(rows, starts, merged["units"])
    merged["days_on_shelf"] = np.fmax.reduceat(rows["days_on_shelf"], starts)
    merged["promoted"] = np.logical_or.reduceat(rows["promoted"], starts)
    merged["named_day"] = _first_named_days(rows, group, len(starts))
    spoiled = np.zeros(len(merged), dtype=bool)

    def refuse(groups: Bools, field: str, cause: Notice) -> None:
        faults.add(positions[groups[group]], field, of_field(field, cause))
        spoiled[groups] = True

    days = merged["days_on_shelf"]
    disagree = np.fmin.reduceat(rows["days_on_shelf"], starts) < days
    detail = "Rows of the same store, product and week add up, but these disagree on the days. "
    cause = notice("days_disagree", f"{detail}Give one value.")
    refuse(disagree | ((days == 0) & (merged["units"] > 0)), "days_on_shelf", cause)
    cause = notice("sum_too_high", "These rows add up to over a billion. Check them.")
    refuse(np.abs(merged["units"]) > HIGHEST_UNITS, "units", cause)
    second = (rows["named_day"] != NO_DAY) & (rows["named_day"] != merged["named_day"][group])
    faults.found += [
        RowFault(at, "week", second_date(calendar, week, first, day))
        for at, week, first, day in zip(
            positions[second].tolist(),
            rows["week"][second].tolist(),
            merged["named_day"][group[second]].tolist(),
            rows["named_day"][second].tolist(),
            strict=True,
        )
    ]
    spoiled[group[second]] = True
    # The first day of a daily feed must not be kept as its week's total.
    faults.good[positions[spoiled[group]]] = False
    sources = np.full(len(faults.good), -1)
    sources[positions] = np.where(spoiled, -1, np.cumsum(~spoiled) - 1)[group]
    return Merged(only(merged, ~spoiled), sources)


def _returns(rows: Rows, starts: Ints, units: Floats) -> Floats:
    """NaN where the rows say no more of the returns than their sum does."""
    returned = np.add.reduceat(least_returned(rows), starts).round(6)
    is_given = np.logical_or.reduceat(~np.isnan(rows["returned"]), starts)
    return np.where(is_given | (returned > np.maximum(-units, 0)), returned, np.nan)


def _first_named_days(rows: Rows, group: Ints, count: int) -> Ints:
    named = np.flatnonzero(rows["named_day"] != NO_DAY)
    firsts = named[starts_of(group[named])]
    days = np.full(count, NO_DAY)
    days[group[firsts]] = rows["named_day"][firsts]
    return days


@lru_cache(1024)
def second_date(calendar: Calendar, week: int, first_day: int, second_day: int) -> Notice:
    first, second = date.fromordinal(week + first_day), date.fromordinal(week + second_day)
    label = calendar.label(first)
    detail = f"{first} and {second} name the same week for this product, which looks like daily sales. "
    detail += f"Send days as `date`. To correct the week's total, send {label} as `week`."
    return of_field("week", notice("week_named_twice", detail, first=first, second=second, label=label))
