"""Every class of a generated client gets a name here, since a generator would make one up from its place.

A name depends only on its own model and field, so that it outlasts the addition of others.
"""

import json
import re

from app.api.schema_walking import Node, operations_of, reference, rename_schemas

_TEXT = {"type": "string"}


def name_models(document: Node) -> None:
    """A model is named by its title, and `Page[ShelfOut]` becomes `ShelfPage`."""
    schemas = document["components"]["schemas"]

    def name_of(title: str) -> str:
        if generic := re.fullmatch(r"(\w+)\[(\w+)\]", title):
            return f"{schemas.get(generic[2], {}).get('title', generic[2])}{generic[1]}"
        return title

    rename_schemas(document, {key: name_of(schema.get("title", key)) for key, schema in schemas.items()})


def simplify_fields(document: Node) -> None:
    """Moves inline objects and enumerations among the named schemas, and takes defaults out."""
    schemas = document["components"]["schemas"]
    models = _Models(schemas)
    for name, schema in list(schemas.items()):
        models.visit_children(schema, name)
    for _, _, operation in operations_of(document):
        owner = _pascal(operation["operationId"])
        for parameter in operation.get("parameters", []):
            parameter["schema"] = models.field(parameter["schema"], owner + _pascal(parameter["name"]))
        for media_type, media in operation.get("requestBody", {}).get("content", {}).items():
            suffix = "Form" if media_type == "multipart/form-data" else "Body"
            media["schema"] = models.field(media["schema"], owner + suffix)


class _Models:
    def __init__(self, schemas: Node) -> None:
        self._schemas = schemas

    def visit_children(self, schema: Node, name: str) -> None:
        for key, child in schema.get("properties", {}).items():
            schema["properties"][key] = self.field(child, name + _pascal(key))
        for keyword, suffix in (("items", "Item"), ("additionalProperties", "Value")):
            if isinstance(schema.get(keyword), dict):
                schema[keyword] = self.field(schema[keyword], name + suffix)

    def field(self, schema: Node, name: str) -> Node:
        """`schema` in its new form. `name` is for the class that it needs, if it needs one."""
        _describe_default(schema)
        options = _alternatives(schema)
        words = [word for one in options for word in _words(one)]
        if not words and "anyOf" not in schema:
            return self._named(schema, name)
        options = [self._named(one, name) for one in options if not _words(one)]
        if words:
            # With any text beside it, a caller can pass a string, and a value added later raises nothing.
            choice = self._add(name, _TEXT | {"enum": list(dict.fromkeys(words))})
            options = [choice, *([] if _TEXT in options else [_TEXT]), *options]
        return {"anyOf": options} | {key: schema[key] for key in ("description", "readOnly") if key in schema}

    def _named(self, schema: Node, name: str) -> Node:
        if "properties" in schema:
            name = schema.get("title", name)
        self.visit_children(schema, name)
        return self._add(name, schema) if schema.get("type") == "object" else schema

    def _add(self, name: str, schema: Node) -> Node:
        """A body that a route spells out may repeat a model that is already named."""
        while name in self._schemas and _outline(self._schemas[name]) != _outline(schema):
            name += "Value"
        self._schemas.setdefault(name, schema | {"title": name})
        return reference(name)


def _describe_default(schema: Node) -> None:
    """A generated client would send a stated default as if its user had chosen it."""
    if (default := schema.pop("default", None)) not in (None, [], {}):
        schema["description"] = f"{schema.get('description', '')} By default {json.dumps(default)}.".strip()


def _alternatives(schema: Node) -> list[Node]:
    if "anyOf" not in schema:
        return [schema]
    return [plain for option in schema["anyOf"] for plain in _alternatives(option)]


def _words(schema: Node) -> list[str]:
    return schema.get("enum", []) if schema.get("type") == "string" else []


def _outline(schema: Node) -> tuple[object, ...]:
    return schema.get("enum"), sorted(schema.get("properties", {})), schema.get("additionalProperties")


def _pascal(name: str) -> str:
    return re.sub(r"[\W_]", "", name.title())
