from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from app.platform.database.engine import Database
from app.platform.database.migrate import alembic_config, migrate
from app.platform.settings import Settings
from app.records.tables import all_tables


def test_the_migrations_build_the_tables_that_the_code_expects(blank_database_url):
    database = Database(Settings(database_url=blank_database_url))
    migrate(database)
    with database.reading() as tx:
        context = MigrationContext.configure(tx.connection, opts={"compare_type": True})
        assert compare_metadata(context, all_tables()) == []
    database.close()


def test_the_migrations_form_one_line():
    assert len(ScriptDirectory.from_config(alembic_config()).get_heads()) == 1
