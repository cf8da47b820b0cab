"""Remove old events, but remember enough to tell a reader whether it has missed any of its own.

Of the expired events that concern the same stores, the latest stays as a marker, which is never listed.
"""

from datetime import timedelta
from itertools import takewhile

from sqlalchemy import delete, func, select, update

from app.platform.clock import now
from app.platform.database.transaction import Transaction
from app.records.tables import event_stores, events

_EXPIRY_LOCK = int.from_bytes(b"nxshelfX")
_BACKLOG_AT_A_TIME = 5000


def expire_events(tx: Transaction, arriving: int) -> None:
    """A write expires a few more than it adds: that keeps up, and no one request pays for a long backlog."""
    expiry = now() - timedelta(days=tx.settings.event_retention_days)
    oldest = select(events.c.id, events.c.time).filter_by(is_expired=False).order_by(events.c.id)
    if (first := tx.first(oldest.limit(1))) is None or first.time >= expiry:
        return
    if tx.is_postgresql and not tx.scalar(select(func.pg_try_advisory_xact_lock(_EXPIRY_LOCK))):
        return
    rows = tx.all(oldest.limit(arriving + _BACKLOG_AT_A_TIME))
    if not (old := list(takewhile(lambda row: row.time < expiry, rows))):
        return
    tx.execute(update(events).where(events.c.id.between(old[0].id, old[-1].id)).values(is_expired=True))
    expired = events.alias().c
    markers = select(func.max(expired.id)).where(expired.id <= old[-1].id).group_by(expired.audience)
    for column in (event_stores.c.event_id, events.c.id):
        tx.execute(delete(column.table).where(column <= old[-1].id, column.not_in(markers)))


def hold_off_expiry(tx: Transaction) -> None:
    """For a writer that changes stored events, which would otherwise lock them in another order."""
    if tx.is_postgresql:
        tx.execute(select(func.pg_advisory_xact_lock(_EXPIRY_LOCK)))
