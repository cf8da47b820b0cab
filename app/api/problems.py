"""Every error leaves as an RFC 9457 problem document."""

import json
from collections.abc import Mapping
from http import HTTPMethod, HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.encoders import jsonable_encoder
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.routing import Match

from app.platform.errors import Fault, InvalidInput, Problem, invalid_input
from app.platform.notices import Notice, notice

MEDIA_TYPE = "application/problem+json"


class ProblemDocument(Notice):
    """Further fields hold the values that `detail` speaks of."""

    type: str = "about:blank"
    title: str
    status: int
    errors: list[Fault] | None = None


def problem_response(
    status: int, cause: Notice, headers: Mapping[str, str] | None = None, **extras: Any
) -> Response:
    document = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status}
    # ASCII escapes, because the input that a message quotes may not be valid Unicode.
    body = json.dumps(dict(cause) | document | jsonable_encoder(extras, exclude_none=True))
    return Response(body, status, headers, MEDIA_TYPE)


def response_to(problem: Problem) -> Response:
    return problem_response(problem.status, problem.notice, problem.headers, **problem.extras)


def _allowed_methods(request: Request) -> list[str]:
    """Those of all routes with this path. Starlette names only the first route's."""

    def is_served(method: str) -> bool:
        scope = {"type": "http", "path": request.scope["path"], "method": method, "headers": []}
        return any(route.matches(scope)[0] == Match.FULL for route in request.app.routes)

    # A folder of files matches every method, and refuses for itself.
    return [] if is_served(request.method) else [method for method in HTTPMethod if is_served(method)]


def install_problem_handlers(app: FastAPI) -> None:
    @app.exception_handler(Problem)
    async def refuse(request: Request, problem: Problem) -> Response:
        return response_to(problem)

    @app.exception_handler(RequestValidationError)
    async def refuse_invalid(request: Request, error: RequestValidationError) -> Response:
        # A location starts with "body", "query" or "path", which is no part of the pointer.
        return response_to(invalid_input({**one, "loc": one["loc"][1:]} for one in error.errors()))

    @app.exception_handler(HTTPException)
    async def refuse_http(request: Request, error: HTTPException) -> Response:
        sentence = f"{error.detail}".removesuffix(".") + "."
        if error.status_code == HTTPStatus.BAD_REQUEST:
            return response_to(InvalidInput.at("", notice("body_unreadable", sentence)))
        cause = notice("request_refused", sentence)
        if error.status_code in (HTTPStatus.NOT_FOUND, HTTPStatus.METHOD_NOT_ALLOWED):
            cause = notice("route_unknown", f"{sentence} The routes are listed at /docs.")
        headers = dict(error.headers or {})
        if error.status_code == HTTPStatus.METHOD_NOT_ALLOWED and (allowed := _allowed_methods(request)):
            headers["Allow"] = ", ".join(allowed)
        return problem_response(error.status_code, cause, headers)

    @app.exception_handler(Exception)
    async def apologise(request: Request, error: Exception) -> Response:
        detail = "The service failed, and changed nothing. Its log has the cause."
        return problem_response(500, notice("service_failed", detail))
