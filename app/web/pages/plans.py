"""Planning every shelf of a season in one job."""

from fastapi import Request, Response

from app.api.access import Planner, Reader
from app.api.parameters import IdInPath
from app.decisions.plans.jobs import start_plan
from app.decisions.plans.schemas import PlanRequest
from app.decisions.plans.service import KIND, find_plan, list_planned_shelves
from app.platform.errors import NotFound
from app.platform.jobs.service import cancel_job, get_job
from app.platform.notices import notice
from app.platform.paging import Paging
from app.web.forms import Posted, Words
from app.web.notices import own_page, redirect
from app.web.refusals import page_router
from app.web.rendering import render
from app.web.views.week import expected_margin

router = page_router()

_SHELVES_A_PAGE = 50


@router.post("/plans")
def plan_chain(request: Request, context: Planner, form: Posted) -> Response:
    code = next(iter(form.lines("season")), "")
    job_id = context.write(start_plan, code, PlanRequest(commit="commit" in form))
    request.app.state.runner.wake()
    return redirect(f"/plans/{job_id}")


@router.get("/plans/{id}")
def show_plan(request: Request, context: Reader, id: IdInPath, after: Words = "") -> Response:
    job, summary, shelves = context.read(get_job, id), None, None
    if job.kind != KIND:
        raise NotFound(notice("job_is_no_plan", f"There is no plan {id}.", id=id))
    if job.status == "succeeded":
        summary = context.read(find_plan, id)
        shelves = context.read(list_planned_shelves, id, Paging(_SHELVES_A_PAGE, after or None))
    return render(
        request,
        "plan.html",
        job=job,
        summary=summary,
        shelves=shelves,
        after=after,
        margin_of=expected_margin,
    )


@router.post("/jobs/{id}/cancel")
def cancel(context: Planner, id: IdInPath, form: Posted) -> Response:
    """Any job, from the page that shows its progress."""
    context.write(cancel_job, id)
    return redirect(own_page(form.text("next")))
