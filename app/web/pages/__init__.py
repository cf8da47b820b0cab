"""One module a page, or a few that belong together."""

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from app.web.pages import (
    analysis,
    chain,
    plans,
    products,
    ranges,
    season,
    settings,
    setup,
    shelf,
    sign_in,
    upload,
)


def install_pages(app: FastAPI) -> None:
    for page in (sign_in, setup, chain, upload, shelf, season, analysis, settings, products, plans, ranges):
        app.include_router(page.router)
    app.mount("/static", StaticFiles(packages=[("app.web", "static")]))
