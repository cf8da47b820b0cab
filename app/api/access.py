"""Who may call what.

`Gate` identifies the caller before anything reads the request's body. A route then takes one of `Reader`,
`Planner` and `Admin`, which names the least role that it needs.
"""

from typing import Annotated

from fastapi import Depends, Request
from fastapi.openapi.models import HTTPBearer
from fastapi.security.base import SecurityBase
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.problems import response_to
from app.platform.access.keyring import Keyring
from app.platform.caller import Role
from app.platform.database.engine import Context
from app.platform.errors import Problem, Unauthorized, Unavailable


class Gate:
    def __init__(self, app: ASGIApp, keyring: Keyring) -> None:
        self._app, self._keyring = app, keyring

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and not self._is_welcome_probe(scope):
            state = scope.setdefault("state", {})
            try:
                state["caller"] = await self._keyring.identify(HTTPConnection(scope))
            except Problem as refusal:
                # Outside the API some routes are public, and pages turn a refusal into their sign-in form.
                if scope["path"].startswith("/v1/") or not isinstance(refusal, Unauthorized | Unavailable):
                    return await response_to(refusal)(scope, receive, send)
                state["refusal"] = refusal
        return await self._app(scope, receive, send)

    def _is_welcome_probe(self, scope: Scope) -> bool:
        """A health check needs no key, so it should not wait for a thread to look one up."""
        return scope["path"] == "/healthz" and self._keyring.surely_serves(HTTPConnection(scope))


class Needs(SecurityBase):
    """As a security scheme, this also gives Swagger UI its Authorize button."""

    scheme_name = "apiKey"
    model = HTTPBearer(description="A key from `nextshelf keys create`. None is needed until one exists.")

    def __init__(self, role: Role) -> None:
        self.role = role

    async def __call__(self, request: Request) -> Context:
        state = request.scope["state"]
        if "caller" not in state:
            raise state["refusal"]
        state["caller"].require_role(self.role)
        return Context(request.app.state.database, state["caller"], state.get("before_commit"))


Reader = Annotated[Context, Depends(Needs("read-only"))]
Planner = Annotated[Context, Depends(Needs("planner"))]
Admin = Annotated[Context, Depends(Needs("admin"))]
