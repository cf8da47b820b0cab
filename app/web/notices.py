"""What a form did, told once on the page that it leads to. A cookie carries it across the redirect."""

import re
from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Sequence
from http import HTTPStatus

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from pydantic import BaseModel

from app.platform.notices import Notice
from app.web.wording import worded

_COOKIE = "nextshelf_notice"
# Browsers drop a cookie of more than 4,096 bytes, and base64 adds a third.
_MOST_BYTES = 2900


class Receipt(BaseModel):
    done: str
    warnings: list[str]


def own_page(wanted: str) -> str:
    """`wanted`, unless it leads away: browsers read two slashes of either kind as another site."""
    return wanted if re.fullmatch(r"/(?![/\\])[!-~]*", wanted) else "/"


def redirect(url: str, done: str = "", notices: Sequence[Notice] = ()) -> Response:
    response = RedirectResponse(url, HTTPStatus.SEE_OTHER)
    if done:
        receipt = Receipt(done=done[:300], warnings=[worded(one) for one in notices])
        while len(receipt.model_dump_json().encode()) > _MOST_BYTES:
            longest = max(receipt.warnings, key=len)
            shorter = [longest[: len(longest) * 3 // 4] + "…"] if len(longest) > 40 else []
            position = receipt.warnings.index(longest)
            receipt.warnings[position : position + 1] = shorter
        value = urlsafe_b64encode(receipt.model_dump_json().encode()).decode()
        response.set_cookie(_COOKIE, value, max_age=60, httponly=True, samesite="strict")
    return response


def pending_receipt(request: Request) -> Receipt | None:
    try:
        return Receipt.model_validate_json(urlsafe_b64decode(request.cookies[_COOKIE]))
    except (KeyError, ValueError):
        return None


def forget_receipt(request: Request, response: Response) -> None:
    if _COOKIE in request.cookies:
        response.delete_cookie(_COOKIE, httponly=True, samesite="strict")
