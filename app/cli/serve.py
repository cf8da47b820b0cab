"""The commands that run the service: `serve`, `worker` and `migrate`."""

import logging
import signal
import sys
from contextlib import closing
from typing import Annotated

import typer

from app.cli.database import open_named_database, which_database
from app.platform.settings import Settings

logger = logging.getLogger("nextshelf.server")

Host = Annotated[str, typer.Option(help="Any but loopback needs an API key.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")]


def serve(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    worker: Annotated[bool, typer.Option(help="Run jobs too, or leave them to `nextshelf worker`.")] = True,
    wait_for_key: Annotated[
        bool, typer.Option("--wait-for-key", help="If the host needs a key, wait until one is created.")
    ] = False,
) -> None:
    """Bring the schema up to date, and serve the API and the pages."""
    run_server(Settings(), host, port, worker=worker, wait_for_key=wait_for_key)


def run_server(
    settings: Settings, host: str, port: int, *, worker: bool = True, wait_for_key: bool = False
) -> None:
    from app.cli.server import listen, require_key_beyond_loopback
    from app.cli.worker_process import ChildWorker
    from app.main import create_app
    from app.platform.logs import configure_logging

    configure_logging(settings)
    logger.info(which_database(settings))
    # This holds until uvicorn listens, and again once it has stopped and raises the signal anew.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(0))
    app = create_app(settings, ChildWorker if worker else None)
    require_key_beyond_loopback(app.state.database, host, wait=wait_for_key)
    listen(app, host, port)


def worker() -> None:
    """Run jobs from the database. Start as many as you like, on any machine that reaches it."""
    from app.cli.worker_process import work_until_stopped
    from app.opening import open_database
    from app.platform.logs import configure_logging

    settings = Settings()
    configure_logging(settings)
    logger.info(which_database(settings))
    work_until_stopped(open_database(settings))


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
    from app.platform.database.engine import Database
    from app.platform.phrases import counted

    if source_url is None:
        open_named_database().close()
        return typer.echo("The schema is up to date.")
    with closing(Database(Settings(database_url=source_url, database_password_file=None))) as source:
        require_copyable(source)
        with closing(open_named_database()) as target:
            return typer.echo(f"Copied {counted(copy_database(source, target), 'row')}.")
