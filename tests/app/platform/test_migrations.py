from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import delete, insert

from app.opening import open_database
from app.platform.database.engine import Database
from app.platform.database.migrate import alembic_config, migrate
from app.platform.database.schema import configuration
from app.platform.settings import Settings
from app.records.tables import all_tables, observations


def test_the_migrations_build_the_tables_that_the_code_expects(blank_database_url):
    database = Database(Settings(database_url=blank_database_url))
    migrate(database)
    with database.reading() as tx:
        context = MigrationContext.configure(tx.connection, opts={"compare_type": True})
        assert compare_metadata(context, all_tables()) == []
    database.close()


def test_the_migrations_form_one_line():
    assert len(ScriptDirectory.from_config(alembic_config()).get_heads()) == 1


def test_history_that_a_release_read_without_its_zeros_is_read_again(shop, client, settings):
    shelf = shop.shelf(history_weeks=2)
    shelf.post(shelf.row(-1, "A", 2), shelf.row(0, "B", 3))
    with client.app.state.database.writing() as tx:
        tx.execute(delete(observations))
        tx.execute(insert(configuration).values(name="histories_outdated", value="yes"))
    open_database(settings).close()
    assert shelf.learned() == {"A": (2, 14), "B": (3, 7)}
