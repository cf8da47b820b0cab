"""Bring the schema up to date."""

from functools import cache
from importlib import resources

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import func, select

from app.platform.database.engine import Database
from app.platform.errors import Conflict
from app.platform.notices import notice

_MIGRATION_LOCK = int.from_bytes(b"nxshelfM")


def alembic_config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(resources.files("migrations")).replace("%", "%%"))
    return config


@cache
def _latest_revision() -> str | None:
    return ScriptDirectory.from_config(alembic_config()).get_current_head()


def is_up_to_date(database: Database) -> bool:
    with database.reading() as tx:
        return MigrationContext.configure(tx.connection).get_current_revision() == _latest_revision()


def migrate(database: Database, revision: str = "head") -> None:
    """Upgrade the schema in one transaction, under a lock, so that two services can start together."""
    # Usually there is nothing to do, and then no need to wait for a long import's lock.
    if is_up_to_date(database):
        return
    config = alembic_config()
    with database.writing() as tx:
        if tx.is_postgresql:
            tx.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        current = MigrationContext.configure(tx.connection).get_current_revision()
        known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
        if current is not None and current not in known:
            detail = f"A newer nextshelf wrote this database (schema {current}). Upgrade nextshelf."
            raise Conflict(notice("database_newer", detail))
        config.attributes["connection"] = tx.connection
        command.upgrade(config, revision)
