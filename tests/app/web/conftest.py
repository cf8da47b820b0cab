"""A real Chromium on a real `nextshelf serve`."""

import os
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.app.web.browsing import chromium
from tests.processes import Service

# These only keep a broken test from hanging.
PATIENCE = 90_000
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def browser():
    path = chromium()
    if path is None:
        reason = "No Chromium was found. Install it to test the pages in a browser."
        (pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip)(reason)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def service(browser, database_url):
    with Service(database_url) as service:
        yield service


@pytest.fixture
def visit(browser, service):
    """Opens a page as a new visitor. A test takes the errors that it expects out of `page.errors`."""
    pages, requests = [], []

    def open_page(**options):
        context = contexts.enter_context(browser.new_context(base_url=service.url, **options))
        context.set_default_timeout(PATIENCE)
        context.on("request", lambda request: requests.append(request.url))
        page = context.new_page()
        page.errors = []
        page.on("console", lambda message: page.errors.append(message.text))
        page.on("pageerror", lambda error: page.errors.append(str(error)))
        page.on(
            "dialog", lambda dialog: dialog.accept() if dialog.type == "confirm" else page.errors.append(1)
        )
        pages.append(page)
        return page

    with ExitStack() as contexts:
        yield open_page
    assert [error for page in pages for error in page.errors] == []
    assert [url for url in requests if not url.startswith(f"{service.url}/")] == []
