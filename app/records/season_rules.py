"""A season's rules as they are stored. They name stores by id, and an id is never used twice."""

from datetime import date
from typing import Literal

from pydantic import BaseModel
from sqlalchemy import delete, insert, select, update

from app.platform.database.lookups import Lookup
from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.records.tables import season_rules, shelves

ListKind = Literal["must_carry", "exclude"]
LIST_KINDS: tuple[ListKind, ...] = ("must_carry", "exclude")


class StoredList(BaseModel):
    """Products to carry or to ban. None sets no condition."""

    skus: list[str]
    store_ids: list[int] | None
    cluster: str | None
    first_week: date | None
    last_week: date | None
    given_skus: list[str] | None = None
    """What `skus` said before some of them became variants."""


class StoredCap(BaseModel):
    attribute: str
    max: int


class StoredReach(BaseModel):
    stores: int
    weeks: int


class StoredRules(BaseModel):
    """Shared between requests: change only a copy."""

    must_carry: list[StoredList] = []
    exclude: list[StoredList] = []
    caps: list[StoredCap] = []
    launches: StoredReach | None = None

    def lists(self, kind: ListKind) -> list[StoredList]:
        return self.must_carry if kind == "must_carry" else self.exclude


rules_version = Lookup(lambda id: select(season_rules.c.version).where(season_rules.c.season_id == id))
"""By the season's id. None for a season without rules."""


def read_season_rules(tx: Transaction, season_id: int) -> StoredRules:
    if (version := rules_version(tx, season_id)) is None:
        return StoredRules()
    query = select(season_rules.c.rules).where(season_rules.c.season_id == season_id)
    return tx.cache.get(
        "season rules", (season_id, version), lambda: StoredRules(**tx.scalar(query)), 16, slot=season_id
    )


def write_season_rules(tx: Transaction, season_id: int, rules: StoredRules) -> None:
    """The catalog must be locked, as every shelf of the season changes."""
    tx.execute(delete(season_rules).where(season_rules.c.season_id == season_id))
    if rules != StoredRules():
        columns = {"rules": rules.model_dump(mode="json"), "version": new_version()}
        tx.execute(insert(season_rules).values(season_id=season_id, **columns))
    tx.execute(update(shelves).where(shelves.c.season_id == season_id).values(version=new_version()))


def stores_in_rules(tx: Transaction) -> set[int]:
    """The ids that any season's rules name."""
    every = (StoredRules(**stored) for stored in tx.scalars(select(season_rules.c.rules)))
    return {
        id for rules in every for one in (*rules.must_carry, *rules.exclude) for id in one.store_ids or ()
    }


def repoint_store(tx: Transaction, old_id: int, new_id: int) -> None:
    """For a merge: every season's rules for one store pass to another. The catalog must be locked."""
    for season_id, stored in tx.all(select(season_rules.c.season_id, season_rules.c.rules)):
        rules = StoredRules(**stored)
        naming = [one for one in (*rules.must_carry, *rules.exclude) if old_id in (one.store_ids or ())]
        for one in naming:
            one.store_ids = sorted({*(one.store_ids or ())} - {old_id} | {new_id})
        if naming:
            write_season_rules(tx, season_id, rules)
