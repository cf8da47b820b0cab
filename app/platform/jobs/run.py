"""What a job's function works with."""

import threading
from collections.abc import Callable, Sequence
from typing import Any, Concatenate, ParamSpec, TypeVar

from pydantic import BaseModel
from sqlalchemy import ColumnElement, and_, func, select

from app.platform.caller import Caller
from app.platform.database.engine import Database
from app.platform.database.transaction import Transaction
from app.platform.errors import Problem
from app.platform.jobs import states
from app.platform.jobs.kinds import Arguments, JobKind, Result
from app.platform.jobs.queue import enqueue_parts
from app.platform.jobs.tables import UNFINISHED, jobs
from app.platform.notices import UNCODED, Notice

Parameters = ParamSpec("Parameters")
Value = TypeVar("Value")

_PARTS_POLLING_SECONDS = 0.1


class Interrupted(BaseException):
    """The job was cancelled, or its worker is stopping. No `except Exception` may swallow that."""


class Run:
    """One attempt at a job. After a fault, another attempt starts from the top."""

    def __init__(
        self,
        database: Database,
        job_id: int,
        caller: Caller,
        interrupted: threading.Event,
        wake_workers: Callable[[], None],
    ) -> None:
        self.database, self.settings, self.job_id, self.caller = database, database.settings, job_id, caller
        self.interrupted = interrupted
        self.share_done = 0.0
        self.is_finished = False
        self._wake_workers = wake_workers
        self._stage = 0

    def check(self) -> None:
        if self.interrupted.is_set():
            raise Interrupted

    def progress(self, share: float) -> None:
        """Note the share done, and stop here if the job was cancelled. It does not touch the database."""
        self.share_done = min(max(self.share_done, float(share)), 1.0)
        self.check()

    def read(
        self,
        service: Callable[Concatenate[Transaction, Parameters], Value],
        *args: Parameters.args,
        **kwargs: Parameters.kwargs,
    ) -> Value:
        self.check()
        with self.database.reading(self.caller) as tx:
            return service(tx, *args, **kwargs)

    def write(
        self,
        service: Callable[Concatenate[Transaction, Parameters], Value],
        *args: Parameters.args,
        **kwargs: Parameters.kwargs,
    ) -> Value:
        """A write that a later attempt may repeat."""
        self.check()
        return self.database.write(self.caller, lambda tx: service(tx, *args, **kwargs))

    def finish(
        self,
        service: Callable[Concatenate[Transaction, Parameters], Result],
        *args: Parameters.args,
        **kwargs: Parameters.kwargs,
    ) -> Result:
        """The job's last write. Its result is stored with it, so it happens once, and not if cancelled."""

        def last_step(tx: Transaction) -> Result:
            result = service(tx, *args, **kwargs)
            if not states.end(tx, self.job_id, "succeeded", result=_readable_json(result)):
                raise Interrupted
            return result

        result = self.write(last_step)
        self.is_finished = True
        return result

    def map(
        self,
        kind: JobKind[Arguments, Result],
        parts: Sequence[Arguments],
        progress: tuple[float, float] = (0.0, 1.0),
    ) -> list[Result]:
        """Split work among all workers. A later attempt keeps the first one's parts, and their results."""
        self._stage += 1
        of_stage = and_(jobs.c.parent_id == self.job_id, jobs.c.stage == self._stage)
        self.write(self._split, of_stage, kind, parts)
        self._wake_workers()
        while (results := self.read(self._collect, of_stage, *progress)) is None:
            self.interrupted.wait(_PARTS_POLLING_SECONDS)
        self.progress(progress[1])
        return [kind.result.model_validate_json(result) for result in results]

    def _split(
        self, tx: Transaction, of_stage: ColumnElement[bool], kind: JobKind[Any, Any], parts: Sequence[Any]
    ) -> None:
        # This locks the job's row: against a cancellation, and against a second attempt that splits too.
        if states.begin(tx, self.job_id) is None:
            raise Interrupted
        if parts and not tx.scalar(select(func.count()).where(of_stage)):
            enqueue_parts(tx, self.job_id, self._stage, kind, parts)

    def _collect(
        self, tx: Transaction, of_stage: ColumnElement[bool], start: float, end: float
    ) -> list[str] | None:
        pending = func.count().filter(jobs.c.status.in_(UNFINISHED))
        summary = select(func.avg(jobs.c.progress), func.max(jobs.c.error), pending).where(of_stage)
        share, error, unfinished = tx.connection.execute(summary).one()
        if error:
            cause = tx.scalar(select(jobs.c.cause).where(of_stage, jobs.c.error == error))
            raise Problem(Notice(**cause or {"code": UNCODED, "detail": error}))
        if unfinished:
            self.progress(start + (end - start) * share)
            return None
        if tx.scalar(select(jobs.c.status).where(jobs.c.id == self.job_id)) != "running":
            raise Interrupted
        return tx.scalars(select(jobs.c.result).where(of_stage).order_by(jobs.c.id))


def _readable_json(result: BaseModel) -> str:
    """A result that its own model cannot read back, as with a NaN, fails the job and not every reply."""
    text = result.model_dump_json(by_alias=True)
    result.model_validate_json(text)
    return text
