"""From an empty database to shelves, and later the next season or a new store."""

from typing import Any

from fastapi import Request, Response

from app.api.access import Planner, Reader
from app.platform import clock
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput, Problem
from app.platform.notices import notice
from app.platform.phrases import counted, listed
from app.records.seasons import find_season
from app.retail.calendar import CalendarSetting, get_calendar, set_calendar
from app.retail.seasons import SeasonIn, create_season
from app.retail.shelves.opening import open_shelves
from app.retail.shelves.schemas import ShelvesCreated, ShelvesIn
from app.web.editing import Edit, Field, as_text, lines_of, shown
from app.web.file_choices import CALENDARS
from app.web.forms import Posted, Words, validated
from app.web.notices import redirect
from app.web.refusals import page_router
from app.web.rendering import render, url
from app.web.shelf_form import CHOOSING_FIELDS, SIZE_FIELDS, entered_prior
from app.web.typed_names import stores_in
from app.web.views.chain import seasons_in_use
from app.web.views.estate import Progress, likely_shelves, progress

router = page_router("/setup")

_SEASON = {
    "code": Field("Short name"),
    "first_week": Field("First week"),
    "weeks": Field("Length in weeks"),
    "calendar": Field("Weeks start on"),
    "preset": Field("Method"),
}
_SHELVES = {
    "season": Field("Season"),
    "stores": Field("Stores", "lines"),
    "categories": Field("Categories", "ticks"),
    **SIZE_FIELDS,
    **CHOOSING_FIELDS,
}
_WORKED_OUT = ("slots", "lead_time", "history_weeks")


def _season_form(tx: Transaction, request: Request) -> dict[str, Any]:
    texts = {"calendar": get_calendar(tx).calendar, "preset": "retail"}
    return {"edit": shown(request, _SEASON, texts), "calendars": CALENDARS}


def _shelves_form(tx: Transaction, request: Request, state: Progress, code: str = "") -> dict[str, Any]:
    """By default for the latest season if it has no shelves, and else for the one in use."""
    latest = state.seasons[0]
    season = seasons_in_use(tx, clock.today())[0] if latest.shelves else latest.season
    season = find_season(tx, code) if code else season
    stores, categories = likely_shelves(tx, season)
    texts = {"season": season.code, "stores": as_text(stores), "categories": as_text(categories)}
    return {
        "edit": shown(
            request, _SHELVES, texts | {"policy": "index", "lead_time": "" if state.shelves else "1"}
        )
    }


@router.get("")
def show_setup(request: Request, context: Reader) -> Response:
    def read(tx: Transaction) -> dict[str, Any]:
        state = progress(tx)
        if state.shelves:
            return {"state": state}
        return {"state": state} | (
            _shelves_form(tx, request, state) if state.seasons else _season_form(tx, request)
        )

    return render(request, "setup.html", **context.read(read))


@router.get("/seasons")
def show_new_season(request: Request, context: Reader) -> Response:
    return render(
        request, "new_season.html", state=context.read(progress), **context.read(_season_form, request)
    )


@router.post("/seasons")
def add_season(context: Planner, form: Posted) -> Response:
    def create(tx: Transaction) -> str:
        texts = {name: text for name, text in edit.entered({"preset": "retail"}).items() if text}
        if (calendar := texts.pop("calendar", None)) not in (None, get_calendar(tx).calendar):
            tx.caller.require_role("admin")
            set_calendar(tx, validated(CalendarSetting, {"calendar": calendar}).calendar)
        return create_season(tx, validated(SeasonIn, texts)).code

    edit, is_first = Edit(_SEASON, form), not context.read(progress).seasons
    try:
        code = context.write(create)
    except Problem as problem:
        return edit.refused("/setup" if is_first else "/setup/seasons", problem, whole=True)
    following = "/setup" if is_first else url("/setup/shelves", season=code)
    return redirect(following, f"The season {code} is ready for its shelves.")


@router.get("/shelves")
def show_new_shelves(request: Request, context: Reader, season: Words = "") -> Response:
    if not (state := context.read(progress)).seasons:
        return redirect("/setup")
    return render(
        request, "new_shelves.html", state=state, **context.read(_shelves_form, request, state, season)
    )


@router.post("/shelves")
def add_shelves(context: Planner, form: Posted) -> Response:
    def create(tx: Transaction) -> ShelvesCreated:
        names = {
            "stores": stores_in(tx, lines_of(texts["stores"]), may_be_new=True),
            "categories": lines_of(texts["categories"]),
        }
        for field in (field for field, given in names.items() if not given):
            raise InvalidInput.at(
                field, notice("names_missing", f"Name at least one of the {field}.", field=field)
            )
        values = {name: texts[name] for name in ShelvesIn.model_fields if texts.get(name)}
        wanted = validated(
            ShelvesIn, {"slots": 1, "lead_time": 0} | values | names | {"prior": entered_prior(texts)}
        )
        return open_shelves(tx, wanted, [name for name in _WORKED_OUT if not texts[name]])

    edit, is_first = Edit(_SHELVES, form), not context.read(progress).shelves
    texts = edit.entered()
    try:
        result = context.write(create)
    except Problem as problem:
        return edit.refused("/setup" if is_first else "/setup/shelves", problem, whole=True)
    done = f"Created {counted(result.created, 'shelf', 'shelves')}."
    if result.existing:
        done += f" {result.existing:,} existed already, and stay as they are."
    if new := result.new_stores:
        done += f" {counted(len(new), 'new store')}: {listed([f'“{name}”' for name in new], 5)}."
    notices = [one for one in result.notices if one.code != "new_stores"]
    return redirect("/setup" if is_first else url("/shelves", season=texts["season"]), done, notices)
