"""Run by Alembic, from `nextshelf migrate` or from the `alembic` command."""

from typing import Any

from alembic import context
from sqlalchemy import Connection

from app.platform.database.engine import Database
from app.platform.settings import Settings
from app.records.tables import all_tables


def run(connection: Connection) -> None:
    tables = all_tables()

    def is_ours(name: str | None, kind: str, parents: Any) -> bool:
        """The job runner keeps its own tables in the same database."""
        return kind != "table" or name in tables.tables

    context.configure(connection, target_metadata=tables, include_name=is_ours, render_as_batch=True)
    with context.begin_transaction():
        context.run_migrations()


if "connection" in context.config.attributes:
    run(context.config.attributes["connection"])
else:
    with Database(Settings()).writing() as tx:
        run(tx.connection)
