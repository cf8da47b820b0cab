from fastapi import APIRouter, Response

from app.api.access import Planner, Reader
from app.api.downloads import DOWNLOADS, FileFormat, download
from app.api.parameters import CodeInPath, IdInPath, PagingQuery
from app.api.waiting import ACCEPTED, JobStarter
from app.decisions.plans import jobs, service
from app.decisions.plans.schemas import PlannedShelf, PlanRequest, PlanSummary, Status
from app.files.recommendations import plan_sheet
from app.platform.fields import Name
from app.platform.jobs.states import Job
from app.platform.paging import Page

router = APIRouter(prefix="/v1", tags=["Plans"])


@router.post("/seasons/{code}/plans", responses=ACCEPTED)
async def start_plan(
    context: Planner, code: CodeInPath, starter: JobStarter, request: PlanRequest | None = None
) -> Job[PlanSummary]:
    """Recommend for every shelf of the season. With `commit`, all are committed at once, at the job's end."""
    return await starter.start(context, jobs.start_plan, code, request or PlanRequest())


@router.get("/plans/{id}/shelves", response_model=Page[PlannedShelf], responses=DOWNLOADS)
def list_planned_shelves(
    context: Reader,
    id: IdInPath,
    paging: PagingQuery,
    format: FileFormat,
    store: Name | None = None,
    category: Name | None = None,
    status: Status | None = None,
) -> Page[PlannedShelf] | Response:
    """What a plan found, by its job's id. In order of shelf id, and at most 1,000 to a page."""
    if format:
        return download(context, format, plan_sheet, id, store, category, status)
    return context.read(service.list_planned_shelves, id, paging, store, category, status)
