"""Settle a backtest's defaults, and refuse one that the stored sales cannot support."""

from datetime import date, timedelta

import numpy as np
from sqlalchemy import ColumnElement, select

from app.ledger.reports import Report, load_frontiers
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput, NotFound
from app.platform.fields import LONGEST_SEASON
from app.platform.phrases import counted, listed
from app.records.shelves import too_many_candidates
from app.records.stores import find_store
from app.records.tables import categories, reports, stores
from app.studies.backtests.records import available_products, find_category
from app.studies.backtests.schemas import BacktestDesign, BacktestRequest
from core.backtest.splits import candidate_count

_USUAL_WEEKS, _USUAL_SLOTS = 26, 30
# With fewer weeks than this, none are set aside as history.
_FEWEST_WEEKS_TO_HALVE = 8


def design_of(tx: Transaction, request: BacktestRequest) -> BacktestDesign:
    visible = _visible(tx, request.store)
    category = request.category or _only_category(tx, visible)
    category_id, catalog = find_category(tx, category)
    reported = _closed_weeks(tx, visible & (reports.c.category_id == category_id))
    if not reported:
        place = f" in the store {request.store!r}" if request.store else ""
        raise InvalidInput.at(
            "category", f"No complete week of sales is stored for {category!r}{place}. Post some first."
        )
    weeks = _weeks(tx, request, sorted({week for _, week in reported}))
    names = sorted({store for store, week in reported if weeks[0] <= week <= weeks[-1]})
    if not names:
        raise InvalidInput.at(
            "first_week", f"Nothing is recorded from {weeks[0]} to {weeks[-1]}. Choose other weeks."
        )
    candidates = candidate_count(int(available_products(catalog, weeks).any(axis=0).sum()))
    if refusal := too_many_candidates(tx, candidates):
        raise InvalidInput.at("category", refusal)
    chosen = np.linspace(0, len(names) - 1, min(len(names), request.splits)).round().astype(int)
    return BacktestDesign(
        **request.model_dump(include={"lead_time", "own_history", "availability", "splits", "seed"}),
        category=category,
        stores=[names[position] for position in chosen],
        slots=_slots(request, candidates),
        weeks=weeks,
        policies=list(dict.fromkeys(request.policies)),
    )


def _visible(tx: Transaction, store: str | None) -> ColumnElement[bool]:
    try:
        return tx.caller.sees(stores.c.name) if store is None else stores.c.id == find_store(tx, store)
    except NotFound as unknown:
        raise InvalidInput.at("store", unknown.detail) from None


def _only_category(tx: Transaction, visible: ColumnElement[bool]) -> str:
    selling = select(reports.c.category_id).join(stores, stores.c.id == reports.c.store_id).where(visible)
    names = sorted(tx.scalars(select(categories.c.name).where(categories.c.id.in_(selling))))
    if not names:
        raise InvalidInput.at("category", "There are no sales to replay. Post some first.")
    if len(names) > 1:
        raise InvalidInput.at(
            "category", f"Name the category to replay: {listed([repr(name) for name in names])}."
        )
    return names[0]


def _closed_weeks(tx: Transaction, wanted: ColumnElement[bool]) -> list[tuple[str, date]]:
    query = select(stores.c.id, stores.c.name, reports.c.week, reports.c.complete, reports.c.last_day)
    rows = tx.all(query.join_from(reports, stores, stores.c.id == reports.c.store_id).where(wanted))
    frontiers = load_frontiers(tx, {row.id for row in rows})
    return [
        (name, week)
        for store_id, name, week, complete, last_day in rows
        if not Report(complete, last_day).is_open(week.toordinal(), frontiers.get(store_id))
    ]


def _weeks(tx: Transaction, request: BacktestRequest, reported: list[date]) -> list[date]:
    earliest, latest = reported[0], reported[-1]
    span = f"Sales run from the week of {earliest} to that of {latest}."
    first = earliest if request.first_week is None else tx.parse_week("first_week", request.first_week)
    if not earliest <= first <= latest:
        raise InvalidInput.at("first_week", f"{span} Start within them.")
    left = (latest - first).days // 7 + 1
    if request.weeks and request.weeks > left:
        raise InvalidInput.at("weeks", f"{span} Replay at most {counted(left, 'week')} from {first}.")
    count = request.weeks or min(left, LONGEST_SEASON)
    if request.first_week is None:
        if request.weeks is None and len(reported) >= _FEWEST_WEEKS_TO_HALVE:
            count = min(_USUAL_WEEKS, left // 2)
        first = latest - timedelta(weeks=count - 1)
    if request.lead_time >= count:
        raise InvalidInput.at(
            "lead_time",
            f"A lead time of {request.lead_time} leaves nothing to decide in {counted(count, 'week')}. "
            "Shorten it, or replay more weeks.",
        )
    return [first + timedelta(weeks=week) for week in range(count)]


def _slots(request: BacktestRequest, candidates: int) -> int:
    if candidates < 2:
        raise InvalidInput.at(
            "category",
            "Fewer than 3 products have a positive margin and are available in these weeks. "
            "Give the products a unit_margin, or a price and a cost.",
        )
    slots = request.slots or min(max(candidates // 10, 1), _USUAL_SLOTS)
    if slots >= candidates:
        raise InvalidInput.at(
            "slots",
            f"A split has {candidates:,} candidates, half of the products, so {slots:,} slots leave nothing "
            f"to choose. Give at most {candidates - 1:,}.",
        )
    return slots
