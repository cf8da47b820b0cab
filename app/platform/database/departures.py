"""Stopping the work of a request whose client has left, in Python, in the solver and in the database."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

import psycopg
from sqlalchemy import Connection

from core._stopping import Stop, stop_if_due, stopping_at

_CANCEL_SECONDS = 5


class ClientLeft(Exception):
    """Nobody waits for the reply. Like any error, it rolls back the transaction that it ends."""


class Departure:
    """The moment at which one request's client leaves, if it does."""

    def __init__(self) -> None:
        self._has_come = False
        self._connections: set[psycopg.Connection[Any]] = set()
        # Held while cancelling, so that the connection cannot pass to another request meanwhile.
        self._lock = threading.Lock()

    @contextmanager
    def awaited(self) -> Iterator[None]:
        """Work that starts in this block, on any thread, raises `ClientLeft` once it is announced."""
        token = _DEPARTURE.set(self)
        try:
            with stopping_at(Stop(lambda: self._has_come, ClientLeft)):
                yield
        finally:
            _DEPARTURE.reset(token)

    def announce(self) -> None:
        self._has_come = True
        with self._lock:
            for connection in self._connections:
                with suppress(psycopg.Error):
                    connection.cancel_safe(timeout=_CANCEL_SECONDS)

    @contextmanager
    def _cancelling(self, connection: psycopg.Connection[Any]) -> Iterator[None]:
        with self._lock:
            self._connections.add(connection)
        try:
            yield
        except Exception:
            # A cancelled statement would be taken for an outage.
            stop_if_due()
            raise
        finally:
            with self._lock:
                self._connections.remove(connection)


_DEPARTURE: ContextVar[Departure | None] = ContextVar("departure", default=None)


@contextmanager
def until_the_client_leaves(connection: Connection) -> Iterator[None]:
    """PostgreSQL then cancels the running statement, even one that waits for a lock."""
    departure, driver = _DEPARTURE.get(), connection.connection.driver_connection
    if departure and isinstance(driver, psycopg.Connection):
        with departure._cancelling(driver):
            yield
    else:
        yield
