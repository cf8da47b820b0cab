from sqlalchemy import JSON, Boolean, Column, Integer, LargeBinary, Table, Text

from app.platform.database.schema import Timestamp, metadata

idempotency_keys = Table(
    "idempotency_keys",
    metadata,
    Column("caller", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("fingerprint", Text, nullable=False),
    Column("status", Integer, nullable=False),
    Column("headers", JSON, nullable=False),
    Column("body", LargeBinary, nullable=False),
    # False while the request waits for its job, and may yet give another reply.
    Column("final", Boolean, nullable=False),
    Column("created_at", Timestamp, nullable=False, index=True),
)
