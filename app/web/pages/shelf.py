"""The week being decided. Overrides live in the address until they are committed, so Back undoes one."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any

from fastapi import Depends, Query, Request, Response

from app.api.access import Planner, Reader
from app.api.downloads import Format, download
from app.api.parameters import IdInPath
from app.files.recommendations import recommendation_sheet, shelf_sheet
from app.platform import clock
from app.platform.database.engine import Context
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict, InvalidInput, Problem
from app.platform.fields import Name
from app.retail.shelves.service import get_shelf
from app.web.formats import full_day
from app.web.forms import Form, Posted, Words
from app.web.notices import redirect
from app.web.refusals import page_router
from app.web.rendering import render, url
from app.web.views.chain import next_to_decide
from app.web.views.committing import Seen, commit_seen
from app.web.views.week import Draft, view_week

router = page_router("/shelves/{id}")


@dataclass
class _Address:
    pin: Annotated[list[Name] | None, Query()] = None
    drop: Annotated[list[Name] | None, Query()] = None
    draft: bool = False
    """With no overrides, this shows the recommendation in place of what is committed."""
    current_week: Words = ""
    search: Words = ""
    swap: Words = ""

    @property
    def overrides(self) -> Draft | None:
        if not (self.draft or self.pin or self.drop):
            return None
        return Draft(list(dict.fromkeys(self.pin or ())), list(dict.fromkeys(self.drop or ())))


Address = Annotated[_Address, Depends()]


def _week(tx: Transaction, shelf_id: int, address: _Address) -> dict[str, Any]:
    shelf = get_shelf(tx, shelf_id)
    values = {"shelf": shelf, "today": clock.today(), "view": None, "obstacle": None}
    try:
        view = view_week(tx, shelf_id, address.overrides, address.current_week or None, address.search)
    except (Conflict, InvalidInput) as obstacle:
        return values | {"obstacle": obstacle}
    return values | {"view": view}


def _shelf_page(
    request: Request, context: Context, shelf_id: int, address: _Address, problem: Problem | None = None
) -> Response:
    values = context.read(_week, shelf_id, address)
    return render(request, "shelf.html", problem=problem, address=address, **values)


@router.get("")
def show_shelf(request: Request, context: Reader, id: IdInPath, address: Address) -> Response:
    return _shelf_page(request, context, id, address)


@router.post("")
def commit(request: Request, context: Planner, id: IdInPath, address: Address, form: Posted) -> Response:
    try:
        seen = _seen(form, address)
        notices = context.write(commit_seen, id, seen, address.overrides if "as_rules" in form else None)
    except Problem as problem:
        # The overrides stay, now against the other person's commitment, so the choice can be made anew.
        address.draft = True
        return _shelf_page(request, context, id, address, problem)
    outcome = "is not committed" if any(one.code == "week_over" for one in notices) else "is committed"
    done = f"The week of {full_day(date.fromisoformat(seen.week))} {outcome}."
    return redirect(url(f"/shelves/{id}", current_week=address.current_week), done, notices)


def _seen(form: Form, address: _Address) -> Seen:
    pipeline = {week: form.lines(f"skus-{week}") for week in form.lines("proposed")}
    etag = form.text("etag") or None
    return Seen(form.text("week"), form.lines("skus"), etag, pipeline, address.current_week or None)


@router.get("/next")
def show_next(context: Reader, id: IdInPath) -> Response:
    if following := context.read(next_to_decide, id):
        return redirect(f"/shelves/{following}")
    season = context.read(get_shelf, id).season
    return redirect(url("/shelves", season=season), "No other shelf awaits a decision.")


@router.get("/download")
def download_week(context: Reader, id: IdInPath, address: Address, format: Format = "xlsx") -> Response:
    if address.overrides is None:
        return download(context, format, shelf_sheet, id, address.current_week or None)
    view = context.read(view_week, id, address.overrides, address.current_week or None)
    return download(context, format, recommendation_sheet, view.shown)
