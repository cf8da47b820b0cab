"""A worker takes jobs from DBOS's queues and runs them in threads."""

import logging
import os
import secrets
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import ClassVar

from dbos import DBOS, WorkflowSerializationFormat

from app.platform.database.engine import WRITERS_ISOLATION, Database
from app.platform.database.outages import DatabaseAway, is_database_away
from app.platform.jobs import queue
from app.platform.jobs.attempts import Attempts
from app.platform.jobs.upkeep import MOST_RECOVERIES, Upkeep

logger = logging.getLogger("nextshelf.jobs")

_PROGRESS_SECONDS = 0.25
_GRACE_SECONDS = 5.0


class Worker:
    current: ClassVar["Worker | None"] = None
    """DBOS is a singleton, so a process has one worker at a time."""

    def __init__(self, database: Database) -> None:
        self.id = f"{socket.gethostname()}-{os.getpid()}-{secrets.token_hex(3)}"
        self.attempts = Attempts(database, self.wake)
        self._database = database
        self._upkeep = Upkeep(database, self.id)
        self._stopping = threading.Event()
        self._chores: list[threading.Thread] = []

    @property
    def is_running(self) -> bool:
        return Worker.current is self

    def start(self) -> None:
        if Worker.current:
            Worker.current.stop()
        self._upkeep.beat()
        queue.register_queues(self._database)
        is_postgresql = self._database.is_postgresql
        DBOS(
            config={
                "name": queue.APPLICATION,
                "application_version": queue.APPLICATION_VERSION,
                "executor_id": self.id,
                "system_database_url": self._database.url.render_as_string(hide_password=False),
                "sys_db_pool_size": 8,
                "db_engine_kwargs": {"isolation_level": WRITERS_ISOLATION} if is_postgresql else {},
                "run_migrations": False,
                # Nothing here listens, but a worker that stops waits for the listener to wake.
                "notification_listener_polling_interval_sec": 0.1,
                "log_level": "WARNING",
            }
        )
        Worker.current = self
        DBOS.launch()
        self._repeat(self.attempts.synchronise, _PROGRESS_SECONDS)
        self._repeat(self._keep_up, self._upkeep.interval)
        self.wake()
        logger.info("worker started", extra={"worker": self.id})

    def wake(self) -> None:
        """Look at the queues now, and not at the next poll."""
        # DBOS raises when it is shutting down, and then there is nobody to wake.
        with suppress(Exception):
            for name in (queue.JOBS, queue.PARTS):
                DBOS.wake_queue(name)

    def stop(self) -> None:
        """Interrupt the running jobs. Another worker, or this one's successor, takes them up at once."""
        if not self.is_running:
            return
        self._stopping.set()
        self.attempts.interrupt()
        deadline = time.monotonic() + _GRACE_SECONDS
        while self.attempts.running and time.monotonic() < deadline:
            time.sleep(0.01)
        for chore in self._chores:
            chore.join(max(deadline - time.monotonic(), 0))
        DBOS.destroy()
        Worker.current = None
        with suppress(DatabaseAway):
            self._upkeep.leave()
        logger.info("worker stopped", extra={"worker": self.id})

    def _keep_up(self) -> None:
        self._upkeep.beat()
        self._upkeep.take_over()
        self._upkeep.tidy()

    def _repeat(self, chore: Callable[[], None], seconds: float) -> None:
        def loop() -> None:
            while not self._stopping.is_set():
                try:
                    chore()
                except Exception as error:
                    if not is_database_away(error):
                        logger.exception("A worker's chore failed, and will be tried again.")
                self._stopping.wait(seconds)

        self._chores.append(threading.Thread(target=loop, name=chore.__name__, daemon=True))
        self._chores[-1].start()


@DBOS.workflow(
    name=queue.WORKFLOW,
    max_recovery_attempts=MOST_RECOVERIES,
    serialization_type=WorkflowSerializationFormat.PORTABLE,
)
def _run_job(job_id: int) -> None:
    worker = Worker.current
    assert worker is not None
    # One step, since DBOS would otherwise record each of the job's own calls to it as a step to replay.
    DBOS.run_step({"name": "execute"}, worker.attempts.execute, job_id)
    # The job's place is free a moment after this function returns.
    threading.Timer(0.02, worker.wake).start()
