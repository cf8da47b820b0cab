"""Real `nextshelf` processes, on loopback."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).parent.parent


def wait_until(condition, seconds=90):
    """The first true value of `condition()`. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "What the test waits for did not happen."
        time.sleep(0.03)
    return value


class Process:
    """A command in a process group of its own. `source` is another version's. Other keywords are settings."""

    def __init__(self, database_url, *arguments, also_import=None, source=None, **settings):
        program = (f"import {also_import}; " if also_import else "") + "from app.cli import main; main()"
        self.command = [sys.executable, "-c", program, *arguments]
        settings |= {"database_url": database_url}
        self.variables = {f"NEXTSHELF_{name.upper()}": str(value) for name, value in settings.items()}
        self._source = source or ROOT

    def __enter__(self):
        self._log = tempfile.NamedTemporaryFile(prefix="nextshelf-log-")
        self.process = subprocess.Popen(
            self.command,
            env=os.environ | self.variables | {"PYTHONPATH": str(self._source)},
            cwd=self._source,
            stdout=self._log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
        return self

    def __exit__(self, *error):
        self.kill()
        if error[0]:
            print(*[line for line in self.log.splitlines() if '"status": 20' not in line][-30:], sep="\n")
        self._log.close()

    @property
    def log(self):
        return Path(self._log.name).read_text()

    def wait_for_log(self, pattern):
        def found():
            has_ended = self.process.poll() is not None
            match = re.search(pattern, self.log)
            assert match or not has_ended, self.log
            return match

        return wait_until(found)

    def kill(self):
        """`kill -9`, of its children too."""
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def stop(self):
        """Its exit status after SIGTERM."""
        self.process.terminate()
        return self.process.wait(90)


class Service(Process):
    def __init__(self, database_url, *arguments, **settings):
        super().__init__(database_url, "serve", "--port", "0", *arguments, **settings)

    @property
    def url(self):
        """Waits until it listens."""
        return self.wait_for_log(r"Serving at (http://[\d.:]+)")[1]


class Worker(Process):
    def __init__(self, database_url, **settings):
        super().__init__(database_url, "worker", **settings)

    @property
    def id(self):
        """Waits until it takes jobs."""
        return self.wait_for_log(r'"worker started", "worker": "([^"]+)"')[1]
