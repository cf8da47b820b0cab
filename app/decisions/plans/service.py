"""Check a plan's request, and read what the plan found."""

from dataclasses import replace
from typing import Any

from sqlalchemy import Row, Select, select

from app.decisions.plans.deciding import Outcome
from app.decisions.plans.schemas import (
    FailedShelf,
    PlannedShelf,
    PlanOrder,
    PlanRequest,
    PlanSummary,
    ShelfName,
    Status,
)
from app.decisions.plans.since import review
from app.ledger.chain_week import late_stores
from app.platform.database.transaction import Transaction
from app.platform.errors import MOST_FAULTS_LISTED, Conflict, Fault, InvalidInput, NotFound, first_faults
from app.platform.jobs.service import get_job
from app.platform.notices import notice
from app.platform.paging import Page, Paging
from app.platform.phrases import counted, listed, suggestion
from app.records.seasons import Season, find_season
from app.records.stores import own_name
from app.records.tables import categories, planned_shelves, shelves, stores

KIND = "plan"
_LONGEST_PAGE = 1000
_MOST_NAMES_SUGGESTED = 10


def check_request(tx: Transaction, code: str, request: PlanRequest) -> None:
    tx.caller.require_stores(request.stores or ())
    season = find_season(tx, code)
    if request.current_week is not None:
        season.number_within(tx.parse_week("current_week", request.current_week), "current_week")
    if request.stores is None and request.categories is None:
        return
    rows = covered_shelves(tx, season, PlanRequest())
    faults: list[Fault] = []
    for field, names, known in (
        ("stores", request.stores, {row.store for row in rows}),
        ("categories", request.categories, {row.category for row in rows}),
    ):
        for position, name in enumerate(names or ()):
            if name not in known and len(faults) <= MOST_FAULTS_LISTED:
                hint = suggestion(name, known) if len(faults) < _MOST_NAMES_SUGGESTED else ""
                detail = f"{name!r} has no shelf in {code}.{hint or ' Create one with POST /v1/shelves.'}"
                faults.append(
                    Fault.at(
                        f"{field}/{position}", notice("no_shelf_in_season", detail, name=name, season=code)
                    )
                )
    if faults:
        raise InvalidInput(first_faults(faults))


def summarise(
    tx: Transaction, plan_id: int, order: PlanOrder, committed_weeks: int, overtaken: int
) -> PlanSummary:
    names = "shelf_id", "store", "category", "status", "detail", "cause", "has_warnings", "learns_alone"
    rows = tx.all(_of_plan(plan_id).with_only_columns(*(planned_shelves.c[name] for name in names)))
    failed = [FailedShelf(**row._mapping) for row in rows if row.status == "failed"]
    url = f"/v1/plans/{plan_id}/shelves"
    alone, warned, notices = sum(row.learns_alone for row in rows), sum(row.has_warnings for row in rows), []
    if count := len(failed):
        notices.append(
            notice(
                "plan_shelves_failed",
                f"No recommendation for {_shelves(count)}: `failed` says why.",
                count=count,
            )
        )
    if alone:
        notices.append(
            notice(
                "plan_shelves_alone",
                f"Pooling fell back to the store's own sales for {_shelves(alone)}.",
                count=alone,
            )
        )
    if warned:
        notices.append(
            notice(
                "plan_shelves_warned",
                f"There are warnings for {_shelves(warned)}: see GET {url}.",
                count=warned,
            )
        )
    if overtaken:
        detail = f"Sales, stock, prices or commitments kept arriving for {_shelves(overtaken)}. The plan "
        detail += "leaves out the very latest, keeps what others have committed, and ships only what is free."
        notices.append(notice("plan_overtaken", detail, count=overtaken))
    season = find_season(tx, order.season)
    planned = {row.store for row in rows if row.status == "planned"}
    if late := [store for store in late_stores(tx, season) if store in planned]:
        week = season.start_of(season.chain_week - 1)
        detail = f"These stores were planned without all their sales for the week of {week}: {listed(late)}."
        notices.append(notice("plan_stores_late", detail, stores=late, week=week, count=len(late)))
    if not rows:
        notices.append(notice("plan_empty", "There is no shelf to plan. Create some with POST /v1/shelves."))
    return PlanSummary(
        season=order.season,
        commit=order.request.commit,
        shelves=len(rows),
        planned=sum(row.status == "planned" for row in rows),
        committed_weeks=committed_weeks,
        finished=[ShelfName(**row._mapping) for row in rows if row.status == "finished"],
        failed=failed,
        notices=notices,
        url=url,
    )


def _shelves(count: int) -> str:
    return counted(count, "shelf", "shelves")


def list_planned_shelves(
    tx: Transaction,
    plan_id: int,
    paging: Paging,
    store: str | None = None,
    category: str | None = None,
    status: Status | None = None,
) -> Page[PlannedShelf]:
    query = _matching(tx, plan_id, store, category, status)
    paging = replace(paging, limit=min(paging.limit, _LONGEST_PAGE))
    if after := paging.after_numbers(1):
        query = query.where(planned_shelves.c.shelf_id > after[0])
    outcomes = [Outcome(*row[1:]) for row in tx.all(query.limit(paging.limit + 1))]
    return paging.page(list(review(tx, outcomes)), lambda one: one.shelf, lambda one: one.shelf.shelf_id)


def stored_outcomes(
    tx: Transaction, plan_id: int, store: str | None, category: str | None, status: Status | None
) -> list[Outcome]:
    return [Outcome(*row[1:]) for row in tx.all(_matching(tx, plan_id, store, category, status))]


def _matching(
    tx: Transaction, plan_id: int, store: str | None, category: str | None, status: Status | None
) -> Select[Any]:
    find_plan(tx, plan_id)
    store = None if store is None else own_name(tx, store)
    filters = {"store": store, "category": category, "status": status}
    return _of_plan(plan_id).where(
        *(planned_shelves.c[name] == value for name, value in filters.items() if value is not None)
    )


def find_plan(tx: Transaction, plan_id: int) -> PlanSummary:
    job = get_job(tx, plan_id)
    if job.kind != KIND:
        raise NotFound(
            notice(
                "job_is_no_plan",
                f"Job {plan_id} is no plan. GET /v1/jobs?kind={KIND} lists them.",
                id=plan_id,
            )
        )
    if job.status in ("queued", "running"):
        detail = f"Plan {plan_id} is still {job.status}. Wait for it with GET /v1/jobs/{plan_id}?wait=60."
        raise Conflict(notice("plan_unfinished", detail, id=plan_id))
    if job.status != "succeeded":
        detail = f"Plan {plan_id} has no result, as it ended as {job.status}. Start another."
        raise Conflict(notice("plan_without_result", detail, id=plan_id))
    return PlanSummary.model_validate(job.result)


def _of_plan(plan_id: int) -> Select[Any]:
    return (
        select(planned_shelves)
        .where(planned_shelves.c.plan_id == plan_id)
        .order_by(planned_shelves.c.shelf_id)
    )


def covered_shelves(tx: Transaction, season: Season, request: PlanRequest) -> list[Row[Any]]:
    """In order of category, cluster and id."""
    needs_solver = shelves.c.rules.is_not(None) | shelves.c.substitution_version.is_not(None)
    query = (
        select(shelves.c.id, shelves.c.policy, needs_solver.label("needs_solver"), stores.c.cluster)
        .add_columns(stores.c.name.label("store"), categories.c.name.label("category"), shelves.c.category_id)
        .select_from(shelves.join(stores).join(categories))
        .where(shelves.c.season_id == season.id, tx.caller.sees(stores.c.name))
        .order_by(shelves.c.category_id, stores.c.cluster, shelves.c.id)
    )
    for column, names in (stores.c.name, request.stores), (categories.c.name, request.categories):
        if names is not None:
            query = query.where(column.in_(names))
    return list(tx.all(query))
