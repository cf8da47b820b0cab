"""What every worker does for all: noticing the dead, requeueing their jobs, and tidying up."""

import logging
import time
from datetime import timedelta

from dbos import DBOS, WorkflowStatus
from sqlalchemy import BigInteger, ColumnElement, cast, delete, func, insert, select, update

from app.platform.clock import now
from app.platform.database.engine import Database
from app.platform.database.transaction import Transaction
from app.platform.jobs import states
from app.platform.jobs.tables import jobs, workers
from app.platform.notices import Notice, notice

logger = logging.getLogger("nextshelf.jobs")

MOST_RECOVERIES = 10


class Upkeep:
    def __init__(self, database: Database, worker_id: str) -> None:
        self._database, self._worker_id = database, worker_id
        self._timeout = database.settings.worker_timeout_seconds
        self.interval = min(self._timeout / 5, 2.0)
        self._last_beat = self._judges_from = time.monotonic()

    def beat(self) -> None:
        with self._database.writing() as tx:
            alive_until = _clock(tx) + round(self._timeout * 1000)
            renewal = update(workers).where(workers.c.id == self._worker_id).values(alive_until=alive_until)
            if not tx.execute(renewal).rowcount:
                tx.execute(insert(workers).values(id=self._worker_id, alive_until=alive_until))
        # If the database was away or locked, nobody else could give a sign of life either.
        if time.monotonic() - self._last_beat > self._timeout / 2:
            self._judges_from = time.monotonic() + self._timeout / 2
        self._last_beat = time.monotonic()

    def leave(self) -> None:
        with self._database.writing() as tx:
            tx.execute(delete(workers).where(workers.c.id == self._worker_id))

    def take_over(self) -> None:
        if time.monotonic() < self._judges_from:
            return
        # In this order: a worker gives a sign of life before it takes a job.
        busy = {workflow.executor_id for workflow in _workflows("PENDING") if workflow.executor_id}
        with self._database.reading() as tx:
            dead = sorted(busy - set(living_workers(tx)))
        if dead:
            requeued = DBOS.recover_workflows(dead)
            logger.warning("jobs taken over", extra={"jobs": len(requeued), "from_workers": dead})

    def tidy(self) -> None:
        ended = _workflows("SUCCESS", "ERROR", "MAX_RECOVERY_ATTEMPTS_EXCEEDED")
        if not ended:
            return
        for workflow in ended:
            if workflow.status != "SUCCESS":
                with self._database.writing() as tx:
                    states.end(tx, int(workflow.workflow_id), "failed", cause=_why_abandoned(workflow))
        DBOS.delete_workflows([workflow.workflow_id for workflow in ended])
        expiry = now() - timedelta(days=self._database.settings.job_retention_days)
        with self._database.writing() as tx:
            tx.execute(delete(jobs).where(jobs.c.finished_at < expiry, jobs.c.parent_id.is_(None)))
            tx.execute(delete(workers).where(workers.c.alive_until < _clock(tx)))


def living_workers(tx: Transaction) -> list[str]:
    return tx.scalars(select(workers.c.id).where(workers.c.alive_until >= _clock(tx)))


def _clock(tx: Transaction) -> ColumnElement[int]:
    """Milliseconds since 1970 by the database's clock, since the workers' clocks may disagree."""
    if tx.is_postgresql:
        return cast(func.extract("epoch", func.clock_timestamp()) * 1000, BigInteger)
    return cast((func.julianday("now") - 2440587.5) * 86_400_000, BigInteger)


def _workflows(*statuses: str) -> list[WorkflowStatus]:
    return DBOS.list_workflows(status=list(statuses), load_input=False, load_output=False, limit=1000)


def _why_abandoned(workflow: WorkflowStatus) -> Notice:
    if workflow.status == "ERROR":
        return notice(
            "job_unrecorded", "The worker could not record the job's outcome. Its log has the cause."
        )
    return notice(
        "job_abandoned",
        f"More than {MOST_RECOVERIES} workers stopped while running this job, perhaps for lack of memory. "
        "Ask for less, or give them more.",
    )
