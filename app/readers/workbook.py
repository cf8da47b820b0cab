"""Excel and OpenDocument workbooks.

A process of its own unpacks them: a few bytes can claim billions of cells, and the parser ends the process
that cannot give it the memory.
"""

import errno
import json
import os
import pickle
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path

from app.platform.errors import TooLarge
from app.platform.notices import notice
from app.readers.cells import HEAD_ROWS, Row, Source
from app.readers.options import FileOptions, Limits
from app.readers.report import asking, refusal, too_many_rows

_ZIP_PARTS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "content.xml": "ods"}
_OTHER_FORMATS = {b"%PDF": "a PDF", b"\x1f\x8b": "compressed with gzip", b"PAR1\x15": "Parquet"}
_DAMAGED = notice(
    "workbook_damaged",
    "The workbook is damaged or was cut short. Save it again from Excel, or export it as CSV.",
)
_SECONDS = 600


def workbook_format(path: Path, limits: Limits) -> str | None:
    """Told from the content, since exports are often misnamed. None for text."""
    with path.open("rb") as file:
        magic = file.read(8)
    for start, name in _OTHER_FORMATS.items():
        if magic.startswith(start):
            detail = f"This file is {name}. Send a CSV, TSV or Excel file."
            raise refusal(notice("format_unsupported", detail))
    if magic == b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1":
        return "xls"
    if not magic.startswith(b"PK\x03\x04"):
        return None
    try:
        with zipfile.ZipFile(path) as archive:
            parts = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        raise refusal(_DAMAGED) from None
    if sum(part.file_size for part in parts) > limits.max_bytes:
        detail = f"The workbook unpacks to more than {limits.max_bytes:,} bytes. "
        detail += "Save it as CSV, send it in parts, or raise NEXTSHELF_MAX_UPLOAD_MEGABYTES."
        raise TooLarge(notice("workbook_too_large", detail, limit=limits.max_bytes))
    for part in parts:
        if found := _ZIP_PARTS.get(part.filename.lower().replace("\\", "/")):
            return found
    detail = "This is a zip archive, not a workbook. Unpack it, and send the CSV or Excel file inside."
    raise refusal(notice("format_unsupported", detail))


def workbook_sources(
    path: Path, kind: str, scratch: Path, options: FileOptions, limits: Limits
) -> list[Source]:
    """The named sheet, or else every visible one."""
    request = {"path": str(path), "kind": kind, "folder": str(scratch), "sheet": options.sheet}
    request_text = json.dumps(request | {"max_bytes": limits.max_bytes, "max_rows": limits.max_rows})
    command = [sys.executable, "-P", str(Path(__file__).with_name("unpacking.py"))]
    try:
        ended = subprocess.run(command, input=request_text.encode(), capture_output=True, timeout=_SECONDS)
    except subprocess.TimeoutExpired:
        detail = "The workbook takes too long to unpack. Save it as CSV."
        raise TooLarge(notice("workbook_too_slow", detail)) from None
    if any(sign in ended.stderr for sign in (b"Cell limit", b"memory allocation", b"MemoryError")):
        detail = "A sheet spans too many cells. Delete stray cells far from the table, or save it as CSV."
        raise TooLarge(notice("sheet_too_large", detail))
    if b"PasswordError" in ended.stderr:
        detail = "The workbook is protected by a password. Save a copy without one."
        raise refusal(notice("workbook_protected", detail))
    for code in (errno.ENOSPC, errno.EDQUOT):
        if f"OSError: [Errno {code}]".encode() in ended.stderr:
            raise OSError(code, os.strerror(code))
    if ended.returncode:
        raise refusal(_DAMAGED)
    reply = json.loads(ended.stdout)
    if reply["too_long"]:
        raise too_many_rows(limits.max_rows)
    if not reply["unpacked"]:
        cure = "The workbook has no such sheet. Name one with {option:sheet}: {names}."
        raise refusal(asking("sheet_unknown", "", cure, names=", ".join(reply["sheets"])), parameter="sheet")
    return [
        Source(
            head=list(islice(chain.from_iterable(_batches(Path(file))), HEAD_ROWS)),
            batches=partial(_batches, Path(file)),
            facts={"format": kind, "sheet": name, "sheets": reply["sheets"]},
            number_formats_known=kind == "xlsx",
            counts_from_1904=reply["from_1904"],
        )
        for name, file in reply["unpacked"].items()
    ]


def _batches(path: Path) -> Iterator[list[Row]]:
    # Written a moment ago by our own process, in a private folder.
    with path.open("rb") as file:
        while file.peek(1):
            yield pickle.load(file)
