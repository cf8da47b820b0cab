"""Recommendations as a sheet to send to the stores: what to show, best first, and then what to drop."""

from collections.abc import Iterable, Iterator
from typing import Any

from app.decisions.plans.deciding import Outcome, decide_shelves
from app.decisions.plans.schemas import PlanRequest, Status
from app.decisions.plans.service import check_request, find_plan, planned_shelf, stored_outcomes
from app.decisions.schemas import Recommendation
from app.files.writing import Sheet, Value
from app.platform.database.transaction import Transaction
from app.records.shelves import find_shelves, named
from app.retail.catalog.writing import stored_products

_HEADERS = ["season", "store", "category", "week", "status", "sku", "name", "change", "rank", "index"]
_HEADERS += ["expected_margin", "exploration_bonus", "unit_margin", "expected_units", "units_low"]
_HEADERS += ["units_high", "kind", "reason", "warnings"]


def recommendation_sheet(tx: Transaction, found: Recommendation) -> Sheet:
    rows = _rows(tx, found, {})
    return Sheet("Recommendation", _HEADERS, rows, [found.store, found.category, str(found.week)])


def chain_sheet(
    tx: Transaction, code: str, store: str | None, category: str | None, current_week: str | None
) -> Sheet:
    """What a plan would find now."""
    request = PlanRequest(current_week=current_week)
    check_request(tx, code, request)
    shelf_ids = [shelf.id for shelf in find_shelves(tx, *named(tx, code, store, category))]
    rows = _chain_rows(tx, code, decide_shelves(tx, shelf_ids, request, lambda _: None))
    return Sheet("Recommendations", _HEADERS, rows, [name for name in (code, store, category) if name])


def plan_sheet(
    tx: Transaction, plan_id: int, store: str | None, category: str | None, status: Status | None
) -> Sheet:
    outcomes = stored_outcomes(tx, plan_id, store, category, status)
    code = find_plan(tx, plan_id).season
    about = [name for name in (str(plan_id), code, store, category) if name]
    return Sheet("Plan", _HEADERS, _chain_rows(tx, code, outcomes), about)


def _chain_rows(tx: Transaction, code: str, outcomes: Iterable[Outcome]) -> Iterator[list[Value]]:
    """A shelf that can have no recommendation gets one row that says why."""
    names: dict[str, str | None] = {}
    for shelf in map(planned_shelf, sorted(outcomes, key=lambda shelf: (shelf.store, shelf.category))):
        if shelf.recommendation:
            yield from _rows(tx, shelf.recommendation, names)
        else:
            row = {"season": code, "store": shelf.store, "category": shelf.category, "warnings": shelf.detail}
            yield list(map(row.get, _HEADERS))


def _rows(tx: Transaction, found: Recommendation, names: dict[str, str | None]) -> Iterator[list[Value]]:
    """Once the week is committed, `change` follows the commitment, and `rank` shows what was recommended."""
    items = {item.sku: dict(item, rank=rank) for rank, item in enumerate(found.items, 1)}
    before = {*found.dropped, *(item.sku for item in found.items if item.change == "keep")}
    shown = set(items if found.committed is None else found.committed)
    others = sorted((shown | before) - items.keys())
    names |= {
        sku: product["name"] for sku, product in stored_products(tx, set(others) - names.keys()).items()
    }
    shared: dict[str, Any] = {name: getattr(found, name) for name in ("season", "store", "category", "week")}
    shared["status"] = "proposed" if found.committed is None else "committed"
    rows = []
    for sku in sorted([*items, *others], key=lambda sku: sku not in shown):
        changes = ("keep", "drop") if sku in before else ("add", "skip")
        rows.append(
            items.get(sku, {"sku": sku, "name": names.get(sku)}) | {"change": changes[sku not in shown]}
        )
    rows = rows or [{}]
    rows[0]["warnings"] = " ".join(found.warnings) or None
    return (list(map((shared | row).get, _HEADERS)) for row in rows)
