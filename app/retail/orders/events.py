"""Read the events after a cursor, or say why that would not be all of them."""

from typing import Any

from sqlalchemy import ColumnElement, Row, exists, select, true

from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict, Gone
from app.platform.notices import notice
from app.platform.paging import Paging
from app.platform.phrases import counted
from app.records.events.emitting import latest_id
from app.records.events.schemas import EventPage
from app.records.tables import event_stores, events, stores


def list_events(tx: Transaction, paging: Paging, after: int | None = None) -> EventPage:
    """Without `after`, from the oldest event that is kept."""
    latest, unread = latest_id(tx), select(events).where(events.c.id > (after or 0), _visible(tx))
    cure = f"Read the book of orders again, and then follow the events after {latest}."
    if after is not None and after > latest:
        detail = f"There is no event {after} yet. The cursor may be another database's, or newer than a "
        detail += f"backup that was restored. {cure}"
        raise Conflict(notice("cursor_ahead", detail, after=after, latest=latest))
    if after is not None and tx.first(unread.filter_by(is_expired=True).limit(1)):
        days = tx.settings.event_retention_days
        detail = f"Events are kept for {counted(days, 'day')}, and some after {after} are gone. {cure}"
        raise Gone(notice("cursor_expired", detail, after=after, latest=latest, days=days))
    rows = tx.all(unread.filter_by(is_expired=False).order_by(events.c.id).limit(paging.limit + 1))
    page = paging.page(rows, _event, lambda row: row.id)
    return EventPage.model_validate({**dict(page), "latest": latest})


def _event(row: Row[Any]) -> dict[str, Any]:
    data = row.data | {"week": row.week} if row.week else row.data
    return {"id": row.id, "time": row.time, "type": row.type, "data": data}


def _visible(tx: Transaction) -> ColumnElement[bool]:
    """As with jobs and imports, a confined key needs every one of the event's stores."""
    if tx.caller.stores is None:
        return true()
    own = tx.scalars(select(stores.c.id).where(tx.caller.sees(stores.c.name)))
    concerns, is_own = (
        exists().where(event_stores.c.event_id == events.c.id),
        event_stores.c.store_id.in_(own),
    )
    return concerns.where(is_own) & ~concerns.where(~is_own)
