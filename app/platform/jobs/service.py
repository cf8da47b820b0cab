"""Looking at jobs, and cancelling them."""

import json
from typing import Any

from sqlalchemy import ColumnElement, Row, and_, exists, select, true

from app.platform.database.transaction import Transaction
from app.platform.errors import Forbidden, NotFound
from app.platform.jobs import states
from app.platform.jobs.states import Job, JobSummary, Status
from app.platform.jobs.tables import UNFINISHED, job_stores, jobs
from app.platform.notices import notice
from app.platform.paging import Page, Paging

_summaries = select(*(jobs.c[name] for name in JobSummary.model_fields)).where(jobs.c.parent_id.is_(None))


def get_job(tx: Transaction, job_id: int) -> Job[Any]:
    row = _find(tx, job_id)
    result = tx.scalar(select(jobs.c.result).where(jobs.c.id == job_id))
    return Job[Any](**row._mapping, result=result and json.loads(result))


def has_ended(tx: Transaction, job_id: int) -> bool:
    return _find(tx, job_id).status not in UNFINISHED


def latest_job(tx: Transaction, kind: str, subject: str) -> Job[Any] | None:
    query = select(jobs.c.id).where(jobs.c.subject == subject, jobs.c.kind == kind, _is_visible(tx))
    job_id = tx.scalar(query.order_by(jobs.c.id.desc()).limit(1))
    return None if job_id is None else get_job(tx, job_id)


def list_jobs(
    tx: Transaction,
    paging: Paging,
    status: Status | None = None,
    kind: str | None = None,
    subject: str | None = None,
) -> Page[JobSummary]:
    """The jobs that the caller may see, newest first and without their parts."""
    filters = {"status": status, "kind": kind, "subject": subject}
    query = _summaries.where(
        _is_visible(tx), *(jobs.c[name] == value for name, value in filters.items() if value is not None)
    )
    if after := paging.after_numbers(1):
        query = query.where(jobs.c.id < after[0])
    rows = tx.all(query.order_by(jobs.c.id.desc()).limit(paging.limit + 1))
    return paging.page(rows, lambda row: JobSummary(**row._mapping), lambda row: row.id)


def cancel_job(tx: Transaction, job_id: int) -> Job[Any]:
    _find(tx, job_id)
    states.end(tx, job_id, "cancelled")
    return get_job(tx, job_id)


def _find(tx: Transaction, job_id: int) -> Row[Any]:
    row = tx.first(_summaries.add_columns(_is_visible(tx).label("is_visible")).where(jobs.c.id == job_id))
    if row is None:
        days = tx.settings.job_retention_days
        detail = f"There is no job {job_id}. GET /v1/jobs lists them, for {days} days after they end."
        raise NotFound(notice("job_unknown", detail, job_id=job_id, days=days))
    if not row.is_visible:
        detail = f"Job {job_id} concerns stores that the key {tx.caller.name!r} may not see."
        raise Forbidden(notice("job_forbidden", detail, job_id=job_id, key=tx.caller.name))
    return row


def _is_visible(tx: Transaction) -> ColumnElement[bool]:
    """A confined key sees a job only if it has every one of the job's stores."""
    if tx.caller.stores is None:
        return true()
    concerns = exists().where(job_stores.c.job_id == jobs.c.id)
    return and_(concerns, ~concerns.where(~tx.caller.sees(job_stores.c.store)))
