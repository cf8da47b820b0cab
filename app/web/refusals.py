"""Refusals as pages: those of the pages' own routes, and of the layers in front of them, which speak JSON."""

import json
from collections.abc import Callable, Coroutine, Mapping
from http import HTTPStatus
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.problems import MEDIA_TYPE
from app.platform.errors import Problem, invalid_input
from app.platform.notices import Notice, notice
from app.web.notices import redirect
from app.web.rendering import confined, is_in_background, render, url

_CONTENT_TYPE = (b"content-type", MEDIA_TYPE.encode())


def refusal_page(
    request: Request, status: int, cause: Problem | Notice, headers: Mapping[str, str]
) -> Response:
    if status == HTTPStatus.UNAUTHORIZED:
        wanted = request.url.path + (f"?{request.url.query}" if request.url.query else "")
        # Signing in leads back to a page, but does not repeat a form or a download.
        is_a_page = request.method == "GET" and wanted != "/" and not _is_api(request)
        return redirect(url("/sign-in", next=wanted if is_a_page else ""))
    response = render(request, "refusal.html", status=status, cause=cause)
    response.status_code = status
    response.headers.update(headers)
    return response


class RefusalPages:
    """Turns a problem document into a page where a browser would show it to a person."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not _wants_a_page(request := Request(scope)):
            return await self._app(scope, receive, send)
        start: Message | None = None

        async def send_as_page(message: Message) -> None:
            nonlocal start
            if _CONTENT_TYPE in message.get("headers", ()):
                start = message
            elif start:
                await confined(_as_page(request, start, message["body"]))(scope, receive, send)
            else:
                await send(message)

        return await self._app(scope, receive, send_as_page)


def _as_page(request: Request, start: Message, body: bytes) -> Response:
    status, cause = start["status"], Notice.model_validate(json.loads(body))
    if status in (HTTPStatus.NOT_FOUND, HTTPStatus.METHOD_NOT_ALLOWED) and not _is_api(request):
        status, cause = HTTPStatus.NOT_FOUND, notice("page_unknown", "There is no page at this address.")
    headers = Headers(raw=start["headers"])
    kept = {name: value for name, value in headers.items() if not name.startswith("content-")}
    return refusal_page(request, status, cause, kept)


def _wants_a_page(request: Request) -> bool:
    # The API keeps to JSON, except for the downloads that the pages link to.
    headers = request.headers
    is_own_link = headers.get("sec-fetch-site") == "same-origin"
    return "text/html" in headers.get("accept", "") and (is_own_link or not _is_api(request))


def _is_api(request: Request) -> bool:
    return request.scope["path"].startswith("/v1/")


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
