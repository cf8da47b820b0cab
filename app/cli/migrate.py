"""`nextshelf migrate`."""

from contextlib import closing
from typing import Annotated

import typer

from app.platform.settings import Settings


def migrate(
    source_url: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="URL", help="Then copy that database into this one, which must be empty."
        ),
    ] = None,
) -> None:
    """Bring the schema up to date. `serve` and `worker` do that too."""
    from app.cli.copying import copy_database, require_copyable
    from app.opening import open_database
    from app.platform.database.engine import Database
    from app.platform.phrases import counted

    if source_url is None:
        open_database(Settings()).close()
        return typer.echo("The schema is up to date.")
    with closing(Database(Settings(database_url=source_url, database_password_file=None))) as source:
        require_copyable(source)
        with closing(open_database(Settings())) as target:
            return typer.echo(f"Copied {counted(copy_database(source, target), 'row')}.")
