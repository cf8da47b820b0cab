"""Recommendations as a sheet, with their figures and reasons: a shelf's, the chain's, or a plan's."""

from collections.abc import Iterable, Iterator
from datetime import date
from operator import attrgetter

from app.decisions.plans.deciding import decide_shelves
from app.decisions.plans.schemas import PlannedShelf, PlanRequest, Status
from app.decisions.plans.service import check_request, find_plan, stored_outcomes
from app.decisions.plans.since import Reviewed, planned_shelf, review
from app.decisions.recommending import recommend
from app.decisions.schemas import Recommendation
from app.files.recommendation_rows import Cells, shelf_rows, without_calls
from app.files.writing import Sheet, Value
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.records.shelves import find_shelves, named
from app.retail.catalog.writing import stored_products

_HEADERS = ["season", "store", "category", "week", "status", "sku", "name", "change", "rank", "index"]
_HEADERS += ["expected_margin", "exploration_bonus", "unit_margin", "expected_units", "units_low"]
_HEADERS += ["units_high", "kind", "reason", "warnings"]
_BY_NAMES = attrgetter("store", "category")


def recommendation_sheet(tx: Transaction, found: Recommendation) -> Sheet:
    rows = _values(tx, shelf_rows(found))
    return Sheet("Recommendation", _HEADERS, rows, [found.store, found.category, str(found.week)])


def shelf_sheet(tx: Transaction, shelf_id: int, current_week: str | None) -> Sheet:
    return recommendation_sheet(tx, recommend(tx, shelf_id, current_week))


def chain_sheet(
    tx: Transaction, code: str, store: str | None, category: str | None, current_week: str | None
) -> Sheet:
    """What a plan would find now."""
    request = PlanRequest(current_week=current_week)
    check_request(tx, code, request)
    shelf_ids = [shelf.id for shelf in find_shelves(tx, *named(tx, code, store, category))]
    outcomes = sorted(decide_shelves(tx, shelf_ids, request, lambda _: None), key=_BY_NAMES)
    rows = _chain_rows(code, (Reviewed(planned_shelf(outcome), {}) for outcome in outcomes))
    about = [name for name in (code, store, category) if name]
    return Sheet("Recommendations", _HEADERS, _values(tx, rows), about)


def plan_sheet(
    tx: Transaction, plan_id: int, store: str | None, category: str | None, status: Status | None
) -> Sheet:
    """Every week that the plan decided or committed, marked where it has been superseded."""
    outcomes = sorted(stored_outcomes(tx, plan_id, store, category, status), key=_BY_NAMES)
    code = find_plan(tx, plan_id).season
    about = [name for name in (str(plan_id), code, store, category) if name]
    return Sheet("Plan", _HEADERS, _values(tx, _chain_rows(code, review(tx, outcomes))), about)


def _chain_rows(code: str, shelves: Iterable[Reviewed]) -> Iterator[Cells]:
    for reviewed in shelves:
        shelf = reviewed.shelf
        if shelf.recommendation is None:
            yield _why_none(code, shelf)
            continue
        changed: dict[date, str] = {one.week: one.status for one in shelf.changed_since}
        yield from shelf_rows(shelf.recommendation, shelf.committed_weeks, changed, reviewed.committed_now)


def _why_none(code: str, shelf: PlannedShelf) -> Cells:
    why = without_calls(shelf.detail or "")
    return {"season": code, "store": shelf.store, "category": shelf.category, "warnings": why}


def _values(tx: Transaction, rows: Iterable[Cells]) -> Iterator[list[Value]]:
    """In the order of the headers, with the names that are missing."""
    names: dict[str, str | None] = {}
    for batch in batches(rows):
        nameless = [row for row in batch if "sku" in row and "name" not in row]
        found = stored_products(tx, {row["sku"] for row in nameless} - names.keys())
        names |= {sku: product["name"] for sku, product in found.items()}
        for row in nameless:
            row["name"] = names.get(row["sku"])
        yield from (list(map(row.get, _HEADERS)) for row in batch)
