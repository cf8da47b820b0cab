"""Who is calling. Answers are remembered for a moment, so that most requests cost no query and no thread."""

import time
from collections.abc import Callable
from typing import Any, TypeVar

from starlette.concurrency import run_in_threadpool
from starlette.requests import HTTPConnection

from app.platform.access.keys import caller_with_key, has_keys, unauthorized
from app.platform.access.origins import require_same_origin, require_this_machine
from app.platform.access.sessions import COOKIE, caller_with_session
from app.platform.caller import LOCAL, Caller
from app.platform.database.engine import Context, Database
from app.platform.errors import Problem
from app.platform.notices import notice

Answer = TypeVar("Answer")

MEMORY_SECONDS = 0.5
"""`nextshelf keys` waits this long, so that a change holds in every process when the command returns."""


class Keyring:
    def __init__(self, database: Database) -> None:
        self._context = Context(database, LOCAL)
        self._is_locked = False
        self._answers: dict[object, Any] = {}
        self._expiry = 0.0

    async def identify(self, request: HTTPConnection) -> Caller:
        scheme, _, secret = request.headers.get("authorization", "").partition(" ")
        has_bearer = scheme.lower() == "bearer"
        # Keys are never deleted, so a locked service stays locked.
        if not self._is_locked and await self._ask(has_keys):
            self._is_locked = True
        if not self._is_locked:
            require_this_machine(request)
            return LOCAL
        if has_bearer:
            return await self._ask(caller_with_key, secret.strip())
        if token := request.cookies.get(COOKIE):
            require_same_origin(request)
            return await self._ask(caller_with_session, token)
        detail = "This needs an API key. Send it in the header `Authorization: Bearer KEY`."
        raise unauthorized(notice("key_missing", detail))

    def surely_serves(self, request: HTTPConnection) -> bool:
        """Whether this request may use a public route, as far as is known without a query."""
        try:
            if not self._is_locked:
                require_this_machine(request)
        except Problem:
            return False
        return True

    def forget(self) -> None:
        self._expiry = 0.0

    async def _ask(self, question: Callable[..., Answer], *arguments: str) -> Answer:
        if time.monotonic() >= self._expiry:
            self._answers, self._expiry = {}, time.monotonic() + MEMORY_SECONDS
        # A slow answer lands among those of its own moment, which may have been dropped by then.
        answers, key = self._answers, (question, arguments)
        if key not in answers:
            answers[key] = await run_in_threadpool(self._context.read, question, *arguments)
        return answers[key]
