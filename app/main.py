"""Wiring: the application, from its settings."""

import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from importlib.metadata import version

from anyio import CapacityLimiter, to_thread
from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.concurrency import run_in_threadpool
from starlette.routing import BaseRoute

from app.api.access import Gate
from app.api.client_document import install_client_document
from app.api.departures import Departures
from app.api.download_routes import add_download_routes
from app.api.idempotency.middleware import Idempotency
from app.api.limits import BodyLimits
from app.api.metrics import Metrics
from app.api.openapi import DESCRIPTION, complete_openapi
from app.api.problems import install_problem_handlers
from app.api.requests import RequestRecorder
from app.api.routes import (
    analyses,
    assortments,
    backtests,
    calendar,
    imports,
    jobs,
    mappings,
    operations,
    orders,
    plans,
    products,
    recommendations,
    report,
    rules,
    sales,
    scorecard,
    season_rules,
    seasons,
    shelves,
    shipments,
    stock,
    stores,
)
from app.api.unknown_parameters import UnknownParameters
from app.opening import open_database
from app.platform.access.keyring import Keyring
from app.platform.jobs.runner import NewWorker, Runner
from app.platform.jobs.worker import Worker
from app.platform.settings import Settings
from app.web.pages import install_pages
from app.web.refusals import RefusalPages

# In the order that Swagger UI shows them: its examples run from top to bottom.
_RESOURCES = (
    calendar,
    products,
    seasons,
    shelves,
    stores,
    recommendations,
    sales,
    imports,
    mappings,
    assortments,
    plans,
    orders,
    backtests,
    rules,
    season_rules,
    analyses,
    stock,
    shipments,
    report,
    scorecard,
    jobs,
    operations,
)
_THREADS_OF_READS = 40
_WITH_CLEAN_UP = (sales, imports, mappings, seasons)


@cache
def _routes() -> list[BaseRoute]:
    """They hold no state, and take most of the time to build, so a process's applications share them."""
    app = FastAPI(openapi_url=None)
    # Routes are tried in turn, so the most frequent call gets a twin at the front.
    app.add_api_route(
        "/v1/shelves/{id}/recommendation", recommendations.get_recommendation, include_in_schema=False
    )
    for router in [one.router for one in _RESOURCES] + [one.clean_up for one in _WITH_CLEAN_UP]:
        app.include_router(router)
    add_download_routes(app)
    install_pages(app)
    return app.routes


def create_app(settings: Settings | None = None, new_worker: NewWorker | None = Worker) -> FastAPI:
    database = open_database(settings or Settings())
    runner = Runner(database, new_worker)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        # Waiting writes are capped, so the other threads are always there for reads.
        threads = to_thread.current_default_thread_limiter()
        threads.total_tokens = _THREADS_OF_READS + database.settings.max_waiting_writes
        runner.start()
        yield
        await run_in_threadpool(runner.stop)
        database.close()

    app = FastAPIOffline(
        title="nextshelf",
        version=version("nextshelf"),
        description=DESCRIPTION,
        redoc_url=None,
        lifespan=lifespan,
        swagger_ui_parameters={"tryItOutEnabled": True, "defaultModelsExpandDepth": 0, "validatorUrl": None},
    )
    app.state.database = database
    app.state.runner = runner
    app.state.keyring = Keyring(database)
    app.state.metrics = Metrics(database)
    app.state.probing = CapacityLimiter(1)
    app.state.stopping = threading.Event()
    install_problem_handlers(app)
    app.router.routes += _routes()
    complete_openapi(app)
    install_client_document(app)
    # A request passes through these from the last to the first.
    app.add_middleware(Departures)
    app.add_middleware(UnknownParameters)
    app.add_middleware(Idempotency, database)
    app.add_middleware(BodyLimits, database.settings)
    app.add_middleware(Gate, app.state.keyring)
    app.add_middleware(RequestRecorder, app.state.metrics)
    app.add_middleware(RefusalPages)
    return app
