"""Tell followers that a store has another name, or has taken in another store."""

from sqlalchemy import delete, select, update

from app.platform.database.transaction import Transaction
from app.records.events.emitting import emit
from app.records.events.retention import hold_off_expiry
from app.records.events.schemas import StoreEventData
from app.records.tables import commitment_history, event_stores


def announce_store(
    tx: Transaction, store_id: int, name: str, former_name: str, merged_id: int | None = None
) -> None:
    """Emit `store.renamed`, or with `merged_id` `store.merged`.

    The store then inherits the other's events and history of commitments. So call this before the other
    is deleted, with the catalog locked.
    """
    if merged_id is not None:
        hold_off_expiry(tx)
        own = event_stores.alias().c
        is_shared = event_stores.c.event_id.in_(select(own.event_id).where(own.store_id == store_id))
        tx.execute(delete(event_stores).where(event_stores.c.store_id == merged_id, is_shared))
        for table in (event_stores, commitment_history):
            tx.execute(update(table).where(table.c.store_id == merged_id).values(store_id=store_id))
    data = StoreEventData(store=name, former_name=former_name)
    emit(tx, "store.renamed" if merged_id is None else "store.merged", data, [store_id])
