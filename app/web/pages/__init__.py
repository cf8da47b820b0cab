"""One module a page, or a few that belong together."""

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from app.web.pages import (
    analysis,
    chain,
    plans,
    product_editing,
    products,
    ranges,
    results,
    season,
    season_rules,
    season_settings,
    settings,
    setup,
    shelf,
    shelf_stock,
    sign_in,
    stores,
    upload,
)


def install_pages(app: FastAPI) -> None:
    for page in (sign_in, setup, chain, upload, shelf, season, analysis, settings, products, plans, ranges):
        app.include_router(page.router)
    for page in (season_settings, season_rules, stores, product_editing, shelf_stock, results):
        app.include_router(page.router)
    app.mount("/static", StaticFiles(packages=[("app.web", "static")]))
