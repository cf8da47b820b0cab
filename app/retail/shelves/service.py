"""Create, find, change and delete shelves."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import delete, func, insert, select, update

from app.ledger.chain_week import renew_marks
from app.ledger.commitment_history import record_deletion
from app.ledger.refresh import rebuild_shelves, refresh_stores
from app.ledger.shelf_facts import load_facts
from app.platform.database.bulk import batches
from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict, InvalidInput, TooLarge, pointer_step
from app.platform.fields import Prior
from app.platform.notices import Notice, notice
from app.platform.paging import Page, Paging
from app.records.products import IS_PRODUCT, check_skus, find_category
from app.records.seasons import Season, find_season
from app.records.shelves import (
    SHELVES,
    Shelf,
    find_shelf,
    find_shelves,
    lock_shelf,
    named,
    shelves_of,
    too_many_candidates,
)
from app.records.stores import claim_stores, new_store_warnings, other_names
from app.records.tables import products, shelves
from app.retail.rules.conflicts import check_conflicts
from app.retail.rules.rulebook import Rulebook
from app.retail.rules.season_book import has_rules
from app.retail.shelves.schemas import ShelfChange, ShelfIn, ShelfOut, ShelfSaved, ShelvesCreated, ShelvesIn
from app.retail.shipments.following import cancel_for_shelves

_MOST_SHELVES_AT_ONCE = 100_000


def create_shelf(tx: Transaction, posted: ShelfIn) -> ShelfSaved:
    store_ids, new_stores = claim_stores(tx, [posted.store])
    season, category_id = (
        find_season(tx, posted.season, "season"),
        find_category(tx, posted.category, "category"),
    )
    columns = checked_columns(tx, season, category_id, dict(posted))
    place = {"season_id": season.id, "store_id": store_ids[posted.store], "category_id": category_id}
    columns["joined_week"] = season.chain_week
    if existing := tx.scalar(select(shelves.c.id).filter_by(**place)):
        detail = f"This shelf exists, with the id {existing}. Change it with PATCH /v1/shelves/{existing}."
        raise Conflict(notice("shelf_exists", detail), id=existing)
    (shelf_id,) = _insert(tx, [columns | place])
    return _saved(find_shelf(tx, shelf_id), new_stores, new_store_warnings(tx, new_stores))


def create_shelves(tx: Transaction, posted: ShelvesIn) -> ShelvesCreated:
    spellings = other_names(tx)
    names = dict.fromkeys(spellings.get(name, name) for name in posted.stores)
    wanted = len(names) * len(set(posted.categories))
    require_few_enough(wanted)
    store_ids, new_stores = claim_stores(tx, names)
    season = find_season(tx, posted.season, "season")
    settings = {}
    for name in dict.fromkeys(posted.categories):
        category_id = find_category(tx, name, f"categories/{posted.categories.index(name)}")
        settings[category_id] = checked_columns(tx, season, category_id, dict(posted) | {"candidates": None})
    places = select(shelves.c.store_id, shelves.c.category_id).where(shelves.c.season_id == season.id)
    taken = {tuple(row) for row in tx.all(places)}
    rows = [
        columns
        | {"season_id": season.id, "store_id": store_ids[store], "category_id": category_id}
        | {"joined_week": season.chain_week}
        for store in names
        for category_id, columns in settings.items()
        if (store_ids[store], category_id) not in taken
    ]
    _insert(tx, rows)
    return ShelvesCreated(
        created=len(rows),
        existing=wanted - len(rows),
        new_stores=new_stores,
        notices=new_store_warnings(tx, new_stores),
    )


def require_few_enough(wanted: int) -> None:
    if wanted > _MOST_SHELVES_AT_ONCE:
        detail = f"That is {wanted:,} shelves. Create at most {_MOST_SHELVES_AT_ONCE:,} at once."
        raise TooLarge(notice("too_many_shelves", detail, count=wanted, limit=_MOST_SHELVES_AT_ONCE))


def _insert(tx: Transaction, rows: Sequence[dict[str, Any]]) -> list[int]:
    ids = []
    for batch in batches(rows):
        new = tx.scalars(
            insert(shelves).returning(shelves.c.id), [row | {"version": new_version()} for row in batch]
        )
        rebuild_shelves(tx, find_shelves(tx, shelves.c.id.in_(new)))
        ids += new
    return ids


def get_shelf(tx: Transaction, shelf_id: int) -> ShelfOut:
    return describe(find_shelf(tx, shelf_id))


def list_shelves(
    tx: Transaction,
    paging: Paging,
    season: str | None = None,
    store: str | None = None,
    category: str | None = None,
) -> Page[ShelfOut]:
    (after,) = paging.after_numbers(1) or (0,)
    query = SHELVES.where(shelves.c.id > after, *named(tx, season, store, category)).limit(paging.limit + 1)
    return paging.page(shelves_of(tx, tx.all(query)), describe, lambda shelf: shelf.id)


def change_shelf(
    tx: Transaction, shelf_id: int, change: ShelfChange, unread: list[Shelf] | None = None
) -> ShelfSaved:
    """Where its sales must be read again, it joins `unread`, if given, for one `rebuild_shelves` of many."""
    shelf = lock_shelf(tx, shelf_id)
    settings = change.given(nullable={"prior", "candidates", "product_priors", "min_weeks", "change_cost"})
    columns = checked_columns(tx, shelf.season, shelf.category_id, settings)
    tx.execute(update(shelves).where(shelves.c.id == shelf_id).values(**columns, version=new_version()))
    # The slots tell a dense export from a sparse one.
    if columns.keys() & {"slots", "history_weeks"}:
        if unread is None:
            rebuild_shelves(tx, [find_shelf(tx, shelf_id)])
        else:
            unread.append(find_shelf(tx, shelf_id))
    shelf, warnings = find_shelf(tx, shelf_id), []
    if columns.keys() & {"slots", "candidates"} and has_rules(tx, shelf):
        warnings = check_conflicts(Rulebook.stored(tx, load_facts(tx, shelf)))
    return _saved(shelf, [], warnings)


def delete_shelf(tx: Transaction, shelf_id: int) -> None:
    shelf = lock_shelf(tx, shelf_id)
    record_deletion(tx, shelves.c.id == shelf_id, "The shelf was deleted.")
    cancel_for_shelves(tx, shelves.c.id == shelf_id)
    tx.execute(delete(shelves).where(shelves.c.id == shelf_id))
    renew_marks(tx, [shelf])
    # A later shelf's history may have relied on this one's commitments.
    refresh_stores(tx, [shelf.store_id], shelf.season.first_week, shelf.season.last_week)


def describe(shelf: Shelf) -> ShelfOut:
    season, current = shelf.season, shelf.current_week
    decided = current + shelf.lead_time
    return ShelfOut(
        id=shelf.id,
        season=season.code,
        store=shelf.store,
        category=shelf.category,
        slots=shelf.slots,
        lead_time=shelf.lead_time,
        prior=Prior.of(shelf.prior_shape, shelf.prior_rate)
        if shelf.prior_shape and shelf.prior_rate
        else None,
        policy=shelf.policy,
        history_weeks=shelf.history_weeks,
        min_weeks=shelf.min_weeks,
        change_cost=shelf.change_cost,
        candidates=shelf.candidates,
        product_priors={sku: Prior.of(*prior) for sku, prior in (shelf.product_priors or {}).items()} or None,
        current_week=season.start_of(current) if current < season.weeks else None,
        decision_week=season.start_of(decided) if decided in shelf.trading_weeks else None,
    )


def _saved(shelf: Shelf, new_stores: list[str], warnings: list[Notice]) -> ShelfSaved:
    return ShelfSaved(**dict(describe(shelf)), new_stores=new_stores, notices=warnings)


def check_lead_time(season: Season, lead_time: int) -> None:
    if lead_time >= season.weeks:
        detail = f"A lead time of {lead_time} leaves nothing to decide in the {season.weeks} weeks of "
        detail += f"{season.code}. Make it shorter than the season."
        raise InvalidInput.at(
            "lead_time",
            notice("lead_time_too_long", detail, lead_time=lead_time, weeks=season.weeks, season=season.code),
        )


def checked_columns(
    tx: Transaction, season: Season, category_id: int, settings: Mapping[str, Any]
) -> dict[str, Any]:
    """The columns of `shelves` for those `settings` that a request gave."""
    columns = {
        name: settings[name]
        for name in settings.keys()
        & {"slots", "lead_time", "policy", "history_weeks", "min_weeks", "change_cost"}
    }
    check_lead_time(season, settings.get("lead_time", 0))
    if "prior" in settings:
        prior = settings["prior"]
        columns["prior_shape"], columns["prior_rate"] = prior.parameters if prior else (None, None)
    if "candidates" in settings:
        skus = settings["candidates"] or []
        in_category = select(func.count()).where(products.c.category_id == category_id, IS_PRODUCT)
        count = len(set(skus)) or tx.scalar(in_category)
        if refusal := too_many_candidates(tx, count):
            raise InvalidInput.at("candidates", refusal)
        check_skus(tx, category_id, ((f"candidates/{position}", sku) for position, sku in enumerate(skus)))
        columns["candidates"] = sorted(set(skus)) or None
    if "product_priors" in settings:
        priors = settings["product_priors"] or {}
        check_skus(tx, category_id, ((f"product_priors/{pointer_step(sku)}", sku) for sku in priors))
        columns["product_priors"] = {sku: prior.parameters for sku, prior in priors.items()} or None
    return columns
