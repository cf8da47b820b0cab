"""What a form did, or why it was refused, told once on the page that it leads to.

A cookie carries it across the redirect.
"""

import re
import zlib
from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Sequence
from http import HTTPStatus
from urllib.parse import unquote

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from pydantic import BaseModel
from starlette.types import Receive, Scope, Send

from app.platform.errors import Forbidden, InvalidInput, Problem, Unavailable
from app.platform.notices import Notice
from app.web.forms import Form
from app.web.wording import worded

_COOKIE = "nextshelf_notice"
# Browsers drop a cookie of more than 4,096 bytes, and proxies allow little more for all headers together.
_LONGEST_COOKIE = 3200
_MOST_BYTES_UNPACKED = 1_000_000


class Receipt(BaseModel):
    done: str = ""
    warnings: list[str] = []
    refusal: str = ""
    faults: dict[str, str] = {}
    typed: list[tuple[str, str]] | None = None
    """The fields of a refused form."""

    def packed(self) -> str:
        return urlsafe_b64encode(zlib.compress(self.model_dump_json(exclude_defaults=True).encode())).decode()


def own_page(wanted: str) -> str:
    """`wanted`, unless it leads away: browsers read two slashes of either kind as another site."""
    return wanted if re.fullmatch(r"/(?![/\\])[!-~]*", wanted) else "/"


def redirect(url: str, done: str = "", notices: Sequence[Notice] = ()) -> Response:
    if not done:
        return RedirectResponse(url, HTTPStatus.SEE_OTHER)
    receipt = Receipt(done=done[:300], warnings=[worded(one) for one in notices])
    while not _fits(receipt):
        longest = max(receipt.warnings, key=len)
        shorter = [longest[: len(longest) * 3 // 4] + "…"] if len(longest) > 40 else []
        position = receipt.warnings.index(longest)
        receipt.warnings[position : position + 1] = shorter
    return _carrying(url, receipt)


def refused(url: str, problem: Problem, form: Form | None = None) -> Response:
    """Leads back to the page at `url`, which says what was refused and fills its fields from `form`."""
    if isinstance(problem, Unavailable | Forbidden):
        # That page may be refused too. `RefusalPages` keeps a form that can be sent again.
        raise problem
    typed = None if form is None else form.items()
    receipt = Receipt(refusal=worded(problem), faults=faults_by_field(problem), typed=typed)
    return _carrying(url, receipt) if _fits(receipt) else _PageInPlace(url, receipt)


def faults_by_field(problem: Problem | None) -> dict[str, str]:
    faults: dict[str, str] = {}
    for fault in problem.faults if isinstance(problem, InvalidInput) else ():
        if steps := (fault.pointer or "#").split("/")[1:]:
            faults.setdefault(steps[0], worded(fault))
    return faults


def _fits(receipt: Receipt) -> bool:
    is_small = len(receipt.model_dump_json().encode()) <= _MOST_BYTES_UNPACKED
    return is_small and len(receipt.packed()) <= _LONGEST_COOKIE


def _carrying(url: str, receipt: Receipt) -> Response:
    response = RedirectResponse(url, HTTPStatus.SEE_OTHER)
    response.set_cookie(_COOKIE, receipt.packed(), max_age=300, httponly=True, samesite="strict")
    return response


class _PageInPlace(Response):
    """Answers with the page at `url`, for a form that is too long for a cookie.

    The page's script then puts that address in the browser's history, as a redirect would have.
    """

    def __init__(self, url: str, receipt: Receipt) -> None:
        super().__init__()
        self._url, self._receipt = url, receipt

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path, _, query = self._url.partition("#")[0].partition("?")
        state = scope["state"] | {"receipt": self._receipt, "own_address": self._url}
        asked = {"method": "GET", "path": unquote(path), "query_string": query.encode(), "state": state}
        await scope["app"].router(dict(scope) | asked | {"path_params": {}}, receive, send)


def pending_receipt(request: Request) -> Receipt | None:
    if isinstance(receipt := request.scope.get("state", {}).get("receipt"), Receipt):
        return receipt
    try:
        packed = urlsafe_b64decode(request.cookies[_COOKIE])
        return Receipt.model_validate_json(zlib.decompressobj().decompress(packed, _MOST_BYTES_UNPACKED))
    except (KeyError, ValueError, zlib.error):
        return None


def forget_receipt(request: Request, response: Response) -> None:
    if _COOKIE in request.cookies:
        response.delete_cookie(_COOKIE, httponly=True, samesite="strict")
