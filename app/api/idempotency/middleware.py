"""A repeat gets the first reply, another request with the same key 422, and one still in flight 409."""

import asyncio
import hashlib
import re
from tempfile import SpooledTemporaryFile
from typing import IO

import anyio
from python_multipart.multipart import parse_options_header
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.idempotency.attempt import Attempt
from app.api.idempotency.in_flight import InFlight
from app.api.idempotency.service import Reply, StillInFlight, find_reply
from app.api.problems import response_to
from app.platform.database.engine import Context, Database
from app.platform.errors import Fault, InvalidInput, Problem
from app.platform.notices import notice

HEADER = "Idempotency-Key"
KEY_PATTERN = "^[ -~]{1,255}$"
_BYTES_IN_MEMORY = 1 << 20


class Idempotency:
    def __init__(self, app: ASGIApp, database: Database) -> None:
        self._app, self._database, self._in_flight = app, database, InFlight(database)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] != "POST" or not scope["path"].startswith("/v1/"):
            return await self._app(scope, receive, send)
        request, caller = Request(scope, receive), scope["state"]["caller"]
        if HEADER not in request.headers or not caller.has_role("planner"):
            return await self._app(scope, receive, send)
        try:
            response = await self._respond(request, Context(self._database, caller), _key_of(request))
        except Problem as problem:
            response = response_to(problem)
        return await response(scope, receive, send)

    async def _respond(self, request: Request, context: Context, key: str) -> Response:
        first = await run_in_threadpool(context.read, find_reply, key)
        if first and first.final:
            return await _repeat(request, first)
        if not await run_in_threadpool(self._in_flight.hold, context.caller.name, key):
            await fingerprint(request)  # Many clients read no reply until they have sent their whole body.
            raise StillInFlight
        try:
            # It may have ended between the first look and the lock.
            if first := await run_in_threadpool(context.read, find_reply, key):
                return await _repeat(request, first)
            with SpooledTemporaryFile(_BYTES_IN_MEMORY) as body:
                attempt = Attempt(request, context, key, await fingerprint(request, body))
                reply = await attempt.run(self._app, body)
            return Response(reply.body, reply.status, reply.headers)
        finally:
            with anyio.CancelScope(shield=True):
                await run_in_threadpool(self._in_flight.release, context.caller.name, key)


def _key_of(request: Request) -> str:
    key = request.headers[HEADER].strip().strip('"')
    if not re.fullmatch(KEY_PATTERN, key):
        detail = f"Give {HEADER} 1 to 255 ASCII characters, such as a UUID."
        raise InvalidInput([Fault.of(notice("idempotency_key_invalid", detail))])
    return key


async def _repeat(request: Request, first: Reply) -> Response:
    if await fingerprint(request) != first.fingerprint:
        detail = f"This {HEADER} was used with another path, query or body. Give each request its own key."
        raise InvalidInput([Fault.of(notice("idempotency_key_reused", detail))])
    return Response(first.body, first.status, first.headers | {"Idempotent-Replayed": "true"})


SILENT_SECONDS = 60


class Stalled(Problem):
    status = 408


async def fingerprint(request: Request, copy: IO[bytes] | None = None) -> str:
    """Reads the body, also into `copy`. A multipart boundary is left out, as each attempt draws its own."""
    query = sorted(request.query_params.multi_items())
    digest = hashlib.sha256(ascii((request.scope["path"], query)).encode())
    boundary = parse_options_header(request.headers.get("content-type"))[1].get(b"boundary")
    chunks, undecided = request.stream(), b""
    while True:
        try:
            # A client that vanished in mid-body would otherwise hold its key, and block its own retry.
            async with asyncio.timeout(SILENT_SECONDS):
                chunk = await anext(chunks, None)
        except TimeoutError:
            detail = f"No part of the body came for {SILENT_SECONDS} seconds. Send it again."
            raise Stalled(notice("body_stalled", detail, seconds=SILENT_SECONDS)) from None
        if chunk is None:
            digest.update(undecided)
            return digest.hexdigest()
        if copy:
            copy.write(chunk)
        if boundary:
            *parts, last = (undecided + chunk).split(boundary)
            chunk, undecided = b"--".join([*parts, last[: -len(boundary)]]), last[-len(boundary) :]
        digest.update(chunk)
