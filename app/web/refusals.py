"""Refusals as pages: those of the pages' own routes, and of the layers in front of them, which speak JSON."""

import json
from collections.abc import Callable, Coroutine, Mapping, Sequence
from http import HTTPStatus
from typing import Any
from urllib.parse import parse_qsl

from fastapi import APIRouter, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.problems import MEDIA_TYPE, response_to
from app.platform.access.origins import require_same_origin
from app.platform.errors import Forbidden, Problem, invalid_input
from app.platform.notices import Notice, notice
from app.web.notices import own_page, redirect
from app.web.rendering import confined, is_in_background, render, url

_CONTENT_TYPE = (b"content-type", MEDIA_TYPE.encode())
_PASSING = (401, 429, 500, 503)
"""The refusals that are no fault of the form, so that sending it again may work."""
_LONGEST_KEPT = 2_000_000


def refusal_page(
    request: Request,
    status: int,
    cause: Problem | Notice,
    headers: Mapping[str, str],
    typed: Sequence[tuple[str, str]] | None = None,
) -> Response:
    """With the fields that were `typed`, the page offers to send them again."""
    wanted = request.url.path + (f"?{request.url.query}" if request.url.query else "")
    if status == HTTPStatus.UNAUTHORIZED and typed is None:
        # Signing in leads back to a page, but does not repeat a form or a download.
        is_a_page = request.method == "GET" and wanted != "/" and not _is_api(request)
        return redirect(url("/sign-in", next=wanted if is_a_page else ""))
    response = render(
        request, "refusal.html", status=status, cause=cause, typed=typed, wanted=own_page(wanted)
    )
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
        sent = _SentForm(receive) if _may_be_sent_again(request) else None

        async def send_as_page(message: Message) -> None:
            nonlocal start
            if _CONTENT_TYPE in message.get("headers", ()):
                start = message
            elif start:
                typed = await sent.fields() if sent and start["status"] in _PASSING else None
                await confined(_as_page(request, start, message["body"], typed))(scope, receive, send)
            else:
                await send(message)

        return await self._app(scope, sent.receive if sent else receive, send_as_page)


class _SentForm:
    """Keeps a form's body as it is read, and reads the rest where it was refused unread."""

    def __init__(self, receive: Receive) -> None:
        self._receive, self._body, self._is_read = receive, bytearray(), False

    async def receive(self) -> Message:
        message = await self._receive()
        if len(self._body) <= _LONGEST_KEPT:
            self._body += message.get("body", b"")
        self._is_read = not message.get("more_body")
        return message

    async def fields(self) -> list[tuple[str, str]] | None:
        while not self._is_read and len(self._body) <= _LONGEST_KEPT:
            await self.receive()
        if len(self._body) > _LONGEST_KEPT:
            return None
        return parse_qsl(self._body.decode(errors="replace"), keep_blank_values=True)


def _may_be_sent_again(request: Request) -> bool:
    """A form of these pages, but not the one that holds a key."""
    is_form = request.headers.get("content-type", "").startswith("application/x-www-form-urlencoded")
    if not is_form or request.method != "POST" or request.url.path in ("/sign-in", "/sign-out"):
        return False
    try:
        require_same_origin(request)
    except Forbidden:
        return False
    return _wants_a_page(request)


def _as_page(
    request: Request, start: Message, body: bytes, typed: Sequence[tuple[str, str]] | None
) -> Response:
    status, cause = start["status"], Notice.model_validate(json.loads(body))
    if status in (HTTPStatus.NOT_FOUND, HTTPStatus.METHOD_NOT_ALLOWED) and not _is_api(request):
        status, cause = HTTPStatus.NOT_FOUND, notice("page_unknown", "There is no page at this address.")
    headers = Headers(raw=start["headers"])
    kept = {name: value for name, value in headers.items() if not name.startswith("content-")}
    return refusal_page(request, status, cause, kept, typed)


def _wants_a_page(request: Request) -> bool:
    # The API keeps to JSON, except for the downloads that the pages link to.
    headers = request.headers
    is_own_link = headers.get("sec-fetch-site") == "same-origin"
    return "text/html" in headers.get("accept", "") and (is_own_link or not _is_api(request))


def _is_api(request: Request) -> bool:
    return request.scope["path"].startswith("/v1/")


def _refuse(request: Request, problem: Problem) -> Response:
    if problem.status in _PASSING and _may_be_sent_again(request):
        # `RefusalPages` has kept the form.
        return response_to(problem)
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
