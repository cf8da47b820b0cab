"""The database: one engine, and the transactions that it hands out."""

import sqlite3
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

import psycopg
from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url, select
from sqlalchemy.exc import ArgumentError, InvalidatePoolError, SQLAlchemyError

from app.platform.caller import LOCAL, Caller
from app.platform.database.cache import Cache
from app.platform.database.departures import until_the_client_leaves
from app.platform.database.outages import is_database_away, is_lock_timeout, logger, noticing_outages
from app.platform.database.transaction import Groundwork, StartOver, Transaction
from app.platform.database.waiting import Busy, Writers, set_lock_timeout
from app.platform.errors import Problem
from app.platform.notices import notice
from app.platform.settings import Settings
from core._stopping import stop_if_due

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# Requests' writes may take half of a process's connections to PostgreSQL, so that reads always find one.
_CONNECTIONS, _CONNECTIONS_OF_WRITES = 28, 14
_KEEPSAKE_SECONDS = 0.1
_SQLITE_BUSY_SECONDS = 120
_MOST_KEEPSAKES = 32
# Whatever the server's default: a writer that has waited for a lock must see what its holder wrote.
WRITERS_ISOLATION = "READ COMMITTED"
# A server that has gone silent is given up on within half a minute.
_POSTGRESQL_DEFAULTS = {
    "application_name": "nextshelf",
    "client_encoding": "utf8",
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    "tcp_user_timeout": 25_000,
}


class Database:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.url = _with_password(_checked_url(settings.database_url), settings.database_password_file)
        self.is_postgresql = self.url.get_backend_name() == "postgresql"
        if self.is_postgresql:
            self.engine, self._prober = (_postgresql_engine(self.url, most) for most in (_CONNECTIONS, 1))
        else:
            self.engine = self._prober = _sqlite_engine(self.url)
        self.writers = Writers(
            settings.max_waiting_writes, _CONNECTIONS_OF_WRITES if self.is_postgresql else 1
        )
        self.cache = Cache()
        self._keepsakes: deque[Callable[[Transaction], None]] = deque(maxlen=_MOST_KEEPSAKES)

    @contextmanager
    def reading(self, caller: Caller = LOCAL) -> Iterator[Transaction]:
        """One consistent snapshot."""
        with self._keeping() as keepsakes, self._connected() as connection:
            if self.is_postgresql:
                connection.execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True)
            yield Transaction(connection, caller, self.settings, self.cache, answers={}, keepsakes=keepsakes)
            # psycopg forgets its prepared statements at a rollback, and every query would be planned anew.
            if self.is_postgresql:
                connection.commit()

    @contextmanager
    def writing(self, caller: Caller = LOCAL, patience: float | None = None) -> Iterator[Transaction]:
        """All or nothing: committed when the block ends well, unless it was discarded.

        With `patience`, it is refused as busy once it has waited that many seconds for a lock.
        """
        with self._keeping() as keepsakes, self._connected() as connection:
            try:
                self._begin(connection, patience)
                transaction = Transaction(connection, caller, self.settings, self.cache, keepsakes=keepsakes)
                transaction.patience = patience or transaction.patience
                yield transaction
                if not transaction.discarded:
                    for step, items in transaction.deferred.items():
                        step(transaction, items)
                    stop_if_due()
                    connection.commit()
            except (SQLAlchemyError, psycopg.Error) as error:
                if patience and is_lock_timeout(error):
                    raise Busy from None
                raise

    def write(self, caller: Caller, step: Callable[[Transaction], Result], *, queues: bool = False) -> Result:
        """Call `step` in a transaction, and again in a new one each time that it starts over.

        A request's write `queues`: it takes its turn for a connection, and waits only so long.
        """
        groundwork, work = Groundwork(), None
        while True:
            try:
                with self._writing_in_turn(caller) if queues else self.writing(caller) as tx:
                    tx.groundwork = groundwork
                    if groundwork.needs_catalog:
                        tx.lock_catalog()
                    return step(tx)
            except StartOver as over:
                work = over.work
            if work:
                with self.reading(caller) as snapshot:
                    work(snapshot)

    @contextmanager
    def _writing_in_turn(self, caller: Caller) -> Iterator[Transaction]:
        with self.writers.turn(self.settings.write_wait_seconds) as left, self.writing(caller, left) as tx:
            yield tx

    @contextmanager
    def _connected(self) -> Iterator[Connection]:
        stop_if_due()
        with noticing_outages(), self.engine.connect() as connection, until_the_client_leaves(connection):
            yield connection

    def _begin(self, connection: Connection, patience: float | None) -> None:
        begin = connection.execution_options(writing=True).begin
        if patience is None:
            begin()
        elif self.is_postgresql:
            begin()
            set_lock_timeout(connection, patience)
        else:
            driver: Any = connection.connection.driver_connection
            driver.execute(f"PRAGMA busy_timeout = {round(1000 * patience)}")
            try:
                begin()
            finally:
                driver.execute(f"PRAGMA busy_timeout = {1000 * _SQLITE_BUSY_SECONDS}")

    @contextmanager
    def _keeping(self) -> Iterator[list[Callable[[Transaction], None]]]:
        """Write a transaction's keepsakes after it. While the database is busy they wait for a later one."""
        keepsakes: list[Callable[[Transaction], None]] = []
        try:
            yield keepsakes
        finally:
            self._keepsakes += keepsakes
        while self._keepsakes:
            try:
                keepsake = self._keepsakes.popleft()
            except IndexError:  # Another thread took the last.
                return
            try:
                self._write_at_once(keepsake)
            except SQLAlchemyError as error:
                if is_database_away(error):
                    return self._keepsakes.appendleft(keepsake)
                logger.warning("A derived value could not be kept: %s", str(error).partition("\n")[0])

    def _write_at_once(self, write: Callable[[Transaction], None]) -> None:
        """It fails where it would have to wait for another writer."""
        with self.engine.connect() as connection:
            self._begin(connection, _KEEPSAKE_SECONDS if self.is_postgresql else 0)
            write(Transaction(connection, LOCAL, self.settings, self.cache))
            connection.commit()

    def ping(self) -> None:
        """Over a connection that no other work can take."""
        with noticing_outages(), self._prober.connect() as connection:
            connection.execute(select(1))

    def close(self) -> None:
        self.engine.dispose()
        self._prober.dispose()


def _checked_url(text: str) -> URL:
    cure = "Set NEXTSHELF_DATABASE_URL to sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE."
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise Problem(notice("database_url_invalid", f"The database URL cannot be read. {cure}")) from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        # libpq would fall back on a default, but DBOS would create a database called None.
        if not (name := url.normalized_query.get("dbname", [url.database])[-1]):
            raise Problem(notice("database_unnamed", f"The database URL names no database. {cure}"))
        # In the URL, so that DBOS's connections have them too.
        query = {option: str(value) for option, value in _POSTGRESQL_DEFAULTS.items()} | dict(url.query)
        return url.set(drivername="postgresql+psycopg", database=name, query=query)
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        detail = f"The database must be a SQLite file or PostgreSQL. {cure}"
        raise Problem(notice("database_unsupported", detail))
    return url


def _with_password(url: URL, file: Path | None) -> URL:
    if file is None or url.get_backend_name() == "sqlite":
        return url
    try:
        return url.set(password=file.read_text().strip())
    except (OSError, UnicodeError) as error:
        detail = f"NEXTSHELF_DATABASE_PASSWORD_FILE cannot be read: {error}."
        raise Problem(notice("password_file_unreadable", detail)) from None


def _postgresql_engine(url: URL, most: int) -> Engine:
    engine = create_engine(
        url,
        pool_size=min(most, 10),
        max_overflow=max(most - 10, 0),
        pool_timeout=120,
        isolation_level=WRITERS_ISOLATION,
        hide_parameters=True,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, record: Any) -> None:
        # The server would otherwise keep the locks of a machine that has vanished for two hours.
        connection.execute(
            "SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3"
        )
        connection.commit()

    @event.listens_for(engine, "checkout")
    def replace_if_closed(connection: Any, record: Any, proxy: Any) -> None:
        """A ping without its round trip. A restart closes the socket, and so do unanswered keepalives."""
        try:
            # The first read may bring only the server's farewell.
            connection.pgconn.consume_input()
            connection.pgconn.consume_input()
        except psycopg.OperationalError as error:
            raise InvalidatePoolError from error

    return engine


def _sqlite_engine(url: URL) -> Engine:
    engine = create_engine(
        url,
        pool_size=10,
        max_overflow=-1,
        hide_parameters=True,
        connect_args={"timeout": _SQLITE_BUSY_SECONDS},
    )

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, record: Any) -> None:
        connection.isolation_level = None
        connection.execute("PRAGMA foreign_keys = ON")
        # A load touches an index page for each product. With the default 2 MB they spill over and over.
        connection.execute("PRAGMA cache_size = -32768")
        # SQLite's own knows only ASCII, so a search for "écharpe" would miss "Écharpe".
        connection.create_function("lower", 1, lambda text: text and text.lower(), deterministic=True)
        _use_write_ahead_log(connection)

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A writer takes the lock at once: SQLite fails, without waiting, a reader that turns writer.
        writing = connection.get_execution_options().get("writing")
        connection.exec_driver_sql("BEGIN IMMEDIATE" if writing else "BEGIN")

    return engine


def _use_write_ahead_log(connection: sqlite3.Connection) -> None:
    """This pragma ignores the busy timeout, so two processes that open a new file must retry it."""
    deadline = time.monotonic() + _SQLITE_BUSY_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.05)


@dataclass(frozen=True)
class Context:
    """Where a route or a page opens its one transaction and calls a service function."""

    database: Database
    caller: Caller
    before_commit: Callable[[Transaction, object], None] | None = None
    """Sees the result of a write inside its transaction, so that both are stored or neither is."""

    def read(
        self,
        service: Callable[Concatenate[Transaction, Arguments], Result],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Result:
        with self.database.reading(self.caller) as tx:
            return service(tx, *args, **kwargs)

    def write(
        self,
        service: Callable[Concatenate[Transaction, Arguments], Result],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Result:
        self.caller.require_role("planner")

        def step(tx: Transaction) -> Result:
            result = service(tx, *args, **kwargs)
            if self.before_commit:
                self.before_commit(tx, result)
            return result

        with self.database.writers.admitted():
            return self.database.write(self.caller, step, queues=True)
