"""The seasons, and changing, switching, merging and removing one."""

import re
from typing import Any

from fastapi import Request, Response

from app.api.access import Admin, Planner, Reader
from app.api.parameters import CodeInPath
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput, Problem
from app.records.seasons import Season, find_season
from app.records.tables import shelves
from app.retail.calendar import CalendarSetting, get_calendar, set_calendar
from app.retail.season_merging import merge_seasons, spanning, twin_shelves
from app.retail.seasons import SeasonChange, change_season, delete_season
from app.web.editing import Edit, Field, Texts, as_text, as_texts, as_values, require_as_seen, shown
from app.web.file_choices import CALENDARS
from app.web.forms import Posted, Words, validated
from app.web.notices import redirect, refused
from app.web.refusals import page_router
from app.web.rendering import render, url
from app.web.shelf_form import STEADINESS_FIELDS
from app.web.views.estate import committed_weeks, is_retail, progress, season_heading
from app.web.views.preset import fit_histories, recommendations, sample_of, to_retail, try_retail

router = page_router()

_FIELDS = {
    "code": Field("Short name"),
    "first_week": Field("First week"),
    "weeks": Field("Length in weeks"),
    **STEADINESS_FIELDS,
    "current_week": Field("Move on to the week of"),
    "pooling": Field("Stores learn"),
    "demand_model": Field("Sales are taken to be"),
    "schedule": Field("The week being decided is"),
    "week_factors": Field("Busy and quiet weeks"),
}
_CALENDAR = {"calendar": Field("Weeks start on")}


def _texts(season: Season) -> Texts:
    moved_to = season.start_of(season.earliest_current_week) if season.earliest_current_week else None
    return as_texts(vars(season), _FIELDS.keys() - {"week_factors"}) | {
        "current_week": as_text(moved_to),
        "week_factors": " ".join(map(as_text, season.week_factors or ())),
    }


@router.get("/seasons")
def show_seasons(request: Request, context: Reader) -> Response:
    calendar, state = context.read(get_calendar).calendar, context.read(progress)
    edit = shown(request, _CALENDAR, {"calendar": calendar})
    return render(request, "seasons.html", state=state, edit=edit, calendars=CALENDARS, calendar=calendar)


@router.post("/calendar")
def save_calendar(context: Admin, form: Posted) -> Response:
    def save(tx: Transaction) -> None:
        tx.lock_catalog()
        if changed := edit.changes({"calendar": get_calendar(tx).calendar}):
            set_calendar(tx, validated(CalendarSetting, changed).calendar)

    edit = Edit(_CALENDAR, form)
    try:
        context.write(save)
    except Problem as problem:
        return edit.refused("/seasons", problem)
    return redirect("/seasons", "The calendar is saved.", edit.notices)


@router.get("/seasons/{code}")
@router.get("/setup/seasons/{code}")
def show_season_settings(request: Request, context: Reader, code: CodeInPath) -> Response:
    heading = context.read(season_heading, code)
    return render(
        request, "season_settings.html", edit=shown(request, _FIELDS, _texts(heading["season"])), **heading
    )


@router.post("/seasons/{code}")
@router.post("/setup/seasons/{code}")
def save_season(context: Planner, code: CodeInPath, form: Posted) -> Response:
    def save(tx: Transaction) -> str:
        tx.caller.require_chain()
        tx.lock_catalog()
        values = as_values(edit.changes(_texts(find_season(tx, code))), _FIELDS)
        if factors := values.get("week_factors"):
            values["week_factors"] = _numbers(factors)
        return change_season(tx, code, validated(SeasonChange, values)).code if values else code

    edit = Edit(_FIELDS, form)
    try:
        saved = context.write(save)
    except Problem as problem:
        return edit.refused(f"/seasons/{code}", problem)
    return redirect(f"/seasons/{saved}", f"The season {saved} is saved.", edit.notices)


def _numbers(text: str) -> list[str]:
    """A comma between two digits is a decimal mark."""
    return [word.replace(",", ".") for word in re.split(r"[\s;]+|,(?!\d)", text) if word]


@router.get("/seasons/{code}/preset")
def show_preset(request: Request, context: Reader, code: CodeInPath, tried: bool = False) -> Response:
    heading = context.read(season_heading, code)
    season, caller, switched, is_large = heading["season"], context.caller, None, False
    if not is_retail(season) and caller.has_role("planner") and caller.stores is None:
        sample = context.read(sample_of, season)
        is_large = not sample.is_small
        if sample.shelves and (sample.is_small or tried):
            context.read(fit_histories, sample)
            switched = context.write(try_retail, code, sample, context.read(recommendations, sample))
    return render(request, "season_preset.html", switched=switched, is_large=is_large, **heading)


@router.post("/seasons/{code}/preset")
def switch_preset(context: Planner, code: CodeInPath) -> Response:
    def switch(tx: Transaction) -> None:
        tx.lock_catalog()
        change_season(tx, code, to_retail(find_season(tx, code)))

    try:
        context.write(switch)
    except Problem as problem:
        return refused(f"/seasons/{code}/preset", problem)
    return redirect(
        f"/seasons/{code}", f"{code} now uses the retail method. Committed weeks stay as they are."
    )


@router.get("/seasons/{code}/remove")
def show_season_removal(request: Request, context: Reader, code: CodeInPath, into: Words = "") -> Response:
    def read(tx: Transaction) -> dict[str, Any]:
        values = season_heading(tx, code)
        values |= {"into": into, "merged": None, "obstacle": None}
        season = values["season"]
        if tx.caller.stores is not None:
            return values
        if into:
            try:
                target = find_season(tx, into, "into")
                values |= {"merged": spanning(season, target), "twins": len(twin_shelves(tx, season, target))}
            except InvalidInput as invalid:
                values["obstacle"] = invalid
        return values | {"committed": committed_weeks(tx, shelves.c.season_id == season.id)}

    return render(request, "season_removal.html", **context.read(read))


@router.post("/seasons/{code}/merge")
def merge_season(context: Admin, code: CodeInPath, form: Posted) -> Response:
    into = "".join(form.lines("into"))
    try:
        notices = context.write(merge_seasons, code, into)
    except Problem as problem:
        return refused(url(f"/seasons/{code}/remove", into=into), problem)
    return redirect(f"/seasons/{into}", f"{code} is now part of {into}.", notices)


@router.post("/seasons/{code}/remove")
def remove_season(context: Admin, code: CodeInPath, form: Posted) -> Response:
    def remove(tx: Transaction) -> None:
        tx.caller.require_chain()
        tx.lock_catalog()
        heading = season_heading(tx, code)
        held = heading["line"].shelves, committed_weeks(tx, shelves.c.season_id == heading["season"].id)
        require_as_seen(form, *held)
        delete_season(tx, code, with_shelves=True)

    try:
        context.write(remove)
    except Problem as problem:
        return refused(f"/seasons/{code}/remove", problem)
    return redirect("/seasons", f"The season {code} is removed. Its sales are kept.")
