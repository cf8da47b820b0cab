"""Templates into responses. Everything that a template prints is escaped."""

from functools import cache
from importlib.metadata import version
from typing import Any
from urllib.parse import urlencode

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from app.platform.caller import LOCAL
from app.platform.errors import Problem
from app.platform.notices import notice
from app.platform.phrases import counted, listed
from app.web import formats
from app.web.forms import Form
from app.web.notices import faults_by_field, forget_receipt, pending_receipt
from app.web.wording import gist, worded

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    # With no-referrer a browser would post `Origin: null`, which the cross-site check refuses.
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def confined(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response


def url(path: str, **query: Any) -> str:
    """Empty values are left out, and a list repeats its name."""
    text = urlencode({name: value for name, value in query.items() if value}, doseq=True)
    return f"{path}?{text}" if text else path


def is_in_background(request: Request) -> bool:
    """Whether a page's script sent the request, to replace a part of that page."""
    return "x-in-background" in request.headers


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("app.web"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for function in (*formats.FILTERS, worded, gist, counted, listed):
        templates.filters[function.__name__] = function
    templates.globals |= {"url": url, "zip": zip, "version": version("nextshelf")}
    return templates


def render(
    request: Request,
    template: str,
    *,
    problem: Problem | None = None,
    form: Form | None = None,
    **values: Any,
) -> Response:
    """With a `problem`, the page says what was refused, and its fields keep what `form` held.

    A form that `refused` has led back to the page supplies both.
    """
    caller, receipt = request.scope["state"].get("caller"), pending_receipt(request)
    status, headers = (problem.status, problem.headers) if problem else (200, None)
    faults = faults_by_field(problem)
    if receipt and receipt.refusal and not problem:
        problem, faults = Problem(notice("form_refused", receipt.refusal)), receipt.faults
        form = form if receipt.typed is None else Form(receipt.typed)
    html = (
        _templates()
        .get_template(template)
        .render(
            values,
            user=caller,
            is_signed_in=caller not in (None, LOCAL),
            may_write=caller is not None and caller.has_role("planner"),
            receipt=receipt if receipt and receipt.done else None,
            own_address=request.scope["state"].get("own_address"),
            settings=request.app.state.database.settings,
            problem=problem,
            faults=faults,
            form=form,
        )
    )
    response = HTMLResponse(html, status, headers)
    if not is_in_background(request):
        forget_receipt(request, response)
    return response
