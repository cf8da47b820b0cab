"""How a job's row changes. An end is final: whoever records one first decides it."""

from datetime import datetime
from typing import Any, Generic, Literal, TypeVar

from pydantic import BaseModel, Field
from sqlalchemy import Row, delete, func, literal, update

from app.platform.clock import now
from app.platform.database.schema import Timestamp
from app.platform.database.transaction import Transaction
from app.platform.jobs.tables import UNFINISHED, jobs
from app.platform.notices import Notice

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
Result = TypeVar("Result")


class JobSummary(BaseModel):
    id: int
    kind: str
    subject: str | None = Field(description="What the job is about, such as `shelves/7`.")
    status: Status
    progress: float = Field(description="The share done, from 0 to 1.")
    error: str | None = Field(description="Why the job failed.")
    cause: Notice | None = Field(None, description="`error`, with its code.")
    created_by: str
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None


class Job(JobSummary, Generic[Result]):
    result: Result | None = Field(description="Null until the job has succeeded.")


_unfinished = update(jobs).where(jobs.c.status.in_(UNFINISHED))


def begin(tx: Transaction, job_id: int) -> Row[Any] | None:
    """The job, now running, unless it has ended already."""
    started_at = func.coalesce(jobs.c.started_at, literal(now(), Timestamp))
    return tx.first(
        _unfinished.where(jobs.c.id == job_id).values(status="running", started_at=started_at).returning(jobs)
    )


def advance(tx: Transaction, job_id: int, progress: float) -> None:
    tx.execute(_unfinished.where(jobs.c.id == job_id, jobs.c.progress < progress).values(progress=progress))


def end(
    tx: Transaction, job_id: int, status: Status, *, result: str | None = None, cause: Notice | None = None
) -> bool:
    """Whether this call ended the job."""
    progress = 1.0 if status == "succeeded" else jobs.c.progress
    ending = _unfinished.where(jobs.c.id == job_id).values(
        status=status, progress=progress, result=result, finished_at=now()
    )
    if cause:
        ending = ending.values(error=cause.detail, cause=cause.model_dump())
    if not tx.execute(ending).rowcount:
        return False
    tx.execute(delete(jobs).where(jobs.c.parent_id == job_id))
    return True
