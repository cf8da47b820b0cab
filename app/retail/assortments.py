"""Commit, read and take back one week's assortment."""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import Row, select

from app.ledger.committing import Commitment, store_commitments
from app.ledger.shelf_facts import ShelfFacts, load_facts
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput, NotFound, PreconditionFailed
from app.platform.etags import etag_of, names_tag
from app.platform.fields import Input, Name, Reason
from app.platform.notices import Notice, Warned, notice
from app.platform.paging import Page, Paging
from app.platform.phrases import counted, listed
from app.records.catalog import load_catalog
from app.records.products import check_skus
from app.records.shelves import Shelf, find_shelf, lock_shelf
from app.records.tables import assortments
from app.retail.rules.notices import commitment_warnings
from core.arrays import Bools, Ints


class AssortmentIn(Input):
    model_config = ConfigDict(json_schema_extra={"examples": [{"skus": ["A12", "B07"]}]})

    skus: list[Name] = Field(max_length=100_000)
    reason: Reason = None


class Assortment(BaseModel):
    week: date
    skus: list[str]
    committed_at: datetime
    committed_by: str
    etag: str = Field(description="Send it as If-Match, so that you overwrite only the version that you saw.")


class AssortmentSaved(Warned, Assortment):
    pass


class Restocked(NamedTuple):
    facts: ShelfFacts
    """As before the change, with the products that stock puts on offer."""
    supplied: Bools
    """[week from the current one, product]."""


Restock = Callable[[Transaction, ShelfFacts, int], Restocked | None]
"""Works out the shipments once a week has changed. That takes a forecast, which a higher folder makes."""

Forecaster = Callable[[Transaction, ShelfFacts, int, Ints], bytes | None]
"""Gives the forecasts to keep with a week's products, as `Commitment` takes them."""


def list_assortments(tx: Transaction, shelf_id: int, paging: Paging) -> Page[Assortment]:
    shelf, (after,) = find_shelf(tx, shelf_id), paging.after_numbers(1) or (0,)
    rows = tx.all(select(assortments).where(assortments.c.shelf_id == shelf_id).order_by(assortments.c.week))
    rows = [row for row in rows if row.week.toordinal() > after]
    return paging.page(rows, lambda row: _assortment(tx, shelf, row), lambda row: row.week.toordinal())


def get_assortment(tx: Transaction, shelf_id: int, week: str) -> Assortment:
    return _required(tx, find_shelf(tx, shelf_id), tx.parse_week("week", week))


def commit_assortment(
    tx: Transaction,
    shelf_id: int,
    week: str,
    skus: Sequence[str],
    if_match: str | None = None,
    if_none_match: str | None = None,
    reason: str | None = None,
    restock: Restock | None = None,
    current_week: str | None = None,
    *,
    forecaster: Forecaster,
) -> AssortmentSaved:
    """`if_match` and `if_none_match` are the HTTP headers' values."""
    shelf = lock_shelf(tx, shelf_id)
    facts, day = load_facts(tx, shelf), tx.parse_week("week", week)
    number = shelf.season.number_within(day, "week")
    _check_version(_find(tx, shelf, day), day, if_match, if_none_match)
    products = _checked_products(tx, facts, number, skus)
    facts = facts.at_week(tx, current_week)
    forecasts = forecaster(tx, facts, number, products)
    store_commitments(tx, [Commitment(facts, number, products, forecasts=forecasts)], reason)
    facts, supplied = (restock and restock(tx, facts, number)) or (facts, None)
    warnings = _warnings(facts, number, products)
    if supplied is not None:
        warnings += out_of_stock(facts, number, products, supplied[number - facts.current_week])
    warnings += commitment_warnings(tx, facts, number, products, supplied)
    return AssortmentSaved(**dict(_required(tx, shelf, day)), notices=warnings)


def delete_assortment(
    tx: Transaction,
    shelf_id: int,
    week: str,
    if_match: str | None = None,
    reason: str | None = None,
    restock: Restock | None = None,
) -> None:
    shelf = lock_shelf(tx, shelf_id)
    day = tx.parse_week("week", week)
    _check_version(_required(tx, shelf, day), day, if_match, None)
    facts, number = load_facts(tx, shelf), shelf.season.number_of(day)
    store_commitments(tx, [Commitment(facts, number, None)], reason)
    if restock:
        restock(tx, facts, number)


def out_of_stock(facts: ShelfFacts, week: int, products: Ints, supplied: Bools) -> list[Notice]:
    """A warning about those of a committed week's `products` that are not `supplied`."""
    if not (skus := facts.catalog.skus_at(products[~supplied[products]])):
        return []
    day = facts.shelf.season.start_of(week)
    detail = (
        f"Committed for the week of {day}, but the store will have no stock and no warehouse has any free"
    )
    return [
        notice("committed_out_of_stock", f"{detail}: {listed(skus)}.", week=day, skus=skus, count=len(skus))
    ]


def _find(tx: Transaction, shelf: Shelf, week: date) -> Assortment | None:
    row = tx.first(select(assortments).where(assortments.c.shelf_id == shelf.id, assortments.c.week == week))
    return None if row is None else _assortment(tx, shelf, row)


def _required(tx: Transaction, shelf: Shelf, week: date) -> Assortment:
    if (found := _find(tx, shelf, week)) is None:
        detail = f"No assortment is committed for the week of {week}. "
        detail += f"Commit one with PUT /v1/shelves/{shelf.id}/assortments/{week}."
        raise NotFound(notice("assortment_missing", detail, week=week, shelf_id=shelf.id))
    return found


def _assortment(tx: Transaction, shelf: Shelf, row: Row[Any]) -> Assortment:
    catalog = load_catalog(tx, shelf.category_id, shelf.category_version)
    return Assortment(
        week=row.week,
        skus=catalog.skus_at(catalog.positions(row.product_ids)),
        committed_at=row.committed_at,
        committed_by=row.committed_by,
        etag=etag_of(repr(sorted(row.product_ids))),
    )


def _check_version(
    stored: Assortment | None, week: date, if_match: str | None, if_none_match: str | None
) -> None:
    def names_stored(header: str) -> bool:
        return stored is not None and names_tag(header, stored.etag)

    if (if_match is not None and not names_stored(if_match)) or (
        if_none_match and names_stored(if_none_match)
    ):
        cure = "Read it again, then decide."
        cause = notice("commitment_gone", f"The week of {week} has no commitment. {cure}", week=week)
        if stored:
            detail = f"The week of {week} was committed by {stored.committed_by} since you looked. {cure}"
            cause = notice("commitment_changed", detail, week=week, committed_by=stored.committed_by)
        raise PreconditionFailed(cause, assortment=stored)


def _checked_products(tx: Transaction, facts: ShelfFacts, week: int, skus: Sequence[str]) -> Ints:
    shelf, catalog, seen = facts.shelf, facts.catalog, set()
    for position, sku in enumerate(skus):
        if sku in seen:
            detail = f"{sku!r} is listed twice. List it once."
            raise InvalidInput.at(f"skus/{position}", notice("sku_repeated", detail, sku=sku))
        seen.add(sku)
    # A product that has moved away can still be recorded as shown, or kept where it is committed.
    foreign = [
        (f"skus/{position}", sku) for position, sku in enumerate(skus) if sku not in catalog.position_of
    ]
    check_skus(tx, shelf.category_id, foreign)
    if len(skus) > shelf.slots and week not in facts.reported:
        detail = f"{len(skus):,} products do not fit in {counted(shelf.slots, 'slot')}. Leave some out."
        raise InvalidInput.at(
            "skus", notice("too_many_for_slots", detail, count=len(skus), slots=shelf.slots)
        )
    return np.array([catalog.position_of[sku] for sku in skus], dtype=np.int64)


def _warnings(facts: ShelfFacts, week: int, products: Ints) -> list[Notice]:
    slots, warnings = facts.shelf.slots, []
    if len(products) > slots:
        detail = f"Recorded as shown, although {len(products):,} products exceed {counted(slots, 'slot')}."
        warnings.append(notice("shown_beyond_slots", detail, count=len(products), slots=slots))
    if week not in facts.reported and (unfit := products[~facts.available(week)[products]]).size:
        skus = facts.catalog.skus_at(unfit)
        detail = "Committed, although not available that week, not a candidate, or without a positive margin"
        warnings.append(notice("committed_unfit", f"{detail}: {listed(skus)}.", skus=skus, count=len(skus)))
    return warnings
