"""A shelf's stock and shipments by size, and changing the units to send."""

from fastapi import Request, Response

from app.api.access import Planner, Reader
from app.api.parameters import IdInPath
from app.decisions.restocking import recalculate_shipments
from app.decisions.sending_by_hand import Edit, set_units
from app.platform.errors import Fault, InvalidInput, Problem
from app.platform.notices import notice
from app.platform.phrases import counted
from app.retail.shelves.service import get_shelf
from app.web.forms import Form, Posted, Words
from app.web.notices import redirect, refused
from app.web.refusals import page_router
from app.web.rendering import render, url
from app.web.views.shelf_stock import shelf_stock

router = page_router("/shelves/{id}/stock")


@router.get("")
def show_stock(request: Request, context: Reader, id: IdInPath, week: Words = "") -> Response:
    shelf, stock = context.read(get_shelf, id), context.read(shelf_stock, id, week)
    return render(request, "shelf_stock.html", shelf=shelf, stock=stock)


def _is_count(text: str) -> bool:
    return text.isascii() and text.isdecimal() and len(text) <= 9


def _edits(form: Form, changed: Form) -> dict[int, Edit]:
    texts = {id: (form.text(f"seen-{id}"), changed.text(id) or "0") for id, _ in changed.items()}
    if faulty := [id for id, both in texts.items() if not all(map(_is_count, both))]:
        cause = notice("units_not_whole", "Units to send must be a whole number, 0 or more.")
        raise InvalidInput([Fault.at(id, cause) for id in faulty])
    return {int(id): Edit(*map(int, both)) for id, both in texts.items()}


@router.post("")
def change_units(context: Planner, id: IdInPath, form: Posted) -> Response:
    back = url(f"/shelves/{id}/stock", week=form.text("week"))
    # A field that was left alone must not undo what someone else has set since, now or after a refusal.
    changed = Form(one for one in form.items() if _is_count(one[0]) and one[1] != form.text(f"seen-{one[0]}"))
    try:
        if "recalculate" in form:
            notices = context.write(recalculate_shipments, id).notices
            return redirect(back, "The units to send are worked out again.", notices)
        edits = _edits(form, changed)
        context.write(set_units, id, form.text("week"), edits)
    except Problem as problem:
        return refused(back, problem, changed)
    return redirect(back, f"Saved the units to send for {counted(len(edits), 'size')}.")
