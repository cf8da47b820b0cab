"""The keys whose requests are running. These are locks rather than rows, so a crash leaves none behind."""

import hashlib
import threading
from contextlib import suppress

from sqlalchemy import Connection, func, select
from sqlalchemy.exc import SQLAlchemyError

from app.platform.database.engine import Database
from app.platform.database.outages import noticing_outages


class InFlight:
    """On PostgreSQL, one connection holds an advisory lock for each, which other processes see."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._held: set[int] = set()
        self._connection: Connection | None = None
        self._mutex = threading.Lock()

    def hold(self, caller: str, key: str) -> bool:
        number = _number(caller, key)
        with self._mutex:
            try:
                if number in self._held or (self._database.is_postgresql and not self._lock(number)):
                    return False
                self._held.add(number)
                return True
            finally:
                self._close_if_idle()

    def release(self, caller: str, key: str) -> None:
        number = _number(caller, key)
        with self._mutex:
            self._held.discard(number)
            if self._connection:
                with suppress(SQLAlchemyError):  # A lost connection took its locks along.
                    self._connection.scalar(select(func.pg_advisory_unlock(number)))
            self._close_if_idle()

    def _lock(self, number: int) -> bool:
        with noticing_outages():
            if self._connection is None:
                self._connection = self._database.engine.connect()
                self._connection.execution_options(isolation_level="AUTOCOMMIT")
            return bool(self._connection.scalar(select(func.pg_try_advisory_lock(number))))

    def _close_if_idle(self) -> None:
        if self._connection and (not self._held or self._connection.invalidated):
            connection, self._connection = self._connection, None
            connection.close()


def _number(caller: str, key: str) -> int:
    return int.from_bytes(hashlib.sha256(f"{caller}\n{key}".encode()).digest()[:8], signed=True)
