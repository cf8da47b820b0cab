"""Starting on a database that is unfit, busy, or set up otherwise than by default."""

import sqlite3
from contextlib import closing

import pytest
from dbos._dbos import _get_dbos_instance
from sqlalchemy import func, make_url, select, text

from app.opening import open_database
from app.platform.database.engine import Database
from app.platform.errors import Problem
from app.platform.jobs.worker import Worker
from app.platform.settings import Settings
from tests.conftest import postgres_database

on_postgresql = pytest.mark.parametrize("backend", ["postgresql"])
on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])


def test_a_url_must_name_its_database(postgres_url):
    nameless = postgres_url._replace(database=None)
    with pytest.raises(Problem, match="names no database"):
        open_database(Settings(database_url=nameless.render_as_string(hide_password=False)))
    in_query = nameless.update_query_dict({"dbname": "shop"}).render_as_string(hide_password=False)
    assert Database(Settings(database_url=in_query)).url.database == "shop"


@pytest.mark.parametrize("encoding", ["WIN1252", "SQL_ASCII"])
def test_an_encoding_that_cannot_hold_every_name_is_refused(postgres_url, encoding):
    with (
        postgres_database(postgres_url, f"template0 ENCODING '{encoding}' LOCALE 'C'") as url,
        pytest.raises(Problem, match=f"encoding is {encoding}, and UTF8 is needed"),
    ):
        open_database(Settings(database_url=url))


@on_sqlite
def test_an_old_sqlite_is_refused(settings, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(Problem, match=r"SQLite 3\.34\.1, and 3\.35 or later"):
        open_database(settings)


@on_postgresql
def test_writers_read_what_is_committed_whatever_the_servers_default(settings):
    with closing(Database(settings)) as database, database.writing() as tx:
        default = "default_transaction_isolation = 'repeatable read'"
        tx.connection.exec_driver_sql(f"ALTER DATABASE {database.url.database} SET {default}")
    with closing(Database(settings)) as database:
        levels = []
        for transaction in (database.writing, database.reading, database.writing):
            with transaction() as tx:
                levels.append(tx.scalar(select(func.current_setting("transaction_isolation"))))
    assert levels == ["read committed", "repeatable read", "read committed"]


@on_sqlite
def test_a_start_does_not_wait_for_a_long_write(settings):
    with (
        closing(Database(settings)) as busy,
        busy.writing(),
        closing(open_database(settings.model_copy(update={"calendar": "iso"}))) as opened,
        opened.reading() as tx,
    ):
        assert tx.calendar.name == "iso"


@on_postgresql
def test_the_queues_connections_give_up_on_a_silent_server_too(settings):
    url = make_url(settings.database_url).update_query_dict({"keepalives_count": "7"})
    with closing(Database(Settings(database_url=url.render_as_string(hide_password=False)))) as database:
        worker = Worker(database)
        worker.start()
        try:
            with _get_dbos_instance()._sys_db.engine.connect() as connection:
                options = connection.connection.driver_connection.info.get_parameters()
        finally:
            worker.stop()
    assert (options["keepalives_idle"], options["keepalives_count"]) == ("10", "7")


@on_postgresql
def test_a_connection_that_the_server_has_closed_is_replaced_unseen(settings):
    with closing(Database(settings)) as database, closing(Database(settings)) as other:
        with database.reading() as tx:
            backend_id = tx.scalar(select(func.pg_backend_pid()))
        with other.reading() as tx:
            assert tx.scalar(select(func.pg_terminate_backend(backend_id, 60_000)))
        with database.reading() as tx:
            assert tx.scalar(select(func.pg_backend_pid())) != backend_id


@on_postgresql
def test_a_query_that_snapshots_repeat_stays_prepared(settings):
    with closing(Database(settings)) as database:
        for _ in range(8):
            with database.reading() as tx:
                prepared = tx.scalar(text("SELECT count(*) FROM pg_prepared_statements"))
    assert prepared == 1
