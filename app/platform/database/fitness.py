"""Refusing, at start-up, a database that would fail only later and in the middle of a request."""

import sqlite3

from sqlalchemy import func, select

from app.platform.database.engine import Database
from app.platform.errors import Problem
from app.platform.notices import notice

# The first with RETURNING.
_OLDEST_SQLITE = (3, 35)


def require_fit(database: Database) -> None:
    if database.is_postgresql:
        _require_unicode(database)
    elif sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        found, needed = (".".join(map(str, one)) for one in (sqlite3.sqlite_version_info, _OLDEST_SQLITE))
        detail = f"This Python has SQLite {found}, and {needed} or later is needed. "
        detail += "Install a newer Python or SQLite, or use PostgreSQL."
        raise Problem(notice("sqlite_too_old", detail))


def _require_unicode(database: Database) -> None:
    with database.reading() as tx:
        encoding = tx.scalar(select(func.current_setting("server_encoding")))
    if encoding != "UTF8":
        detail = f"The database's encoding is {encoding}, and UTF8 is needed to store any name. "
        detail += "Create another with ENCODING UTF8 TEMPLATE template0, and copy any data into it."
        raise Problem(notice("database_not_unicode", detail))
