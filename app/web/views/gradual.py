"""A season's figures, worked out a category at a time and remembered until that category changes.

A large chain takes too long for one request. Its page shows what is ready, and asks again in the background.
"""

import time
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic, NamedTuple, TypeVar

from sqlalchemy import func, select

from app.platform.database.transaction import Transaction
from app.records.seasons import Season
from app.records.stock_tables import tracked_places
from app.records.tables import categories, imports, shelves, stores
from app.web.views.slices import natural_order

Value = TypeVar("Value")

_VALUES_REMEMBERED = 2000
_SMALL_CHAIN = 30
"""With no more shelves than this, everything is worked out at once."""


class Category(NamedTuple):
    id: int
    name: str
    version: int
    shelves: int
    """Those that the caller may see."""
    stamp: Hashable
    """It changes with any sale, count, product, commitment, shipment or setting that concerns it."""


@dataclass(frozen=True)
class Gradual(Generic[Value]):
    ready: dict[str, Value]
    """By the category's name."""
    total: int

    @property
    def is_complete(self) -> bool:
        return len(self.ready) == self.total


def categories_in(tx: Transaction, season: Season) -> list[Category]:
    """In order of name."""

    def read() -> list[Category]:
        seen = func.count().filter(shelves.c.season_id == season.id, tx.caller.sees(stores.c.name))
        # Every season's shelves count, as they share the warehouses.
        query = select(*categories.c["id", "name", "version"], seen, func.sum(shelves.c.version))
        rows = tx.all(query.select_from(shelves.join(stores).join(categories)).group_by(categories.c.id))
        uploads = tuple(tx.first(select(func.max(imports.c.id), func.max(imports.c.undone_at))))
        # Uploads need not commit in the order of their ids, and a warehouse's count may change no shelf.
        places = select(tracked_places.c.category_id, func.sum(tracked_places.c.version))
        counts = dict(map(tuple, tx.all(places.group_by(tracked_places.c.category_id))))
        found = [
            Category._make((*row[:4], (repr(season), uploads, counts.get(row.id), *row)))
            for row in rows
            if row[3]
        ]
        return sorted(found, key=lambda one: natural_order(one.name))

    return tx.once(("categories in", season.id), read)


class Workshop:
    """Works out what is not remembered, for as long as one request may take."""

    def __init__(self, tx: Transaction, season: Season, seconds: float) -> None:
        self.tx, self.season, self.categories = tx, season, categories_in(tx, season)
        self.is_small = sum(one.shelves for one in self.categories) <= _SMALL_CHAIN
        self._deadline = float("inf") if self.is_small else time.monotonic() + seconds

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def each(
        self,
        kind: str,
        compute: Callable[[Category], Value],
        only: Sequence[Category] | None = None,
        about: Hashable = None,
    ) -> Gradual[Value]:
        """`about` names whatever else the values depend on."""
        wanted = self.categories if only is None else only
        found = {
            one.name: self._value(kind, (about, one.id), one.stamp, partial(compute, one)) for one in wanted
        }
        return Gradual({name: value[0] for name, value in found.items() if value}, len(wanted))

    def whole(self, kind: str, compute: Callable[[], Value], about: Hashable = None) -> Value | None:
        """One value that rests on every category. None until there has been time for it."""
        found = self._value(kind, about, tuple(one.stamp for one in self.categories), compute)
        return found[0] if found else None

    def now(
        self, kind: str, compute: Callable[[Category], Value], category: Category, about: Hashable = None
    ) -> Value:
        """One of the values of `each`, however long it takes."""
        return self._remembered(kind, (about, category.id), category.stamp, partial(compute, category))

    def _remembered(self, kind: str, about: Hashable, stamp: Hashable, compute: Callable[[], Value]) -> Value:
        slot = self.season.id, self.tx.caller.stores, about
        return self.tx.cache.get(kind, (slot, stamp), compute, _VALUES_REMEMBERED, slot=slot)

    def _value(
        self, kind: str, about: Hashable, stamp: Hashable, compute: Callable[[], Value]
    ) -> tuple[Value] | None:
        def in_time() -> Value:
            if self.seconds_left <= 0:
                raise _OutOfTime
            return compute()

        try:
            return (self._remembered(kind, about, stamp, in_time),)
        except _OutOfTime:
            return None


class _OutOfTime(Exception):
    pass
