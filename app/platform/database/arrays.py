"""Columns of numbers into a table, without a Python object for each value where the database allows."""

import struct
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Boolean, Column, Date, Double, Integer, SmallInteger, Table

from app.platform.database.transaction import Transaction
from core.arrays import Bools

Nulls = Mapping[str, Bools]
"""For each column that can be NULL, the rows in which it is."""

_ROWS_AT_A_TIME = 50_000
_ROWS_A_STATEMENT = 50
# PostgreSQL's binary COPY format: big-endian values behind their lengths, and dates counted from 2000.
_HEADER, _TRAILER = b"PGCOPY\n\xff\r\n\0" + struct.pack(">ii", 0, 0), struct.pack(">h", -1)
_WIRE_TYPES: dict[type, str] = {Integer: ">i4", SmallInteger: ">i2", Date: ">i4", Double: ">f8", Boolean: "?"}
_EPOCH = date(2000, 1, 1).toordinal()


def insert_array(tx: Transaction, table: Table, rows: NDArray[np.void], nulls: Nulls) -> None:
    """`rows` has a field for each column. Dates are ordinals."""
    cursor: Any = tx.connection.connection.cursor()
    if not tx.is_postgresql:
        for part, its_nulls in _parts(rows, nulls):
            _insert_into_sqlite(cursor, table, part, its_nulls)
        return
    with cursor.copy(f"COPY {table.name} ({', '.join(table.c.keys())}) FROM STDIN (FORMAT BINARY)") as copy:
        copy.write(_HEADER)
        for part, its_nulls in _parts(rows, nulls):
            # Rows with the same NULLs have the same layout.
            layouts = np.zeros(len(part), dtype=np.int64)
            for mask in its_nulls.values():
                layouts = 2 * layouts + mask
            for layout, first in zip(*np.unique(layouts, return_index=True), strict=True):
                absent = {name for name, mask in its_nulls.items() if mask[first]}
                copy.write(_on_the_wire(table, part.compress(layouts == layout), absent))
        copy.write(_TRAILER)


def _insert_into_sqlite(cursor: Any, table: Table, rows: NDArray[np.void], nulls: Nulls) -> None:
    """Many rows to a statement, and as few Nones as can be: the driver is slow over both."""
    nulls = {name: mask for name, mask in nulls.items() if mask.any()}
    columns = [one for one in table.c if one.name not in nulls or not nulls[one.name].all()]
    width = len(columns)
    values: list[Any] = [None] * (len(rows) * width)
    for position, column in enumerate(columns):
        values[position::width] = _as_list(column, rows[column.name], nulls.get(column.name))
    start, row = f"INSERT INTO {table.name} ({', '.join(one.name for one in columns)})", ",".join("?" * width)
    end = len(rows) // _ROWS_A_STATEMENT * _ROWS_A_STATEMENT * width
    for count, first, last in ((_ROWS_A_STATEMENT, 0, end), (1, end, len(values))):
        if first < last:
            groups = (values[at : at + count * width] for at in range(first, last, count * width))
            cursor.executemany(f"{start} VALUES {','.join([f'({row})'] * count)}", groups)


def as_tuples(columns: list[Column[Any]], rows: NDArray[np.void], nulls: Nulls) -> Iterator[tuple[Any, ...]]:
    """Each row as Python values, as `app.platform.database.bulk` takes them."""
    for part, its_nulls in _parts(rows, nulls):
        lists = (_as_list(column, part[column.name], its_nulls.get(column.name)) for column in columns)
        yield from zip(*lists, strict=True)


def _parts(rows: NDArray[np.void], nulls: Nulls) -> Iterator[tuple[NDArray[np.void], Nulls]]:
    for start in range(0, len(rows), _ROWS_AT_A_TIME):
        part = slice(start, start + _ROWS_AT_A_TIME)
        yield rows[part], {name: mask[part] for name, mask in nulls.items()}


def _as_list(column: Column[Any], values: NDArray[Any], is_null: Bools | None) -> list[Any]:
    if isinstance(column.type, Date):
        days, which = np.unique(values, return_inverse=True)
        values = np.array([date.fromordinal(day).isoformat() for day in days.tolist()], object)[which]
    elif values.dtype == bool:
        values = values.astype(np.int8)
    if is_null is not None:
        values = values.astype(object)
        values[is_null] = None
    return values.tolist()


def _on_the_wire(table: Table, rows: NDArray[np.void], absent: set[str]) -> bytes:
    fields: list[tuple[str, Any]] = [(">i2", len(table.c))]
    for column in table.c:
        if column.name in absent:
            fields.append((">i4", -1))
        else:
            wire_type, values = _WIRE_TYPES[type(column.type)], rows[column.name]
            fields.append((">i4", np.dtype(wire_type).itemsize))
            fields.append((wire_type, values - _EPOCH if isinstance(column.type, Date) else values))
    packed = np.empty(len(rows), [(str(number), wire_type) for number, (wire_type, _) in enumerate(fields)])
    for number, (_, values) in enumerate(fields):
        packed[str(number)] = values
    return packed.tobytes()
