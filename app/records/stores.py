"""Finding stores, and locking them: a store's row is the lock on its sales, shelves and commitments."""

from collections.abc import Collection, Iterable

from sqlalchemy import select
from sqlalchemy.dialects import postgresql, sqlite

from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.platform.errors import NotFound
from app.platform.notices import notice
from app.platform.phrases import did_you_mean, near_matches
from app.records.tables import stores


def lock_stores(tx: Transaction, store_ids: Iterable[int]) -> None:
    tx.share_catalog()
    if tx.is_postgresql:
        for batch in batches(sorted(set(store_ids))):
            query = select(stores.c.id).where(stores.c.id.in_(batch)).order_by(stores.c.id)
            tx.execute(query.with_for_update(key_share=True))


def claim_stores(tx: Transaction, names: Collection[str]) -> tuple[dict[str, int], list[str]]:
    """Lock the named stores, creating those never mentioned before. Returns their ids, and the new names."""
    tx.caller.require_stores(names)
    tx.share_catalog()
    ids = store_ids(tx, names)
    # In order of name, so that two writers with the same new stores cannot deadlock.
    unknown, created = sorted(set(names) - ids.keys()), []
    for batch in batches(unknown):
        insert = postgresql.insert(stores) if tx.is_postgresql else sqlite.insert(stores)
        statement = insert.values([{"name": name} for name in batch]).on_conflict_do_nothing()
        created += tx.scalars(statement.returning(stores.c.name))
    ids |= store_ids(tx, unknown)
    lock_stores(tx, ids.values())
    return ids, sorted(created)


def store_ids(tx: Transaction, names: Iterable[str]) -> dict[str, int]:
    query = select(stores.c.name, stores.c.id)
    return {
        row.name: row.id for batch in batches(names) for row in tx.all(query.where(stores.c.name.in_(batch)))
    }


def store_names(tx: Transaction) -> list[str]:
    """Those that the caller may see."""
    return sorted(tx.scalars(select(stores.c.name).where(tx.caller.sees(stores.c.name))))


def find_store(tx: Transaction, name: str) -> int:
    tx.caller.require_stores([name])
    if (found := store_ids(tx, [name]).get(name)) is None:
        matches = near_matches(name, store_names(tx))
        detail = f"There is no store {name!r}.{did_you_mean(matches)}"
        raise NotFound(notice("store_unknown", detail, store=name, matches=matches))
    return found
