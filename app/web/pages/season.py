"""A shelf's season as a picture, and the record of any one of its weeks."""

from fastapi import Request, Response

from app.api.access import Planner, Reader
from app.api.downloads import Format, download
from app.api.parameters import IdInPath
from app.decisions.restocking import restock
from app.files.sheets import picking_sheet
from app.platform.errors import Problem
from app.platform.fields import WeekText
from app.retail.assortments import delete_assortment
from app.retail.sales.schemas import WeeksToClose
from app.retail.sales.service import close_weeks
from app.retail.shelves.service import get_shelf
from app.retail.shipments.schemas import ShipmentFilter
from app.web.forms import PageNumber, Posted, Words
from app.web.notices import redirect, refused
from app.web.refusals import page_router
from app.web.rendering import render
from app.web.typed_names import skus_in
from app.web.views.committing import commit_as_seen
from app.web.views.season import picture_season, week_record, week_sheet

router = page_router("/shelves/{id}/season")


@router.get("")
def show_season(
    request: Request, context: Reader, id: IdInPath, search: Words = "", page: PageNumber = 1
) -> Response:
    shelf, picture = context.read(get_shelf, id), context.read(picture_season, id, search, page)
    return render(request, "season.html", shelf=shelf, picture=picture, search=search)


@router.get("/{week}")
def show_week(request: Request, context: Reader, id: IdInPath, week: WeekText) -> Response:
    shelf, record = context.read(get_shelf, id), context.read(week_record, id, week)
    return render(request, "week.html", shelf=shelf, record=record)


@router.get("/{week}/download")
def download_week(context: Reader, id: IdInPath, week: WeekText, format: Format = "xlsx") -> Response:
    return download(context, format, week_sheet, id, week)


@router.get("/{week}/picking-list")
def download_picking_list(context: Reader, id: IdInPath, week: WeekText, format: Format = "xlsx") -> Response:
    shelf = context.read(get_shelf, id)
    return download(
        context, format, picking_sheet, ShipmentFilter(shelf.season, week, shelf.store, shelf.category)
    )


@router.post("/{week}")
def save_week(request: Request, context: Planner, id: IdInPath, week: WeekText, form: Posted) -> Response:
    try:
        if "take_back" in form:
            context.write(delete_assortment, id, week, form.text("etag"), None, restock)
            return redirect(f"/shelves/{id}/season", "The commitment is taken back.")
        skus = context.read(skus_in, form.lines("skus"))
        notices = context.write(commit_as_seen, id, week, skus, form.text("etag") or None)
    except Problem as problem:
        return refused(request.url.path, problem, form)
    return redirect(f"/shelves/{id}/season", "The week's assortment is saved.", notices)


@router.post("/{week}/close")
def close_week(context: Planner, id: IdInPath, week: WeekText) -> Response:
    closed = context.write(close_weeks, WeeksToClose(week=week, store=context.read(get_shelf, id).store))
    return redirect(f"/shelves/{id}/season", "The week's sales are marked as complete.", closed.notices)
