"""How writers wait: not too many, not too long, and without holding up those who could go on."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from psycopg.errors import LockNotAvailable
from sqlalchemy import Connection, func, select, text
from sqlalchemy.exc import OperationalError

from app.platform.errors import Unavailable
from app.platform.notices import notice
from core._stopping import stop_if_due

_LOOK_SECONDS = 0.05
_FIRST_TURN_SECONDS, _LONGEST_TURN_SECONDS = 0.2, 3.2
_HOLDERS = text(
    "SELECT virtualtransaction FROM pg_locks WHERE locktype = 'advisory' AND granted"
    " AND (classid::bigint << 32 | objid::bigint) = :key AND pid <> pg_backend_pid()"
    " AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
)


class Busy(Unavailable):
    def __init__(self) -> None:
        detail = "Other changes are being stored, so this one was not. Send it again in a moment."
        super().__init__(notice("service_busy", detail), headers={"Retry-After": "5"})


class Writers:
    """The writes of one process's requests. A few have a connection, and the others wait without one."""

    def __init__(self, most: int, connections: int) -> None:
        self._admitted, self._connected = threading.Semaphore(most), threading.Semaphore(connections)

    @contextmanager
    def admitted(self) -> Iterator[None]:
        if not self._admitted.acquire(blocking=False):
            raise Busy
        try:
            yield
        finally:
            self._admitted.release()

    @contextmanager
    def turn(self, seconds: float) -> Iterator[float]:
        """Gives what is left of the `seconds`."""
        deadline = time.monotonic() + seconds
        # Each wait is long, as a waiter that gives up to look around goes to the back of the queue.
        while not self._connected.acquire(timeout=min(seconds, 1)):
            _go_on_until(deadline)
        try:
            yield max(deadline - time.monotonic(), _LOOK_SECONDS)
        finally:
            self._connected.release()


def lock_alone(connection: Connection, key: int, seconds: float) -> None:
    """Take a PostgreSQL advisory lock that others share, without keeping newcomers behind a slow holder.

    Whoever queues for such a lock blocks all who come later. So this queues only for a short turn, and then
    steps aside until those who outlasted the turn are done. Turns grow, so that it is not passed for ever.
    """
    if connection.scalar(select(func.pg_try_advisory_xact_lock(key))):
        return
    deadline, turn = time.monotonic() + seconds, _FIRST_TURN_SECONDS
    while not _queue(connection, key, turn):
        slow = set(connection.scalars(_HOLDERS, {"key": key}))
        _go_on_until(deadline)
        while slow.intersection(connection.scalars(_HOLDERS, {"key": key})):
            time.sleep(_LOOK_SECONDS)
            _go_on_until(deadline)
        turn = min(2 * turn, _LONGEST_TURN_SECONDS)


def set_lock_timeout(connection: Connection, seconds: float) -> None:
    """For the rest of a PostgreSQL transaction."""
    connection.exec_driver_sql(f"SET LOCAL lock_timeout = {max(round(1000 * seconds), 1)}")


def _queue(connection: Connection, key: int, seconds: float) -> bool:
    usual = connection.scalar(select(func.current_setting("lock_timeout")))
    try:
        with connection.begin_nested():
            set_lock_timeout(connection, seconds)
            connection.execute(select(func.pg_advisory_xact_lock(key)))
            connection.execute(select(func.set_config("lock_timeout", usual, True)))
    except OperationalError as error:
        if not isinstance(error.orig, LockNotAvailable):
            raise
        return False
    return True


def _go_on_until(deadline: float) -> None:
    stop_if_due()
    if time.monotonic() >= deadline:
        raise Busy
