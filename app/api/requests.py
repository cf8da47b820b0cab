"""Gives each request an id, a line in the log and a place in the metrics."""

import errno
import logging
import re
import secrets
import time
from http import HTTPMethod

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.metrics import Metrics
from app.api.problems import problem_response, response_to
from app.platform.errors import Unavailable
from app.platform.logs import log_context
from app.platform.notices import notice

logger = logging.getLogger("nextshelf.requests")

_USABLE_ID = re.compile(r"[\w.-]{1,64}", re.ASCII)
_PROBES = ("/healthz", "/metrics")
_CLIENT_LEFT = 499
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT)


def _no_room() -> Unavailable:
    """Uploads and downloads are all that a request writes to disk itself."""
    detail = "The service's temporary folder is full. Try again later, or have TMPDIR given more room."
    return Unavailable(notice("temporary_folder_full", detail), headers={"Retry-After": "30"})


class RequestRecorder:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        given = Headers(scope=scope).get("x-request-id", "")
        request_id = given if _USABLE_ID.fullmatch(given) else secrets.token_hex(8)
        status, started = _CLIENT_LEFT, time.perf_counter()

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message.get("headers", ()), (b"x-request-id", request_id.encode())]
            await send(message)

        with log_context(request_id=request_id):
            try:
                await self._app(scope, receive, send_with_id)
            except Exception as error:
                if status == _CLIENT_LEFT and isinstance(error, OSError) and error.errno in _DISK_FULL:
                    logger.error("The temporary folder is full: %s", error)
                    return await response_to(_no_room())(scope, receive, send_with_id)
                logger.exception("A request raised an error.")
                if status == _CLIENT_LEFT:
                    detail = f"The service failed. Its log has the cause, under request_id {request_id}."
                    await problem_response(500, notice("service_failed", detail))(
                        scope, receive, send_with_id
                    )
                # For the server, which closes a half-sent reply, and for tests.
                raise
            finally:
                self._record(scope, status, time.perf_counter() - started)
        return None

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # Labels come from fixed sets, or any caller could make the metrics grow without end.
        method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
        self._metrics.observe(method, getattr(scope.get("route"), "path", "other"), status, seconds)
        caller = scope.get("state", {}).get("caller")
        facts = {
            "method": method,
            "path": scope["path"][:500],
            "status": status,
            "milliseconds": round(seconds * 1000, 1),
            "key": caller and caller.name,
        }
        is_routine = status == 200 and scope["path"] in _PROBES
        logger.log(logging.DEBUG if is_routine else logging.INFO, "request", extra=facts)
