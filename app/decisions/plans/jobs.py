"""Workers decide a plan's parts, each from one snapshot. Only the last step commits, so all or none is."""

import threading
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from typing import Any

from sqlalchemy import Row

from app.decisions.plans import service
from app.decisions.plans.deciding import Outcome, decide_shelves
from app.decisions.plans.schemas import Part, PartDone, PlanOrder, PlanRequest, PlanSummary
from app.decisions.plans.storage import Committed, commit_plan, store_outcomes
from app.ledger.supply import tracked_warehouses
from app.platform.database.transaction import Transaction
from app.platform.jobs.kinds import job
from app.platform.jobs.queue import enqueue
from app.platform.jobs.run import Run
from app.records.events.emitting import emit
from app.records.events.schemas import PlanEventData
from app.records.seasons import Season, find_season
from app.records.stores import other_names, store_ids

# Two parts in one process would only fight over the interpreter. In turn, one stores while the next decides.
_DECIDING = threading.Lock()


def start_plan(tx: Transaction, code: str, request: PlanRequest) -> int:
    if request.stores:
        spellings = other_names(tx)
        request = request.model_copy(
            update={"stores": [spellings.get(name, name) for name in request.stores]}
        )
    service.check_request(tx, code, request)
    order = PlanOrder(season=code, request=request)
    return enqueue(tx, plan_chain, order, stores=request.stores, subject=f"seasons/{code}")


@job(service.KIND)
def plan_chain(run: Run, order: PlanOrder) -> PlanSummary:
    run.map(plan_part, run.read(split, run.job_id, order), progress=(0.0, 0.95))
    return run.finish(_conclude, run, order)


@job("plan-part")
def plan_part(run: Run, part: Part) -> PartDone:
    with _turn(run):
        outcomes = run.read(decide_shelves, part.shelf_ids, part.request, run.progress)
    return run.finish(_keep, part, outcomes)


@contextmanager
def _turn(run: Run) -> Iterator[None]:
    while not _DECIDING.acquire(timeout=0.5):
        run.check()
    try:
        yield
    finally:
        _DECIDING.release()


def _keep(tx: Transaction, part: Part, outcomes: Sequence[Outcome]) -> PartDone:
    store_outcomes(tx, part.plan_id, outcomes)
    return PartDone(shelves=len(outcomes))


def _conclude(tx: Transaction, run: Run, order: PlanOrder) -> PlanSummary:
    weeks, overtaken = commit_plan(tx, run.job_id, order) if order.request.commit else Committed()
    summary = service.summarise(tx, run.job_id, order, weeks, overtaken)
    data = PlanEventData(
        plan_id=run.job_id,
        season=order.season,
        commit=summary.commit,
        planned=summary.planned,
        failed=len(summary.failed),
        committed_weeks=weeks,
    )
    emit(tx, "plan.finished", data, store_ids(tx, order.request.stores or tx.caller.stores or ()).values())
    return summary


# Effort is counted in shelves that need only the index. A part should take about a second.
_EFFORT_OF_A_PART = 1000
_EFFORT_OF_STOCK = 3
_EFFORT_OF_A_SOLVER = 25
_EFFORT_OF_THE_ADAPTIVE_MODEL = 50
_EFFORT_OF_THE_LAGRANGIAN = 250


def split(tx: Transaction, plan_id: int, order: PlanOrder) -> list[Part]:
    """Shelves that pool or share stock stay in one part, as each decision depends on those before it."""
    season = find_season(tx, order.season)
    rows = service.covered_shelves(tx, season, order.request)
    stocked = {id for id in {row.category_id for row in rows} if tracked_warehouses(tx, id)}

    def together(row: Row[Any]) -> Hashable:
        if row.category_id in stocked:
            return row.category
        return (row.category, row.cluster) if season.pooling == "stores" else row.id

    # A part needs no filters, which may be long.
    request = order.request.model_copy(update={"stores": None, "categories": None})
    parts: list[Part] = []
    effort = _EFFORT_OF_A_PART
    for _, members in groupby(rows, together):
        unit = list(members)
        needed = sum(_effort(season, row) + _EFFORT_OF_STOCK * (row.category_id in stocked) for row in unit)
        if effort + needed > _EFFORT_OF_A_PART:
            parts.append(Part(plan_id=plan_id, request=request, shelf_ids=[]))
            effort = 0
        parts[-1].shelf_ids += [row.id for row in unit]
        effort += needed
    return parts


def _effort(season: Season, row: Row[Any]) -> int:
    return (
        1
        + _EFFORT_OF_A_SOLVER * row.needs_solver
        + _EFFORT_OF_THE_ADAPTIVE_MODEL * (season.demand_model == "adaptive" and season.pooling == "none")
        + _EFFORT_OF_THE_LAGRANGIAN * (row.policy == "lagrangian")
    )
