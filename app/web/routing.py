"""What every page shares: the headers that confine it, and refusals shown as pages."""

from collections.abc import Callable, Coroutine
from http import HTTPStatus
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from starlette.exceptions import HTTPException

from app.platform.errors import Problem, invalid_input
from app.platform.notices import notice
from app.web.refusals import refusal_page
from app.web.rendering import confined, is_in_background


def _refuse(request: Request, problem: Problem) -> Response:
    return refusal_page(request, problem.status, problem, problem.headers)


class _PageRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_page(request: Request) -> Response:
            try:
                response = await handle(request)
            except RequestValidationError as error:
                response = _refuse(request, invalid_input(error.errors()))
            except HTTPException as error:
                detail = f"The form cannot be read: {error.detail}"
                response = _refuse(request, Problem(notice("form_unreadable", detail)))
            except Problem as problem:
                response = _refuse(request, problem)
            # A script cannot see a redirect, and following it would use up the receipt that it carries.
            if response.status_code == HTTPStatus.SEE_OTHER and is_in_background(request):
                response.status_code = HTTPStatus.OK
            return confined(response)

        return handle_page


def page_router(prefix: str = "") -> APIRouter:
    return APIRouter(prefix=prefix, route_class=_PageRoute, include_in_schema=False)
