"""What a change to the ledger did that its sender may not expect."""

from datetime import date
from typing import Any

from app.ledger.refresh import Refreshed
from app.ledger.reports import Place
from app.platform.notices import Notice, notice
from app.platform.phrases import counted, listed
from app.records.shelves import Shelf
from app.retail.sales.changes import Changes

_END = "the season's end"
NO_ROWS = notice(
    "no_sales_rows",
    "This has no rows, so it reports, closes and replaces no week. Post a week without sales as a row "
    "of 0 units, close one with POST /v1/sales/complete, or remove one with DELETE /v1/sales.",
)


def change_warnings(changes: Changes) -> list[Notice]:
    if not changes.hiding:
        return []
    detail = f"Daily rows are hidden by {counted(changes.hiding, 'weekly total')} with another sum: "
    detail += "the total takes precedence. To count the days instead, undo the import that brought it."
    return [notice("daily_rows_hidden", detail, count=changes.hiding)]


def shelf_warnings(refreshed: Refreshed) -> list[Notice]:
    warnings = []
    if jumps := [
        _place(old) | {"before": _current(old), "after": _current(new)}
        for old, new in refreshed.shelves
        if abs(new.current_week - old.current_week) > 1
    ]:
        moves = [f"{_name(one)} from {one['before'] or _END} to {one['after'] or _END}" for one in jumps]
        detail = f"The current week moved by more than one week: {listed(moves, 3)}. "
        detail += "If a date was mistyped, undo the import with POST /v1/imports/{id}/undo."
        warnings.append(notice("current_week_jumped", detail, shelves=jumps, count=len(jumps)))
    if weeks := [_place(shelf) | {"week": week} for shelf, week in refreshed.uncommitted]:
        names = [f"{_name(one)} in the week of {one['week']}" for one in weeks]
        detail = f"No assortment was committed for {listed(names, 3)}, so a product that was shown but sold "
        detail += "nothing goes unnoticed. Record what was shown with "
        detail += "PUT /v1/shelves/{id}/assortments/{week}."
        warnings.append(notice("sales_without_assortment", detail, shelves=weeks, count=len(weeks)))
    return warnings


def history_warnings(refreshed: Refreshed, posted: set[Place]) -> list[Notice]:
    if not (unused := sorted(posted - refreshed.used)):
        return []
    first, last = (date.fromordinal(pick(week for _, week, _ in unused)) for pick in (min, max))
    weeks = f"the week of {first}" if first == last else f"weeks from {first} to {last}"
    detail = f"Some sales in {weeks} belong to no shelf's store, category and season. "
    return [notice("sales_kept_as_history", f"{detail}They are kept as history.", first=first, last=last)]


def _place(shelf: Shelf) -> dict[str, Any]:
    return {"id": shelf.id, "store": shelf.store, "category": shelf.category}


def _name(place: dict[str, Any]) -> str:
    return "shelf {id} ({store}, {category})".format_map(place)


def _current(shelf: Shelf) -> date | None:
    return shelf.season.start_of(shelf.current_week) if shelf.current_week < shelf.season.weeks else None
