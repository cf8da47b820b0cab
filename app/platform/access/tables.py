from sqlalchemy import JSON, Column, ForeignKey, Integer, Table, Text

from app.platform.database.schema import Timestamp, metadata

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
