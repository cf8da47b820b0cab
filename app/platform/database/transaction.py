"""What a service function works with: one transaction, on behalf of one caller.

Writers lock in one order, so they cannot deadlock: first the catalog, then stores and then
warehouses by id, then the versions of categories' weeks, and last the numbering of events. SQLite has one
writer at a time, and needs no lock. Nothing slow is done under these locks: see `Transaction.prepared`.
"""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, Literal, TypeVar

from sqlalchemy import Connection, CursorResult, Executable, func, select

from app.platform.calendar import Calendar
from app.platform.caller import Caller
from app.platform.database.cache import Cache
from app.platform.database.schema import configuration
from app.platform.database.waiting import Busy, lock_alone
from app.platform.errors import InvalidInput
from app.platform.notices import cause_of, of_field
from app.platform.settings import Settings
from core._stopping import stop_if_due

Value = TypeVar("Value")
Answer = TypeVar("Answer")

_CATALOG_LOCK = int.from_bytes(b"nxshelfC")
_TRIES = 5


@dataclass
class Groundwork:
    """What a write carries over from one attempt to the next."""

    values: dict[Hashable, Any] = field(default_factory=dict)
    tries: Counter[Hashable] = field(default_factory=Counter)
    needs_catalog: bool = False


class StartOver(Exception):
    """Has `Database.write` roll back, do `work` on a snapshot, and call the service function again."""

    def __init__(self, work: Callable[["Transaction"], None] | None = None) -> None:
        self.work = work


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
    groundwork: Groundwork | None = None
    """Only a write that can start over has it."""
    patience: float = math.inf
    """The seconds that it may wait for a lock."""
    _catalog: Literal["shared", "alone"] | None = None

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
        stop_if_due()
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

    def defer(
        self, step: Callable[["Transaction", list[Value]], None], item: Value, *, early: bool = False
    ) -> None:
        """Have `step` called just before the commit, once, with all the items that were deferred to it.

        An `early` step comes before the others.
        """
        if early:
            self.deferred = {step: []} | self.deferred
        self.deferred.setdefault(step, []).append(item)

    def prepared(
        self, key: Hashable, work_out: Callable[["Transaction"], Value], holds: Callable[[Value], bool]
    ) -> Value:
        """A slow value that this write needs, worked out from a snapshot while no lock is held.

        The write is rolled back for that, and its service function is then called again from the top. This
        time `holds` takes any locks that are still needed, and says whether the value is good. After a few
        tries without a good one, the write is refused as busy.
        """
        if (ground := self.groundwork) is None:
            value = work_out(self)
            return value if holds(value) else work_out(self)
        if key in ground.values and holds(ground.values[key]):
            return ground.values[key]
        if ground.tries[key] == _TRIES:
            raise Busy
        ground.tries[key] += 1
        raise StartOver(lambda snapshot: ground.values.update({key: work_out(snapshot)}))

    def lock_catalog(self) -> None:
        """Wait for every other writer and keep them out: products, seasons or the calendar will change."""
        if not self.is_postgresql or self._catalog == "alone":
            return
        # Two sharers that each waited for the other to leave would deadlock.
        if self._catalog == "shared" and self.groundwork:
            self.groundwork.needs_catalog = True
            raise StartOver
        lock_alone(self.connection, _CATALOG_LOCK, self.patience)
        self._catalog = "alone"

    def share_catalog(self) -> None:
        """Keep products, seasons and the calendar as they are, while other stores are written too."""
        if self.is_postgresql and self._catalog is None:
            self.execute(select(func.pg_advisory_xact_lock_shared(_CATALOG_LOCK)))
            self._catalog = "shared"
