"""Identifies the caller before anything reads the request's body."""

from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.problems import response_to
from app.platform.access.keyring import Keyring
from app.platform.errors import Problem, Unauthorized, Unavailable


class Gate:
    def __init__(self, app: ASGIApp, keyring: Keyring) -> None:
        self._app, self._keyring = app, keyring

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            state = scope.setdefault("state", {})
            try:
                state["caller"] = await self._keyring.identify(HTTPConnection(scope))
            except Problem as refusal:
                # Outside the API some routes are public, and pages turn a refusal into their sign-in form.
                if scope["path"].startswith("/v1/") or not isinstance(refusal, Unauthorized | Unavailable):
                    return await response_to(refusal)(scope, receive, send)
                state["refusal"] = refusal
        return await self._app(scope, receive, send)
