"""API keys: shown once, stored as digests."""

import hashlib
import secrets
from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import JSON, Column, ForeignKey, Integer, Row, Table, Text, insert, select, update

from app.platform.caller import LOCAL, Caller, Role
from app.platform.clock import now
from app.platform.database.schema import Timestamp, metadata
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict, NotFound, Problem, Unauthorized
from app.platform.fields import clean_name
from app.platform.notices import Notice, notice
from app.platform.phrases import suggestion

# A revoked key keeps its row: its name stays in the records, and the service stays locked.
api_keys = Table(
    "api_keys",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    Column("digest", Text, nullable=False, unique=True),
    Column("role", Text, nullable=False),
    Column("stores", JSON(none_as_null=True)),
    Column("created_at", Timestamp, nullable=False),
    Column("revoked_at", Timestamp),
    sqlite_autoincrement=True,
)

sessions = Table(
    "sessions",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("key_id", ForeignKey("api_keys.id"), nullable=False),
    Column("expires_at", Timestamp, nullable=False),
)


KEY_PREFIX = "nsk_"
CREATE_COMMAND = "nextshelf keys create NAME --role admin"


def digest(secret: str) -> str:
    """What is stored in place of a secret. That is 256 random bits, so a fast hash is enough."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def unauthorized(cause: Notice) -> Unauthorized:
    return Unauthorized(cause, headers={"WWW-Authenticate": "Bearer"})


def create_key(tx: Transaction, name: str, role: Role, stores: Iterable[str] | None = None) -> str:
    """Store a new key, and return its secret."""
    try:
        name = clean_name(name)
        confined_to = None if stores is None else sorted({clean_name(store) for store in stores})
    except ValueError as error:
        detail = f"The name of the key or of a store cannot be used. {error}"
        raise Problem(notice("key_name_invalid", detail)) from None
    tx.lock_catalog()
    if name == LOCAL.name or tx.first(select(api_keys.c.id).where(api_keys.c.name == name)):
        detail = f"The name {name!r} is taken, and records refer to it. Choose another."
        raise Conflict(notice("key_name_taken", detail, key=name))
    secret = KEY_PREFIX + secrets.token_hex(32)
    key = {"name": name, "digest": digest(secret), "role": role, "stores": confined_to, "created_at": now()}
    tx.execute(insert(api_keys), key)
    return secret


def list_keys(tx: Transaction) -> Sequence[Row[Any]]:
    return tx.all(select(api_keys).order_by(api_keys.c.id))


def revoke_key(tx: Transaction, name: str) -> None:
    names = tx.scalars(select(api_keys.c.name))
    if name not in names:
        detail = f"No key is named {name!r}.{suggestion(name, names)} See `nextshelf keys list`."
        raise NotFound(notice("key_name_unknown", detail, key=name))
    in_force = update(api_keys).where(api_keys.c.name == name, api_keys.c.revoked_at.is_(None))
    tx.execute(in_force.values(revoked_at=now()))


def has_keys(tx: Transaction) -> bool:
    return tx.first(select(api_keys.c.id).limit(1)) is not None


def find_key(tx: Transaction, secret: str) -> Row[Any]:
    key = tx.first(select(api_keys).where(api_keys.c.digest == digest(secret)))
    if key is None:
        raise unauthorized(notice("key_unknown", "This key is not known. Check that all of it was copied."))
    if key.revoked_at:
        raise unauthorized(notice("key_revoked", "This key has been revoked. Ask for a new one."))
    return key


def caller_of(key: Row[Any]) -> Caller:
    return Caller(key.name, key.role, None if key.stores is None else frozenset(key.stores))


def caller_with_key(tx: Transaction, secret: str) -> Caller:
    return caller_of(find_key(tx, secret))
