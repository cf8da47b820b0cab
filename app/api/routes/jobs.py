from typing import Any

from fastapi import APIRouter, Request

from app.api.access import Planner, Reader
from app.api.parameters import IdInPath, PagingQuery
from app.api.waiting import Wait, wait_for
from app.platform.fields import Name
from app.platform.jobs import service
from app.platform.jobs.states import Job, JobSummary, Status
from app.platform.paging import Page

router = APIRouter(tags=["Jobs"])


@router.get("/v1/jobs")
def list_jobs(
    context: Reader,
    paging: PagingQuery,
    status: Status | None = None,
    kind: Name | None = None,
    subject: Name | None = None,
) -> Page[JobSummary]:
    """Newest first, without their results."""
    return context.read(service.list_jobs, paging, status, kind, subject)


@router.get("/v1/jobs/{id}")
async def get_job(id: IdInPath, request: Request, context: Reader, wait: Wait = 0) -> Job[Any]:
    return await wait_for(request, context, id, wait)


@router.post("/v1/jobs/{id}/cancel")
def cancel_job(id: IdInPath, context: Planner) -> Job[Any]:
    """Stop a job, unless it has ended already. A cancelled plan commits nothing."""
    return context.write(service.cancel_job, id)
