"""Refuses a body that is too large or too deeply nested, as soon as that shows."""

from contextlib import suppress

import numpy as np
from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.problems import response_to
from app.platform.errors import InvalidInput, Problem, TooLarge
from app.platform.notices import notice
from app.platform.settings import Settings

_IRRELEVANT = bytes(set(range(256)) - set(b'"[]{}'))
_STEPS = bytes.maketrans(b'[{]}"', b"\x01\x01\xff\xff\x00")


class NestingGauge:
    """How deeply a JSON body nests, found as it arrives and without parsing it."""

    def __init__(self) -> None:
        self.deepest = 0
        self._depth = 0
        self._is_json: bool | None = None
        self._in_string = False
        self._escape = b""

    def feed(self, chunk: bytes) -> None:
        # A file may come under any content type, so the first character decides.
        if self._is_json is None and (start := chunk.lstrip(b" \t\r\n\xef\xbb\xbf")[:1]):
            self._is_json = start in b"[{"
        if not self._is_json:
            return
        if self._escape or b"\\" in chunk:
            chunk = (self._escape + chunk).replace(b"\\\\", b"").replace(b'\\"', b"")
            self._escape = b"\\" if chunk.endswith(b"\\") else b""
        # Dropping two quotes in a row leaves every bracket inside or outside a string, as it was.
        steps = np.frombuffer(chunk.translate(_STEPS, _IRRELEVANT).replace(b"\x00\x00", b""), np.int8)
        if not steps.size:
            return
        in_string = np.logical_xor.accumulate(steps == 0) ^ self._in_string
        depths = self._depth + np.cumsum(np.where(in_string, 0, steps), dtype=np.int64)
        self._in_string, self._depth = bool(in_string[-1]), int(depths[-1])
        self.deepest = max(self.deepest, int(depths.max()))


DEEPEST_NESTING = 32
# Enough for the sign-in form.
_MOST_BYTES_FROM_A_STRANGER = 16_384


class BodyLimits:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._megabytes = app, settings.max_upload_megabytes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        declared = Headers(scope=scope).get("content-length", "")
        refusal = self._refusal(scope, int(declared[:20]) if declared.isdecimal() else 0, 0)
        size, nesting = 0, NestingGauge()

        async def receive_within_limits() -> Message:
            nonlocal refusal, size
            message = await receive()
            if body := message.get("body"):
                size += len(body)
                nesting.feed(body)
                refusal = refusal or self._refusal(scope, size, nesting.deepest)
            # However the route reads its body, it then gives up as it does when a client leaves.
            return {"type": "http.disconnect"} if refusal else message

        async def send_unless_refused(message: Message) -> None:
            if not refusal:
                await send(message)

        if not refusal:
            with suppress(ClientDisconnect):
                await self._app(scope, receive_within_limits, send_unless_refused)
        if refusal:
            await response_to(refusal)(scope, receive, send)
        return None

    def _refusal(self, scope: Scope, size: int, depth: int) -> Problem | None:
        if size > _MOST_BYTES_FROM_A_STRANGER and "refusal" in scope["state"]:
            return scope["state"]["refusal"]
        if size > self._megabytes * 1e6:
            detail = f"The body is larger than {self._megabytes:g} MB. Send it in parts, or raise "
            detail += "NEXTSHELF_MAX_UPLOAD_MEGABYTES."
            return TooLarge(notice("body_too_large", detail, megabytes=self._megabytes))
        if depth > DEEPEST_NESTING:
            detail = f"The JSON nests more than {DEEPEST_NESTING} levels deep. See the example at /docs."
            return InvalidInput.at("", notice("json_too_deep", detail, limit=DEEPEST_NESTING))
        return None
