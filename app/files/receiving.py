"""A request's body on disk, whether it came raw or as a multipart field, and whether it is JSON or a file."""

import json
import re
import shutil
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Annotated, TypeVar

from fastapi import Depends, Request
from pydantic import BaseModel, ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from app.api.problems import invalid_input
from app.platform.errors import Fault, InvalidInput
from app.platform.fields import LONGEST_NAME
from app.readers.report import refusal, too_many_rows

Model = TypeVar("Model", bound=BaseModel)

UNNAMED = "File"
_MOST_FILES_COUNTED = 20
_JSON_START = re.compile(rb'\s*(\{|\[\s*[\[\]{"]|$)')


@dataclass(frozen=True)
class Upload:
    path: Path
    name: str = UNNAMED
    fields: list[tuple[str, str]] = field(default_factory=list)
    """A multipart form's other fields."""
    called_json: bool = False

    def is_json(self) -> bool:
        """The content decides, as clients send files under any content type."""
        with self.path.open("rb") as file:
            head = file.read(4096)
        if _JSON_START.match(head.lstrip(b"\xef\xbb\xbf\xfe\xff").replace(b"\0", b"")):
            return self.name == UNNAMED or b"{" in head
        return self.called_json and not re.search(rb"[\r\n\0]", head.strip())

    def parsed(self, model: type[Model], max_rows: int) -> Model:
        """JSON with a `sku` in each row. They are counted first: parsed, they take many times the space."""
        content = self.path.read_bytes()
        if not content.strip():
            raise refusal("The body is empty. Send JSON or a file, and check the export that made it.")
        if content.count(b'"sku":') > max_rows:
            raise too_many_rows(max_rows)
        try:
            encoding = json.detect_encoding(content)
            return model.model_validate_json(content if encoding == "utf-8" else content.decode(encoding))
        except UnicodeError:
            raise InvalidInput(
                [Fault(detail="The JSON is not valid Unicode. Send UTF-8.", pointer="#")]
            ) from None
        except ValidationError as error:
            raise invalid_input(error.errors(include_url=False, include_input=False)) from None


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
            raise refusal("The form holds several files. Send each in a request of its own.")
        if not isinstance(file := form.get("file"), UploadFile):
            raise refusal("The form holds no file. Attach one as `file`, as in curl -F file=@sales.csv.")
        await run_in_threadpool(shutil.copyfileobj, file.file, target)
        name = "".join(filter(str.isprintable, re.split(r"[/\\]", file.filename or "")[-1]))
        fields = [(key, value) for key, value in form.multi_items() if isinstance(value, str)]
    return name[:LONGEST_NAME].strip() or UNNAMED, fields


async def _body(request: Request) -> AsyncIterator[Upload]:
    async with receive(request) as upload:
        if stray := [key[:40] for key, value in upload.fields if value]:
            raise refusal(f"Options go in the query, not in the form. Move it there, as in ?{stray[0]}=.")
        yield upload


UploadBody = Annotated[Upload, Depends(_body, scope="function")]
"""List it after the route's `Planner`, so that a caller who may not write is refused unheard."""
