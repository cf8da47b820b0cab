"""One line for each event, on standard error, with the request or job that it belongs to."""

import json
import logging
import re
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

from cachetools import LRUCache

from app.platform.settings import Settings

_context: ContextVar[Mapping[str, object]] = ContextVar("log_context")
_REPEAT_SECONDS = 30
_BUILT_IN = {*vars(logging.makeLogRecord({})), "message", "asctime"}
# Nothing logs a secret on purpose. This catches a key pasted into a path, and a library's mention of a URL.
_SECRET = re.compile(r"ns[ks]_[0-9a-f]{16,}|(?<=://)[^\s/@\"]+:[^\s/\"]+(?=@)")


@contextmanager
def log_context(**facts: object) -> Iterator[None]:
    token = _context.set(facts)
    try:
        yield
    finally:
        _context.reset(token)


class LineFormatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        facts: dict[str, Any] = dict(_context.get({}))
        facts |= {name: value for name, value in vars(record).items() if name not in _BUILT_IN}
        facts = {name: value for name, value in facts.items() if value is not None}
        time, level = datetime.fromtimestamp(record.created, UTC), record.levelname.lower()
        trace = self.formatException(record.exc_info) if record.exc_info else None
        if self._as_json:
            head = {"time": time.isoformat(timespec="milliseconds"), "level": level, "logger": record.name}
            tail = {"exception": trace} if trace else {}
            line = json.dumps(head | {"message": record.getMessage()} | facts | tail, default=str)
        else:
            pairs = "".join(f" {name}={json.dumps(value, default=str)}" for name, value in facts.items())
            line = f"{time.astimezone():%H:%M:%S} {level:7} {record.getMessage()}{pairs}"
            line += f"\n{trace}" if trace else ""
        return _SECRET.sub("***", line)


class Repeats(logging.Filter):
    """While the database is away, every thread says so every second. Each complaint passes now and then."""

    def __init__(self) -> None:
        super().__init__()
        self._last: LRUCache[str, float] = LRUCache(100)
        self._lock = threading.Lock()

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno != logging.WARNING or record.name not in ("dbos", "nextshelf.database"):
            return True
        opening = record.getMessage()[:60]
        with self._lock:
            if record.created < self._last.get(opening, 0) + _REPEAT_SECONDS:
                return False
            self._last[opening] = record.created
        return True


def configure_logging(settings: Settings) -> None:
    handler = logging.StreamHandler()
    as_json = settings.log_format == "json" if settings.log_format else not sys.stderr.isatty()
    handler.setFormatter(LineFormatter(as_json))
    handler.addFilter(Repeats())
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    logging.basicConfig(level=max(level, logging.WARNING), handlers=[handler], force=True)
    logging.captureWarnings(True)
    logging.getLogger("nextshelf").setLevel(level)
    # The same failure has just been logged with its request's id.
    logging.getLogger("uvicorn.error").addFilter(lambda record: "Exception in ASGI" not in str(record.msg))
    # DBOS adds a handler with a format of its own unless it finds one.
    logging.getLogger("dbos").handlers = [logging.NullHandler()]
    logging.getLogger("dbos").propagate = True
