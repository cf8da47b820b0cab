"""A route takes one of `Reader`, `Planner` and `Admin`, which names the least role that it needs."""

from typing import Annotated

from fastapi import Depends, Request
from fastapi.openapi.models import HTTPBearer
from fastapi.security.base import SecurityBase

from app.platform.caller import Role
from app.platform.database.context import Context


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
