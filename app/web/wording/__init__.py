"""Notices in a merchandiser's words. Where the API names a call as the cure, a page names a place or field.

Each area has `SENTENCES` and `GISTS` by code, written as `app.web.wording.filling` describes. A notice whose
`detail` is plain already needs no entry.
"""

from textwrap import shorten

from app.platform.errors import InvalidInput, Problem
from app.platform.notices import Notice
from app.readers.report import spelled
from app.web.wording import files, retail, shelf_stock, shelves, shipments, stock
from app.web.wording.filling import filled
from app.web.wording.values import plainer

_AREAS = (files, retail, shelf_stock, shelves, shipments, stock)
SENTENCES = {code: entry for area in _AREAS for code, entry in area.SENTENCES.items()}
GISTS = {code: entry for area in _AREAS for code, entry in getattr(area, "GISTS", {}).items()}


def worded(cause: Notice | Problem | str) -> str:
    if isinstance(cause, InvalidInput):
        first = worded(cause.faults[0])
        return _sentence(cause.summary, first=first) if cause.summary else first + cause.more
    if isinstance(cause, Problem):
        return _sentence(cause.notice)
    return cause if isinstance(cause, str) else _sentence(cause)


def gist(cause: Notice | str) -> str:
    """The cause alone, for a table's cell."""
    short = isinstance(cause, Notice) and cause.code in GISTS and filled(GISTS[cause.code], cause.values)
    return shorten(short or worded(cause).removesuffix("."), 110, placeholder="…")


def _sentence(cause: Notice, **values: str) -> str:
    if cause.code in SENTENCES:
        return filled(SENTENCES[cause.code], cause.values)
    if cause.code == "column_missing":
        values["wanted"] = " or ".join("the SKU" if one == "sku" else one for one in cause.values["fields"])
    return plainer(cause.values.get("bare") or spelled(cause, files.as_field, **values))
