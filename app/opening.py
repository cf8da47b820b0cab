"""Opening the database, without loading the web application."""

from psycopg.errors import InsufficientPrivilege
from sqlalchemy.exc import ProgrammingError

from app.platform.database.engine import Database
from app.platform.database.migrate import migrate
from app.platform.errors import Forbidden
from app.platform.jobs.queue import prepare_queues
from app.platform.notices import notice
from app.platform.settings import Settings
from app.retail.calendar import set_calendar


def open_database(settings: Settings) -> Database:
    """The database, with its schema up to date."""
    database = Database(settings)
    try:
        migrate(database)
        prepare_queues(database)
    except ProgrammingError as error:
        if not isinstance(error.orig, InsufficientPrivilege):
            raise
        cause = error.orig.diag.message_primary
        detail = f"PostgreSQL says: {cause}. Make the user the owner of the database."
        raise Forbidden(notice("database_not_owned", detail)) from None
    if settings.calendar:
        with database.writing() as tx:
            set_calendar(tx, settings.calendar)
    return database
