"""The chain's week, and the list of its shelves."""

from fastapi import Request, Response

from app.api.access import Planner, Reader
from app.platform import clock
from app.platform.errors import Problem
from app.retail.sales.schemas import WeeksToClose
from app.retail.sales.service import close_weeks
from app.retail.seasons import SeasonChange, change_season
from app.web.forms import PageNumber, Posted, Words, validated
from app.web.notices import redirect, refused
from app.web.refusals import page_router
from app.web.rendering import render, url
from app.web.seasonal import Viewing
from app.web.views.chain import Attention, survey_chain
from app.web.views.this_week import this_week

router = page_router()

_OF_THE_LIST = {"season", "show", "search", "page"}
_SECONDS_FOR_CHECKS = 0.15


@router.get("/")
def show_start(request: Request, context: Reader, viewing: Viewing) -> Response:
    # The list of shelves used to be here, and its addresses may be bookmarked.
    if not _OF_THE_LIST.isdisjoint(request.query_params):
        return redirect(f"/shelves?{request.url.query}")
    return show_week(request, context, viewing)


@router.get("/week")
def show_week(request: Request, context: Reader, viewing: Viewing) -> Response:
    if viewing.code is None:
        return redirect("/setup")
    week = context.read(this_week, viewing.code, clock.today(), viewing.seconds)
    return render(request, "this_week.html", week=week, today=clock.today(), **viewing.values)


@router.post("/week/close")
def close_week(context: Planner, form: Posted) -> Response:
    back = url("/week", season=form.text("season"))
    try:
        closed = context.write(close_weeks, form.parsed(WeeksToClose))
    except Problem as problem:
        return refused(back, problem)
    return redirect(back, "The week's sales are marked as complete.", closed.notices)


@router.post("/week/move-on")
def move_on(context: Planner, form: Posted) -> Response:
    code = next(iter(form.lines("season")), "")
    try:
        context.write(change_season, code, validated(SeasonChange, {"current_week": form.text("week")}))
    except Problem as problem:
        return refused(url("/week", season=code), problem)
    return redirect(
        url("/week", season=code), "The chain has moved on. Late sales still count when they come."
    )


@router.get("/shelves")
def show_chain(
    request: Request,
    context: Reader,
    viewing: Viewing,
    show: Attention = "all",
    search: Words = "",
    page: PageNumber = 1,
) -> Response:
    if viewing.code is None:
        return redirect("/setup")
    seconds = max(viewing.seconds, _SECONDS_FOR_CHECKS)
    chain = context.read(survey_chain, viewing.code, clock.today(), show, search, page, seconds)
    return render(request, "chain.html", chain=chain, show=show, search=search, **viewing.values)
