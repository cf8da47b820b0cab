"""Every test that takes `database_url` or `client` runs once on SQLite and once on PostgreSQL."""

import gc
import os
import shutil
import uuid
from contextlib import contextmanager
from datetime import date

import pytest
from fastapi.testclient import TestClient
from sqlalchemy import Dialect, Engine, create_engine, event, make_url

from app.main import create_app
from app.opening import open_database
from app.platform.settings import Settings
from tests.postgres import PostgresServer, find_binaries
from tests.shop import Shop

GIVEN_URL = os.environ.get("TEST_POSTGRESQL_URL")
HAS_POSTGRESQL = bool(GIVEN_URL or find_binaries())
NO_POSTGRESQL = "PostgreSQL tests were skipped: install its server binaries, or set TEST_POSTGRESQL_URL."


class CompiledStatements(dict):
    """One cache for all engines of a kind, or every test's new database would compile its SQL afresh."""

    @staticmethod
    def _shared(key):
        return tuple(type(part) if isinstance(part, Dialect) else part for part in key)

    def get(self, key, default=None):
        return super().get(self._shared(key), default)

    def __setitem__(self, key, compiled):
        super().__setitem__(self._shared(key), compiled)


COMPILED = CompiledStatements()


@event.listens_for(Engine, "engine_connect")
def share_compiled_statements(connection):
    connection.execution_options(compiled_cache=COMPILED)


def pytest_configure(config):
    if os.environ.get("REQUIRE_POSTGRESQL") and not HAS_POSTGRESQL:
        raise pytest.UsageError("REQUIRE_POSTGRESQL is set, but PostgreSQL was not found.")
    for name in [name for name in os.environ if name.startswith("NEXTSHELF_")]:
        del os.environ[name]


def pytest_collection_finish():
    """What was imported lasts the whole run, so the garbage collector need not keep visiting it."""
    gc.freeze()


def pytest_make_parametrize_id(val, argname):
    """Archives and workbooks hold the time at which they were made, and workers must agree on every id."""
    return argname if isinstance(val, bytes) else None


def pytest_terminal_summary(terminalreporter):
    if not HAS_POSTGRESQL:
        terminalreporter.write_line(NO_POSTGRESQL, yellow=True)


@pytest.fixture(autouse=True)
def today(monkeypatch):
    """A day after the tests' seasons, so that no expectation depends on when it is checked."""
    monkeypatch.setattr("app.platform.clock.today", lambda: date(2026, 10, 1))


@pytest.fixture(scope="session")
def postgres_url():
    if not HAS_POSTGRESQL:
        pytest.skip(NO_POSTGRESQL)
    if GIVEN_URL:
        yield make_url(GIVEN_URL).set(drivername="postgresql+psycopg")
    else:
        with PostgresServer() as server:
            yield make_url(server.url)


@contextmanager
def postgres_database(server_url, template="template0"):
    name = f"nextshelf_test_{uuid.uuid4().hex}"
    engine = create_engine(server_url, isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name} TEMPLATE {template}")
        yield server_url.set(database=name).render_as_string(hide_password=False)
        connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
    engine.dispose()


@pytest.fixture(scope="session")
def postgres_template(postgres_url):
    with postgres_database(postgres_url) as url:
        open_database(Settings(database_url=url)).close()
        yield make_url(url).database


@pytest.fixture(scope="session")
def sqlite_template(tmp_path_factory):
    path = tmp_path_factory.mktemp("template") / "nextshelf.db"
    open_database(Settings(database_url=f"sqlite:///{path}")).close()
    return path


@pytest.fixture(params=["sqlite", "postgresql"])
def backend(request):
    """Narrow it with `@pytest.mark.parametrize("backend", ["sqlite"])` where no database is involved."""
    return request.param


@pytest.fixture
def blank_database_url(backend, request, tmp_path):
    """A database without a schema."""
    if backend == "sqlite":
        yield f"sqlite:///{tmp_path / 'blank.db'}"
    else:
        with postgres_database(request.getfixturevalue("postgres_url")) as url:
            yield url


@pytest.fixture
def database_url(backend, request, tmp_path):
    """A database with the schema and no data."""
    if backend == "sqlite":
        yield f"sqlite:///{shutil.copy(request.getfixturevalue('sqlite_template'), tmp_path)}"
    else:
        server_url, template = map(request.getfixturevalue, ("postgres_url", "postgres_template"))
        with postgres_database(server_url, template) as url:
            yield url


@pytest.fixture
def settings(database_url):
    return Settings(database_url=database_url)


@pytest.fixture
def client(settings):
    with TestClient(create_app(settings), "http://127.0.0.1", client=("127.0.0.1", 50000)) as client:
        yield client


@pytest.fixture
def shop(client):
    return Shop(client)
