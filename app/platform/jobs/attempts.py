"""The jobs that one worker is running: seeing each to its end, and keeping its row current."""

import logging
import threading
import time
from collections.abc import Callable

from sqlalchemy import select

from app.platform.caller import Caller
from app.platform.database.engine import Database
from app.platform.database.outages import DatabaseAway, public_cause
from app.platform.errors import Problem
from app.platform.jobs import states
from app.platform.jobs.kinds import kind_named
from app.platform.jobs.run import Interrupted, Run
from app.platform.jobs.tables import jobs
from app.platform.logs import log_context
from app.platform.notices import Notice, notice
from core._stopping import Stop, stopping_at

logger = logging.getLogger("nextshelf.jobs")

_RETRY_SECONDS = 1.0
# Only attempts that began count, so an outage costs a job one, however long it lasts.
_MOST_SETBACKS = 5


class Attempts:
    def __init__(self, database: Database, wake_workers: Callable[[], None]) -> None:
        self.running: set[Run] = set()
        self._database, self._wake_workers = database, wake_workers
        self._stopping = threading.Event()

    def execute(self, job_id: int) -> None:
        """Returns once the job has ended. Raises `Interrupted` to leave it to another worker."""
        setbacks: list[str] = []
        with log_context(job_id=job_id):
            while not self._stopping.is_set():
                try:
                    return self._attempt(job_id, setbacks)
                except DatabaseAway:
                    logger.warning("The database is away. The job will start again.")
                    self._stopping.wait(_RETRY_SECONDS * max(len(setbacks), 1))
                except Interrupted:
                    if not self._stopping.is_set():
                        return logger.info("job stopped")
        raise Interrupted

    def synchronise(self) -> None:
        """Store progress, and interrupt what has been cancelled."""
        if not (runs := self.running.copy()):
            return
        query = select(jobs.c.id, jobs.c.progress).where(
            jobs.c.id.in_([run.job_id for run in runs]), jobs.c.status == "running"
        )
        with self._database.reading() as tx:
            stored = {row.id: row.progress for row in tx.all(query)}
        for run in runs:
            if run.job_id not in stored:
                run.interrupted.set()
            elif run.share_done > stored[run.job_id]:
                with self._database.writing() as tx:
                    states.advance(tx, run.job_id, run.share_done)

    def interrupt(self) -> None:
        self._stopping.set()
        for run in self.running.copy():
            run.interrupted.set()

    def _attempt(self, job_id: int, setbacks: list[str]) -> None:
        with self._database.writing() as tx:
            row = states.begin(tx, job_id)
        if row is None:
            return
        stores = None if row.caller_stores is None else frozenset(row.caller_stores)
        caller = Caller(row.created_by, row.caller_role, stores)
        run = Run(self._database, job_id, caller, threading.Event(), self._wake_workers)
        facts, started = {"kind": row.kind, "part_of": row.parent_id}, time.monotonic()
        self.running.add(run)
        try:
            if self._stopping.is_set():
                raise Interrupted
            logger.info("job started", extra=facts)
            error = _work(run, row.kind, row.arguments)
        except DatabaseAway as away:
            setbacks.append(public_cause(away))
            if len(setbacks) < _MOST_SETBACKS:
                raise
            detail = f"The database broke off this job {len(setbacks)} times, the last with: {setbacks[-1]}. "
            detail += "Ask for less, or have the database's limits raised."
            error = notice("job_broken_off", detail)
        finally:
            self.running.remove(run)
        if error:
            with self._database.writing() as tx:
                states.end(tx, job_id, "failed", cause=error)
        facts |= {"seconds": round(time.monotonic() - started, 3), "error": error and error.detail}
        logger.info("job failed" if error else "job succeeded", extra=facts)


def _work(run: Run, kind_name: str, arguments: str) -> Notice | None:
    """Why the job failed, if it did."""
    try:
        kind = kind_named(kind_name)
        with stopping_at(Stop(run.interrupted.is_set, Interrupted)):
            result = kind.work(run, kind.arguments.model_validate_json(arguments))
        if not run.is_finished:
            run.finish(lambda tx: result)
    except DatabaseAway:
        raise
    except Problem as problem:
        return problem.notice
    except MemoryError:
        return notice("worker_out_of_memory", "The worker ran out of memory. Ask for less, or give it more.")
    except Exception:
        logger.exception("A job raised an error.")
        detail = f"The job failed unexpectedly. The worker's log has the cause, under job_id {run.job_id}."
        return notice("job_crashed", detail)
    return None
