"""A worker as a process: of its own, or as the child of `serve`, where it cannot stall requests."""

import gc
import logging
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import NoReturn

# A worker knows the kinds of job whose modules are imported.
from app.decisions import range_changes as _range_changes  # noqa: F401
from app.decisions.plans import jobs as _plans  # noqa: F401
from app.platform.database.engine import Database
from app.platform.jobs.worker import Worker
from app.platform.logs import configure_logging
from app.platform.settings import Settings
from app.studies.analyses import service as _analyses  # noqa: F401
from app.studies.backtests import service as _backtests  # noqa: F401

_STOP_SECONDS = 8.0
_NICENESS = 5


def work_until_stopped(database: Database, *, follow_parent: bool = False) -> NoReturn:
    # Where they share cores, requests come before jobs. Windows has no such call.
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    worker, stopped = Worker(database), threading.Event()

    def stop(*signal_details: object) -> None:
        stopped.set()

    def listen() -> None:
        """Each line from the parent announces a job. The pipe closes when the parent ends, in any way."""
        for _ in sys.stdin:
            worker.wake()
        stop()

    signal.signal(signal.SIGTERM, stop)
    signal.signal(signal.SIGINT, stop)
    worker.start()
    # What start-up built lives for ever. Without this, every full collection in a plan walks it.
    gc.freeze()
    if follow_parent:
        threading.Thread(target=listen, daemon=True).start()
    while not stopped.wait(0.5):
        pass
    stopping = threading.Thread(target=worker.stop, daemon=True)
    stopping.start()
    stopping.join(_STOP_SECONDS)
    logging.shutdown()
    # An ordinary exit would wait for any thread that is deep in a computation, or waiting for the database.
    os._exit(0)


class ChildWorker:
    def __init__(self, database: Database) -> None:
        self._settings = database.settings
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def is_running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def start(self) -> None:
        # -P keeps a folder called `app` in the working directory from standing in for this package.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__], stdin=subprocess.PIPE, bufsize=0
        )
        # Through the pipe, since other users can read a command line and the settings hold a password.
        self._send(self._settings.model_dump_json())

    def wake(self) -> None:
        self._send("")

    def stop(self) -> None:
        if self._process and self._process.stdin:
            self._process.stdin.close()
            try:
                self._process.wait(_STOP_SECONDS + 1)
            except subprocess.TimeoutExpired:
                self._process.kill()
                self._process.wait()

    def _send(self, line: str) -> None:
        if self._process and self._process.stdin:
            with suppress(OSError):
                self._process.stdin.write(f"{line}\n".encode())


if __name__ == "__main__":
    parents_settings = Settings.model_validate_json(sys.stdin.buffer.readline())
    configure_logging(parents_settings)
    work_until_stopped(Database(parents_settings), follow_parent=True)
