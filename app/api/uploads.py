"""Receiving a request's body onto disk, whether it comes raw or as a multipart field."""

import re
import shutil
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Annotated, Any

from fastapi import Depends, Request
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from app.files.upload import UNNAMED, Upload
from app.platform.fields import LONGEST_NAME
from app.platform.notices import notice
from app.readers.report import refusal

_MOST_FILES_COUNTED = 20


@asynccontextmanager
async def receive(request: Request) -> AsyncIterator[Upload]:
    """The file is gone when the block ends."""
    content_type = request.headers.get("content-type", "").lower()
    with TemporaryDirectory(prefix="nextshelf-") as folder:
        path = Path(folder) / "upload"
        with path.open("wb") as target:
            if content_type.startswith("multipart/form-data") and "boundary=" in content_type:
                upload = Upload(path, *await _receive_form(request, target))
            else:
                async for chunk in request.stream():
                    target.write(chunk)
                upload = Upload(path, called_json="json" in content_type)
        yield upload


async def _receive_form(request: Request, target: IO[bytes]) -> tuple[str, list[tuple[str, str]]]:
    async with request.form(max_files=_MOST_FILES_COUNTED) as form:
        if sum(isinstance(value, UploadFile) for _, value in form.multi_items()) > 1:
            detail = "The form holds several files. Send each in a request of its own."
            raise refusal(notice("several_files", detail))
        if not isinstance(file := form.get("file"), UploadFile):
            detail = "The form holds no file. Attach one as `file`, as in curl -F file=@sales.csv."
            raise refusal(notice("file_missing", detail))
        await run_in_threadpool(shutil.copyfileobj, file.file, target)
        name = "".join(filter(str.isprintable, re.split(r"[/\\]", file.filename or "")[-1]))
        fields = [(key, value) for key, value in form.multi_items() if isinstance(value, str)]
    return name[:LONGEST_NAME].strip() or UNNAMED, fields


async def _body(request: Request) -> AsyncIterator[Upload]:
    async with receive(request) as upload:
        if stray := [key[:40] for key, value in upload.fields if value]:
            detail = f"Options go in the query, not in the form. Move it there, as in ?{stray[0]}=."
            raise refusal(notice("option_in_form", detail, name=stray[0]))
        yield upload


UploadBody = Annotated[Upload, Depends(_body, scope="function")]
"""List it after the route's `Planner`, so that a caller who may not write is refused unheard."""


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
