"""Keep a plan's outcomes, and commit them all at once."""

import json
from base64 import b64decode
from collections.abc import Callable, Sequence
from datetime import date
from typing import Any

from sqlalchemy import delete, select

from app.decisions.plans.deciding import Outcome, decide_shelves, decided_version
from app.decisions.plans.schemas import PlanOrder
from app.ledger.committing import CommitmentRow, write_commitments
from app.ledger.shipping import lock_supply
from app.ledger.supply import supply_stamp, tracked_warehouses
from app.ledger.week_shipments import Sending
from app.platform.database.bulk import batches, insert_rows
from app.platform.database.transaction import Transaction
from app.records.seasons import find_season
from app.records.stores import lock_stores
from app.records.tables import categories, planned_shelves, shelves
from app.retail.rules.launches import launch_stamps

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


def commit_plan(tx: Transaction, plan_id: int, order: PlanOrder, check: Callable[[], None]) -> int:
    """The number of weeks committed. A shelf that has changed since it was decided is decided again."""
    of_plan, planned = planned_shelves.c.plan_id == plan_id, planned_shelves.c
    lock_stores(tx, tx.scalars(select(shelves.c.store_id).select_from(_WITH_SHELVES).where(of_plan)))
    category_ids = tx.scalars(
        select(shelves.c.category_id).select_from(_WITH_SHELVES).where(of_plan).distinct()
    )
    if any(tracked_warehouses(tx, id) for id in category_ids):
        lock_supply(tx)
    supplies = {id: supply_stamp(tx, id) for id in category_ids}
    versions = select(planned.shelf_id, shelves.c.category_id, shelves.c.version, planned.shelf_version)
    is_current = categories.c.version == planned.category_version
    found = tx.all(versions.select_from(_WITH_SHELVES.join(categories)).where(of_plan, is_current))
    season, request = find_season(tx, order.season), order.request
    stamps = launch_stamps(tx, season.id)
    unchanged = sorted(
        id
        for id, category_id, now, then in found
        if decided_version(now, season, stamps.get(id, 0), supplies[category_id]) == then
    )
    changed = sorted(set(tx.scalars(select(planned.shelf_id).where(of_plan))).difference(unchanged))
    weeks = _commit(tx, plan_id, unchanged, request.reason)
    for batch in batches(changed, _SHELVES_AT_A_TIME):
        tx.execute(delete(planned_shelves).where(of_plan, planned.shelf_id.in_(batch)))
        store_outcomes(tx, plan_id, decide_shelves(tx, batch, request, lambda _: check()))
        weeks += _commit(tx, plan_id, batch, request.reason)
    return weeks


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
