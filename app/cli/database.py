"""Say which database a command uses, so that a second one is never made unseen."""

from pathlib import Path
from typing import TYPE_CHECKING

import typer

from app.platform.settings import Settings

if TYPE_CHECKING:
    from app.platform.database.engine import Database


def which_database(settings: Settings) -> str:
    """A sentence that names it, without a password. Ask before opening, which creates a missing file."""
    from app.platform.database.engine import Database

    database = Database(settings)
    database.close()
    url = database.url
    if database.is_postgresql:
        host = url.normalized_query.get("host", [url.host or "this machine"])[-1]
        port = f", port {url.port}" if url.port else ""
        return f"Using the PostgreSQL database {url.database} on {host}{port}."
    file = Path(url.database or "").resolve()
    if file.exists():
        return f"Using the database {file}."
    return f"Creating a new database, {file}. To use another, set NEXTSHELF_DATABASE_URL."


def open_named_database() -> "Database":
    """That of the settings. It is named on standard error, as standard output may be a key."""
    from app.opening import open_database

    typer.echo(which_database(settings := Settings()), err=True)
    return open_database(settings)
