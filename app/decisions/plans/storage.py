"""Keep a plan's outcomes, and commit them all at once."""

import json
from base64 import b64decode
from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Row, delete, exists, select

from app.decisions.deciding import commitments_for
from app.decisions.plans.deciding import Outcome, decide_shelves, decided_version
from app.decisions.plans.schemas import PlanOrder
from app.decisions.sending import is_shipped
from app.ledger.committing import CommitmentRow, write_commitments
from app.ledger.shelf_facts import ShelfFacts, load_many_facts
from app.ledger.shipping import lock_supply
from app.ledger.supply import supply_stamp, tracked_warehouses
from app.ledger.week_shipments import Sending
from app.platform.database.bulk import batches, insert_rows
from app.platform.database.transaction import Transaction
from app.platform.notices import notice
from app.records.seasons import Season, find_season
from app.records.shelves import find_shelves
from app.records.stores import lock_stores
from app.records.tables import categories, planned_shelves, shelves
from app.retail.rules.launches import launch_stamps
from core._stopping import stop_if_due

_SHELVES_AT_A_TIME = 1000
_WITH_SHELVES = planned_shelves.join(shelves, shelves.c.id == planned_shelves.c.shelf_id)


def store_outcomes(tx: Transaction, plan_id: int, outcomes: Sequence[Outcome]) -> None:
    rows = (
        (
            plan_id,
            *one[:-3],
            json.dumps(one.commitments),
            one.recommendation,
            one.cause and json.dumps(one.cause),
        )
        for one in outcomes
    )
    insert_rows(tx, planned_shelves, ["plan_id", *Outcome._fields], rows)


class Committed(NamedTuple):
    weeks: int = 0
    overtaken: int = 0
    """The shelves that changed yet again during the second round."""


class _Revision(NamedTuple):
    """A plan, brought up to date with one snapshot."""

    outcomes: list[Outcome]
    """Of the shelves that were decided again."""
    season: Season
    versions: dict[int, tuple[int, int]]
    """Of every shelf and its range."""


def commit_plan(tx: Transaction, plan_id: int, order: PlanOrder) -> Committed:
    """A shelf that has changed since it was decided is decided again, while nothing is locked.

    A busy chain never stands still, so what changes during that second round counts as coming after the plan.
    """
    of_plan, overtaken = planned_shelves.c.plan_id == plan_id, 0
    planned = select(shelves.c.store_id).select_from(_WITH_SHELVES).where(of_plan).distinct()
    lock_stores(tx, tx.scalars(planned))
    if any(tracked_warehouses(tx, id) for id in tx.scalars(planned.with_only_columns(shelves.c.category_id))):
        lock_supply(tx)
    if _outdated(tx, plan_id, order):
        revision = tx.prepared("plan", partial(_revise, plan_id, order), lambda _: True)
        _replace_outcomes(tx, plan_id, revision.outcomes)
        if overtaken := len(_outdated(tx, plan_id, order)):
            _replace_outcomes(tx, plan_id, list(_overtaken(tx, plan_id, order, revision)))
    exists_still = exists().where(shelves.c.id == planned_shelves.c.shelf_id)
    tx.execute(delete(planned_shelves).where(of_plan, ~exists_still))
    shelf_ids = sorted(tx.scalars(select(planned_shelves.c.shelf_id).where(of_plan)))
    return Committed(_commit(tx, plan_id, shelf_ids, order.request.reason), overtaken)


def _planned(tx: Transaction, plan_id: int) -> Sequence[Row[Any]]:
    """The plan's shelves that still exist, with the versions of now and of their decision."""
    planned = planned_shelves.c
    now = shelves.c.version, categories.c.version.label("catalog_version"), categories.c.range_version
    query = select(shelves.c.id, shelves.c.category_id, *now, planned.shelf_version, planned.category_version)
    return tx.all(query.select_from(_WITH_SHELVES.join(categories)).where(planned.plan_id == plan_id))


def _outdated(tx: Transaction, plan_id: int, order: PlanOrder) -> set[int]:
    rows, season = _planned(tx, plan_id), find_season(tx, order.season)
    supplies = {id: supply_stamp(tx, id) for id in {row.category_id for row in rows}}
    stamps = launch_stamps(tx, season.id)
    return {
        row.id
        for row in rows
        if row.catalog_version != row.category_version
        or decided_version(row.version, season, stamps.get(row.id, 0), supplies[row.category_id])
        != row.shelf_version
    }


def _revise(plan_id: int, order: PlanOrder, tx: Transaction) -> _Revision:
    """Shelves that pool or share stock are decided again together, as each depends on those before it."""
    rows, season = _planned(tx, plan_id), find_season(tx, order.season)
    ids = _outdated(tx, plan_id, order)
    touched = {row.category_id for row in rows if row.id in ids}
    whole = {id for id in touched if season.pooling == "stores" or tracked_warehouses(tx, id)}
    ids.update(row.id for row in rows if row.category_id in whole)
    outcomes = decide_shelves(tx, sorted(ids), order.request, lambda _: stop_if_due())
    return _Revision(outcomes, season, {row.id: (row.version, row.range_version) for row in rows})


def _overtaken(tx: Transaction, plan_id: int, order: PlanOrder, revision: _Revision) -> Iterator[Outcome]:
    """The outcomes of the shelves that have moved on, cut down to what can still be committed."""
    moved = [
        row.id
        for has_moved in [find_season(tx, order.season) != revision.season]
        for row in _planned(tx, plan_id)
        if has_moved or (row.version, row.range_version) != revision.versions[row.id]
    ]
    stored = select(planned_shelves).filter_by(plan_id=plan_id, status="planned")
    for batch in batches(moved, _SHELVES_AT_A_TIME):
        rows = tx.all(stored.where(planned_shelves.c.shelf_id.in_(batch)))
        outcomes = {row.shelf_id: Outcome(*row[1:]) for row in rows}
        for facts in load_many_facts(tx, find_shelves(tx, shelves.c.id.in_(outcomes))) if outcomes else ():
            yield _still_possible(facts, outcomes[facts.shelf.id], revision.season)


def _still_possible(facts: ShelfFacts, outcome: Outcome, season: Season) -> Outcome:
    catalog = facts.catalog
    by_week = {season.number_of(date.fromisoformat(one[0])): one for one in outcome.commitments}
    ids = [id for _, product_ids, *_ in by_week.values() for id in product_ids or ()]
    if (
        facts.shelf.season.first_week != season.first_week
        or not np.isin(ids, catalog.ids[catalog.members]).all()
    ):
        detail = "Its products or its season's dates changed while it was being planned. Plan it again."
        cause = notice("plan_outdated", detail)
        return Outcome(*outcome[:5], "failed", detail, cause=cause.model_dump())
    proposals = {week: catalog.positions(one[1] or []) for week, one in by_week.items()}
    kept = [
        (day, product_ids, week in facts.reported, sending if is_shipped(facts, week) else None, forecasts)
        for week in (one.week for one in commitments_for(facts, proposals))
        for day, product_ids, _, sending, forecasts in [by_week[week]]
    ]
    return outcome._replace(commitments=kept)


def _replace_outcomes(tx: Transaction, plan_id: int, outcomes: Sequence[Outcome]) -> None:
    for batch in batches(one.shelf_id for one in outcomes):
        tx.execute(
            delete(planned_shelves).filter_by(plan_id=plan_id).where(planned_shelves.c.shelf_id.in_(batch))
        )
    store_outcomes(tx, plan_id, outcomes)


def _commit(tx: Transaction, plan_id: int, shelf_ids: Sequence[int], reason: str | None) -> int:
    query = select(shelves.c.id, shelves.c.store_id, planned_shelves.c.commitments).select_from(_WITH_SHELVES)
    weeks = 0
    for batch in batches(shelf_ids, _SHELVES_AT_A_TIME):
        found = tx.all(query.where(planned_shelves.c.plan_id == plan_id, shelves.c.id.in_(batch)))
        rows = [
            CommitmentRow(
                shelf_id, store_id, date.fromisoformat(day), product_ids, is_reported, *_extras(*rest)
            )
            for shelf_id, store_id, commitments in found
            for day, product_ids, is_reported, *rest in commitments
        ]
        write_commitments(tx, rows, reason)
        weeks += len(rows)
    return weeks


def _extras(sending: list[Any] | None = None, forecasts: str = "") -> tuple[Sending | None, bytes | None]:
    """A plan that was queued before an upgrade may lack either."""
    return Sending(*sending) if sending else None, b64decode(forecasts) or None
