"""Read the history of commitments."""

from typing import Any

from sqlalchemy import Row, exists, select

from app.platform.database.transaction import Transaction
from app.platform.paging import Page, Paging
from app.records.seasons import find_season
from app.records.tables import categories, stores
from app.records.tables import commitment_history as history
from app.retail.orders.filters import matching
from app.retail.orders.schemas import HistoryEntry, OrderFilter


def list_history(tx: Transaction, paging: Paging, wanted: OrderFilter) -> Page[HistoryEntry]:
    """Oldest first."""
    (after,) = paging.after_numbers(1) or (0,)
    query = (
        select(history, stores.c.name.label("store"), categories.c.name.label("category"))
        .select_from(history.join(stores).join(categories, categories.c.id == history.c.category_id))
        .where(history.c.id > after, *matching(tx, wanted, history.c.week))
    )
    if wanted.season is not None:
        query = query.where(history.c.season == wanted.season)
    rows = tx.all(query.order_by(history.c.id).limit(paging.limit + 1))
    # A deleted season is still known here.
    if (
        not rows
        and wanted.season
        and not tx.scalar(select(exists().where(history.c.season == wanted.season)))
    ):
        find_season(tx, wanted.season)
    return paging.page(rows, _entry, lambda row: row.id)


def _entry(row: Row[Any]) -> HistoryEntry:
    action = "taken_back" if row.skus is None else "committed"
    return HistoryEntry.model_validate({**row._asdict(), "action": action, "skus": row.skus or []})
