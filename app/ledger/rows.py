"""Ledger rows as structured arrays, so that a million of them take no million objects.

A week is its first day's `date.toordinal()`. A store-week is one number, and a scope is a sorted array
of distinct store-weeks: the unit in which the ledger is read, compared and replayed.
"""

from collections.abc import Iterable, Iterator
from datetime import date

import numpy as np
from numpy.typing import ArrayLike, NDArray

from core.arrays import Bools, Ints

Rows = NDArray[np.void]
NO_DAY = -1

ROW = np.dtype(
    [
        ("store_id", "i4"),
        ("week", "i4"),
        ("product_id", "i4"),
        ("day", "i1"),
        ("category_id", "i4"),
        ("units", "f8"),
        ("days_on_shelf", "f8"),
        ("promoted", "?"),
        ("named_day", "i1"),
        ("import_id", "i4"),
    ]
)
"""The columns of `sales`. NULL is NaN, or NO_DAY."""

_STORES_A_QUERY = 500


def store_week(store_ids: ArrayLike, weeks: ArrayLike) -> Ints:
    return np.asarray(store_ids, dtype=np.int64) << 32 | np.asarray(weeks, dtype=np.int64)


def store_weeks(rows: Rows) -> Ints:
    return store_week(rows["store_id"], rows["week"])


def scope_of(pairs: Iterable[tuple[int, date]]) -> Ints:
    return np.unique(np.array([store << 32 | week.toordinal() for store, week in pairs], dtype=np.int64))


def stores_in(scope: Ints) -> list[int]:
    return np.unique(scope >> 32).tolist()


def weeks_in(scope: Ints) -> list[date]:
    return [date.fromordinal(week) for week in np.unique(scope & 0xFFFFFFFF).tolist()]


def parts_of(scope: Ints, stores_each: int = _STORES_A_QUERY) -> Iterator[Ints]:
    """`scope`, a few stores at a time."""
    if len(scope):
        yield from np.split(scope, starts_of(scope >> 32)[stores_each::stores_each])


def keys(rows: Rows, scope: Ints, column: str = "product_id") -> Ints:
    """A number for each row that sorts by store, week, `column` and day. `>> 3` drops the day."""
    place = np.searchsorted(scope, store_weeks(rows)).astype(np.int64)
    return place << 34 | rows[column].astype(np.int64) << 3 | rows["day"]


def starts_of(ordered: Ints) -> Ints:
    """Where each run of equal values starts."""
    return np.flatnonzero(np.diff(ordered, prepend=-1))


def matches(wanted: Ints, ordered: Ints) -> tuple[Bools, Ints]:
    """Which of `wanted` are in `ordered`, and the positions there of those that are."""
    at = np.searchsorted(ordered, wanted)
    found = at < len(ordered)
    found[found] = ordered[at[found]] == wanted[found]
    return found, at[found]
