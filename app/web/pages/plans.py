"""Planning every shelf of a season in one job."""

from fastapi import Request, Response

from app.api.access import Planner, Reader
from app.api.parameters import IdInPath
from app.decisions.plans.jobs import start_plan
from app.decisions.plans.schemas import PlanRequest
from app.decisions.plans.service import KIND, find_plan, list_planned_shelves
from app.platform.errors import NotFound
from app.platform.jobs.service import get_job
from app.platform.notices import notice
from app.platform.paging import Paging
from app.web.forms import Posted, Words
from app.web.notices import redirect
from app.web.rendering import render
from app.web.routing import page_router
from app.web.views.week import expected_margin

router = page_router("/plans")

_SHELVES_A_PAGE = 50


@router.post("")
def plan_chain(request: Request, context: Planner, form: Posted) -> Response:
    code = next(iter(form.lines("season")), "")
    job_id = context.write(start_plan, code, PlanRequest(commit="commit" in form))
    request.app.state.runner.wake()
    return redirect(f"/plans/{job_id}")


@router.get("/{id}")
def show_plan(request: Request, context: Reader, id: IdInPath, after: Words = "") -> Response:
    job, summary, shelves = context.read(get_job, id), None, None
    if job.kind != KIND:
        raise NotFound(notice("job_is_no_plan", f"There is no plan {id}.", job_id=id))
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
