"""`nextshelf worker`."""

from app.platform.settings import Settings


def worker() -> None:
    """Run jobs from the database. Start as many as you like, on any machine that reaches it."""
    from app.cli.worker_process import work_until_stopped
    from app.opening import open_database
    from app.platform.logs import configure_logging

    settings = Settings()
    configure_logging(settings)
    work_until_stopped(open_database(settings))
