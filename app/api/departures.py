"""Notices that a client has left, and has the work for its request stopped."""

import asyncio
from contextlib import suppress

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.platform.database.departures import ClientLeft, Departure

# Most requests are answered sooner, and so cost no task.
_UNWATCHED_SECONDS = 0.05


class Departures:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # With an Idempotency-Key, a client that gave up comes back for the reply. Were its work stopped,
        # a post that takes longer than the client waits would never be stored.
        if scope["type"] != "http" or "before_commit" in scope["state"]:
            return await self._app(scope, receive, send)
        watch = _Watch(receive, send)
        try:
            if not _has_a_body(scope):
                await watch.read_ahead()
            with suppress(ClientLeft), watch.departure.awaited():
                await self._app(scope, watch.receive, watch.send)
        finally:
            watch.end()
        return None


def _has_a_body(scope: Scope) -> bool:
    headers = Headers(scope=scope)
    return "transfer-encoding" in headers or headers.get("content-length", "0") != "0"


class _Watch:
    """Listens from the end of the request's body to the start of the reply."""

    def __init__(self, receive: Receive, send: Send) -> None:
        self.departure = Departure()
        self._receive, self._send = receive, send
        self._ahead: Message | None = None
        self._listening: asyncio.TimerHandle | asyncio.Task[None] | None = None

    async def read_ahead(self) -> None:
        """A route that expects no body never asks for the empty one."""
        self._ahead = await self.receive()

    async def receive(self) -> Message:
        if self._ahead:
            message, self._ahead = self._ahead, None
            return message
        message = await self._receive()
        if not message.get("more_body") and self._listening is None:
            self._listening = asyncio.get_running_loop().call_later(_UNWATCHED_SECONDS, self._begin)
        return message

    async def send(self, message: Message) -> None:
        self.end()
        await self._send(message)

    def end(self) -> None:
        if self._listening:
            self._listening.cancel()

    def _begin(self) -> None:
        self._listening = asyncio.create_task(self._listen())

    async def _listen(self) -> None:
        if (await self._receive())["type"] == "http.disconnect":
            await asyncio.to_thread(self.departure.announce)
