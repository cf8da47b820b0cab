"""The service in this process, for tests that need other settings or a longer life than `client` has."""

from contextlib import contextmanager

from fastapi.testclient import TestClient

from app.main import create_app
from app.platform.jobs.worker import Worker
from app.platform.settings import Settings


@contextmanager
def serving(database_url, *, worker=True, **settings):
    app = create_app(Settings(database_url=database_url, **settings), Worker if worker else None)
    with TestClient(app, "http://127.0.0.1", client=("127.0.0.1", 50000)) as client:
        yield client
