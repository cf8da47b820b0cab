import pytest
from typer.testing import CliRunner

from app.cli import cli
from app.cli.database import which_database
from app.platform.settings import Settings


@pytest.mark.parametrize("command", ["keys list", "keys create erp", "migrate"])
def test_a_command_says_which_database_it_uses_and_when_that_is_new(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("NEXTSHELF_DATABASE_URL", raising=False)
    monkeypatch.setattr("app.platform.access.keyring.MEMORY_SECONDS", 0)
    file = tmp_path.resolve() / "nextshelf.db"
    first, second = CliRunner().invoke(cli, command), CliRunner().invoke(cli, "keys list")
    assert first.exit_code == 0
    assert f"Creating a new database, {file}." in first.output
    assert f"Using the database {file}." in second.output


@pytest.mark.parametrize(
    "url", ["postgresql://me:secret@db:5433/shop", "postgres://db:5433/shop?password=secret"]
)
def test_a_postgresql_database_is_named_without_its_password(url):
    assert (
        which_database(Settings(database_url=url)) == "Using the PostgreSQL database shop on db, port 5433."
    )
