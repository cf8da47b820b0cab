"""Telling a database that is away, full or too busy from a mistake of ours."""

import logging
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

import psycopg
import sqlalchemy.exc

from app.platform.errors import Unavailable
from app.platform.notices import notice

logger = logging.getLogger("nextshelf.database")

# SQLSTATE prefixes: connection, a standby after a failover, deadlock, resources, lock wait, shutdown, I/O.
_POSTGRESQL_STATES = ("08", "25006", "40", "53", "55P03", "57", "58")
_SQLITE_CODES = (
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_NOTADB,
    sqlite3.SQLITE_READONLY,
)


class DatabaseAway(Unavailable):
    def __init__(self) -> None:
        detail = "The database is not available. Try again in a moment."
        super().__init__(notice("database_away", detail), headers={"Retry-After": "2"})


def is_database_away(error: BaseException) -> bool:
    cause = _driver_error(error)
    if isinstance(cause, psycopg.Error):
        if cause.sqlstate is None:
            return isinstance(cause, psycopg.OperationalError | psycopg.InterfaceError)
        return cause.sqlstate.startswith(_POSTGRESQL_STATES)
    if isinstance(cause, sqlite3.Error):
        return getattr(cause, "sqlite_errorcode", 0) & 0xFF in _SQLITE_CODES
    return isinstance(cause, DatabaseAway | sqlalchemy.exc.TimeoutError)


def is_lock_timeout(error: BaseException) -> bool:
    cause = _driver_error(error)
    code = getattr(cause, "sqlite_errorcode", 0) & 0xFF
    return isinstance(cause, psycopg.errors.LockNotAvailable) or code == sqlite3.SQLITE_BUSY


@contextmanager
def noticing_outages() -> Iterator[None]:
    try:
        yield
    except (sqlalchemy.exc.SQLAlchemyError, psycopg.Error, sqlite3.Error) as error:
        if not is_database_away(error):
            raise
        # For the operator. A caller is not told hosts or user names.
        cause = str(_driver_error(error)).partition("\n")[0]
        logger.warning("The database is not available: %s", cause)
        raise DatabaseAway from error


def public_cause(away: DatabaseAway) -> str:
    """The database's own words. A client library's are left out, as they name hosts and users."""
    cause = _driver_error(away.__cause__ or away)
    if isinstance(cause, psycopg.Error) and cause.diag.message_primary:
        return cause.diag.message_primary
    return str(cause) if isinstance(cause, sqlite3.Error) else "no connection was to be had"


def _driver_error(error: BaseException) -> BaseException:
    return getattr(error, "orig", None) or error
