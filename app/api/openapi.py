"""What the OpenAPI document must say and FastAPI cannot see, such as problems and the idempotency key."""

from functools import cache
from typing import Any

from fastapi import FastAPI

from app.api.download_routes import describe_download
from app.api.idempotency.middleware import HEADER, KEY_PATTERN
from app.api.problems import MEDIA_TYPE, ProblemDocument
from app.api.schema_walking import SCHEMAS, objects_in, reference

CLEAN_UP = "Clean-up"

_IDEMPOTENCY_KEY = {
    "name": HEADER,
    "in": "header",
    "description": "A repeat with the same key gets the first reply, and changes nothing more.",
    "schema": {"type": "string", "pattern": KEY_PATTERN},
}


DESCRIPTION = """\
Decide what goes on the shelves each week, while demand is still being learned.

**Once:** post products, create a season, and create a shelf for each store and category.
**Each week:** post sales, then commit the recommendation.

On an empty database, the examples succeed when you run them from top to bottom.
A week is sent as `2026-W10` or as any date inside it, and returned as its first day.
The pages for merchandisers are at [/](/).
Generate a client from [/openapi-client.json](/openapi-client.json).
"""

_CONTENT = {MEDIA_TYPE: {"schema": reference("ProblemDocument")}}
_REFUSALS = {
    "4XX": {
        "description": "Refused, and nothing changed. `code` names the cause, and `detail` adds the cure.",
        "content": _CONTENT,
    },
    "503": {
        "description": "The database is away, or too many changes are waiting. Send it again.",
        "headers": {"Retry-After": {"description": "Seconds.", "schema": {"type": "integer"}}},
        "content": _CONTENT,
    },
}


def complete_openapi(app: FastAPI) -> None:
    build = app.openapi

    @cache
    def openapi() -> dict[str, Any]:
        document = build()
        schemas = document["components"]["schemas"]
        problem = ProblemDocument.model_json_schema(ref_template=SCHEMAS + "{model}")
        schemas |= problem.pop("$defs") | {"ProblemDocument": problem}
        # FastAPI's own form of a 422, which never leaves this service.
        del schemas["HTTPValidationError"], schemas["ValidationError"]
        for path, operations in document["paths"].items():
            for operation in operations.values():
                operation["responses"].pop("422", None)
                operation["responses"] |= _REFUSALS
                describe_download(path, operation)
            if post := operations.get("post"):
                post.setdefault("parameters", []).append(_IDEMPOTENCY_KEY)
        _enumerate_constants(document)
        document["tags"] = _tags(document)
        return document

    app.openapi = openapi  # type: ignore[method-assign]


def _enumerate_constants(document: dict[str, Any]) -> None:
    """Given `"auto"` or a number, openapi-python-client raises on the number if the word is a `const`."""
    for node in objects_in(document):
        for option in node.get("anyOf", []):
            if isinstance(option.get("const"), str):
                option["enum"] = [option.pop("const")]


def _tags(document: dict[str, Any]) -> list[dict[str, str]]:
    """In the routes' order, but for the examples that remove what the others need."""
    operations = (operation for methods in document["paths"].values() for operation in methods.values())
    names = dict.fromkeys(operation["tags"][0] for operation in operations)
    return [{"name": name} for name in sorted(names, key=lambda name: name == CLEAN_UP)]
