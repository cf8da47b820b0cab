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
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict, InvalidInput, Problem
from app.platform.fields import Name
from app.platform.notices import notice
from app.retail.shelves.service import get_shelf
from app.web.formats import full_day, person
from app.web.forms import Form, Posted, Words
from app.web.notices import redirect, refused
from app.web.refusals import page_router
from app.web.rendering import render, url
from app.web.views.chain import next_to_decide
from app.web.views.committing import Seen, commit_seen
from app.web.views.drafts import Draft
from app.web.views.week import view_week

router = page_router("/shelves/{id}")


@dataclass
class _Address:
    pin: Annotated[list[Name] | None, Query()] = None
    drop: Annotated[list[Name] | None, Query()] = None
    then_pin: Words = ""
    then_drop: Words = ""
    """The latest click, kept apart so that it alone is refused if it cannot hold."""
    draft: bool = False
    """With no overrides, this shows the recommendation in place of what is committed."""
    amend: bool = False
    keep: bool = False
    """Whether the overrides are to become rules."""
    current_week: Words = ""
    search: Words = ""
    swap: Words = ""

    @property
    def overrides(self) -> Draft | None:
        if not (self.draft or self.amend or self.pin or self.drop):
            return None
        return Draft(list(dict.fromkeys(self.pin or ())), list(dict.fromkeys(self.drop or ())), self.amend)

    @property
    def click(self) -> Draft | None:
        click = Draft([self.then_pin] * bool(self.then_pin), [self.then_drop] * bool(self.then_drop))
        return None if click.is_empty else click


Address = Annotated[_Address, Depends()]


def _week(tx: Transaction, shelf_id: int, address: _Address) -> dict[str, Any]:
    shelf = get_shelf(tx, shelf_id)
    values = {"shelf": shelf, "today": clock.today(), "view": None, "obstacle": None}
    try:
        view = view_week(
            tx, shelf_id, address.overrides, address.current_week or None, address.search, address.click
        )
    except (Conflict, InvalidInput) as obstacle:
        return values | {"obstacle": obstacle}
    return values | {"view": view}


@router.get("")
def show_shelf(request: Request, context: Reader, id: IdInPath, address: Address) -> Response:
    return render(request, "shelf.html", address=address, **context.read(_week, id, address))


@router.post("")
def commit(context: Planner, id: IdInPath, address: Address, form: Posted) -> Response:
    try:
        seen = _seen(form, address)
        notices = context.write(commit_seen, id, seen, address.overrides if "as_rules" in form else None)
    except Problem as problem:
        # The draft stays, now against the other person's commitment, so the choice can be made anew.
        kept = {"pin": address.pin, "drop": address.drop, "amend": int(address.amend)}
        back = url(
            f"/shelves/{id}", draft=1, **kept, keep=int("as_rules" in form), current_week=address.current_week
        )
        return refused(back, _overtaken(problem) or problem)
    outcome = "is not committed" if any(one.code == "week_over" for one in notices) else "is committed"
    done = f"The week of {full_day(date.fromisoformat(seen.week))} {outcome}."
    return redirect(url(f"/shelves/{id}", current_week=address.current_week), done, notices)


def _overtaken(problem: Problem) -> Problem | None:
    if not (theirs := problem.extras.get("assortment")):
        return None
    detail = (
        f"{person(theirs.committed_by) or 'Someone else'} committed the week of {full_day(theirs.week)} "
        "while you were looking at it. Check yours below, and commit it if it should take their place."
    )
    return Conflict(notice("commit_overtaken", detail))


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
    if (draft := address.overrides) is None or (draft.amends and draft.is_empty):
        return download(context, format, shelf_sheet, id, address.current_week or None)
    view = context.read(view_week, id, draft, address.current_week or None)
    return download(context, format, recommendation_sheet, view.shown)
