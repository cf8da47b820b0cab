"""Operations become functions that are named as their routes are, and that return one kind of reply."""

import re
from collections import Counter

from app.api.openapi import CLEAN_UP
from app.api.schema_walking import Node, operations_of


def simplify_operations(document: Node) -> None:
    _shorten_ids(document)
    _file_under_resources(document)
    for _, _, operation in operations_of(document):
        _leave_files_to_downloads(operation)
        _drop_null_body(operation)
        responses = operation["responses"]
        responses["500"] = {"description": "The service failed.", "content": responses["4XX"]["content"]}


def _shorten_ids(document: Node) -> None:
    """FastAPI appends the path and the method to a function's name. They stay where two names clash."""
    short = [
        (operation, operation["operationId"].removesuffix(re.sub(r"\W", "_", f"{path}_{method}")))
        for path, method, operation in operations_of(document)
    ]
    uses = Counter(name for _, name in short)
    for operation, name in short:
        if uses[name] == 1:
            operation["operationId"] = name


def _file_under_resources(document: Node) -> None:
    """A tag becomes a module, and the one for cleaning up exists only to order Swagger UI's examples."""
    by_path = sorted(operations_of(document), key=lambda found: len(found[0]))
    tags: dict[tuple[str, ...], list[str]] = {}
    for path, _, operation in by_path:
        if operation["tags"] != [CLEAN_UP]:
            tags.setdefault(_resource(path), operation["tags"])
    for path, _, operation in by_path:
        if operation["tags"] == [CLEAN_UP]:
            operation["tags"] = tags.get(_resource(path), operation["tags"])
    used = {operation["tags"][0] for _, _, operation in by_path}
    document["tags"] = [tag for tag in document["tags"] if tag["name"] in used]


def _resource(path: str) -> tuple[str, ...]:
    return tuple(path.split("/")[:3])


def _leave_files_to_downloads(operation: Node) -> None:
    reply = operation["responses"].get("200", {})
    if {"application/json", "text/csv"} <= reply.get("content", {}).keys():
        reply["content"] = {"application/json": reply["content"]["application/json"]}
        operation["parameters"] = [one for one in operation["parameters"] if one["name"] != "format"]


def _drop_null_body(operation: Node) -> None:
    """An optional body is simply left out."""
    for media in operation.get("requestBody", {}).get("content", {}).values():
        options = [one for one in media["schema"].get("anyOf", []) if one != {"type": "null"}]
        if len(options) == 1:
            media["schema"] = options[0]
