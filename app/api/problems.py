"""Every error leaves as an RFC 9457 problem document."""

import json
from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.encoders import jsonable_encoder
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ConfigDict
from starlette.exceptions import HTTPException

from app.platform.errors import MOST_FAULTS_LISTED, Fault, InvalidInput, Problem
from app.platform.fields import pointer_step

MEDIA_TYPE = "application/problem+json"

_CURES = {
    "missing": "This field is required. Add it",
    "extra_forbidden": "There is no such field. Check its spelling, or leave it out",
    "string_type": "This must be text. Put it in quotes",
    "float_type": "This must be a number, without quotes",
    "int_type": "This must be a whole number, without quotes",
    "model_attributes_type": "Send a JSON object, with Content-Type: application/json",
}


class ProblemDocument(BaseModel):
    model_config = ConfigDict(extra="allow")

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[Fault] | None = None


def problem_response(
    status: int, detail: str, headers: Mapping[str, str] | None = None, **extras: Any
) -> Response:
    document = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": detail}
    # ASCII escapes, because the input that a message quotes may not be valid Unicode.
    body = json.dumps(document | jsonable_encoder(extras, exclude_none=True))
    return Response(body, status, headers, MEDIA_TYPE)


def response_to(problem: Problem) -> Response:
    return problem_response(problem.status, problem.detail, problem.headers, **problem.extras)


def explain(error: Mapping[str, Any]) -> str:
    """One of pydantic's errors, as a sentence."""
    return _CURES.get(error["type"], error["msg"].removeprefix("Value error, ")).rstrip(".") + "."


def invalid_input(errors: Iterable[Mapping[str, Any]]) -> InvalidInput:
    """Pydantic's errors, with their locations as JSON pointers."""
    errors = list(errors)
    return InvalidInput([_fault(error) for error in errors[:MOST_FAULTS_LISTED]], total=len(errors))


def _fault(error: Mapping[str, Any]) -> Fault:
    if error["type"] == "json_invalid":
        cause = error.get("ctx", {}).get("error", "")
        return Fault(detail=f"The body is not valid JSON: {cause}.", pointer="#")
    path = [str(step)[:100] for step in error["loc"]]
    field = next((step[:100] for step in reversed(error["loc"]) if isinstance(step, str)), "body")
    pointer = "".join("/" + pointer_step(step) for step in path)
    return Fault(detail=f"{field}: {explain(error)}", pointer=f"#{pointer}")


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
            return response_to(InvalidInput([Fault(detail=sentence, pointer="#")]))
        hint = " The routes are listed at /docs." if error.status_code in (404, 405) else ""
        return problem_response(error.status_code, sentence + hint, error.headers)

    @app.exception_handler(Exception)
    async def apologise(request: Request, error: Exception) -> Response:
        return problem_response(500, "The service failed, and changed nothing. Its log has the cause.")
