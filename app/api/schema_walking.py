"""Ways through an OpenAPI document."""

from collections.abc import Iterator, Mapping
from typing import Any

Node = dict[str, Any]

SCHEMAS = "#/components/schemas/"


def reference(name: str) -> Node:
    return {"$ref": SCHEMAS + name}


def operations_of(document: Node) -> Iterator[tuple[str, str, Node]]:
    """(path, method, operation)."""
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            yield path, method, operation


def objects_in(node: object) -> Iterator[Node]:
    """Every JSON object at any depth, parents first."""
    if isinstance(node, dict):
        yield node
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from objects_in(child)


def rename_schemas(document: Node, names: Mapping[str, str]) -> None:
    """From old names to new. A schema whose new name is taken keeps its old one."""
    schemas, moved = document["components"]["schemas"], {}
    for old, new in names.items():
        if new not in schemas:
            schemas[new] = schemas.pop(old) | {"title": new}
            moved[SCHEMAS + old] = SCHEMAS + new
    for node in objects_in(document):
        if isinstance(target := node.get("$ref"), str):
            node["$ref"] = moved.get(target, target)
