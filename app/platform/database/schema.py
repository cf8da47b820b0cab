"""What every table builds on, and the table of the database's own settings."""

import secrets
from datetime import UTC, datetime

from sqlalchemy import Column, DateTime, Dialect, MetaData, Table, Text, TypeDecorator

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)


class Timestamp(TypeDecorator[datetime]):
    """A moment in UTC. SQLite would otherwise hand it back without a zone."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


def new_version() -> int:
    """A stamp for caches. A counter would repeat after a rollback; 40 bits can be summed in SQL."""
    return secrets.randbits(40)


configuration = Table(
    "configuration",
    metadata,
    Column("name", Text, primary_key=True),
    Column("value", Text, nullable=False),
)
