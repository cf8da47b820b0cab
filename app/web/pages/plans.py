"""Planning every shelf of a season in one job, and reviewing what the plan changes."""

import math
from typing import Any

from fastapi import Request, Response
from pydantic import BaseModel, Field

from app.api.access import Planner, Reader
from app.api.parameters import IdInPath
from app.decisions.plans.jobs import start_plan
from app.decisions.plans.schemas import PlanRequest
from app.decisions.plans.service import KIND, find_plan
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict, NotFound, Problem
from app.platform.fields import HIGHEST_ID
from app.platform.jobs.service import cancel_job, get_job
from app.platform.notices import notice
from app.records.seasons import find_season
from app.web.forms import PageNumber, Posted, Words
from app.web.notices import own_page, redirect, refused
from app.web.refusals import page_router
from app.web.rendering import render, url
from app.web.seasonal import Viewing
from app.web.views.chain import has_shipments
from app.web.views.gradual import Workshop
from app.web.views.proposals import category_plans, review_plan
from app.web.views.slices import matches, slice_of

router = page_router()

_SHELVES_A_PAGE = 50


class _Reviewed(BaseModel):
    reviewed: int | None = Field(None, ge=1, le=HIGHEST_ID)
    """The plan that was on the screen, and up to date."""


def _require_current(tx: Transaction, code: str, plan_id: int) -> None:
    plans = category_plans(Workshop(tx, find_season(tx, code), math.inf), get_job(tx, plan_id))
    if review_plan(plans.ready.values()).states["outdated"]:
        detail = (
            "Sales, stock, products or settings have changed since you looked, so the plan may differ now."
        )
        raise Conflict(notice("reviewed_plan_outdated", detail))


@router.post("/plans")
def plan_chain(request: Request, context: Planner, form: Posted) -> Response:
    code, reviewed = next(iter(form.lines("season")), ""), form.parsed(_Reviewed).reviewed
    try:
        if reviewed and "commit" in form:
            context.read(_require_current, code, reviewed)
        job_id = context.write(start_plan, code, PlanRequest(commit="commit" in form))
    except Problem as problem:
        return refused(f"/plans/{reviewed}" if reviewed else url("/week", season=code), problem)
    request.app.state.runner.wake()
    return redirect(f"/plans/{job_id}")


def _plan(tx: Transaction, plan_id: int, search: str, page: int, seconds: float) -> dict[str, Any]:
    job = get_job(tx, plan_id)
    if job.kind != KIND:
        raise NotFound(notice("job_is_no_plan", f"There is no plan {plan_id}.", id=plan_id))
    values: dict[str, Any] = {"job": job, "summary": None, "review": None}
    if job.status != "succeeded":
        return values
    season = find_season(tx, (job.subject or "").partition("/")[2])
    plans = category_plans(Workshop(tx, season, seconds), job)
    values |= {"summary": find_plan(tx, plan_id), "plans": plans, "has_shipments": has_shipments(tx, season)}
    if not plans.is_complete:
        return values
    review = review_plan(plans.ready.values())
    found = [one for one in review.proposals if not search or matches(search, one.store, one.category)]
    return values | {"review": review, "shelves": slice_of(found, page, _SHELVES_A_PAGE)}


@router.get("/plans/{id}")
def show_plan(
    request: Request,
    context: Reader,
    viewing: Viewing,
    id: IdInPath,
    search: Words = "",
    page: PageNumber = 1,
) -> Response:
    values = context.read(_plan, id, search, page, viewing.seconds)
    return render(request, "plan.html", search=search, **values, **viewing.values)


@router.post("/jobs/{id}/cancel")
def cancel(context: Planner, id: IdInPath, form: Posted) -> Response:
    """Any job, from the page that shows its progress."""
    context.write(cancel_job, id)
    return redirect(own_page(form.text("next")))
