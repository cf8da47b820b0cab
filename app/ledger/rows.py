"""Ledger rows as structured arrays, so that a million of them take no million objects.

A week is its first day's `date.toordinal()`. A store-week is one number, and a scope is a sorted array
of distinct store-weeks: the unit in which the ledger is read, compared and replayed.
"""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sqlalchemy import BigInteger, ColumnElement, Integer, Select, Table, cast, func, literal_column, select

from app.platform.database.arrays import as_tuples, insert_array
from app.platform.database.bulk import delete_rows, ordinal, read_array
from app.platform.database.transaction import Transaction
from app.records.tables import sales
from core.arrays import Bools, Floats, Ints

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
        ("returned", "f8"),
        ("is_summed", "?"),
    ]
)
"""The columns of `sales`. NULL is NaN, or NO_DAY."""

_STORES_A_QUERY = 500

# Reading takes time for each value fetched, so the database packs these columns, of so many bits, into three.
_WORDS = (
    (("store_id", 31), ("week", 32)),
    (("product_id", 31), ("day", 3), ("named_day", 3), ("promoted", 1), ("is_summed", 1)),
    (("category_id", 31), ("import_id", 32)),
)
_REALS = ("units", "days_on_shelf", "returned")
_PACKED = np.dtype([*((str(word), "i8") for word in range(len(_WORDS))), *((name, "f8") for name in _REALS)])


def store_week(store_ids: ArrayLike, weeks: ArrayLike) -> Ints:
    return np.asarray(store_ids, dtype=np.int64) << 32 | np.asarray(weeks, dtype=np.int64)


def store_weeks(rows: Rows) -> Ints:
    found = rows["store_id"].astype(np.int64)
    found <<= 32
    found |= rows["week"]
    return found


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
    # In place, as a million rows make each new array cost more than the arithmetic.
    found = np.searchsorted(scope, store_weeks(rows)).astype(np.int64, copy=False)
    found <<= 31
    found |= rows[column]
    found <<= 3
    found |= rows["day"]
    return found


def starts_of(ordered: Ints) -> Ints:
    """Where each run of equal values starts."""
    return np.flatnonzero(np.diff(ordered, prepend=-1))


def matches(wanted: Ints, ordered: Ints) -> tuple[Bools, Ints]:
    """Which of `wanted` are in `ordered`, and the positions there of those that are."""
    at = np.searchsorted(ordered, wanted)
    found = at < len(ordered)
    found[found] = ordered[at[found]] == wanted[found]
    return found, at[found]


def only(rows: Rows, wanted: Bools) -> Rows:
    """`rows[wanted]`, which is no copy if all are wanted."""
    return rows if wanted.all() else rows.compress(wanted)


def in_order(rows: Rows, scope: Ints) -> Rows:
    """By their keys. It is no copy if they were so already."""
    row_keys = keys(rows, scope)
    return rows if (row_keys[1:] >= row_keys[:-1]).all() else rows.take(np.argsort(row_keys, kind="stable"))


def joined(*parts: Rows) -> Rows:
    """`np.concatenate`, but for whole records at once: NumPy copies them field by field."""
    whole = np.dtype((np.void, parts[0].dtype.itemsize))
    return np.concatenate([part.view(whole) for part in parts]).view(parts[0].dtype)


def least_returned(rows: Rows) -> Floats:
    """The returns of rows that may leave them unsaid, as NaN: negative units are returns."""
    return np.fmax(rows["returned"], np.maximum(0 - rows["units"], 0))


def load_rows(tx: Transaction, scope: Ints, *conditions: ColumnElement[bool], table: Table = sales) -> Rows:
    """The rows of `scope`, in order of their keys."""
    query = tx.cache.get("ledger query", table.name, lambda: _packed_query(tx, table)).where(*conditions)
    parts = [np.zeros(0, _PACKED)]
    for part in parts_of(scope):
        around = query.where(table.c.store_id.in_(stores_in(part)), table.c.week.in_(weeks_in(part)))
        packed = read_array(tx, around, _PACKED)
        parts.append(packed.compress(matches(packed["0"], part)[0]))
    return in_order(_unpacked(joined(*parts)), scope)


def _packed_query(tx: Transaction, table: Table) -> Select[*tuple[Any, ...]]:
    computed = {
        "week": ordinal(tx, table.c.week),
        "named_day": func.coalesce(table.c.named_day, NO_DAY) - NO_DAY,
        **{name: cast(table.c[name], Integer) for name in ("promoted", "is_summed")},
    }
    words = []
    for (first, _), *others in _WORDS:
        word: ColumnElement[int] = cast(table.c[first], BigInteger)
        for name, bits in others:
            word = word * literal_column(str(1 << bits)) + computed.get(name, table.c[name])
        words.append(word)
    return select(*words, *(table.c[name] for name in _REALS))


def _unpacked(packed: NDArray[np.void]) -> Rows:
    rows = np.empty(len(packed), ROW)
    for number, fields in enumerate(_WORDS):
        word = packed[str(number)]
        for name, bits in reversed(fields):
            rows[name], word = word & (1 << bits) - 1, word >> bits
    rows["named_day"] += NO_DAY
    for name in _REALS:
        rows[name] = packed[name]
    return rows


def add_rows(tx: Transaction, table: Table, rows: Rows) -> None:
    if len(rows):
        nulls = {name: np.isnan(rows[name]) for name in ("units", "days_on_shelf")}
        insert_array(tx, table, rows, nulls | {"named_day": rows["named_day"] == NO_DAY})


def remove_rows(tx: Transaction, table: Table, rows: Rows) -> None:
    if len(rows):
        delete_rows(tx, table, as_tuples(list(table.primary_key), rows, {}))
