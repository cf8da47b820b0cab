"""Remembered mappings: the reading options of a kind of file, by its headers or under a name.

A key that is confined to some stores uses the chain's, but what it teaches serves only itself.
"""

from datetime import datetime
from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import delete, insert, select

from app.platform.clock import now
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.platform.errors import NotFound
from app.platform.notices import notice
from app.platform.paging import Page, Paging
from app.records.tables import mappings
from app.retail.imports.schemas import ImportKind

PLACES = {"store", "warehouse", "category", "till"}
"""Options that two files with the same headers need not share. Only a mapping's name brings them."""
_MOST_UNNAMED = 100


class FileMapping(BaseModel):
    id: int
    kind: ImportKind
    name: str | None = Field(description="For `?mapping=`. Null if it is known only by its headers.")
    headers: list[str]
    options: dict[str, str | int | float | list[str]]
    is_confirmed: bool = Field(
        description="True if it reads every file with these headers, false if only those that are refused."
    )
    owner: str | None = Field(description="The confined key that it serves. Null for the whole chain.")
    saved_at: datetime
    saved_by: str

    @property
    def subject(self) -> tuple[Any, ...]:
        """What its versions share."""
        return self.kind, self.owner, self.name or tuple(self.headers)


def list_mappings(tx: Transaction, paging: Paging, kind: ImportKind | None = None) -> Page[FileMapping]:
    """Newest first."""
    before = paging.after_numbers(1)
    found = [one for one in _latest(tx) if kind in (None, one.kind) and (not before or one.id < before[0])]
    return paging.page(found[: paging.limit + 1], lambda one: one, lambda one: one.id)


def usable_mappings(tx: Transaction, kind: ImportKind) -> list[FileMapping]:
    """The caller's own first, and among those the newest."""
    found = [one for one in _latest(tx) if one.kind == kind and one.owner in (None, _owner(tx))]
    return sorted(found, key=lambda one: one.owner is None)


def save_mapping(tx: Transaction, import_id: int | None, **values: Any) -> FileMapping:
    """`values` are the `kind`, `name`, `headers`, `options` and `is_confirmed` of a `FileMapping`."""
    values |= {"owner": _owner(tx), "saved_at": now(), "saved_by": tx.caller.name}
    saved = tx.scalar(insert(mappings).values(import_id=import_id, **values).returning(mappings.c.id))
    unnamed = [one for one in _latest(tx) if one.name is None and one.owner == _owner(tx)]
    _forget(tx, unnamed[_MOST_UNNAMED:])
    return FileMapping(id=saved, **values)


def delete_mapping(tx: Transaction, mapping_id: int) -> None:
    found = next((one for one in _versions(tx) if one.id == mapping_id), None)
    if found is None:
        detail = f"There is no mapping {mapping_id}. GET /v1/mappings lists them."
        raise NotFound(notice("mapping_id_unknown", detail, mapping_id=mapping_id))
    if found.owner is None:
        tx.caller.require_chain()
    _forget(tx, [found])


def _forget(tx: Transaction, going: list[FileMapping]) -> None:
    subjects = {one.subject for one in going}
    for batch in batches(one.id for one in (_versions(tx) if going else ()) if one.subject in subjects):
        tx.execute(delete(mappings).where(mappings.c.id.in_(batch)))


def _owner(tx: Transaction) -> str | None:
    return None if tx.caller.stores is None else tx.caller.name


def _latest(tx: Transaction) -> list[FileMapping]:
    latest: dict[tuple[Any, ...], FileMapping] = {}
    for one in _versions(tx):
        latest.setdefault(one.subject, one)
    return list(latest.values())


def _versions(tx: Transaction) -> list[FileMapping]:
    """Newest first, as the caller may see them."""
    query, own_stores = select(mappings).order_by(mappings.c.id.desc()), tx.caller.stores
    if own_stores is not None:
        query = query.where(mappings.c.owner.is_(None) | (mappings.c.owner == tx.caller.name))
    found = [FileMapping(**row._asdict()) for row in tx.all(query)]
    for one in found:
        if own_stores is not None and one.owner is None and one.options.get("store") not in own_stores:
            one.options = {name: value for name, value in one.options.items() if name not in PLACES}
    return found
