"""From an empty database to shelves, and later the next season."""

from typing import Any

from fastapi import Request, Response

from app.api.access import Planner, Reader
from app.api.parameters import CodeInPath
from app.platform import clock
from app.platform.database.engine import Context
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput, Problem
from app.platform.notices import notice
from app.platform.phrases import counted
from app.records.stores import store_names
from app.retail.calendar import CalendarSetting, get_calendar, set_calendar
from app.retail.catalog.service import list_categories
from app.retail.seasons import SeasonChange, SeasonIn, change_season, create_season, get_season, list_seasons
from app.retail.shelves.schemas import ShelvesIn
from app.retail.shelves.service import create_shelves
from app.web.file_choices import CALENDARS
from app.web.forms import WHOLE_LIST, Form, Posted
from app.web.notices import redirect
from app.web.refusals import page_router
from app.web.rendering import render, url
from app.web.shelf_form import entered_prior
from app.web.views.chain import seasons_in_use
from app.web.views.slices import natural_order

router = page_router("/setup")


def _progress(tx: Transaction) -> dict[str, Any]:
    return {
        "categories": list_categories(tx, WHOLE_LIST).items,
        "seasons": list_seasons(tx, WHOLE_LIST).items,
        "stores": sorted(store_names(tx), key=natural_order),
        "has_shelves": bool(seasons_in_use(tx, clock.today())),
        "calendar": get_calendar(tx).calendar,
    }


def _setup_page(
    request: Request, context: Context, problem: Problem | None = None, form: Form | None = None
) -> Response:
    progress = context.read(_progress)
    return render(request, "setup.html", problem=problem, form=form, calendars=CALENDARS, **progress)


@router.get("")
def show_setup(request: Request, context: Reader) -> Response:
    return _setup_page(request, context)


@router.post("/seasons")
def add_season(request: Request, context: Planner, form: Posted) -> Response:
    def create(tx: Transaction) -> str:
        if form.text("calendar"):
            tx.caller.require_role("admin")
            set_calendar(tx, form.parsed(CalendarSetting).calendar)
        return create_season(tx, form.parsed(SeasonIn)).code

    try:
        code = context.write(create)
    except Problem as problem:
        return _setup_page(request, context, problem, form)
    return redirect("/setup", f"The season {code} is ready for its shelves.")


@router.post("/shelves")
def add_shelves(request: Request, context: Planner, form: Posted) -> Response:
    try:
        names = {field: form.lines(field) for field in ("stores", "categories")}
        for field in (field for field, given in names.items() if not given):
            detail = f"Name at least one of the {field}."
            raise InvalidInput.at(field, notice("names_missing", detail, field=field))
        wanted = form.parsed(ShelvesIn, **names, prior=entered_prior(form))
        result = context.write(create_shelves, wanted)
    except Problem as problem:
        return _setup_page(request, context, problem, form)
    done = f"Created {counted(result.created, 'shelf', 'shelves')}."
    if result.existing:
        done += f" {result.existing:,} existed already, and stay as they are."
    # Whoever has just typed the stores' names need not be told that they are new.
    notices = [one for one in result.notices if one.code != "new_stores"]
    return redirect(url("/", season=wanted.season), done, notices)


@router.get("/seasons/{code}")
def show_season(request: Request, context: Reader, code: CodeInPath) -> Response:
    return render(request, "season_settings.html", season=context.read(get_season, code))


@router.post("/seasons/{code}")
def save_season(request: Request, context: Planner, code: CodeInPath, form: Posted) -> Response:
    try:
        models = {"pooling": "none", "demand_model": "poisson"}
        unticked = {name: value for name, value in models.items() if name not in form}
        context.write(change_season, code, form.parsed(SeasonChange, **unticked))
    except Problem as problem:
        season = context.read(get_season, code)
        return render(request, "season_settings.html", problem=problem, form=form, season=season)
    return redirect("/setup", f"The season {code} is saved.")
