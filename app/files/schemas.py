from typing import Any

from pydantic import BaseModel, Field

from app.readers.options import ProductFileOptions, SalesFileOptions
from app.readers.report import FileReport
from app.retail.catalog.schemas import ProductsPosted
from app.retail.sales.schemas import PostOptions, SalesPosted


class SalesOptions(SalesFileOptions, PostOptions):
    """The query of POST /v1/sales."""


class ProductsOptions(ProductFileOptions):
    """The query of POST /v1/products."""

    dry_run: bool = Field(default=False, description="Say what would change, and store nothing.")


class SalesImported(SalesPosted):
    file: FileReport | None = Field(default=None, description="Null for JSON.")
    first_rows: list[dict[str, Any]] = Field(default=[], exclude=True)


class ProductsImported(ProductsPosted):
    file: FileReport | None = Field(default=None, description="Null for JSON.")
    first_rows: list[dict[str, Any]] = Field(default=[], exclude=True)


def json_or_file(model: type[BaseModel]) -> dict[str, Any]:
    """The `openapi_extra` of a route that reads its own body."""
    schema = model.model_json_schema()
    definitions = schema.pop("$defs", {})

    def inlined(node: Any) -> Any:
        if isinstance(node, list):
            return [inlined(item) for item in node]
        if not isinstance(node, dict):
            return node
        own = {key: inlined(value) for key, value in node.items() if key != "$ref"}
        return inlined(definitions[node["$ref"].rpartition("/")[2]]) | own if "$ref" in node else own

    file = {"type": "string", "format": "binary", "description": "CSV, TSV or an Excel workbook."}
    form = {"type": "object", "properties": {"file": file}, "required": ["file"]}
    content = {
        "application/json": inlined(schema),
        "multipart/form-data": form,
        "application/octet-stream": file,
    }
    return {
        "requestBody": {"required": True, "content": {kind: {"schema": s} for kind, s in content.items()}}
    }
