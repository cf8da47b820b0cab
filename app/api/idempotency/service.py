"""The first reply to each of a caller's keys."""

from dataclasses import asdict, dataclass
from datetime import timedelta

from sqlalchemy import delete, insert, select, update
from sqlalchemy.exc import IntegrityError

from app.platform.clock import now
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict
from app.platform.notices import notice
from app.records.tables import idempotency_keys


@dataclass(frozen=True)
class Reply:
    fingerprint: str
    """Of the request that it answered."""
    status: int
    headers: dict[str, str]
    body: bytes
    final: bool = True


class StillInFlight(Conflict):
    def __init__(self) -> None:
        detail = "A request with this Idempotency-Key is still running. "
        detail += "Send it again in a moment for its reply."
        super().__init__(notice("request_in_flight", detail), headers={"Retry-After": "1"})


def find_reply(tx: Transaction, key: str) -> Reply | None:
    row = tx.first(select(idempotency_keys).filter_by(caller=tx.caller.name, key=key))
    return row and Reply(row.fingerprint, row.status, row.headers, row.body, row.final)


def add_reply(tx: Transaction, key: str, reply: Reply) -> None:
    """Store a key's first reply. A second fails, so a write happens once even if its key's lock was lost."""
    expired = idempotency_keys.c.created_at < now() - timedelta(days=tx.settings.idempotency_days)
    tx.execute(delete(idempotency_keys).where(expired))
    try:
        tx.execute(
            insert(idempotency_keys).values(caller=tx.caller.name, key=key, created_at=now(), **asdict(reply))
        )
    except IntegrityError:
        raise StillInFlight from None


def replace_reply(tx: Transaction, key: str, reply: Reply) -> None:
    tx.execute(update(idempotency_keys).filter_by(caller=tx.caller.name, key=key).values(asdict(reply)))
