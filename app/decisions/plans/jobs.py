"""Workers decide a plan's parts, each from one snapshot. Only the last step commits, so all or none is."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from app.decisions.plans import service
from app.decisions.plans.deciding import Outcome, decide_shelves
from app.decisions.plans.parts import split
from app.decisions.plans.schemas import Part, PartDone, PlanOrder, PlanRequest, PlanSummary
from app.decisions.plans.storage import commit_plan, store_outcomes
from app.platform.database.transaction import Transaction
from app.platform.jobs.kinds import job
from app.platform.jobs.queue import enqueue
from app.platform.jobs.run import Run

# Two parts in one process would only fight over the interpreter. In turn, one stores while the next decides.
_DECIDING = threading.Lock()


def start_plan(tx: Transaction, code: str, request: PlanRequest) -> int:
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
    weeks = commit_plan(tx, run.job_id, order.request, run.check) if order.request.commit else 0
    return service.summarise(tx, run.job_id, order, weeks)
