"""A list as a file to download, chosen by `?format=` or by the Accept header."""

import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from tempfile import TemporaryFile
from typing import IO, Annotated, Any, Concatenate, Literal, ParamSpec
from urllib.parse import quote

from fastapi import Depends, Query, Request
from fastapi.responses import StreamingResponse

from app.files.workbook import write_xlsx
from app.files.writing import Sheet, write_csv
from app.platform.database.engine import Context
from app.platform.database.transaction import Transaction

Arguments = ParamSpec("Arguments")
Format = Literal["csv", "xlsx"]

MEDIA_TYPES: dict[Format, str] = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
DOWNLOADS: dict[int | str, dict[str, Any]] = {
    200: {
        "content": {kind: {"schema": {"type": "string", "format": "binary"}} for kind in MEDIA_TYPES.values()}
    }
}


async def _format(
    request: Request,
    format: Annotated[
        Literal["json", "csv", "xlsx"] | None, Query(description="A file holds every row, without paging.")
    ] = None,
) -> Format | None:
    if format:
        return None if format == "json" else format
    preferred = re.split("[,;]", request.headers.get("accept", ""))[0].strip().lower()
    return next((name for name, kind in MEDIA_TYPES.items() if kind == preferred), None)


FileFormat = Annotated[Format | None, Depends(_format)]
"""None where JSON is wanted."""


def download(
    context: Context,
    format: Format,
    sheet_of: Callable[Concatenate[Transaction, Arguments], Sheet],
    *args: Arguments.args,
    **kwargs: Arguments.kwargs,
) -> StreamingResponse:
    """The sheet that `sheet_of` returns, as an attachment.

    It is written to disk first, so a slow client holds no transaction and a failure gives no half file.
    """

    def write(tx: Transaction, file: IO[bytes]) -> str:
        sheet = sheet_of(tx, *args, **kwargs)
        (write_csv if format == "csv" else write_xlsx)(file, sheet)
        return " ".join([sheet.title.lower(), *sheet.about])

    with ExitStack() as on_failure:
        file = on_failure.enter_context(TemporaryFile())
        name = re.sub(r"\W+", "-", context.read(write, file))[:100].strip("-") + f".{format}"
        on_failure.pop_all()
    plain = re.sub(r"[^ -~]", "_", name)
    headers = {
        "Content-Disposition": f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name)}",
        "Content-Length": str(file.seek(0, 2)),
        "X-Content-Type-Options": "nosniff",
    }
    return StreamingResponse(_chunks(file), headers=headers, media_type=MEDIA_TYPES[format])


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        yield from iter(partial(file.read, 1 << 18), b"")
