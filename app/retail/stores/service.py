"""Stores: they exist from their first mention, and can be given a cluster, dates and other names."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from sqlalchemy import ColumnElement, Row, delete, exists, select, update

from app.ledger.committing import Commitment, store_commitments
from app.ledger.refresh import rebuild_shelves
from app.ledger.shelf_facts import load_many_facts
from app.ledger.shipping import lock_supply
from app.ledger.week_versions import renew_weeks_of_stores
from app.platform.access.keys import api_keys
from app.platform.calendar import WEEKDAYS, Weekday
from app.platform.database.bulk import batches, insert_rows
from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict, InvalidInput, invalid_input
from app.platform.fields import Input, Name, WeekText
from app.platform.notices import Notice, Warned, cause_of, notice, of_field
from app.platform.paging import Page, Paging
from app.platform.phrases import listed
from app.records.season_rules import stores_in_rules
from app.records.shelves import find_shelves
from app.records.stock_tables import shipments
from app.records.stores import EVERY_DAY, claim_stores, find_store, other_names, store_ids
from app.records.tables import (
    commitment_history,
    import_stores,
    imports,
    other_store_names,
    reports,
    sales_revisions,
    shelves,
    stores,
)
from app.retail.shipments.following import require_unshipped
from app.retail.stock.warehouses import require_uncounted, set_warehouses, warehouse_names_by_store


class StoreIn(Input):
    """An omitted field keeps its value, and null clears it."""

    store: Name
    cluster: Name | None = Field(None, description="With pooling, a store learns only from its own cluster.")
    opens: WeekText | None = Field(
        None, description="Its first day. It is neither planned nor missed before."
    )
    closes: WeekText | None = Field(None, description="Its last day. It is neither planned nor missed after.")
    closed_days: Annotated[list[Weekday], Field(max_length=7)] | None = Field(
        None, description="The weekdays on which it is shut."
    )
    other_names: Annotated[list[Name], Field(max_length=100)] | None = Field(
        None, description="How tills spell it. Any request may use them."
    )
    warehouse: Name | None = Field(None, description="The one that supplies it. By default, all do.")


class Store(BaseModel):
    store: str
    cluster: str | None
    opens: date | None
    closes: date | None
    closed_days: list[Weekday]
    other_names: list[str]
    warehouse: str | None


class StoresIn(Input):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "stores": [
                        {"store": "Porto", "cluster": "North", "closed_days": ["sunday"]},
                        {"store": "Oporto"},
                        {"store": "Kiosk"},
                        {"store": "Pop-up", "warehouse": "Pop-up depot"},
                    ]
                }
            ]
        }
    )

    stores: list[StoreIn] = Field(max_length=100_000)


class StoresPosted(Warned):
    created: int
    updated: int
    unchanged: int


def list_stores(tx: Transaction, paging: Paging) -> Page[Store]:
    query = select(stores).where(tx.caller.sees(stores.c.name)).order_by(stores.c.name)
    if paging.after is not None:
        query = query.where(stores.c.name > paging.after)
    return paging.page(tx.all(query.limit(paging.limit + 1)), _describer(tx), lambda row: row.name)


def get_store(tx: Transaction, name: str) -> Store:
    return _describer(tx)(tx.first(select(stores).filter_by(id=find_store(tx, name))))


def _describer(tx: Transaction) -> Callable[[Row[Any]], Store]:
    spellings, supplier = _spellings(tx), warehouse_names_by_store(tx)

    def store(row: Row[Any]) -> Store:
        others = spellings.get(row.name, [])
        own = {"store": row.name, "closed_days": _weekdays(row.closed_days), "other_names": others}
        return Store(**row._asdict() | own, warehouse=supplier.get(row.name))

    return store


def _spellings(tx: Transaction) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for other, own in sorted(other_names(tx).items()):
        found.setdefault(own, []).append(other)
    return found


def upsert_stores(tx: Transaction, posted: Sequence[StoreIn]) -> StoresPosted:
    tx.caller.require_chain()
    if any("other_names" in store.model_fields_set for store in posted):
        # No other writer may create a store of such a name meanwhile.
        tx.lock_catalog()
    wanted = _merged(tx, posted)
    ids, created = claim_stores(tx, wanted)
    for batch in batches(ids.values()):
        tx.execute(
            update(stores).where(stores.c.id.in_(batch), stores.c.is_provisional).values(is_provisional=False)
        )
    stored, spellings = {row.name: row for row in tx.all(select(stores))}, _spellings(tx)
    changes, respelled = {}, {}
    ties = {
        ids[name]: values.pop("warehouse") for name, (_, values) in wanted.items() if "warehouse" in values
    }
    if any(ties.values()):
        # All at once and in order, as weeks that are taken back below may free stock in any of them.
        lock_supply(tx)
    retied, tie_notices = set_warehouses(tx, ties)
    for batch in batches(retied):
        tx.execute(update(shelves).where(shelves.c.store_id.in_(batch)).values(version=new_version()))
    for name, (position, values) in wanted.items():
        if (others := values.pop("other_names", None)) is not None and others != spellings.get(name, []):
            respelled[name] = position, others
        _check_dates(position, stored[name]._asdict() | values)
        if changed := {
            column: value for column, value in values.items() if getattr(stored[name], column) != value
        }:
            changes[name] = changed
            tx.execute(update(stores).where(stores.c.id == ids[name]).values(changed))
            tx.execute(update(shelves).where(shelves.c.store_id == ids[name]).values(version=new_version()))
    _set_other_names(tx, ids, respelled)
    notices = tie_notices + _follow_calendars(
        tx, [ids[name] for name, changed in changes.items() if changed.keys() - {"cluster"}]
    )
    updated = len(
        {*retied, *(ids[name] for name in [*changes, *respelled])} - {ids[name] for name in created}
    )
    unchanged = len(ids) - len(created) - updated
    return StoresPosted(created=len(created), updated=updated, unchanged=unchanged, notices=notices)


def tell_about_stores(
    tx: Transaction, spellings: Sequence[tuple[str, str]], shut: Sequence[tuple[str, str]]
) -> None:
    """Add to what is known of stores: (other name, store) and (store, weekday on which it is shut)."""
    if not (spellings or shut):
        return
    tx.caller.require_chain()
    tx.lock_catalog()
    changes: dict[int, dict[str, Any]] = {}
    told = [(name, "other_names", other) for other, name in spellings]
    for name, field, value in [*told, *((name, "closed_days", day) for name, day in shut)]:
        row = tx.first(select(stores).where(stores.c.id == find_store(tx, name)))
        known = {"other_names": _spellings(tx).get(row.name, []), "closed_days": _weekdays(row.closed_days)}
        values = changes.setdefault(row.id, {"store": row.name}).setdefault(field, known[field])
        values += [] if value in values else [value]
    try:
        posted = [StoreIn(**change) for change in changes.values()]
    except ValidationError as error:
        raise invalid_input(error.errors()) from None
    upsert_stores(tx, posted)


def _weekdays(mask: int) -> list[Weekday]:
    return [day for bit, day in enumerate(WEEKDAYS) if mask >> bit & 1]


def _merged(tx: Transaction, posted: Sequence[StoreIn]) -> dict[str, tuple[int, dict[str, Any]]]:
    """By each store's own name: where it is first listed, and the values given for it."""
    spellings, wanted = other_names(tx), dict[str, tuple[int, dict[str, Any]]]()
    for position, store in enumerate(posted):
        _, values = wanted.setdefault(spellings.get(store.store, store.store), (position, {}))
        for field in sorted(store.model_fields_set - {"store"}):
            value = _stored_form(tx, store, field, position)
            if values.setdefault(field, value) != value:
                what = "clusters" if field == "cluster" else f"values of {field}"
                detail = f"{store.store!r} is listed with two {what}. Keep one."
                raise InvalidInput.at(
                    f"stores/{position}/{field}", notice("store_repeated", detail, store=store.store)
                )
    return wanted


def _stored_form(tx: Transaction, store: StoreIn, field: str, position: int) -> Any:
    value = getattr(store, field)
    if field == "closed_days":
        return sum(1 << WEEKDAYS.index(day) for day in set(value or ()))
    if field == "other_names":
        return sorted(set(value or ()))
    if field in ("cluster", "warehouse") or value is None:
        return value
    try:
        return tx.calendar.parse_day(value, last=field == "closes")
    except ValueError as error:
        raise InvalidInput.at(f"stores/{position}/{field}", of_field(field, cause_of(error))) from None


def _check_dates(position: int, store: Mapping[str, Any]) -> None:
    name, opens, closes = store["name"], store["opens"], store["closes"]
    if opens and closes and closes < opens:
        detail = f"{name!r} would close on {closes}, before it opens on {opens}. Check both dates."
        raise InvalidInput.at(f"stores/{position}/closes", notice("store_closes_first", detail, store=name))
    if store["closed_days"] == EVERY_DAY:
        detail = (
            f"{name!r} would be shut on every day. Leave a day open, or give the date on which it closes."
        )
        raise InvalidInput.at(
            f"stores/{position}/closed_days", notice("store_never_open", detail, store=name)
        )


def _set_other_names(
    tx: Transaction, ids: Mapping[str, int], given: Mapping[str, tuple[int, list[str]]]
) -> None:
    for batch in batches(ids[name] for name in given):
        tx.execute(delete(other_store_names).where(other_store_names.c.store_id.in_(batch)))
    taken = store_ids(tx, {other for _, others in given.values() for other in others})
    rows = []
    for name, (position, others) in given.items():
        for other in (one for one in others if one != name):
            if taken.setdefault(other, ids[name]) != ids[name]:
                raise InvalidInput.at(f"stores/{position}/other_names", name_taken(other))
            rows.append((other, ids[name]))
    insert_rows(tx, other_store_names, ["name", "store_id"], rows)


def name_taken(name: str) -> Notice:
    detail = (
        f"{name!r} already names another store. If the two are one, join them with POST /v1/stores/merge."
    )
    return notice("store_name_taken", detail, store=name)


def _follow_calendars(tx: Transaction, store_ids: Sequence[int]) -> list[Notice]:
    """Read the stores' weeks again, and take back what is committed for weeks in which they are shut."""
    shut = []
    for batch in batches(store_ids, 100):
        tx.execute(update(reports).where(reports.c.store_id.in_(batch)).values(version=new_version()))
        renew_weeks_of_stores(tx, batch)
        found = find_shelves(tx, shelves.c.store_id.in_(batch))
        rebuild_shelves(tx, found)
        commitments = [
            Commitment(facts, week, None)
            for facts in load_many_facts(tx, found)
            for week in facts.committed
            if week not in facts.shelf.trading_weeks and week not in facts.reported
        ]
        store_commitments(tx, commitments, "The store is shut in that week.")
        shut += sorted({one.facts.shelf.store for one in commitments})
    if not shut:
        return []
    detail = f"Commitments were taken back for the weeks in which these stores are shut: {listed(shut)}."
    return [notice("commitments_taken_back", detail, stores=shut, count=len(shut))]


def provisional_stores(tx: Transaction, ids: Sequence[int]) -> list[int]:
    """Those that only sales have named, and that have no shelf."""
    query = select(stores.c.id).where(
        stores.c.is_provisional, ~exists().where(shelves.c.store_id == stores.c.id)
    )
    return [id for batch in batches(ids) for id in tx.scalars(query.where(stores.c.id.in_(batch)))]


def remove_unused_stores(tx: Transaction, ids: Sequence[int]) -> list[Notice]:
    """After an undo, those provisional stores that nothing refers to any more. The catalog must be locked."""
    if not (ids := provisional_stores(tx, ids)):
        return []
    in_use: ColumnElement[bool] = exists().where(
        import_stores.c.store_id == stores.c.id,
        import_stores.c.import_id == imports.c.id,
        imports.c.undone_at.is_(None),
    )
    for table in (shipments, other_store_names, commitment_history):
        in_use |= exists().where(table.c.store_id == stores.c.id)
    query, ruled = select(stores.c.id, stores.c.name).where(~in_use), stores_in_rules(tx)
    keyed = {name for names in tx.scalars(select(api_keys.c.stores)) for name in names or ()}
    unused = {
        id: name
        for batch in batches(ids)
        for id, name in tx.all(query.where(stores.c.id.in_(batch)))
        if id not in ruled and name not in keyed
    }
    if not unused:
        return []
    _remove_stores(tx, list(unused))
    names = sorted(unused.values())
    detail = f"These stores had come with undone sales, and are gone too: {listed(names)}."
    return [notice("stores_removed", detail, stores=names, count=len(names))]


def _remove_stores(tx: Transaction, ids: Sequence[int]) -> None:
    for batch in batches(ids):
        tx.execute(delete(sales_revisions).where(sales_revisions.c.store_id.in_(batch)))
        tx.execute(delete(stores).where(stores.c.id.in_(batch)))


def delete_store(tx: Transaction, name: str) -> None:
    tx.lock_catalog()
    store_id = find_store(tx, name)
    if tx.scalar(select(exists().where(shelves.c.store_id == store_id))):
        raise Conflict(notice("store_has_shelves", f"{name!r} has shelves. Delete them first.", store=name))
    require_uncounted(tx, store_id, name)
    require_unshipped(tx, shipments.c.store_id == store_id, name)
    if standing := tx.scalars(
        select(imports.c.id)
        .join(import_stores)
        .where(import_stores.c.store_id == store_id, imports.c.undone_at.is_(None))
        .where(imports.c.kind == "sales")
        .order_by(imports.c.id)
    ):
        detail = f"{name!r} has sales, from the imports {listed(standing)}. "
        detail += "Undo them first with POST /v1/imports/{id}/undo."
        raise Conflict(notice("store_has_sales", detail, store=name, imports=standing, count=len(standing)))
    _remove_stores(tx, [store_id])
