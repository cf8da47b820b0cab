"""The service's own worker: started when a job first needs it, and again if it dies."""

import logging
import threading
from collections.abc import Callable
from typing import Protocol

from sqlalchemy import select

from app.platform.database.engine import Database
from app.platform.database.outages import is_database_away
from app.platform.jobs.tables import UNFINISHED, jobs

logger = logging.getLogger("nextshelf.jobs")

_WATCH_SECONDS = 2.0


class EmbeddedWorker(Protocol):
    @property
    def is_running(self) -> bool: ...
    def start(self) -> None: ...
    def wake(self) -> None: ...
    def stop(self) -> None: ...


NewWorker = Callable[[Database], EmbeddedWorker]


class Runner:
    def __init__(self, database: Database, new_worker: NewWorker | None) -> None:
        """Without `new_worker`, jobs are left to workers elsewhere."""
        self._database, self._new_worker = database, new_worker
        self._worker: EmbeddedWorker | None = None
        self._woken, self._stopping = threading.Event(), threading.Event()
        self._watcher = threading.Thread(target=self._watch, name="runner", daemon=True)

    def start(self) -> None:
        self._watcher.start()

    def wake(self) -> None:
        """Say that a job has been queued."""
        self._woken.set()

    def stop(self) -> None:
        self._stopping.set()
        self._woken.set()
        self._watcher.join()

    def _watch(self) -> None:
        while self._new_worker and not self._stopping.is_set():
            try:
                if self._worker and self._worker.is_running:
                    self._worker.wake()
                elif self._has_work():
                    self._worker = self._new_worker(self._database)
                    self._worker.start()
            except Exception as error:
                if not is_database_away(error):
                    logger.exception("The worker did not start, and will be tried again.")
                if self._worker:
                    self._worker.stop()
            self._woken.wait(_WATCH_SECONDS)
            self._woken.clear()
        if self._worker:
            self._worker.stop()

    def _has_work(self) -> bool:
        with self._database.reading() as tx:
            return tx.first(select(jobs.c.id).where(jobs.c.status.in_(UNFINISHED)).limit(1)) is not None
