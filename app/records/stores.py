"""Finding stores, and locking them: a store's row is the lock on its sales, shelves and commitments."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import Table, select

from app.platform.database.bulk import batches, insert_into
from app.platform.database.transaction import Transaction
from app.platform.errors import NotFound
from app.platform.notices import Notice, notice
from app.platform.phrases import counted, did_you_mean, listed, near_matches
from app.records.tables import other_store_names, stores

EVERY_DAY = 0b1111111


def lock_stores(tx: Transaction, store_ids: Iterable[int]) -> None:
    lock_rows(tx, stores, store_ids)


def lock_rows(tx: Transaction, table: Table, ids: Iterable[int]) -> None:
    tx.share_catalog()
    if tx.is_postgresql:
        for batch in batches(sorted(set(ids))):
            query = select(table.c.id).where(table.c.id.in_(batch)).order_by(table.c.id)
            tx.execute(query.with_for_update(key_share=True))


def create_named(tx: Transaction, table: Table, names: Iterable[str]) -> list[str]:
    """Add stores or warehouses. Returns the names that no other writer added first."""
    created = []
    # In order of name, so that two writers with the same new names cannot deadlock.
    for batch in batches(sorted(names)):
        statement = insert_into(tx, table).values([{"name": name} for name in batch]).on_conflict_do_nothing()
        created += tx.scalars(statement.returning(table.c.name))
    return sorted(created)


def claim_stores(tx: Transaction, names: Collection[str]) -> tuple[dict[str, int], list[str]]:
    """Lock the named stores, creating those never mentioned before. Returns their ids, and the new names."""
    tx.share_catalog()
    spellings = other_names(tx)
    tx.caller.require_stores([spellings.get(name, name) for name in names])
    ids = store_ids(tx, names)
    unknown = set(names) - ids.keys()
    created = create_named(tx, stores, unknown)
    ids |= store_ids(tx, unknown)
    lock_stores(tx, ids.values())
    return ids, created


def store_ids(tx: Transaction, names: Iterable[str]) -> dict[str, int]:
    """By those of `names` that are a store's own or other names."""
    found: dict[str, int] = {}
    for batch in batches(names):
        own = select(stores.c.name, stores.c.id).where(stores.c.name.in_(batch))
        found.update(
            map(
                tuple,
                tx.all(own.union_all(select(other_store_names).where(other_store_names.c.name.in_(batch)))),
            )
        )
    return found


def store_names(tx: Transaction) -> list[str]:
    """Those that the caller may see."""
    return sorted(tx.scalars(select(stores.c.name).where(tx.caller.sees(stores.c.name))))


def find_store(tx: Transaction, name: str) -> int:
    name = own_name(tx, name)
    if (found := store_ids(tx, [name]).get(name)) is None:
        matches = near_matches(name, store_names(tx))
        detail = f"There is no store {name!r}.{did_you_mean(matches)}"
        raise NotFound(notice("store_unknown", detail, store=name, matches=matches))
    return found


class StoreCalendar(NamedTuple):
    opens: date | None
    closes: date | None
    closed_days: int
    """Bit 0 is Monday."""

    def trading_days(self, week: int) -> tuple[int, int]:
        """Bit masks over the week, an ordinal: the usual open days, and those within the store's dates."""
        days = {bit: date.fromordinal(week + bit) for bit in range(7)}
        usual = {bit: day for bit, day in days.items() if not self.closed_days >> day.weekday() & 1}
        trading = [bit for bit, day in usual.items() if (self.opens or day) <= day <= (self.closes or day)]
        # Sales outside the store's dates show that it traded after all.
        return sum(1 << bit for bit in usual), sum(1 << bit for bit in trading or usual)


def load_store_calendars(tx: Transaction, ids: Iterable[int]) -> dict[int, StoreCalendar]:
    """Of those stores that are not simply open every day."""
    query = select(stores.c.id, stores.c.opens, stores.c.closes, stores.c.closed_days).where(
        stores.c.opens.is_not(None) | stores.c.closes.is_not(None) | (stores.c.closed_days != 0)
    )
    return {
        id: StoreCalendar(*rest)
        for batch in batches(ids)
        for id, *rest in tx.all(query.where(stores.c.id.in_(batch)))
    }


def other_names(tx: Transaction) -> dict[str, str]:
    """Each store's own name, by its other names."""
    query = select(other_store_names.c.name, stores.c.name).join_from(other_store_names, stores)
    return tx.once("other store names", lambda: dict(map(tuple, tx.all(query))))


def own_name(tx: Transaction, name: str) -> str:
    """What the store is called that a request names, once the caller is known to be allowed it."""
    name = other_names(tx).get(name, name)
    tx.caller.require_stores([name])
    return name


_MOST_SPELLINGS_CHECKED = 10


def new_store_warnings(tx: Transaction, created: Sequence[str]) -> list[Notice]:
    """A new store may be a misspelt old one."""
    if not created:
        return []
    detail = f"{counted(len(created), 'new store')}: {listed([repr(name) for name in created])}."
    warnings = [notice("new_stores", detail, stores=list(created), count=len(created))]
    for name, other in misspellings(created, store_names(tx)):
        detail = f"The new store {name!r} is kept apart from {other!r}. Check its spelling."
        warnings.append(notice("store_alike", detail, store=name, other=other))
    return warnings


def misspellings(created: Sequence[str], known: Iterable[str]) -> Iterator[tuple[str, str]]:
    """New names, each with an older one that it resembles."""
    older = set(known).difference(created)
    for name in created[:_MOST_SPELLINGS_CHECKED]:
        # Places that differ only in their number are no misspelling.
        if alike := [match for match in near_matches(name, older) if _digits(match) == _digits(name)]:
            yield name, alike[0]
        older.add(name)


def _digits(name: str) -> str:
    return "".join(filter(str.isdecimal, name)).lstrip("0")
