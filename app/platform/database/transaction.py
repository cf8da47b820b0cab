"""What a service function works with: one transaction, on behalf of one caller.

Writers lock in one order, so they cannot deadlock: first the catalog, then stores and then
warehouses by id, and last the numbering of events. SQLite has one writer at a time, and needs no lock.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, TypeVar

from sqlalchemy import Connection, CursorResult, Executable, func, select

from app.platform.calendar import Calendar
from app.platform.caller import Caller
from app.platform.database.cache import Cache
from app.platform.database.schema import configuration
from app.platform.errors import InvalidInput
from app.platform.notices import cause_of, of_field
from app.platform.settings import Settings

Value = TypeVar("Value")
Answer = TypeVar("Answer")

_CATALOG_LOCK = int.from_bytes(b"nxshelfC")


@dataclass
class Transaction:
    connection: Connection
    caller: Caller
    settings: Settings
    cache: Cache
    discarded: bool = False
    """Set by a dry run: the transaction is then rolled back."""
    answers: dict[Hashable, Any] | None = None
    """Only a snapshot has these: within it, the same question has the same answer."""
    deferred: dict[Callable[["Transaction", list[Any]], None], list[Any]] = field(default_factory=dict)
    keepsakes: list[Callable[["Transaction"], None]] = field(default_factory=list)
    """Writes of what was costly to derive. They follow this transaction however it ends, and may be lost."""

    @property
    def is_postgresql(self) -> bool:
        return self.connection.dialect.name == "postgresql"

    @cached_property
    def calendar(self) -> Calendar:
        name = self.scalar(select(configuration.c.value).where(configuration.c.name == "calendar"))
        return Calendar(name or "iso")

    def parse_week(self, field: str, text: str) -> date:
        """The first day of the week that a request names in `field`."""
        try:
            return self.calendar.parse_week(text)
        except ValueError as error:
            raise InvalidInput.at(field, of_field(field, cause_of(error))) from None

    def execute(self, statement: Executable, parameters: Any = None) -> CursorResult[Any]:
        return self.connection.execute(statement, parameters)

    def all(self, statement: Executable, parameters: Any = None) -> Sequence[Any]:
        return self.execute(statement, parameters).all()

    def first(self, statement: Executable, parameters: Any = None) -> Any:
        return self.execute(statement, parameters).first()

    def scalar(self, statement: Executable, parameters: Any = None) -> Any:
        return self.execute(statement, parameters).scalar()

    def scalars(self, statement: Executable, parameters: Any = None) -> list[Any]:
        return list(self.execute(statement, parameters).scalars())

    def once(self, question: Hashable, ask: Callable[[], Answer]) -> Answer:
        """For a query that many shelves of one plan would repeat."""
        if self.answers is None:
            return ask()
        if question not in self.answers:
            self.answers[question] = ask()
        return self.answers[question]

    def defer(self, step: Callable[["Transaction", list[Value]], None], item: Value) -> None:
        """Have `step` called just before the commit, once, with all the items that were deferred to it."""
        self.deferred.setdefault(step, []).append(item)

    def lock_catalog(self) -> None:
        """Wait for every other writer and keep them out: products, seasons or the calendar will change."""
        if self.is_postgresql:
            self.execute(select(func.pg_advisory_xact_lock(_CATALOG_LOCK)))

    def share_catalog(self) -> None:
        """Keep products, seasons and the calendar as they are, while other stores are written too."""
        if self.is_postgresql:
            self.execute(select(func.pg_advisory_xact_lock_shared(_CATALOG_LOCK)))
