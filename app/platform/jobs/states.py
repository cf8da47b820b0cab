"""How a job's row changes. An end is final: whoever records one first decides it."""

from typing import Any

from sqlalchemy import Row, delete, func, literal, update

from app.platform.database.schema import Timestamp, now
from app.platform.database.transaction import Transaction
from app.platform.jobs.schemas import Status
from app.platform.jobs.tables import UNFINISHED, jobs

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
    tx: Transaction, job_id: int, status: Status, *, result: str | None = None, error: str | None = None
) -> bool:
    """Whether this call ended the job."""
    progress = 1.0 if status == "succeeded" else jobs.c.progress
    ending = _unfinished.where(jobs.c.id == job_id).values(
        status=status, progress=progress, result=result, error=error, finished_at=now()
    )
    if not tx.execute(ending).rowcount:
        return False
    tx.execute(delete(jobs).where(jobs.c.parent_id == job_id))
    return True
