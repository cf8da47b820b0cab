from sqlalchemy import JSON, BigInteger, Column, Double, ForeignKey, Index, Integer, Table, Text

from app.platform.database.schema import Timestamp, metadata

UNFINISHED = ("queued", "running")

jobs = Table(
    "jobs",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("subject", Text),
    Column("status", Text, nullable=False, index=True),
    Column("progress", Double, nullable=False),
    # Both are JSON, which the kind's own models read and write.
    Column("arguments", Text, nullable=False),
    Column("result", Text),
    Column("error", Text),
    # The notice that `error` is from.
    Column("cause", JSON(none_as_null=True)),
    Column("created_by", Text, nullable=False),
    Column("caller_role", Text, nullable=False),
    Column("caller_stores", JSON(none_as_null=True)),
    Column("created_at", Timestamp, nullable=False),
    Column("started_at", Timestamp),
    Column("finished_at", Timestamp),
    # A part of a job that was split among workers. It is removed when that job ends.
    Column("parent_id", ForeignKey("jobs.id", ondelete="CASCADE"), index=True),
    Column("stage", Integer),
    Index(None, "subject", "kind"),
    sqlite_autoincrement=True,
)

# The stores that a job concerns. One without any concerns the whole chain.
job_stores = Table(
    "job_stores",
    metadata,
    Column("job_id", ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    Column("store", Text, primary_key=True),
)

workers = Table(
    "workers",
    metadata,
    Column("id", Text, primary_key=True),
    # Milliseconds since 1970 by the database's clock. Past it, the worker counts as dead.
    Column("alive_until", BigInteger, nullable=False),
)
