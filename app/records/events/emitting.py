"""Write events in the transaction of the change that they tell of.

They are numbered and inserted as its very last step, under a lock that the commit releases. So an id is
never visible before a lower one, and the lock's holder has no other lock left to wait for.
"""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import func, select

from app.platform.clock import now
from app.platform.database.bulk import insert_rows, stored_time
from app.platform.database.transaction import Transaction
from app.platform.digests import stamp_of
from app.records.events.retention import expire_events
from app.records.events.schemas import EventData, EventType
from app.records.tables import event_stores, events

_NUMBERING_LOCK = int.from_bytes(b"nxshelfE")


class _Pending(NamedTuple):
    type: EventType
    data: str
    week: date | None
    store_ids: list[int]
    audience: int


def emit(tx: Transaction, type: EventType, data: EventData, store_ids: Iterable[int] = ()) -> None:
    """A confined key sees the event if it has all of `store_ids`. Without any, it is the whole chain's."""
    ids = sorted(set(store_ids))
    audience = stamp_of(repr(ids), signed=True)
    text = data.model_dump_json(exclude={"week"})
    tx.defer(_write, _Pending(type, text, getattr(data, "week", None), ids, audience))


def latest_id(tx: Transaction) -> int:
    """0 before the first event. Expiry always leaves the newest row, so no id is given twice."""
    return tx.scalar(select(func.max(events.c.id))) or 0


def _write(tx: Transaction, pending: Sequence[_Pending]) -> None:
    expire_events(tx, len(pending))
    if tx.is_postgresql:
        tx.execute(select(func.pg_advisory_xact_lock(_NUMBERING_LOCK)))
    numbered, time = list(enumerate(pending, latest_id(tx) + 1)), stored_time(tx, now())
    rows = (
        (id, time, one.type, one.data, one.week and one.week.isoformat(), one.audience, False)
        for id, one in numbered
    )
    insert_rows(tx, events, events.c.keys(), rows)
    concerned = ((id, store_id) for id, one in numbered for store_id in one.store_ids)
    insert_rows(tx, event_stores, event_stores.c.keys(), concerned)
