"""The header in the OpenAPI document, which cannot see what a middleware reads."""

from functools import cache
from typing import Any

from fastapi import FastAPI

from app.api.idempotency.middleware import HEADER, KEY_PATTERN

_PARAMETER = {
    "name": HEADER,
    "in": "header",
    "description": "A repeat with the same key gets the first reply, and changes nothing more.",
    "schema": {"type": "string", "pattern": KEY_PATTERN},
}


def describe_idempotency(app: FastAPI) -> None:
    build = app.openapi

    @cache
    def openapi() -> dict[str, Any]:
        document = build()
        for operations in document["paths"].values():
            if post := operations.get("post"):
                post.setdefault("parameters", []).append(_PARAMETER)
        return document

    app.openapi = openapi  # type: ignore[method-assign]
