"""A request's body on disk, which may be JSON or a file."""

import hashlib
import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import from_json

from app.platform.errors import InvalidInput, invalid_input
from app.platform.notices import notice
from app.readers.report import refusal, too_many_rows

Model = TypeVar("Model", bound=BaseModel)

UNNAMED = "File"
_JSON_START = re.compile(rb'\s*(\{|\[\s*[\[\]{"]|$)')


def digest_of(path: Path, *more: object) -> int:
    """A positive 63-bit number that is the same only for the same content and `more`."""
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256")
    digest.update(repr(more).encode())
    return int.from_bytes(digest.digest()[:8]) >> 1 | 1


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
        return validated(model, self.json(max_rows))

    def json(self, max_rows: int) -> Any:
        """JSON with a `sku` in each row. They are counted first: parsed, they take many times the space."""
        content = self.path.read_bytes()
        if not content.strip():
            detail = "The body is empty. Send JSON or a file, and check the export that made it."
            raise refusal(notice("body_empty", detail))
        if content.count(b'"sku":') > max_rows:
            raise too_many_rows(max_rows)
        try:
            encoding = json.detect_encoding(content)
            # Apart from validation, which would copy the whole body into each fault that concerns it.
            return from_json(content if encoding == "utf-8" else content.decode(encoding))
        except UnicodeError:
            cause = notice("json_not_unicode", "The JSON is not valid Unicode. Send UTF-8.")
            raise InvalidInput.at("", cause) from None
        except ValueError as error:
            raise invalid_input([{"type": "json_invalid", "ctx": {"error": error}}]) from None


def validated(model: type[Model], body: Any) -> Model:
    try:
        return model.model_validate(body)
    except ValidationError as error:
        raise invalid_input(error.errors(include_url=False, include_input=False)) from None
