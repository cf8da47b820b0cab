"""What a change to the ledger did that its sender may not expect."""

from datetime import date

from app.ledger.refresh import Refreshed
from app.ledger.reports import Place
from app.platform.phrases import counted, listed
from app.records.shelves import Shelf
from app.retail.sales.changes import Changes

NO_ROWS = (
    "This has no rows, so it reports, closes and replaces no week. Post a week without sales as a row "
    "of 0 units, close one with POST /v1/sales/complete, or remove one with DELETE /v1/sales."
)


def change_warnings(changes: Changes) -> list[str]:
    if not changes.hiding:
        return []
    return [
        f"Daily rows are hidden by {counted(changes.hiding, 'weekly total')} with another sum: "
        "the total takes precedence. To count the days instead, undo the import that brought it."
    ]


def shelf_warnings(refreshed: Refreshed) -> list[str]:
    warnings = []
    if jumps := [
        f"{_name(before)} from {_current(before)} to {_current(after)}"
        for before, after in refreshed.shelves
        if abs(after.current_week - before.current_week) > 1
    ]:
        warnings.append(
            f"The current week moved by more than one week: {listed(jumps, 3)}. "
            "If a date was mistyped, undo the import with POST /v1/imports/{id}/undo."
        )
    if uncommitted := [f"{_name(shelf)} in the week of {week}" for shelf, week in refreshed.uncommitted]:
        warnings.append(
            f"No assortment was committed for {listed(uncommitted, 3)}, so a product that was shown but sold "
            "nothing goes unnoticed. Record what was shown with PUT /v1/shelves/{id}/assortments/{week}."
        )
    return warnings


def history_warnings(refreshed: Refreshed, posted: set[Place]) -> list[str]:
    if not (unused := sorted(posted - refreshed.used)):
        return []
    first, last = (date.fromordinal(pick(week for _, week, _ in unused)) for pick in (min, max))
    weeks = f"the week of {first}" if first == last else f"weeks from {first} to {last}"
    return [
        f"Some sales in {weeks} belong to no shelf's store, category and season. They are kept as history."
    ]


def _name(shelf: Shelf) -> str:
    return f"shelf {shelf.id} ({shelf.store}, {shelf.category})"


def _current(shelf: Shelf) -> str:
    if shelf.current_week >= shelf.season.weeks:
        return "the season's end"
    return str(shelf.season.start_of(shelf.current_week))
