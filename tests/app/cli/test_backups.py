"""The recipes of docs/operations/running.md, run as they stand there while the service is up."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import select, text

from app.cli.copying import copy_database, require_copyable
from app.opening import open_database
from app.platform.database.engine import Database
from app.platform.errors import Conflict, Forbidden, NotFound
from app.platform.settings import Settings
from app.records.tables import all_tables
from tests.faults.chain import assert_beliefs_replay_the_ledger, open_chain, sales
from tests.postgres import PostgresServer, find_binaries
from tests.processes import ROOT
from tests.serving import serving

needs_binaries = pytest.mark.skipif(not find_binaries(), reason="It needs PostgreSQL's own commands.")


@pytest.fixture(scope="module")
def server():
    with PostgresServer() as server:
        yield server


def follow_recipe(heading, folder, server=None, database=None):
    manual = (ROOT / "docs/operations/running.md").read_text()
    recipe = re.search(rf"### {heading}\n.*?```sh\n(.*?)```", manual, re.DOTALL)[1]
    path = [Path(sys.executable).parent, find_binaries() or folder, os.environ["PATH"]]
    variables = {"PATH": os.pathsep.join(map(str, path))}
    if server:
        variables |= {
            "PGHOST": "127.0.0.1",
            "PGPORT": str(server.port),
            "PGUSER": "postgres",
            "PGDATABASE": database,
        }
    done = subprocess.run(["sh", "-ec", recipe], cwd=folder, env=os.environ | variables, capture_output=True)
    assert done.returncode == 0, done.stderr


def fill(client):
    """Shelf 3 is deleted, and a plan is left in the queue."""
    open_chain(client, stores=3, products=6)
    for units in (4, 2.5):
        client.post(
            "/v1/sales", json={"sales": sales(range(2), range(4), range(2), units)}
        ).raise_for_status()
    odd = {"sku": "é\\N\"'", "category": "Hats", "unit_margin": 0.1, "attributes": {"a\\b": "null"}}
    client.post(
        "/v1/products", json={"products": [odd | {"available_from": "2026-03-04"}]}
    ).raise_for_status()
    client.put("/v1/shelves/1/assortments/2026-W14", json={"skus": ["P0"]}).raise_for_status()
    client.delete("/v1/shelves/3").raise_for_status()
    client.post("/v1/seasons/SS26/plans?wait=0", json={}).raise_for_status()


def contents(url):
    with closing(Database(Settings(database_url=url))) as database, database.reading() as tx:
        return {name: sorted(map(repr, tx.all(select(table)))) for name, table in all_tables().tables.items()}


def assert_is_a_working_copy(url, original_url):
    assert contents(url) == contents(original_url)
    with serving(url) as client:
        assert client.get("/v1/jobs/1?wait=90").json()["result"]["planned"] == 2
        shelf = {"season": "SS26", "store": "S9", "category": "Tops", "slots": 1, "lead_time": 0}
        assert client.post("/v1/shelves", json=shelf | {"prior": {"shape": 2, "rate": 1}}).json()["id"] == 4
        assert client.post("/v1/sales", json={"sales": sales([0, 9], [0], [1], 8)}).json()["import_id"] == 5
        assert_beliefs_replay_the_ledger(client)


def test_sqlite_is_backed_up(sqlite_template, tmp_path):
    url = f"sqlite:///{shutil.copy(sqlite_template, tmp_path / 'nextshelf.db')}"
    with serving(url, worker=False) as client:
        fill(client)
        follow_recipe("SQLite", tmp_path)
    assert_is_a_working_copy(f"sqlite:///{tmp_path / 'backup.db'}", url)


@needs_binaries
def test_sqlite_moves_to_postgresql_which_is_then_backed_up_and_restored(sqlite_template, server, tmp_path):
    url = f"sqlite:///{shutil.copy(sqlite_template, tmp_path / 'nextshelf.db')}"
    moved = server.url.removesuffix("postgres") + "moved"
    with serving(url, worker=False) as client:
        fill(client)
    follow_recipe("From SQLite to PostgreSQL", tmp_path, server, "moved")
    with serving(moved, worker=False):
        follow_recipe("PostgreSQL", tmp_path, server, "moved")
    assert_is_a_working_copy(moved, url)
    assert_is_a_working_copy(f"{moved}_restored", url)


def test_a_copy_overwrites_nothing(client, database_url, sqlite_template, tmp_path):
    open_chain(client, stores=1, products=1)
    before = contents(database_url)
    with closing(Database(Settings(database_url=f"sqlite:///{tmp_path / 'source.db'}"))) as source:
        with pytest.raises(NotFound, match="There is no file"):
            require_copyable(source)
        (tmp_path / "source.db").touch()
        with pytest.raises(Conflict, match="nextshelf migrate"):
            require_copyable(source)
    source_url = f"sqlite:///{shutil.copy(sqlite_template, tmp_path / 'empty.db')}"
    with (
        closing(Database(Settings(database_url=source_url))) as source,
        pytest.raises(Conflict, match="already"),
    ):
        copy_database(source, client.app.state.database)
    assert contents(database_url) == before


def test_the_manual_lists_every_setting():
    manual = (ROOT / "docs/operations/running.md").read_text()
    assert [name for name in Settings.model_fields if f"`{name.upper()}`" not in manual] == []


@needs_binaries
def test_a_user_who_may_not_create_tables_is_told_the_cure(server):
    with closing(Database(Settings(database_url=server.url))) as database, database.writing() as tx:
        tx.execute(text("CREATE USER guest; REVOKE CREATE ON SCHEMA public FROM PUBLIC"))
    with pytest.raises(Forbidden, match="Make the user the owner"):
        open_database(Settings(database_url=server.url.replace("postgres@", "guest@")))
