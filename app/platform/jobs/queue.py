"""Putting jobs on DBOS's queues. A job's row and its place in the queue are written together."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any
from zlib import crc32

from dbos import DBOS, DBOSClient, EnqueueOptions, WorkflowSerializationFormat
from sqlalchemy import Engine, func, insert, select, text

from app.platform.clock import now
from app.platform.database.engine import Database
from app.platform.database.outages import noticing_outages
from app.platform.database.transaction import Transaction
from app.platform.errors import TooMany
from app.platform.jobs.kinds import Arguments, JobKind
from app.platform.jobs.tables import UNFINISHED, job_stores, jobs
from app.platform.notices import notice

APPLICATION = "nextshelf"
# DBOS resumes only its own version's work. A workflow holds just a job's id, so one version serves all.
APPLICATION_VERSION = "1"
WORKFLOW = "run_job"
# Parts have a queue of their own, so that the jobs which wait for them cannot crowd them out.
JOBS, PARTS = "jobs", "parts"
_AT_ONCE_IN_A_WORKER = 2
_POLLING_SECONDS = 0.25
_QUEUE_LOCK = int.from_bytes(b"nxshelfQ")


def enqueue(
    tx: Transaction,
    kind: JobKind[Arguments, Any],
    arguments: Arguments,
    *,
    stores: Iterable[str] | None = None,
    subject: str | None = None,
) -> int:
    """The id of a new job whose result shows `stores`: by default, all of the caller's."""
    concerned = set((tx.caller.stores or ()) if stores is None else stores)
    tx.caller.require_stores(concerned)
    _require_room(tx)
    job_id = tx.scalar(insert(jobs).returning(jobs.c.id), _row(tx, kind, arguments) | {"subject": subject})
    if concerned:
        tx.execute(insert(job_stores), [{"job_id": job_id, "store": store} for store in concerned])
    _dispatch(tx, JOBS, [job_id])
    return job_id


def enqueue_parts(
    tx: Transaction, parent_id: int, stage: int, kind: JobKind[Arguments, Any], parts: Sequence[Arguments]
) -> None:
    rows = [_row(tx, kind, arguments) | {"parent_id": parent_id, "stage": stage} for arguments in parts]
    _dispatch(tx, PARTS, tx.scalars(insert(jobs).returning(jobs.c.id, sort_by_parameter_order=True), rows))


def dispatch_unfinished(tx: Transaction) -> None:
    """For jobs that were copied from another database, without its queues."""
    unfinished = select(jobs.c.id).where(jobs.c.status.in_(UNFINISHED)).order_by(jobs.c.id)
    _dispatch(tx, JOBS, tx.scalars(unfinished.where(jobs.c.parent_id.is_(None))))
    _dispatch(tx, PARTS, tx.scalars(unfinished.where(jobs.c.parent_id.is_not(None))))


def _dispatch(tx: Transaction, queue: str, job_ids: Iterable[int]) -> None:
    with _client(tx.connection.engine) as client:
        for job_id in job_ids:
            options: EnqueueOptions = {
                "workflow_name": WORKFLOW,
                "workflow_id": str(job_id),
                "queue_name": queue,
                "app_version": APPLICATION_VERSION,
                # The default is pickle, which would let whoever writes the database run code in a worker.
                "serialization_type": WorkflowSerializationFormat.PORTABLE,
            }
            client.enqueue_in_transaction(tx.connection, options, job_id)


def prepare_queues(database: Database) -> None:
    """Bring DBOS's own tables up to date."""
    url = database.url.render_as_string(hide_password=False)
    if database.is_postgresql:
        return DBOS.migrate(url)
    # On SQLite it takes the write lock even with nothing to do. So the file notes which DBOS prepared it.
    stamp = crc32(version("dbos").encode()) >> 1
    with database.reading() as tx:
        if tx.scalar(text("PRAGMA user_version")) == stamp:
            return None
    with noticing_outages():
        DBOS.migrate(url)
    with database.writing() as tx:
        tx.execute(text(f"PRAGMA user_version = {stamp}"))
    return None


def register_queues(database: Database) -> None:
    with _client(database.engine.execution_options(writing=True)) as client:
        for name in (JOBS, PARTS):
            client.register_queue(
                name, worker_concurrency=_AT_ONCE_IN_A_WORKER, polling_interval_sec=_POLLING_SECONDS
            )


@contextmanager
def _client(engine: Engine) -> Iterator[DBOSClient]:
    client = DBOSClient(
        system_database_engine=engine, application_name=APPLICATION, lazy=True, retry_connection_errors=False
    )
    try:
        yield client
    finally:
        client.destroy()


def _require_room(tx: Transaction) -> None:
    if tx.is_postgresql:
        tx.execute(select(func.pg_advisory_xact_lock(_QUEUE_LOCK)))
    unfinished = tx.scalar(
        select(func.count()).where(jobs.c.status.in_(UNFINISHED), jobs.c.parent_id.is_(None))
    )
    if unfinished >= tx.settings.max_queued_jobs:
        limit = tx.settings.max_queued_jobs
        detail = f"The limit of {limit:,} queued or running jobs is reached. Wait for one to end, "
        detail += "cancel one, or raise NEXTSHELF_MAX_QUEUED_JOBS."
        raise TooMany(notice("too_many_jobs", detail, limit=limit), headers={"Retry-After": "10"})


def _row(tx: Transaction, kind: JobKind[Arguments, Any], arguments: Arguments) -> dict[str, Any]:
    return {
        "kind": kind.name,
        "status": "queued",
        "progress": 0.0,
        "arguments": arguments.model_dump_json(by_alias=True),
        "created_by": tx.caller.name,
        "caller_role": tx.caller.role,
        "caller_stores": None if tx.caller.stores is None else sorted(tx.caller.stores),
        "created_at": now(),
    }
