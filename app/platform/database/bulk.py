"""Many rows at once, through the driver: SQLAlchemy's work on each would cost more than the database's."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from functools import cache, wraps
from itertools import islice
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Double,
    Integer,
    Select,
    Table,
    cast,
    func,
    literal_column,
    select,
)
from sqlalchemy.dialects import postgresql, sqlite

from app.platform.database.schema import Timestamp
from app.platform.database.transaction import Transaction

Item = TypeVar("Item")

_ARRAY_HEADER_BYTES = 20
# By NumPy's code for a field. The narrower ones travel as 32-bit integers.
_ARRAY_TYPES: dict[str, tuple[Any, str]] = {
    "i8": (BigInteger, ">i8"),
    "f8": (Double, ">f8"),
    "f4": (Double, ">f8"),
}


def batches(items: Iterable[Item], size: int = 5000) -> Iterator[list[Item]]:
    """`items` in lists short enough for an IN clause."""
    iterator = iter(items)
    while batch := list(islice(iterator, size)):
        yield batch


def insert_into(tx: Transaction, table: Table) -> postgresql.Insert | sqlite.Insert:
    """An INSERT in the database's own dialect, which can say what to do on a conflict."""
    return (postgresql if tx.is_postgresql else sqlite).insert(table)


def insert_rows(tx: Transaction, table: Table, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Insert rows that hold a value for each of `columns`. Dates are ISO text."""
    target = f"{table.name} ({', '.join(columns)})"
    cursor: Any = tx.connection.connection.cursor()
    if tx.is_postgresql:
        with cursor.copy(f"COPY {target} FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)
    else:
        cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join('?' * len(columns))})", rows)


def stored_time(tx: Transaction, moment: datetime) -> object:
    """A moment as `insert_rows` takes it."""
    dialect = tx.connection.dialect
    convert = Timestamp().dialect_impl(dialect).bind_processor(dialect)
    return convert(moment) if convert else moment


def delete_rows(tx: Transaction, table: Table, keys: Iterable[Sequence[Any]]) -> None:
    """Delete by primary key. Dates in `keys` are ISO text."""
    columns = list(table.primary_key)
    cursor: Any = tx.connection.connection.cursor()
    if not tx.is_postgresql:
        condition = " AND ".join(f"{column.name} = ?" for column in columns)
        cursor.executemany(f"DELETE FROM {table.name} WHERE {condition}", keys)
        return
    names = ", ".join(column.name for column in columns)
    arrays = ", ".join(f"%s::{column.type.compile(tx.connection.dialect)}[]" for column in columns)
    for batch in batches(keys, 200_000):
        values = ["{" + ",".join(map(str, column)) + "}" for column in zip(*batch, strict=True)]
        statement = f"DELETE FROM {table.name} WHERE ({names}) IN (SELECT * FROM unnest({arrays}))"
        cursor.execute(statement, values, prepare=False)


def built_once(build: Callable[[Transaction], Item]) -> Callable[[Transaction], Item]:
    """Keep the query that `build` makes for each database: building it takes longer than running it."""
    built: dict[bool, Item] = {}

    @wraps(build)
    def get(tx: Transaction) -> Item:
        if tx.is_postgresql not in built:
            built[tx.is_postgresql] = build(tx)
        return built[tx.is_postgresql]

    return get


def read_array(
    tx: Transaction, query: Select[Any], dtype: np.dtype[np.void], parameters: Mapping[str, Any] | None = None
) -> NDArray[np.void]:
    """A query of plain numbers as a structured array. NULL becomes NaN in a float field.

    A query with `parameters` is taken to be a constant, and is prepared once.
    """
    if tx.is_postgresql:
        packed, wires = (_constant_as_arrays if parameters else _as_arrays)(query, dtype)
        return _unpacked(tx.first(packed, parameters), dtype, wires)
    with tx.execute(query, parameters) as result:
        cursor: Any = result.cursor
        parts = [np.array(rows, dtype) for rows in iter(lambda: cursor.fetchmany(20_000), [])]
    return np.concatenate(parts) if parts else np.zeros(0, dtype)


def _as_arrays(query: Select[Any], dtype: np.dtype[np.void]) -> tuple[Select[Any], list[np.dtype[np.void]]]:
    """Each column comes as one array in PostgreSQL's binary form, and no value as a Python object."""
    names, arrays, wires = dtype.names or (), [], []
    for name, column in zip(names, query.subquery().c, strict=True):
        sql_type, wire_type = _ARRAY_TYPES.get(dtype[name].str[1:], (Integer, ">i4"))
        values: ColumnElement[Any] = cast(column, sql_type)
        if sql_type is Double:
            values = func.coalesce(values, literal_column("'NaN'"))
        arrays.append(func.array_send(func.array_agg(values)))
        wires.append(np.dtype([("length", ">i4"), ("value", wire_type)]))
    return select(func.count(), *arrays), wires


_constant_as_arrays = cache(_as_arrays)


def _unpacked(
    row: Sequence[Any], dtype: np.dtype[np.void], wires: list[np.dtype[np.void]]
) -> NDArray[np.void]:
    count, *columns = row
    rows = np.empty(count, dtype)
    for name, wire, packed in zip(dtype.names or (), wires, columns, strict=True) if count else ():
        # A NULL has no value behind its length, so an array with one is too short and is refused here.
        rows[name] = np.frombuffer(packed, wire, count, _ARRAY_HEADER_BYTES)["value"]
    return rows


def days_before(tx: Transaction, day: ColumnElement[Any], days: int) -> ColumnElement[Any]:
    return day.op("-")(literal_column(str(days))) if tx.is_postgresql else func.date(day, f"-{days} days")


def ordinal(tx: Transaction, day: ColumnElement[Any]) -> ColumnElement[int]:
    """`date.toordinal()`, in SQL."""
    if tx.is_postgresql:
        return cast(day.op("-")(literal_column("DATE '0001-01-01'")), Integer) + 1
    return cast(func.julianday(day) - 1721424.5, Integer)
