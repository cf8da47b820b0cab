"""Stores: they exist from their first mention, and can be grouped into clusters."""

from collections.abc import Sequence

from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import delete, exists, select, update

from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict, InvalidInput
from app.platform.fields import Input, Name
from app.platform.notices import Notice, notice
from app.platform.paging import Page, Paging
from app.platform.phrases import counted, listed, near_matches
from app.records.stores import claim_stores, find_store, store_names
from app.records.tables import import_stores, imports, sales_revisions, shelves, stores


class Store(Input):
    store: Name
    cluster: Name | None = Field(None, description="With pooling, a store learns only from its own cluster.")


class StoresIn(Input):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"stores": [{"store": "Porto", "cluster": "North"}, {"store": "Pop-up"}]}]
        }
    )

    stores: list[Store] = Field(max_length=100_000)


class StoresPosted(BaseModel):
    created: int
    updated: int
    unchanged: int


_MOST_SPELLINGS_CHECKED = 10


def new_store_warnings(tx: Transaction, created: Sequence[str]) -> list[Notice]:
    """A new store may be a misspelt old one."""
    if not created:
        return []
    detail = f"{counted(len(created), 'new store')}: {listed([repr(name) for name in created])}."
    warnings = [notice("new_stores", detail, stores=list(created), count=len(created))]
    older = set(store_names(tx)).difference(created)
    for name in created[:_MOST_SPELLINGS_CHECKED]:
        # Stores that differ only in their number are no misspelling.
        alike = [match for match in near_matches(name, older) if _digits(match) == _digits(name)]
        if alike:
            detail = f"The new store {name!r} is kept apart from {alike[0]!r}. Check its spelling."
            warnings.append(notice("store_alike", detail, store=name, other=alike[0]))
        older.add(name)
    return warnings


def _digits(name: str) -> str:
    return "".join(filter(str.isdecimal, name)).lstrip("0")


def list_stores(tx: Transaction, paging: Paging) -> Page[Store]:
    query = select(stores).where(tx.caller.sees(stores.c.name)).order_by(stores.c.name)
    if paging.after is not None:
        query = query.where(stores.c.name > paging.after)
    rows = tx.all(query.limit(paging.limit + 1))
    return paging.page(rows, lambda row: Store(store=row.name, cluster=row.cluster), lambda row: row.name)


def upsert_stores(tx: Transaction, posted: Sequence[Store]) -> StoresPosted:
    tx.caller.require_chain()
    clusters: dict[str, str | None] = {}
    for position, store in enumerate(posted):
        given = "cluster" in store.model_fields_set
        if given and clusters.setdefault(store.store, store.cluster) != store.cluster:
            detail = f"{store.store!r} is listed with two clusters. Keep one."
            raise InvalidInput.at(
                f"stores/{position}/cluster", notice("cluster_repeated", detail, store=store.store)
            )
    ids, created = claim_stores(tx, {store.store for store in posted})
    stored = {row.name: row.cluster for row in tx.all(select(stores))}
    changed = {name for name, cluster in clusters.items() if stored[name] != cluster}
    for name in changed:
        tx.execute(update(stores).where(stores.c.id == ids[name]).values(cluster=clusters[name]))
        tx.execute(update(shelves).where(shelves.c.store_id == ids[name]).values(version=new_version()))
    updated = len(changed.difference(created))
    return StoresPosted(created=len(created), updated=updated, unchanged=len(ids) - len(created) - updated)


def delete_store(tx: Transaction, name: str) -> None:
    tx.lock_catalog()
    store_id = find_store(tx, name)
    if tx.scalar(select(exists().where(shelves.c.store_id == store_id))):
        raise Conflict(notice("store_has_shelves", f"{name!r} has shelves. Delete them first.", store=name))
    if standing := tx.scalars(
        select(imports.c.id)
        .join(import_stores)
        .where(import_stores.c.store_id == store_id, imports.c.undone_at.is_(None))
        .order_by(imports.c.id)
    ):
        detail = f"{name!r} has sales, from the imports {listed(standing)}. "
        detail += "Undo them first with POST /v1/imports/{id}/undo."
        raise Conflict(notice("store_has_sales", detail, store=name, imports=standing, count=len(standing)))
    tx.execute(delete(sales_revisions).where(sales_revisions.c.store_id == store_id))
    tx.execute(delete(stores).where(stores.c.id == store_id))
