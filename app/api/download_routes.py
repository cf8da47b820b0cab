"""Gives each route that answers in JSON or with a file a twin under `/v1/downloads` that sends only files.

A generated function parses its reply in one way, so it cannot serve for both.
"""

import re
from typing import Annotated, Any

from fastapi import Depends, FastAPI, Query, Response
from fastapi.routing import iter_route_contexts

from app.api.downloads import DOWNLOADS, MEDIA_TYPES, Format
from app.api.parameters import example

PREFIX = "/v1/downloads"
_BYTES = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
_FORMAT = {
    "name": "format",
    "in": "query",
    "required": True,
    "schema": {"type": "string", "enum": list(MEDIA_TYPES)},
    "examples": example("csv"),
}


async def _needs_format(format: Annotated[Format, Query()]) -> None:
    """Refuses what would have the shared function answer in JSON."""


def add_download_routes(app: FastAPI) -> None:
    for route in list(iter_route_contexts(app.routes)):
        content = getattr(route, "responses", {}).get(200, {}).get("content", {})
        if route.endpoint and route.methods == {"GET"} and "text/csv" in content and route.response_model:
            app.add_api_route(
                PREFIX + str(route.path).removeprefix("/v1"),
                route.endpoint,
                name="download_" + re.sub("^(list|get)_", "", str(route.name)),
                description=f"`GET {route.path}` as a file, with every row.",
                tags=route.tags,
                dependencies=[*route.dependencies, Depends(_needs_format)],
                response_model=None,
                response_class=Response,
                responses=DOWNLOADS,
            )


def describe_download(path: str, operation: dict[str, Any]) -> None:
    """Corrects the OpenAPI operation of a route that sends only files, and leaves any other alone."""
    reply = operation["responses"].get("200", {})
    content = reply.get("content", {})
    if "text/csv" in content and "application/json" not in content:
        # Generators read a reply by the first type that they know, and would decode a workbook as text.
        reply["content"] = _BYTES | content
    if path.startswith(f"{PREFIX}/"):
        kept = [one for one in operation["parameters"] if one["name"] not in ("format", "limit", "after")]
        operation["parameters"] = [*kept, _FORMAT]
