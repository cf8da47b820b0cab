"""The first request with a key: its reply is stored in the transaction that makes its change."""

from contextlib import suppress
from dataclasses import dataclass
from typing import IO

from pydantic_core import to_json
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.types import ASGIApp, Message

from app.api.idempotency.service import Reply, add_reply, replace_reply
from app.platform.database.engine import Context
from app.platform.database.transaction import Transaction
from app.platform.errors import Unavailable
from app.platform.jobs.states import Job

_CHUNK = 1 << 18
# Refusals of the request itself. The others depend on the caller's rights or on the moment.
_LASTING_REFUSALS = (404, 409, 412, 422)
# What pydantic takes for true in a query.
_TRUE = ("true", "t", "yes", "y", "on", "1")


@dataclass
class Attempt:
    request: Request
    context: Context
    key: str
    fingerprint: str
    _stored: Reply | None = None

    async def run(self, app: ASGIApp, body: IO[bytes]) -> Reply:
        self.request.scope["state"]["before_commit"] = self._store_with_the_change
        reply = await self._call(app, body)
        with suppress(Unavailable):  # What was stored with the change will do for a retry.
            await run_in_threadpool(self._store_as_sent, reply)
        return reply

    async def _call(self, app: ASGIApp, body: IO[bytes]) -> Reply:
        body.seek(0)
        sent: list[Message] = []
        more_body = True

        async def receive() -> Message:
            nonlocal more_body
            if not more_body:
                return await self.request.receive()
            chunk = body.read(_CHUNK)
            more_body = len(chunk) == _CHUNK
            return {"type": "http.request", "body": chunk, "more_body": more_body}

        async def send(message: Message) -> None:
            sent.append(message)

        await app(self.request.scope, receive, send)
        headers = dict(Headers(raw=sent[0].get("headers", [])))
        headers.pop("content-length", None)
        content = b"".join(message.get("body", b"") for message in sent[1:])
        return Reply(self.fingerprint, sent[0]["status"], headers, content)

    def _store_with_the_change(self, tx: Transaction, result: object) -> None:
        """The reply as far as it can be known now, in case the process ends before it is sent."""
        if tx.discarded:
            return
        status, headers = self.request.scope["route"].status_code or 200, {"content-type": "application/json"}
        if isinstance(result, Job):
            status, headers["location"] = 202, f"/v1/jobs/{result.id}"
        reply = Reply(self.fingerprint, status, headers, to_json(result), final=status != 202)
        (replace_reply if self._stored else add_reply)(tx, self.key, reply)
        self._stored = reply

    def _store_as_sent(self, reply: Reply) -> None:
        if self._stored:
            if reply.status < 300 and reply != self._stored:
                self.context.write(replace_reply, self.key, reply)
        elif self._is_lasting(reply):
            # Were it to succeed on a late retry, it could overwrite a correction made since.
            self.context.write(add_reply, self.key, reply)

    def _is_lasting(self, reply: Reply) -> bool:
        dry_run = self.request.query_params.get("dry_run", "").lower() in _TRUE
        return reply.status in _LASTING_REFUSALS and "retry-after" not in reply.headers and not dry_run
