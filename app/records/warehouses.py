"""Finding warehouses, and locking them: a warehouse's row is the lock on its stock."""

from collections.abc import Collection, Iterable, Sequence

from sqlalchemy import select

from app.platform.database.bulk import batches
from app.platform.database.lookups import Lookup
from app.platform.database.transaction import Transaction
from app.platform.errors import Forbidden, NotFound
from app.platform.notices import Notice, notice
from app.platform.phrases import counted, did_you_mean, listed, near_matches
from app.records.stock_tables import store_warehouses, tracked_places, warehouses
from app.records.stores import create_named, lock_rows, misspellings, store_ids

any_counted_place = Lookup(
    lambda id: select(tracked_places.c.place_id).where(tracked_places.c.category_id == id).limit(1)
)
"""By the category's id. None for a category of which no stock is counted anywhere."""


def require_warehouses(tx: Transaction) -> None:
    """A warehouse serves the whole chain, so a key that is confined to stores may not touch one."""
    if tx.caller.stores is not None:
        detail = f"The key {tx.caller.name!r} is confined to stores, and this concerns a warehouse."
        raise Forbidden(notice("warehouse_forbidden", detail, key=tx.caller.name))


def lock_warehouses(tx: Transaction, ids: Iterable[int]) -> None:
    """Take these locks after those of any stores."""
    lock_rows(tx, warehouses, ids)


def warehouse_ids(tx: Transaction) -> dict[str, int]:
    """Of every warehouse, by name."""
    return dict(map(tuple, tx.all(select(warehouses.c.name, warehouses.c.id))))


def claim_warehouses(tx: Transaction, names: Collection[str]) -> tuple[dict[str, int], list[str]]:
    """Lock the named warehouses, creating those never mentioned. Returns their ids, and the new names."""
    if not names:
        return {}, []
    require_warehouses(tx)
    tx.share_catalog()
    created = create_named(tx, warehouses, set(names) - warehouse_ids(tx).keys())
    known = warehouse_ids(tx)
    ids = {name: known[name] for name in names}
    lock_warehouses(tx, ids.values())
    return ids, created


def find_warehouse(tx: Transaction, name: str) -> int:
    require_warehouses(tx)
    if name not in (known := warehouse_ids(tx)):
        matches = near_matches(name, known)
        detail = f"There is no warehouse {name!r}.{did_you_mean(matches)}"
        raise NotFound(notice("warehouse_unknown", detail, warehouse=name, matches=matches))
    return known[name]


def warehouses_of_stores(tx: Transaction, ids: Iterable[int]) -> dict[int, int]:
    """The warehouse's id, for those of the stores that draw on one alone."""
    query = select(store_warehouses)
    return {
        store: warehouse
        for batch in batches(ids)
        for store, warehouse in tx.all(query.where(store_warehouses.c.store_id.in_(batch)))
    }


def new_warehouse_warnings(tx: Transaction, created: Sequence[str]) -> list[Notice]:
    """A new warehouse may be a misspelt old one, or a store in the wrong field."""
    if not created:
        return []
    detail = f"{counted(len(created), 'new warehouse')}: {listed([repr(name) for name in created])}."
    warnings = [notice("new_warehouses", detail, warehouses=list(created), count=len(created))]
    for name, other in misspellings(created, warehouse_ids(tx)):
        detail = f"The new warehouse {name!r} is kept apart from {other!r}. Check its spelling."
        warnings.append(notice("warehouse_alike", detail, warehouse=name, other=other))
    if shared := sorted(store_ids(tx, created)):
        detail = f"These new warehouses have a store's name, and are kept apart from it: {listed(shared)}. "
        detail += "If the store was meant, name it as a store."
        warnings.append(notice("warehouse_named_as_store", detail, warehouses=shared, count=len(shared)))
    return warnings
