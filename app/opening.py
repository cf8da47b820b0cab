"""Opening the database, without loading the web application."""

from psycopg.errors import InsufficientPrivilege
from sqlalchemy import select
from sqlalchemy.exc import ProgrammingError

from app.ledger.refresh import HISTORIES_OUTDATED, refresh_outdated_histories
from app.platform.database.engine import Database
from app.platform.database.fitness import require_fit
from app.platform.database.migrate import migrate
from app.platform.database.schema import configuration
from app.platform.errors import Forbidden
from app.platform.jobs.queue import prepare_queues
from app.platform.notices import notice
from app.platform.settings import Settings
from app.retail.calendar import set_calendar


def open_database(settings: Settings) -> Database:
    """The database, with its schema up to date."""
    database = Database(settings)
    require_fit(database)
    try:
        migrate(database)
        prepare_queues(database)
    except ProgrammingError as error:
        if not isinstance(error.orig, InsufficientPrivilege):
            raise
        cause = error.orig.diag.message_primary
        detail = f"PostgreSQL says: {cause}. Make the user the owner of the database."
        raise Forbidden(notice("database_not_owned", detail)) from None
    with database.reading() as tx:
        is_outdated = tx.scalar(
            select(configuration.c.name).where(configuration.c.name == HISTORIES_OUTDATED)
        )
        stored_calendar = tx.calendar.name
    if is_outdated:
        with database.writing() as tx:
            refresh_outdated_histories(tx)
    if settings.calendar and settings.calendar != stored_calendar:
        with database.writing() as tx:
            set_calendar(tx, settings.calendar)
    return database
