"""What makes two requests the same: the path, the query and the body."""

import asyncio
import hashlib
from typing import IO

from python_multipart.multipart import parse_options_header
from starlette.requests import Request

from app.platform.errors import Problem
from app.platform.notices import notice

SILENT_SECONDS = 60


class Stalled(Problem):
    status = 408


async def fingerprint(request: Request, copy: IO[bytes] | None = None) -> str:
    """Reads the body, also into `copy`. A multipart boundary is left out, as each attempt draws its own."""
    query = sorted(request.query_params.multi_items())
    digest = hashlib.sha256(ascii((request.scope["path"], query)).encode())
    boundary = parse_options_header(request.headers.get("content-type"))[1].get(b"boundary")
    chunks, undecided = request.stream(), b""
    while True:
        try:
            # A client that vanished in mid-body would otherwise hold its key, and block its own retry.
            async with asyncio.timeout(SILENT_SECONDS):
                chunk = await anext(chunks, None)
        except TimeoutError:
            detail = f"No part of the body came for {SILENT_SECONDS} seconds. Send it again."
            raise Stalled(notice("body_stalled", detail, seconds=SILENT_SECONDS)) from None
        if chunk is None:
            digest.update(undecided)
            return digest.hexdigest()
        if copy:
            copy.write(chunk)
        if boundary:
            *parts, last = (undecided + chunk).split(boundary)
            chunk, undecided = b"--".join([*parts, last[: -len(boundary)]]), last[-len(boundary) :]
        digest.update(chunk)
