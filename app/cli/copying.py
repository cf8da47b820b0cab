"""Copying a whole database into an empty one: SQLite or PostgreSQL, into either."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sqlalchemy import Table, delete, func, select, text

from app.platform.database.bulk import insert_rows
from app.platform.database.engine import Database
from app.platform.database.migrate import is_up_to_date
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict, NotFound
from app.platform.jobs.queue import dispatch_unfinished
from app.platform.jobs.tables import workers
from app.platform.notices import notice
from app.records.tables import all_tables

_ROWS_AT_ONCE = 20_000


def require_copyable(source: Database) -> None:
    if not source.is_postgresql and not Path(source.url.database or "").is_file():
        detail = f"There is no file {source.url.database}. Write sqlite:///relative or sqlite:////absolute."
        raise NotFound(notice("source_missing", detail))
    if not is_up_to_date(source):
        detail = "The source has another version's schema. Run `nextshelf migrate` on it first."
        raise Conflict(notice("source_outdated", detail))


def copy_database(source: Database, target: Database) -> int:
    """The number of rows copied: one snapshot of the source, and all of it or nothing."""
    tables = [table for table in all_tables().sorted_tables if table is not workers]
    copied = 0
    with source.reading() as reading, target.writing() as writing:
        writing.lock_catalog()
        _require_empty(writing, tables)
        for table in tables:
            for rows in _batches(reading, writing, table):
                insert_rows(writing, table, table.columns.keys(), rows)
                copied += len(rows)
            if table.dialect_options["sqlite"]["autoincrement"]:
                _continue_ids(writing, table, _last_id(reading, table))
        dispatch_unfinished(writing)
        if writing.is_postgresql:
            writing.execute(text("ANALYZE " + ", ".join(table.name for table in tables)))
    return copied


def _require_empty(tx: Transaction, tables: list[Table]) -> None:
    for table in tables:
        if table.name == "configuration":
            # NEXTSHELF_CALENDAR may have set it at start-up. The source's calendar goes with its sales.
            tx.execute(delete(table))
        elif tx.first(select(table).limit(1)):
            detail = f"The database holds {table.name} already, and was left as it is. "
            detail += "Point NEXTSHELF_DATABASE_URL at an empty one."
            raise Conflict(notice("target_not_empty", detail))


def _batches(reading: Transaction, writing: Transaction, table: Table) -> Iterator[list[list[Any]]]:
    """The rows, as the target's driver takes them."""
    dialect = writing.connection.dialect
    converters = [column.type.dialect_impl(dialect).bind_processor(dialect) for column in table.columns]
    query = select(table).order_by(*table.primary_key).execution_options(yield_per=_ROWS_AT_ONCE)
    for rows in reading.execute(query).partitions(_ROWS_AT_ONCE):
        yield [
            [convert(value) if convert else value for convert, value in zip(converters, row, strict=True)]
            for row in rows
        ]


def _last_id(tx: Transaction, table: Table) -> int | None:
    """The highest id ever given. Its row may be gone, and a client may still hold it."""
    if tx.is_postgresql:
        return tx.scalar(select(func.pg_sequence_last_value(_sequence(table))))
    return tx.scalar(text("SELECT seq FROM sqlite_sequence WHERE name = :name"), {"name": table.name})


def _continue_ids(tx: Transaction, table: Table, last: int | None) -> None:
    if not last:
        return
    if tx.is_postgresql:
        tx.execute(select(func.setval(_sequence(table), last)))
    else:
        tx.execute(text("DELETE FROM sqlite_sequence WHERE name = :name"), {"name": table.name})
        tx.execute(
            text("INSERT INTO sqlite_sequence VALUES (:name, :last)"), {"name": table.name, "last": last}
        )


def _sequence(table: Table) -> Any:
    return func.pg_get_serial_sequence(table.name, "id")
