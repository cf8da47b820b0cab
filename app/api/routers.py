"""The routes, in the order that Swagger UI shows them: its examples run from top to bottom."""

from fastapi import FastAPI

from app.api.routes.analyses import router as analyses
from app.api.routes.assortments import router as assortments
from app.api.routes.backtests import router as backtests
from app.api.routes.beliefs import router as beliefs
from app.api.routes.calendar import router as calendars
from app.api.routes.chain_sheet import router as files
from app.api.routes.diagnostics import router as diagnostics
from app.api.routes.imports import clean_up as undo_imports
from app.api.routes.imports import router as imports
from app.api.routes.jobs import router as jobs
from app.api.routes.operations import router as operations
from app.api.routes.plans import router as plans
from app.api.routes.previews import router as previews
from app.api.routes.products import router as catalog
from app.api.routes.recommendations import router as recommendations
from app.api.routes.rules import router as rules
from app.api.routes.sales import clean_up as delete_sales
from app.api.routes.sales import router as sales
from app.api.routes.seasons import clean_up as delete_seasons
from app.api.routes.seasons import router as seasons
from app.api.routes.shelves import router as shelves
from app.api.routes.stores import router as stores
from app.api.routes.substitution import router as substitution
from app.web.install import install_pages


def install_routes(app: FastAPI) -> None:
    app.include_router(calendars)
    app.include_router(catalog)
    app.include_router(seasons)
    app.include_router(shelves)
    app.include_router(stores)
    app.include_router(recommendations)
    app.include_router(files)
    app.include_router(beliefs)
    app.include_router(sales)
    app.include_router(imports)
    app.include_router(assortments)
    app.include_router(plans)
    app.include_router(backtests)
    app.include_router(substitution)
    app.include_router(rules)
    app.include_router(previews)
    app.include_router(analyses)
    app.include_router(diagnostics)
    app.include_router(jobs)
    app.include_router(operations)
    app.include_router(delete_sales)
    app.include_router(undo_imports)
    app.include_router(delete_seasons)
    install_pages(app)
